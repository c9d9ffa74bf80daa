"""Numbering the values of ordered fields, since RDF keeps no order."""

from legajo.catalogue.change import Change
from legajo.model.namespaces import LG
from legajo.model.record import Part, Value, make_part
from legajo.model.terms import typed


def derive(change: Change) -> bool:
    ordered = {
        kind.cls: paths
        for kind in change.model.types.values()
        if (paths := [field.path for field in kind.fields.values() if field.ordered])
    }
    for record in change.edited_of(ordered):
        for path in ordered[record.cls]:
            if values := record.get(path):
                record.put(path, _numbered(values))
    return False


def _numbered(values: tuple[Value, ...]) -> tuple[Value, ...]:
    parts = [value for value in values if isinstance(value, Part)]
    if len(parts) < len(values):
        return values
    given = {part: part.text(LG.position) for part in parts}
    if all(position.isdecimal() for position in given.values()):
        parts.sort(key=lambda part: int(given[part]))
    bare = dict.fromkeys(part.without(LG.position) for part in parts)
    return tuple(
        make_part(part.cls, *part.pairs, (LG.position, typed(number, "integer")))
        for number, part in enumerate(bare, 1)
    )
