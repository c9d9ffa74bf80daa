"""A type's properties: its public fields, and those of its parts, such as `book/title`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from legajo.i18n import render
from legajo.model.namespaces import LG
from legajo.model.record import Record, Value
from legajo.model.schema import Field, RecordType
from legajo.model.terms import Term
from legajo.reconciling.entities import Graph, Type


@dataclass(frozen=True, eq=False)
class Property:
    id: str
    field: Field
    # The field that leads to the part which has `field`.
    through: Field | None = None

    def name(self, language: str) -> str:
        fields = filter(None, (self.through, self.field))
        return " › ".join(render(field.labels, language) for field in fields)

    def values(self, graph: Graph, record: Record) -> list[Value]:
        return self._read(graph, record, self.field.path)

    def statuses(self, graph: Graph, record: Record) -> list[Term]:
        """Why there is no value, as when it is illegible."""
        return list(map(str, self._read(graph, record, self.field.status_path)))

    def _read(self, graph: Graph, record: Record, predicate: Term) -> list[Value]:
        holders = map(graph.record, record.terms(self.through.path)) if self.through else [record]
        return list(dict.fromkeys(v for holder in holders if holder for v in holder.get(predicate)))


def property_id(key: str) -> str:
    """`birth-year`, also from the `birthYear` of the vocabulary."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "-", key).lower()


@cache
def properties_of(kind: Type) -> dict[str, Property]:
    if not isinstance(kind, RecordType):
        return {}
    found = {property_id(f.key): Property(property_id(f.key), f) for f in _public(kind)}
    for outer in (field for field in _public(kind) if field.owns):
        for inner in (field for target in outer.targets for field in _public(target)):
            if not inner.generated and inner.path != LG.invented:
                name = property_id(f"{outer.key}/{inner.key}")
                found.setdefault(name, Property(name, inner, outer))
    return found


def _public(kind: RecordType) -> Iterator[Field]:
    return (field for field in kind.fields.values() if not field.private)
