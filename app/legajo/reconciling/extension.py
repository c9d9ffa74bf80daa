"""Data extension: the properties that a type offers, and their values as a client's cells."""

import re
from collections.abc import Iterator

from legajo.i18n import Text, _
from legajo.model.namespaces import LG
from legajo.model.record import Part, Value
from legajo.model.schema import Field, Kind
from legajo.model.terms import Term, absolute, lexical
from legajo.reconciling.batches import Column, Extension, clean
from legajo.reconciling.entities import Entities, Json, Type, id_of
from legajo.reconciling.properties import Property, properties_of, property_id

# Every entity has these, though they are no fields.
_URI, _LABEL = "uri", "label"
_GENERAL: dict[str, Text] = {_URI: "URI", _LABEL: _("Label")}
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
# OpenRefine reads "int" into 32 bits.
_LARGEST_INT = 2**31 - 1


def offered(entities: Entities, kind: Type | None) -> list[Json]:
    """One type's properties; with none, those of every type, each once."""
    names: dict[str, str] = {}
    for own in _properties(entities, [kind] if kind else []):
        names.setdefault(own.id, own.name(entities.language))
    names |= {key: entities.words(text) for key, text in _GENERAL.items() if key not in names}
    return [{"id": key, "name": name} for key, name in names.items()]


def extend(entities: Entities, request: Extension) -> Json:
    terms = {name: entities.find(clean(name)) for name in request.ids}
    kinds = dict.fromkeys(k for term in terms.values() if term and (k := entities.type_of(term)))
    known: dict[str, Property] = {}
    for own in _properties(entities, [*kinds, *entities.model.types.values()]):
        known.setdefault(own.id, own)
    return {
        "meta": [
            _heading(entities, c, known.get(property_id(c.property))) for c in request.columns
        ],
        # Every row has every key, or OpenRefine slides values into the wrong column.
        "rows": {
            name: {
                column.property: list(_cells(entities, term, column))[: column.limit]
                if term
                else []
                for column in request.columns
            }
            for name, term in terms.items()
        },
    }


def _properties(entities: Entities, kinds: list[Type]) -> Iterator[Property]:
    for kind in kinds or entities.model.types.values():
        yield from properties_of(kind).values()


def _heading(entities: Entities, column: Column, own: Property | None) -> Json:
    if own is None:
        name = _GENERAL.get(column.property, column.property)
        return {"id": column.property, "name": entities.words(name)}
    heading: Json = {"id": column.property, "name": own.name(entities.language)}
    kinds: list[Type] = [own.field.terms] if own.field.terms else [*own.field.all_targets]
    if len(kinds) == 1 and column.content == "typed":
        heading["type"] = entities.type_json(kinds[0])
    return heading


def _cells(entities: Entities, term: Term, column: Column) -> Iterator[Json]:
    kind, record = entities.type_of(term), entities.graph.record(term)
    own = properties_of(kind).get(property_id(column.property)) if kind else None
    if column.property == _URI:
        yield {"str": absolute(term, entities.site.base)}
    elif column.property == _LABEL:
        yield {"str": entities.name(term)}
    elif own and record:
        for value in own.values(entities.graph, record):
            yield _cell(entities, own.field, value, column.content)
        for status in own.statuses(entities.graph, record):
            yield {"str": id_of(status) if column.content == "id" else entities.name(status)}


def _cell(entities: Entities, field: Field, value: Value, content: str) -> Json:
    if isinstance(value, Part):
        return _part(entities, value, content)
    if field.kind in (Kind.LINK, Kind.CONCEPT):
        if content == "typed":
            return {"id": id_of(value), "name": entities.name(value)}
        return {"str": id_of(value) if content == "id" else entities.name(value)}
    text = absolute(value, entities.site.base) if field.kind is Kind.URL else lexical(value)
    if content == "typed" and field.kind in (Kind.INTEGER, Kind.DECIMAL):
        return _number(text)
    return _date(text) if content == "typed" and field.kind is Kind.DAY else {"str": text}


def _part(entities: Entities, part: Part, content: str) -> Json:
    if content == "typed" and (edtf := part.one(LG.edtf)):
        return _date(lexical(edtf))
    if content == "typed" and part.cls == LG.Quantity and (number := part.one(LG.number)):
        return _number(lexical(number))
    if written := part.one(LG.written):
        return {"str": lexical(written)}
    # Such as a contribution, which stands for its agent.
    structure = entities.model.structures[part.cls]
    for predicate, value in part.pairs:
        if (inner := structure.fields.get(predicate)) and inner is not structure.qualifier:
            return _cell(entities, inner, value, content)
    return {}


def _date(text: str) -> Json:
    """A client's dates are instants, so a vaguer one stays as EDTF text."""
    return {"date": f"{text}T00:00:00Z"} if _DAY.fullmatch(text) else {"str": text}


def _number(text: str) -> Json:
    number = float(text)
    if abs(number) > _LARGEST_INT:
        return {"str": text}
    return {"int": int(number)} if number.is_integer() else {"float": number}
