"""A record's place in its tree: the way down to it, its neighbours, and a page of its children."""

from dataclasses import dataclass
from typing import cast

import pyoxigraph as ox

from legajo.catalogue.tree import ancestors, parent_of
from legajo.model.namespaces import LG
from legajo.model.record import Part, Record, make_part, slug_of
from legajo.model.schema import Field
from legajo.model.terms import Term, from_oxigraph
from legajo.search.criteria import Criteria
from legajo.search.schema import token
from legajo.web.displays import Display, Shown
from legajo.web.insets import Inset
from legajo.web.published import Published
from legajo.web.visit import PageError, Visit

PER_PAGE = 25
_PARAMETER = "contents"
_NEIGHBOURS = 3
_MOST_NAMED = 4


@dataclass(frozen=True)
class Child:
    link: Shown
    details: list[str]
    children: int


@dataclass(frozen=True)
class Contents:
    total: int
    first: int
    children: list[Child]
    search: str
    previous: str | None
    next: str | None
    # Page numbers with their addresses; None stands for those left out.
    pages: list[tuple[int, str] | None]
    page: int


@dataclass(frozen=True)
class Place:
    above: list[Shown]
    # Its siblings, and itself with no address.
    beside: list[Shown]
    number: int
    total: int
    # The page of its parent's list that has it.
    all: str


def children_of(graph: Published, parent: Term) -> list[Term]:
    """In their order. Sorting thousands is done once for each snapshot."""

    def read() -> list[Term]:
        link, place = graph.node(LG.partOf), graph.node(LG.sequence)
        query = f"SELECT ?c ?n {{ ?c {link} {graph.node(parent)} OPTIONAL {{ ?c {place} ?n }} }}"
        rows = cast(ox.QuerySolutions, graph.snapshot.store.query(query))
        found = [
            (int(n.value) if n else 0, from_oxigraph(c, graph.site.base))
            for c, n in map(tuple, rows)
        ]
        return [child for _number, child in sorted(found)]

    if next(graph.subjects(LG.partOf, parent), None) is None:
        return []
    return graph.snapshot.memo((LG.partOf, parent), read)


def _in_tree(visit: Visit, record: Record) -> bool:
    return visit.model.by_class[record.cls] in visit.model.tree_types


def _above(visit: Visit, record: Record) -> list[Shown]:
    display = Display(visit)
    return [display.link(above.id) for above in ancestors(visit.graph.record, record)][::-1]


def trail(visit: Visit, record: Record) -> Inset | None:
    if not _in_tree(visit, record):
        return None
    return Inset("heading", "insets/tree-trail.html", _above(visit, record))


def place(visit: Visit, record: Record) -> Inset | None:
    parent = parent_of(record) if _in_tree(visit, record) else None
    if parent is None:
        return None
    display, siblings = Display(visit), children_of(visit.graph, parent)
    index = siblings.index(record.id)
    near = siblings[max(0, index - _NEIGHBOURS) : index + _NEIGHBOURS + 1]
    page = index // PER_PAGE + 1
    content = Place(
        _above(visit, record),
        [Shown(record.label) if other == record.id else display.link(other) for other in near],
        index + 1,
        len(siblings),
        _page(visit, parent, page),
    )
    return Inset("aside", "insets/tree-place.html", content)


def _page(visit: Visit, parent: Term, number: int) -> str:
    return f"{visit.urls.page(parent, **{_PARAMETER: number if number > 1 else None})}#{_PARAMETER}"


def contents(visit: Visit, record: Record) -> Inset | None:
    children = children_of(visit.graph, record.id) if _in_tree(visit, record) else []
    if not children:
        return None
    page, last = visit.number(_PARAMETER), (len(children) - 1) // PER_PAGE + 1
    if page > last:
        raise PageError(404)
    start = (page - 1) * PER_PAGE
    pages: list[tuple[int, str] | None] = []
    shown = sorted({1, last, *range(max(1, page - 2), min(last, page + 2) + 1)})
    for number in shown if last > 1 else ():
        pages += [None] * (number > 1 and number - 1 not in shown)
        pages.append((number, _page(visit, record.id, number)))
    content = Contents(
        len(children),
        start + 1,
        [_child(visit, child) for child in children[start : start + PER_PAGE]],
        visit.urls.path("search", Criteria(about=(token(record.id),)).parameters()),
        _page(visit, record.id, page - 1) if page > 1 else None,
        _page(visit, record.id, page + 1) if page < last else None,
        pages,
        page,
    )
    return Inset("before", "insets/tree-contents.html", content)


def _child(visit: Visit, identifier: Term) -> Child:
    """Only the fields that the list shows are read, since a record may have a hundred."""
    graph, display, kind = visit.graph, Display(visit), visit.model.types[slug_of(identifier)]
    record, details = Record(identifier, kind.cls), []
    for own in kind.fields.values():
        if visit.model.shapes.flag(own.shape, LG.inTree):
            values = sorted(graph.objects(identifier, own.path))
            record.put(own.path, tuple(_part(graph, own, v) if own.part else v for v in values))
            if texts := [value.text for value in display.values(record, own)]:
                details.append("; ".join(texts[:_MOST_NAMED]) + "…" * bool(texts[_MOST_NAMED:]))
    return Child(display.link(identifier), details, len(children_of(graph, identifier)))


def _part(graph: Published, own: Field, node: Term) -> Part:
    pairs = ((predicate, value) for _node, predicate, value in graph.match(node, None))
    return make_part(str(own.cls), *pairs)
