"""What a record's document holds for each of its facets."""

from collections.abc import Callable, Sequence
from typing import Any

from legajo.model.browsing import Facet, FacetKind
from legajo.model.record import Part, Record, Value
from legajo.model.schema import Model
from legajo.model.terms import Term
from legajo.search import days, ranges
from legajo.search.schema import ends_field, tiles_field, token, values_field

Fetch = Callable[[Term], Record | None]
# A property, the one for its status if it takes any, and whether its links are inside composites.
_Step = tuple[Term, Term | None, bool]


class FacetValues:
    """One facet, with all that can be worked out before the first of a million records."""

    def __init__(self, model: Model, facet: Facet) -> None:
        self._model = model
        self._kind = facet.kind
        self._field = values_field(facet)
        self._ends, self._tiles = ends_field(facet), tiles_field(facet)
        self._hops: list[list[_Step]] = [
            [
                (f.path, f.status_path if f.statuses else None, f.shortcut == hop.predicate)
                for f in hop.own_fields
            ]
            for hop in facet.route
        ]
        # A record that has none of these has nothing for this facet.
        self.starts = frozenset(p for path, status, _ in self._hops[0] for p in (path, status) if p)

    def add(self, document: dict[str, Any], record: Record, fetch: Fetch) -> None:
        values: Sequence[Any] = ()
        names: list[str] = []
        for hop in self._hops:
            holders = [r for v in values if (r := fetch(v))] if values else (record,)
            values, names = _step(hop, holders)
            if not values and hop is not self._hops[-1]:
                return
        kind = self._kind
        for value in values:
            if kind is _TERM:
                names.append(token(value))
                if (concept := self._model.concepts.get(value)) and concept.ancestors:
                    names += map(token, concept.ancestors)
            elif kind is _DATE:
                names += self._add_date(document, value)
            elif kind is _RANGE:
                names += self._add_range(document, value)
            elif target := fetch(value):
                names += self._names_of(target)
        if names:
            document[self._field] = list(set(names)) if names[1:] else names

    def _add_date(self, document: dict[str, Any], value: Part) -> list[str]:
        period, tiles, years = days.indexed(value)
        # Such as "s.f.", which says that there is no date, and not that any will do.
        if period == (days.FIRST, days.LAST):
            return []
        document.setdefault(self._ends, []).extend(period)
        if tiles:
            document.setdefault(self._tiles, []).extend(tiles)
        document.setdefault("by date", period.first)
        return years

    def _add_range(self, document: dict[str, Any], value: Value) -> list[str]:
        if not (text := ranges.stretch(value)):
            return []
        period = ranges.as_period(text)
        document.setdefault(self._ends, []).extend(period)
        document.setdefault(self._tiles, []).extend(days.tiles(period))
        return [ranges.NUMBERED]

    def _names_of(self, target: Record) -> list[str]:
        kind = self._model.by_class[target.cls]
        if self._kind is _TYPE:
            return [kind.slug]
        # Agents with no name are counted under the reason, and not one by one.
        if kind.name_status_path in target.values:
            return list(map(token, target.terms(kind.name_status_path or "")))
        return [token(target.id)]


_TERM, _DATE, _RANGE, _TYPE = FacetKind.TERM, FacetKind.DATE, FacetKind.RANGE, FacetKind.TYPE


def _step(hop: list[_Step], holders: Sequence[Record]) -> tuple[list[Value], list[str]]:
    """The values that one hop reaches, and the names of the statuses that it finds."""
    values: list[Value] = []
    statuses: list[str] = []
    for holder in holders:
        held = holder.values
        for path, status_path, is_inside in hop:
            if is_inside:
                values += [t for p, t in holder.references() if p == path and t[1] == "i"]
            elif path in held:
                values += held[path]
            if status_path in held:
                statuses += map(token, holder.terms(status_path or ""))
    return values, statuses
