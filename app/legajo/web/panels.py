"""The facets beside a search: each value with its count, and the address that toggles it."""

from dataclasses import dataclass, replace

from legajo.i18n import _
from legajo.model.browsing import Facet, FacetKind
from legajo.model.record import key_of
from legajo.search.criteria import BLANK, Criteria
from legajo.search.finder import Counts
from legajo.search.histogram import histogram, is_chosen
from legajo.search.ranges import NUMBERED, bounds
from legajo.search.schema import term_of, token
from legajo.search.words import sort_key
from legajo.web.displays import Display, Shown
from legajo.web.visit import Visit

FEW, MANY = 8, 500


@dataclass(frozen=True)
class Choice:
    value: str
    shown: Shown
    count: int
    href: str
    chosen: bool
    # How far down a hierarchy of terms it is.
    depth: int = 0


@dataclass(frozen=True)
class Panel:
    facet: Facet
    choices: list[Choice]
    bars: list[Choice]
    # The address that lists more values, if there are any.
    more: str | None
    # What the date form must send again, and the ends of the period that is chosen.
    kept: list[tuple[str, str]]
    period: tuple[str, str]
    is_range: bool = False


def address(visit: Visit, criteria: Criteria, **more: object) -> str:
    return visit.urls.path("search", criteria.parameters(), **more)


def panels(visit: Visit, criteria: Criteria) -> list[Panel]:
    if criteria.type is None:
        return []
    expanded = visit.request.query_params.get("more")
    # Lists are short and statuses must not be cut off, so only links to records are limited.
    sizes: dict[Facet, int | None] = {
        facet: (MANY if facet.name == expanded else FEW) + 4
        if facet.kind is FacetKind.LINK
        else None
        for facet in visit.site.browsing.facets[criteria.type].values()
    }
    found = visit.graph.finder.choices(criteria, sizes)
    made = (
        _range_panel(visit, criteria, facet, counts)
        if facet.kind is FacetKind.RANGE
        else _panel(visit, criteria, facet, counts, facet.name == expanded)
        for facet, counts in found.items()
    )
    return [panel for panel in made if panel.choices or panel.bars or panel.is_range]


def _panel(visit: Visit, criteria: Criteria, facet: Facet, counts: Counts, expanded: bool) -> Panel:
    display, finder = Display(visit), visit.graph.finder
    chosen = criteria.chosen.get(facet, ())
    is_date = facet.kind is FacetKind.DATE
    ranked = sorted(
        (n for n in counts if not is_date and not n.startswith("status/")), key=lambda n: -counts[n]
    )
    limit = MANY if expanded else FEW + (len(ranked) == FEW + 1)
    if facet.is_hierarchy:
        opened = {n for value in chosen for n in _lineage(visit, value)}
        ranked = [n for n in ranked if opened.issuperset(_lineage(visit, n)[-2:-1])]
        limit = MANY
    if facet.kind is FacetKind.LINK and len(counts) > FEW:
        counts = counts | finder.statuses(criteria.choosing(facet), facet)
    statuses = [name for name in counts if name.startswith("status/")]
    extra = [value for value in chosen if not is_date or value.startswith("status/")]
    choices = [
        Choice(
            name,
            display.named(name),
            counts[name] if name in counts else finder.count(criteria.choosing(facet, name)),
            address(visit, criteria.toggling(facet, name)),
            name in chosen,
        )
        for name in dict.fromkeys((*ranked[:limit], *statuses, *extra))
    ]
    choices.sort(key=lambda c: (c.value.startswith("status/"), -c.count, sort_key(c.shown.text)))
    if facet.is_hierarchy:
        choices = _as_tree(visit, criteria, facet, choices)
    bars = [
        Choice(
            bin_.value,
            Shown(bin_.label),
            count,
            address(visit, criteria.choosing(facet, bin_.value)),
            is_chosen(criteria, facet, bin_),
        )
        for bin_, count in (histogram(finder, criteria, facet, counts) if is_date else ())
    ]
    periods = [value for value in chosen if not value.startswith("status/")]
    ends = [end.replace("..", "") for end in periods[0].split("/")] if is_date and periods else [""]
    more = (
        f"{address(visit, criteria, more=facet.name)}#{facet.name}"
        if ranked[limit:] and not expanded
        else None
    )
    return Panel(
        facet, choices, bars, more, criteria.choosing(facet).parameters(), (ends[0], ends[-1])
    )


def _lineage(visit: Visit, name: str) -> list[str]:
    """A term's broadest term first, and itself last."""
    concept = visit.model.concepts.get(term_of(visit.model, name))
    return [*map(token, reversed(concept.ancestors if concept else ())), name]


def _as_tree(visit: Visit, criteria: Criteria, facet: Facet, choices: list[Choice]) -> list[Choice]:
    """Each term under its broader one. Choosing it replaces whatever is chosen above or below."""
    places = {choice.value: place for place, choice in enumerate(choices)}
    tree = []
    for choice in choices:
        lineage = _lineage(visit, choice.value)
        apart = [
            other
            for other in criteria.chosen.get(facet, ())
            if other not in lineage and choice.value not in _lineage(visit, other)
        ]
        after = criteria.choosing(
            facet, *apart, *(lineage[-2:-1] if choice.chosen else lineage[-1:])
        )
        order = [places.get(name, 0) for name in lineage]
        tree.append((order, replace(choice, href=address(visit, after), depth=len(lineage) - 1)))
    return [choice for _order, choice in sorted(tree, key=lambda pair: pair[0])]


def _range_panel(visit: Visit, criteria: Criteria, facet: Facet, counts: Counts) -> Panel:
    chosen, buckets = criteria.chosen.get(facet, ()), dict(facet.buckets)
    statuses = [name for name in counts if name.startswith("status/")]
    choices = [
        Choice(
            name,
            _shown(visit, facet, name),
            count,
            address(visit, criteria.toggling(facet, name)),
            name in chosen,
        )
        for name in dict.fromkeys((*(buckets if NUMBERED in counts else ()), *statuses, *chosen))
        if (count := visit.graph.finder.count(criteria.choosing(facet, name))) or name in chosen
    ]
    typed = next((v for v in chosen if v not in buckets and not v.startswith("status/")), "/")
    low, _slash, high = typed.replace("..", "").partition("/")
    kept = criteria.choosing(facet).parameters()
    return Panel(facet, choices, [], None, kept, (low, high), NUMBERED in counts)


def _shown(visit: Visit, facet: Facet, value: str) -> Shown:
    if facet.kind is not FacetKind.RANGE or value.startswith("status/"):
        return Display(visit).named(value)
    ends = dict.fromkeys("…" if end is None else str(end) for end in bounds(value))
    return Shown(visit.words(dict(facet.buckets).get(value) or " – ".join(ends)))


def applied_filters(visit: Visit, criteria: Criteria) -> list[tuple[str, str, str]]:
    """Each filter's name and value, with the address that removes it."""
    display = Display(visit)
    filters = [
        (
            visit.words(facet.labels),
            _shown(visit, facet, value).text,
            criteria.toggling(facet, value),
        )
        for facet, values in criteria.chosen.items()
        for value in values
    ]
    for name in criteria.about:
        without = replace(criteria, about=tuple(other for other in criteria.about if other != name))
        filters.append((visit.words(_("Linked to")), display.named(name).text, without))
    for field, state in criteria.has:
        status = next((display.status(s).text for s in field.statuses if key_of(s) == state), None)
        text = status or visit.words(_("Blank") if state == BLANK else _("Filled"))
        without = replace(
            criteria, has=tuple(pair for pair in criteria.has if pair != (field, state))
        )
        filters.append((visit.words(field.labels), text, without))
    return [(name, text, address(visit, rest)) for name, text, rest in filters]
