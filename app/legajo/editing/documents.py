"""A document: a record with all that it owns, each value as someone would type it."""

import hashlib
import secrets
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial

from legajo.catalogue.removal import family
from legajo.catalogue.view import View
from legajo.i18n import Labels
from legajo.model.namespaces import LG, RDFS, SH, SKOS
from legajo.model.record import Part, Record, Value, key_of, mint
from legajo.model.schema import Field, Kind, Model, RecordType, Structure
from legajo.model.terms import Term, is_literal, is_own, language_of, lexical
from legajo.values.codes import code_list
from legajo.values.composites import READERS, WRITERS

# Field keys, each followed by the position of one of its values.
Path = tuple[str | int, ...]
DEEPEST = 12
# In `Slot.new`, where no type is named.
NEW = "new"


@dataclass
class Slot:
    """One value of a field."""

    text: str = ""
    language: str = ""
    # The key of a status, such as "illegible".
    status: str = ""
    # The record or term that is meant, whatever the text says.
    id: Term | None = None
    # The slug of the type to make of the text, or NEW, however alike others are.
    new: str = ""
    # An owned record, or a composite value that is given field by field.
    inner: "Document | None" = None
    # Left out of the save, but kept so that the form can bring it back.
    removed: bool = False
    # The stored composite that the text was read into.
    part: Part | None = None

    @property
    def is_blank(self) -> bool:
        if self.removed:
            return True
        if self.inner and not isinstance(self.inner.structure, RecordType):
            return not (self.status or any(map(filled, self.inner.fields.values())))
        return not (self.text.strip() or self.status or self.id or self.inner)

    @property
    def gist(self) -> Hashable:
        """Equal for two slots that say the same."""
        if self.inner is None:
            text = self.text.replace("\r\n", "\n").replace("\r", "\n").strip()
            said = (self.id, bool(text and self.status)) if self.id else (text, self.language)
            return said, self.status, self.new
        fields = self.inner.fields
        if isinstance(self.inner.structure, RecordType):
            return self.inner.id
        return self.status, *(
            tuple(gists(fields.get(f.key, []))) for f in asked(self.inner.structure)
        )


@dataclass
class Document:
    """A field that is not among `fields` is not spoken of; one with no slots is empty."""

    structure: Structure
    id: Term | None = None
    fields: dict[str, list[Slot]] = field(default_factory=dict)
    draft: bool | None = None
    label: str = ""

    def walk(self, path: Path = ()) -> Iterator[tuple[Path, "Document"]]:
        """Itself and the owned records that are not removed."""
        yield path, self
        for key, slots in self.fields.items():
            for index, slot in enumerate(slots):
                if slot.inner and not slot.removed and isinstance(slot.inner.structure, RecordType):
                    yield from slot.inner.walk((*path, key, index))


def filled(slots: list[Slot]) -> list[Slot]:
    return [slot for slot in slots if not slot.is_blank]


def gists(slots: list[Slot]) -> list[Hashable]:
    return [slot.gist for slot in filled(slots)]


def is_asked(own: Field) -> bool:
    return not (own.generated or own.computed or own.path == LG.draft)


def asked(structure: Structure) -> list[Field]:
    return [own for own in structure.fields.values() if is_asked(own)]


def main_field(composite: Structure) -> Field:
    return next(own for own in composite.fields.values() if own is not composite.qualifier)


def is_written(own: Field) -> bool:
    """Whether its composite values are typed as one text."""
    return own.cls in READERS


def statuses_of(own: Field) -> tuple[Term, ...]:
    """A field's statuses, or else those that its agent's name may have: an illegible reader."""
    naming = own.targets[0].named_by if len(own.targets) == 1 and not own.owns else None
    return own.statuses or (naming.statuses if naming else ())


def fresh_id(kind: RecordType) -> Term:
    return mint(kind.slug, secrets.token_hex())


def name_of(term: Term) -> str:
    """`author/k3f9x2ab` or `decision/authorised`; an outside term has its whole IRI."""
    return term[1:-1].removeprefix("id/").removeprefix("def/list/")


def term_named(model: Model, own: Field, name: str) -> Term:
    """The reverse of `name_of`. Whether such a record or term exists is for the caller to see."""
    if own.kind is not Kind.CONCEPT:
        return f"<id/{name}>"
    return f"<{name}>" if f"<{name}>" in model.concepts else f"<def/list/{name}>"


def labels_of(view: View, term: Term) -> Labels:
    if concept := view.model.concepts.get(term):
        return concept.labels
    terms = view.model.lists.get(f"{term.rpartition('/')[0]}>")
    if terms and terms.code_standard:
        code = code_list(terms.code_standard).codes.get(key_of(term))
        return code.labels if code else Labels()
    record = view.get(term)
    labels = record.terms(RDFS.label) or record.terms(SKOS.prefLabel) if record else ()
    return Labels((language_of(label), lexical(label)) for label in labels)


def version(view: View, record: Record) -> str:
    """Changes when anyone edits the record or a part, but not when a title merely follows."""
    said = []
    for member in family(view, record):
        kind = view.model.by_class.get(member.cls)
        for predicate, values in member.values.items():
            own = kind.fields.get(predicate) if kind else None
            if not (own and (own.generated or own.computed)):
                said.append((member.id, predicate, sorted(map(repr, values))))
    return hashlib.blake2b(repr((record.id, sorted(said))).encode(), digest_size=10).hexdigest()


class Reader:
    """Makes documents of records, from the journal or from the public store."""

    def __init__(
        self,
        model: Model,
        get: Callable[[Term], Record | None],
        labels: Callable[[Term], Labels],
        language: str,
    ) -> None:
        self._model = model
        self._get = get
        self._labels = labels
        self._language = language

    @classmethod
    def of(cls, view: View, language: str) -> "Reader":
        return cls(view.model, view.get, partial(labels_of, view), language)

    def document(self, record: Record, owners: tuple[Term, ...] = ()) -> Document:
        kind = self._model.by_class[record.cls]
        document = Document(kind, record.id, {}, record.is_draft, record.label)
        for own in kind.fields.values():
            slots = document.fields[own.key] = self.slots(record, own)
            for slot in slots if own.owns and len(owners) < DEEPEST else ():
                part = self._get(slot.id) if slot.id and slot.id not in owners else None
                if part and part.cls in self._model.by_class:
                    slot.inner = self.document(part, (*owners, record.id))
                    slot.id, slot.text = None, ""
        return document

    def slots(self, record: Record, own: Field) -> list[Slot]:
        """One for each value, then one for each status. Owned records are only named."""
        statuses = record.terms(own.status_path) if own.statuses else ()
        return [
            *(self.slot(own, value) for value in record.get(own.path)),
            *(Slot(status=key_of(status)) for status in statuses),
        ]

    def slot(self, own: Field, value: Value) -> Slot:
        if isinstance(value, Part):
            return self._composite(own, value)
        if is_literal(value):
            return Slot(lexical(value), language_of(value) if own.multilingual else "")
        if own.kind not in (Kind.LINK, Kind.CONCEPT):
            return Slot(lexical(value))
        naming = own.targets[0].name_status_path if statuses_of(own) and not own.statuses else None
        other = self._get(value) if naming and is_own(value) else None
        for status in other.terms(naming) if other and naming else ():
            return Slot(status=key_of(status), id=value)
        return Slot(self._labels(value).render(self._language) or name_of(value), id=value)

    def _composite(self, own: Field, part: Part) -> Slot:
        if part.cls in WRITERS:
            return Slot(WRITERS[part.cls](part), part=part)
        if is_written(own) or own.part is None:
            return Slot(lexical(part.one(LG.written) or '""'), part=part)
        holder = Record("", part.cls)
        for predicate, term in part.pairs:
            holder.put(predicate, (*holder.get(predicate), term))
        fields = {inner.key: self.slots(holder, inner) for inner in own.part.fields.values()}
        return Slot(inner=Document(own.part, fields=fields))

    def blank(self, kind: RecordType, depth: int = 0) -> Document:
        """A new record with its defaults, and one of each part that it must have."""
        document = Document(kind, fresh_id(kind))
        for own in asked(kind):
            slots = document.fields[own.key] = self.defaults(own)
            if own.owns and own.required and len(own.targets) == 1 and depth < DEEPEST:
                slots.append(Slot(inner=self.blank(own.targets[0], depth + 1)))
        return document

    def defaults(self, own: Field) -> list[Slot]:
        values = self._model.shapes.objects(own.shape, SH.defaultValue)
        statuses = [Slot(status=key_of(own.default_status))] if own.default_status else []
        return [self.slot(own, value) for value in values] or statuses
