"""Facets and charts, as a profile declares them or as its fields imply."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from legajo.i18n import Labels
from legajo.model.namespaces import LG, RDF, RDFS, SH
from legajo.model.schema import Field, Kind, Model, RecordType
from legajo.model.terms import Term, local_name

# The other parameters of a search's address.
RESERVED = ("q", "type", "about", "has", "nameless", "sort", "page", "more", "format", "lang")


class FacetKind(Enum):
    TERM = auto()
    LINK = auto()
    DATE = auto()
    RANGE = auto()
    TYPE = auto()


@dataclass(frozen=True)
class Hop:
    """One step of a route: a published property, and the fields whose values it has."""

    predicate: Term
    fields: tuple[Field, ...]

    @cached_property
    def own_fields(self) -> list[Field]:
        """One for each property, since several types may have the same."""
        return list({field.path: field for field in self.fields}.values())


@dataclass(frozen=True, eq=False)
class Facet:
    name: str
    labels: Labels
    route: tuple[Hop, ...]
    kind: FacetKind
    # Whether its values are shown beside a record's title.
    summary: bool = False
    # For a range, its named stretches, as "low/high" with ".." for an open end.
    buckets: tuple[tuple[str, Labels], ...] = ()

    @property
    def field(self) -> Field:
        return self.route[-1].fields[0]

    @property
    def is_hierarchy(self) -> bool:
        return self.field.terms is not None and self.field.terms.is_hierarchy


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    labels: Labels
    description: Labels
    type: RecordType
    across: Facet
    split: Facet
    rank_by: Term | None
    as_share: bool


class Browsing:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.facets = {kind: self._facets(kind) for kind in model.types.values()}
        self.charts = [
            self._chart(n) for n in self._in_order(model.shapes.subjects(RDF.type, LG.Chart))
        ]
        # What a search lists unless asked for a type: parts are found through their owners.
        self.main_types = [
            kind for kind in model.types.values() if not (kind.owned_through or kind.private)
        ]

    def _in_order(self, nodes: list[Term]) -> list[Term]:
        return sorted(nodes, key=lambda node: float(self._model.shapes.text(node, SH.order) or 0))

    def _facets(self, kind: RecordType) -> dict[str, Facet]:
        shapes = self._model.shapes
        declared = [
            replace(
                self._facet(
                    kind,
                    shapes.text(n, LG.route),
                    shapes.text(n, LG.parameter),
                    shapes.labels(n, SH.name),
                ),
                summary=shapes.flag(n, LG.summary),
                buckets=tuple(map(self._bucket, shapes.objects(n, LG.bucket))),
            )
            for n in self._in_order(shapes.objects(kind.shape, LG.facet))
        ]
        implied = (self._facet(kind, route) for route in _implied_routes(kind, ()))
        facets: dict[str, Facet] = {}
        for facet in declared or implied:
            facets.setdefault(facet.name, facet)
        return facets

    def _facet(
        self,
        kind: RecordType,
        route: str,
        name: str = "",
        labels: Labels | None = None,
    ) -> Facet:
        keys, types, hops = route.removesuffix("/@type").split("/"), [kind], []
        for key in keys:
            found = [
                (predicate, field)
                for record_type in types
                for field in record_type.fields.values()
                for predicate in (
                    field.path,
                    field.shortcut,
                    *self._model.broader.get(field.path, ()),
                )
                if predicate and local_name(predicate) == key and not field.private
            ]
            if not found:
                raise self._model.sources.mistake(
                    kind.shape, f"the facet “{route}” has no public field “{key}”", route
                )
            hops.append(Hop(found[0][0], tuple(field for _predicate, field in found)))
            types = list(dict.fromkeys(t for field in hops[-1].fields for t in field.all_targets))
        last = hops[-1].fields[0]
        if last.cls == LG.Date:
            facet_kind = FacetKind.DATE
        elif last.kind is Kind.INTEGER or (last.part and {LG.low, LG.high} & {*last.part.fields}):
            facet_kind = FacetKind.RANGE
        elif types:
            facet_kind = FacetKind.TYPE if route.endswith("/@type") else FacetKind.LINK
        elif last.kind is Kind.CONCEPT:
            facet_kind = FacetKind.TERM
        else:
            raise self._model.sources.mistake(
                kind.shape, f"the facet “{route}” needs a term, link, date or number", route
            )
        name = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name or keys[-1]).lower()
        return Facet(
            f"{name}-of" if name in RESERVED else name,
            labels or last.labels,
            tuple(hops),
            facet_kind,
        )

    def _bucket(self, node: Term) -> tuple[str, Labels]:
        shapes = self._model.shapes
        ends = (shapes.text(node, end) or ".." for end in (LG.low, LG.high))
        return "/".join(ends), shapes.labels(node, SH.name)

    def _chart(self, node: Term) -> Chart:
        shapes = self._model.shapes
        try:
            kind = self._model.by_class[shapes.one(node, LG.counts) or "lg:counts"]
            across, split = (
                self.facets[kind][shapes.text(node, p)] for p in (LG.across, LG.splitBy)
            )
        except KeyError as error:
            raise self._model.sources.mistake(
                node, f"{error} is not a record type or one of its facets"
            ) from None
        return Chart(
            local_name(node),
            shapes.labels(node, RDFS.label),
            shapes.labels(node, RDFS.comment),
            kind,
            across,
            split,
            shapes.one(node, LG.rankBy),
            shapes.flag(node, LG.asShare),
        )


def _implied_routes(kind: RecordType, above: tuple[RecordType, ...]) -> Iterator[str]:
    public = [field for field in kind.fields.values() if not field.private]
    for field in public:
        if field.shortcut:
            yield local_name(field.shortcut)
        elif not field.owns and (field.kind in (Kind.CONCEPT, Kind.LINK) or field.cls == LG.Date):
            yield field.key
    for field in public:
        for target in field.targets if field.owns and not above else ():
            yield from (f"{field.key}/{route}" for route in _implied_routes(target, (kind,)))
