"""Documents as JSON, and back."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from legajo.editing.documents import (
    DEEPEST,
    NEW,
    Document,
    Path,
    Slot,
    asked,
    fresh_id,
    is_asked,
    is_written,
    main_field,
    name_of,
    term_named,
)
from legajo.editing.problems import Choice, Problem
from legajo.i18n import Text, _, quoted, render
from legajo.model.namespaces import LG, RDFS
from legajo.model.record import slug_of
from legajo.model.schema import Field, Kind, Model, RecordType, Structure, closest
from legajo.model.terms import XSD, Term, absolute, is_literal, lexical, local_name, relative

Json = dict[str, Any]
MOST_VALUES = 20_000
_RECORD_MEMBERS = ("id", "type", "uri", "label", "draft", "fields", "owner")
_VALUE_MEMBERS = ("text", "language", "status", "id", "uri", "label", "new", "type", "reading")
_NATIVE: dict[Kind, Callable[[str], object]] = {
    Kind.INTEGER: int,
    Kind.DECIMAL: float,
    Kind.BOOLEAN: lambda text: text == "true",
}


def encode(document: Document, base: str, owners: Sequence[Term] = ()) -> Json:
    kind = document.structure
    fields = {
        own.key: [_encode_slot(own, slot, base) for slot in slots]
        for own in kind.fields.values()
        if (slots := document.fields.get(own.key)) and own.path not in (RDFS.label, LG.draft)
    }
    if not (isinstance(kind, RecordType) and document.id):
        return {"fields": fields}
    head = reference(document.id, document.label, base)
    head |= {"owner": name_of(owners[0])} if owners else {}
    return {**head, "type": kind.slug, "draft": bool(document.draft), "fields": fields}


def reference(term: Term, label: str, base: str) -> Json:
    return {"id": name_of(term), "uri": absolute(term, base), "label": label}


def _encode_slot(own: Field, slot: Slot, base: str) -> object:
    status = {"status": slot.status} if slot.status else {}
    if slot.inner:
        return encode(slot.inner, base)
    if slot.id:
        return reference(slot.id, slot.text, base) | status
    if status:
        return status
    if slot.part:
        reading: dict[str, list[object]] = {}
        for predicate, term in slot.part.pairs:
            if predicate != LG.written:
                reading.setdefault(local_name(predicate), []).append(_native(term))
        return {"text": slot.text, "reading": {k: v if v[1:] else v[0] for k, v in reading.items()}}
    if own.multilingual:
        return {"text": slot.text, "language": slot.language}
    try:
        return _NATIVE.get(own.kind, str)(slot.text)
    except ValueError:  # The profile has changed since it was stored.
        return slot.text


def _native(term: Term) -> object:
    if not is_literal(term):
        return name_of(term)
    if term.endswith(f"<{XSD}integer>"):
        return int(lexical(term))
    return float(lexical(term)) if term.endswith(f"<{XSD}decimal>") else lexical(term)


def encode_problem(problem: Problem, base: str, language: str) -> Json:
    def candidate(choice: Choice) -> Json:
        return reference(choice.id, choice.label, base) | {
            "detail": render(choice.detail, language)
        }

    steps = (step if isinstance(step, int) else f"fields/{_escaped(step)}" for step in problem.path)
    return {
        "severity": "error" if problem.blocks else "warning",
        "pointer": "".join(f"/{step}" for step in steps),
        "rule": problem.rule,
        "message": problem.message(language),
        "candidates": list(map(candidate, problem.choices)),
    }


def _escaped(key: str) -> str:
    return key.replace("~", "~0").replace("/", "~1")


class _UnfitError(Exception):
    def __init__(self, text: Text) -> None:
        self.text = text


class Decoder:
    """Reads what `encode` writes, and shorter forms of it. Numbers must come as `Decimal`."""

    def __init__(self, model: Model, base: str) -> None:
        self._model = model
        self._base = base
        self._left = MOST_VALUES
        # The ids of new parts, by the names such as "_:first" that the document gives them.
        self._local: dict[str, Term] = {}
        self._waiting: list[tuple[Slot, str, Path]] = []
        self.problems: list[Problem] = []

    def decode(self, kind: RecordType, data: object) -> Document:
        document = Document(kind)
        try:
            document = self._record((kind,), data, ())
        except _UnfitError as error:
            self._refuse((), error.text)
        for slot, name, path in self._waiting:
            slot.id = self._local.get(name)
            if slot.id is None:
                self._refuse(path, _("There is no record {name}.", name=name))
        return document

    def _refuse(self, path: Path, text: Text, suggestion: str | None = None) -> None:
        self.problems.append(Problem(path, text, "syntax", True, suggestion))

    def _record(self, kinds: tuple[RecordType, ...], data: object, path: Path) -> Document:
        members = _object(data, _RECORD_MEMBERS)
        name = _string(members, "id")
        identifier = self._record_id(name) if name and not name.startswith("_:") else None
        slug = _string(members, "type") or (slug_of(identifier) if identifier else "")
        fitting = [kind for kind in kinds if slug in ("", kind.slug)]
        if len(fitting) != 1:
            slugs = quoted(kind.slug for kind in kinds)
            raise _UnfitError(_("“{name}” must be one of {allowed}.", name="type", allowed=slugs))
        if name.startswith("_:"):
            identifier = self._local.setdefault(name, fresh_id(fitting[0]))
        draft = members.get("draft")
        if not isinstance(draft, bool | None):
            allowed = ("true", "false")
            raise _UnfitError(
                _("“{name}” must be one of {allowed}.", name="draft", allowed=allowed)
            )
        return Document(fitting[0], identifier, self._fields(fitting[0], members, path), draft)

    def _record_id(self, name: str) -> Term:
        return relative(name, self._base) if name.startswith(self._base) else f"<id/{name}>"

    def _fields(self, structure: Structure, members: Json, path: Path) -> dict[str, list[Slot]]:
        if len(path) > 2 * DEEPEST:
            raise _UnfitError(_("Parts can be nested at most {count} deep.", count=DEEPEST))
        fields: dict[str, list[Slot]] = {}
        for key, given in _object(members.get("fields", {})).items():
            own = structure.by_key.get(key)
            values = given if isinstance(given, list) else [] if given is None else [given]
            self._left -= len(values) or 1
            if self._left < 0:
                raise _UnfitError(_("A record takes at most {count} values.", count=MOST_VALUES))
            if own is None:
                text = _("“{field}” is not a field of “{type}”.", field=key, type=structure.labels)
                self._refuse(
                    (*path, key), text, closest(key[:60], [f.key for f in asked(structure)])
                )
            elif own.path == LG.draft:
                self._refuse((*path, key), _("“draft” goes beside “fields”, not in it."))
            elif is_asked(own):
                fields[key] = [self._slot(own, v, (*path, key, n)) for n, v in enumerate(values)]
        return fields

    def _slot(self, own: Field, data: object, path: Path) -> Slot:
        try:
            if isinstance(data, dict) and set(data) == {"status"}:
                return Slot(status=_string(data, "status"))
            if own.owns and not (isinstance(data, dict) and "id" in data and "fields" not in data):
                return Slot(inner=self._record(own.targets, data, path))
            if own.part and not is_written(own):
                if isinstance(data, str):
                    data = {"fields": {main_field(own.part).key: data}}
                fields = self._fields(own.part, _object(data, ("fields",)), path)
                return Slot(inner=Document(own.part, fields=fields))
            if isinstance(data, dict):
                return self._described(own, _object(data, (*_VALUE_MEMBERS, "draft")), path)
            return Slot(_text(own, data))
        except _UnfitError as error:
            self._refuse(path, error.text)
            return Slot()

    def _described(self, own: Field, members: Json, path: Path) -> Slot:
        slot = Slot(_string(members, "text"), status=_string(members, "status"))
        slot.language = _string(members, "language").lower()
        name = _string(members, "id") or _string(members, "uri")
        takes = {
            "language": own.multilingual or not slot.language,
            "id": own.kind in (Kind.LINK, Kind.CONCEPT) or not name,
            "label": bool(name or slot.text) or "label" not in members,
        }
        for member in (member for member, is_taken in takes.items() if not is_taken):
            raise _UnfitError(_("“{name}” has no place here.", name=member))
        if members.get("new") is True:
            slot.new = _string(members, "type") or NEW
        if name.startswith("_:"):
            self._waiting.append((slot, name, path))
        elif name.startswith(self._base):
            slot.id = relative(name, self._base)
        elif name:
            slot.id = term_named(self._model, own, name)
        return slot


def _object(data: object, members: tuple[str, ...] | None = None) -> Json:
    if not isinstance(data, dict):
        raise _UnfitError(_("A JSON object is needed here."))
    for name in data.keys() - members if members else ():
        raise _UnfitError(_("“{name}” has no place here.", name=name))
    return data


def _string(members: Json, name: str) -> str:
    text = members.get(name, "")
    if not isinstance(text, str):
        raise _UnfitError(_("“{name}” must be a string.", name=name))
    return text


def _text(own: Field, data: object) -> str:
    if isinstance(data, str):
        return data
    if isinstance(data, bool):
        return str(data).lower()
    if isinstance(data, Decimal) and abs(data.adjusted()) < 30:
        text = f"{data.normalize():f}"
        # A fourth decimal keeps three from being read as thousands.
        return f"{text}0" if len(text.partition(".")[2]) == 3 else text
    raise _UnfitError(_("“{field}” cannot take this kind of JSON value.", field=own.labels))
