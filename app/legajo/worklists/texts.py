"""The words of a record with its parts, told apart by whether the public search has them."""

from collections.abc import Iterator
from typing import NamedTuple

from legajo.catalogue.view import View
from legajo.model.namespaces import LG, SKOS
from legajo.model.record import Part, Record, Value
from legajo.model.schema import Field, Kind
from legajo.model.terms import lexical

_SEARCHED_IN_PUBLIC = (Kind.TEXT, Kind.INTEGER, Kind.CONCEPT, Kind.LINK, Kind.PART)


class Passage(NamedTuple):
    field: Field
    # One text, or the names of one term or record.
    texts: list[str]
    is_private: bool


def is_withheld(view: View, record: Record) -> bool:
    return record.is_draft or view.model.by_class[record.cls].private


def holds_secrets(view: View, record: Record) -> bool:
    kind = view.model.by_class.get(record.cls)
    fields = map(kind.by_predicate.get, record.values) if kind else ()
    return kind is not None and (kind.private or any(f and f.private for f in fields))


def passages(view: View, family: list[Record]) -> Iterator[Passage]:
    for record in family:
        kind = view.model.by_class.get(record.cls)
        for predicate, values in record.values.items() if kind else ():
            field = kind.fields.get(predicate) if kind else None
            if field is None or field.owns or field.generated or field.kind is Kind.BOOLEAN:
                continue
            is_private = field.private or is_withheld(view, record)
            if is_private or (field.kind in _SEARCHED_IN_PUBLIC and not field.peer):
                for value in values:
                    for texts in _texts(view, field, value):
                        yield Passage(field, texts, is_private)


def _texts(view: View, field: Field, value: Value) -> Iterator[list[str]]:
    if isinstance(value, Part):
        if written := value.one(LG.written):
            yield [lexical(written)]
            return
        for predicate, inner in value.pairs:
            own = field.part.fields.get(predicate) if field.part else None
            if own and not own.computed:
                yield from _texts(view, own, inner)
    elif field.kind not in (Kind.CONCEPT, Kind.LINK):
        yield [lexical(value)]
    elif concept := view.model.concepts.get(value):
        yield list(concept.labels.values())
    elif other := view.get(value):
        names = other.terms(SKOS.prefLabel if field.terms else SKOS.altLabel)
        yield [other.label, *map(lexical, names)]
