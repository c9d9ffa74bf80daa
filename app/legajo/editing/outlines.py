"""A record type's fields as JSON, for programs that write records."""

from legajo.editing.documents import is_asked, is_written, name_of, statuses_of
from legajo.editing.encoding import Json
from legajo.model.namespaces import LG, RDFS
from legajo.model.record import key_of
from legajo.model.schema import Field, Kind, RecordType, Structure

KINDS = (
    *("text", "integer", "decimal", "boolean", "day", "url"),
    *("term", "link", "part", "written", "composite"),
)
_MOST_TERMS_LISTED = 200


def outline(kind: RecordType, language: str, private: bool) -> Json:
    return {
        "type": kind.slug,
        "label": kind.labels.render(language),
        "part": bool(kind.owned_through),
        "fields": _fields(kind, language, private),
    }


def _fields(structure: Structure, language: str, private: bool) -> list[Json]:
    return [
        _field(own, language, private)
        for own in structure.fields.values()
        if own.path not in (RDFS.label, LG.draft) and (private or not own.private)
    ]


def _field(own: Field, language: str, private: bool) -> Json:
    described: Json = {
        "key": own.key,
        "label": own.labels.render(language),
        "help": own.help.render(language),
        "kind": _kind(own),
        "required": own.required and is_asked(own),
        "repeatable": own.repeatable,
        "ordered": own.ordered,
        "multilingual": own.multilingual,
        "private": own.private,
        "read_only": not is_asked(own),
        "statuses": list(map(key_of, statuses_of(own))),
    }
    if own.targets:
        described["types"] = [target.slug for target in own.targets]
    if own.terms:
        described |= {"list": name_of(own.terms.id), "open": own.terms.is_open}
    if own.terms and not own.terms.is_open and len(own.choices) <= _MOST_TERMS_LISTED:
        described["terms"] = [
            {"id": name_of(term.id), "label": term.labels.render(language)} for term in own.choices
        ]
    if own.part and not is_written(own):
        described["fields"] = _fields(own.part, language, private)
    return described


def _kind(own: Field) -> str:
    if own.kind is Kind.PART:
        return "written" if is_written(own) else "composite"
    return "part" if own.owns else "term" if own.terms else own.kind.name.lower()
