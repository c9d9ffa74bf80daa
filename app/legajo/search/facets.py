"""What a record's document holds for each of its facets."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from legajo.model.browsing import Facet, FacetKind
from legajo.model.record import Part, Record, Value
from legajo.model.schema import Model
from legajo.model.terms import Term
from legajo.search import days, ranges
from legajo.search.schema import ends_field, tiles_field, token, values_field

Fetch = Callable[[Term], Record | None]
_TERM, _DATE, _RANGE, _TYPE = FacetKind.TERM, FacetKind.DATE, FacetKind.RANGE, FacetKind.TYPE


@dataclass(eq=False, slots=True)
class _Column:
    """A facet's fields in the index."""

    kind: FacetKind
    values: str
    ends: str
    tiles: str


@dataclass(slots=True)
class _Branch:
    """Where the routes that have come this far go by one property."""

    path: Term
    # Whether its links are inside composites.
    is_inside: bool
    columns: list[_Column] = field(default_factory=list)
    # The facets for which this property gives a status instead of a value.
    statuses: list[_Column] = field(default_factory=list)
    onward: list["_Branch"] = field(default_factory=list)


class FacetValues:
    """One type's facets, as a tree, so that routes which start alike are walked once."""

    def __init__(self, model: Model, facets: Iterable[Facet], fetch: Fetch) -> None:
        self._model = model
        self._fetch = fetch
        self._start: list[_Branch] = []
        self._dates: list[_Column] = []
        self._terms: dict[Term, list[str]] = {}
        for facet in facets:
            column = _Column(facet.kind, values_field(facet), ends_field(facet), tiles_field(facet))
            self._dates += [column] * (facet.kind is _DATE)
            forks = [self._start]
            for hop in facet.route:
                fields = [(fork, own) for fork in forks for own in hop.own_fields]
                branches = [
                    _branch(fork, f.path, f.shortcut == hop.predicate) for fork, f in fields
                ]
                forks = [branch.onward for branch in branches]
            for branch, (fork, own) in zip(branches, fields, strict=True):
                branch.columns.append(column)
                if own.statuses:
                    _branch(fork, own.status_path, False).statuses.append(column)

    def add(self, document: dict[str, Any], record: Record) -> None:
        if not self._start:
            return
        names: dict[str, list[str]] = {}
        self._walk(self._start, record, names, document)
        for name, found in names.items():
            document[name] = found[0] if len(found) == 1 else list(set(found))
        for column in self._dates:
            if column.ends in document:
                document["by date"] = document[column.ends][0]
                break

    def _walk(
        self,
        branches: list[_Branch],
        record: Record,
        names: dict[str, list[str]],
        document: dict[str, Any],
    ) -> None:
        held = record.values
        for branch in branches:
            if branch.path not in held:
                continue
            values: Sequence[Any] = held[branch.path]
            if branch.is_inside:
                values = [t for p, t in record.references() if p == branch.path and t[1] == "i"]
            for value in values:
                for column in branch.columns:
                    if found := self._names(column, value, document):
                        names.setdefault(column.values, []).extend(found)
                for column in branch.statuses if isinstance(value, str) else ():
                    names.setdefault(column.values, []).append(token(value))
                if branch.onward and (target := self._fetch(value)):
                    self._walk(branch.onward, target, names, document)

    def _names(self, column: _Column, value: Any, document: dict[str, Any]) -> list[str]:
        if column.kind is _TERM:
            if value not in self._terms:
                concept = self._model.concepts.get(value)
                self._terms[value] = [*map(token, (value, *(concept.ancestors if concept else ())))]
            return self._terms[value]
        if column.kind is _DATE:
            return _add_date(column, value, document)
        if column.kind is _RANGE:
            return _add_range(column, value, document)
        if (target := self._fetch(value)) is None:
            return []
        kind = self._model.by_class[target.cls]
        if column.kind is _TYPE:
            return [kind.slug]
        # Agents with no name are counted under the reason, and not one by one.
        if kind.name_status_path in target.values:
            return list(map(token, target.terms(kind.name_status_path or "")))
        return [token(target.id)]


def _branch(fork: list[_Branch], path: Term, is_inside: bool) -> _Branch:
    for branch in fork:
        if (branch.path, branch.is_inside) == (path, is_inside):
            return branch
    fork.append(_Branch(path, is_inside))
    return fork[-1]


def _add_date(column: _Column, value: Part, document: dict[str, Any]) -> list[str]:
    period, tiles, years = days.indexed(value)
    # Such as "s.f.", which says that there is no date, and not that any will do.
    if period == (days.FIRST, days.LAST):
        return []
    document.setdefault(column.ends, []).extend(period)
    if tiles:
        document.setdefault(column.tiles, []).extend(tiles)
    return years


def _add_range(column: _Column, value: Value, document: dict[str, Any]) -> list[str]:
    if not (text := ranges.stretch(value)):
        return []
    period = ranges.as_period(text)
    document.setdefault(column.ends, []).extend(period)
    document.setdefault(column.tiles, []).extend(days.tiles(period))
    return [ranges.NUMBERED]
