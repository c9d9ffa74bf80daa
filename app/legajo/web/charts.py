"""Working out a profile's charts: bars, their segments, and the search behind each."""

from dataclasses import dataclass
from itertools import cycle
from urllib.parse import quote

from legajo.model.browsing import Chart, FacetKind
from legajo.model.namespaces import SH
from legajo.search.criteria import Criteria
from legajo.search.finder import Counts, Finder
from legajo.search.histogram import is_counted_by_year, year_bins
from legajo.search.schema import term_of, token
from legajo.web.displays import Display
from legajo.web.panels import address
from legajo.web.visit import Visit

_ROWS = 10
# A share of three reports says little, so shares are ranked among the busiest.
_BUSIEST = 25
_PALETTE = ("#41688a", "#d98a5f", "#5f8f7d", "#9c2f20", "#7a5a82", "#e3c15f", "#8fb5b0", "#a08a62")


@dataclass(frozen=True)
class Series:
    name: str
    label: str
    colour: str


@dataclass(frozen=True)
class Segment:
    series: Series
    count: int
    href: str
    # Percentages of the longest bar.
    start: float
    size: float


@dataclass(frozen=True)
class Bar:
    label: str
    href: str
    total: int
    segments: list[Segment]
    # The count or share by which it is ranked.
    figure: str


@dataclass(frozen=True)
class Drawing:
    chart: Chart
    is_timeline: bool
    series: list[Series]
    bars: list[Bar]
    # Counts at which to rule a line, with their percentages.
    rules: list[tuple[int, float]]


def draw(visit: Visit, chart: Chart, criteria: Criteria | None = None) -> Drawing | None:
    """Of the whole catalogue, or of the records that meet some criteria."""
    graph, display = visit.graph, Display(visit)
    if criteria:
        table = _table(graph.finder, chart, criteria)
    else:
        criteria = whole = Criteria(type=chart.type)
        table = graph.snapshot.memo(chart, lambda: _table(graph.finder, chart, whole))
    totals = [sum(counts.values()) for _value, counts in table]
    if not any(totals):
        return None
    series = _series(visit, chart, {name for _value, counts in table for name in counts})
    is_timeline = chart.across.kind is FacetKind.DATE
    step = next(
        n * 10**power for power in range(9) for n in (1, 2, 5) if max(totals) <= 4 * n * 10**power
    )
    longest = -(-max(totals) // step) * step if is_timeline else max(totals)
    bars = []
    for (value, counts), total in zip(table, totals, strict=True):
        href = address(visit, criteria.choosing(chart.across, value))
        scale = 100 / ((total or 1) if chart.as_share else longest)
        segments, before = [], 0
        for one in (one for one in series if counts.get(one.name)):
            link = f"{href}&{chart.split.name}={quote(one.name)}"
            segments.append(
                Segment(one, counts[one.name], link, before * scale, counts[one.name] * scale)
            )
            before += counts[one.name]
        ranked = counts.get(token(chart.rank_by), 0) if chart.rank_by else total
        label = value.partition("/")[0] if is_timeline else display.named(value).text
        bars.append(
            Bar(
                label,
                href,
                total,
                segments,
                f"{ranked * scale:.0f} %" if chart.as_share else str(ranked),
            )
        )
    rules = [(count, 100 * count / longest) for count in range(0, longest + 1, step)]
    return Drawing(chart, is_timeline, series, bars, rules)


def _table(finder: Finder, chart: Chart, criteria: Criteria) -> list[tuple[str, Counts]]:
    across, split = chart.across, chart.split
    if across.kind is FacetKind.DATE:
        years = finder.cross(criteria, across, split)
        bins = year_bins(years)
        if is_counted_by_year(bins, years):
            return [(bin_.value, years.get(bin_.label, {})) for bin_ in bins]
        return [
            (b.value, finder.counts(criteria.choosing(across, b.value), {split: None})[split])
            for b in bins
        ]
    rank = token(chart.rank_by) if chart.rank_by else None
    ranking = criteria.choosing(split, rank) if rank and not chart.as_share else criteria
    leaders = finder.counts(ranking, {across: _BUSIEST})[across]
    names = [name for name in leaders if not name.startswith("status/")]
    table = finder.cross(criteria, across, split, names) if names else {}

    def weight(row: tuple[str, Counts]) -> tuple[float, int, str]:
        name, counts = row
        total = sum(counts.values())
        ranked = counts.get(rank, 0) if rank else total
        return -ranked / ((total or 1) if chart.as_share else 1), -total, name

    return sorted(table.items(), key=weight)[:_ROWS]


def _series(visit: Visit, chart: Chart, names: set[str]) -> list[Series]:
    """In their list's order, with the one that ranks the bars first and statuses last."""
    display, model, spare = Display(visit), visit.model, cycle(_PALETTE)

    def order(name: str) -> tuple[bool, bool, float, str]:
        term = term_of(model, name)
        return (
            term != chart.rank_by,
            name.startswith("status/"),
            float(model.ontology.text(term, SH.order) or 0),
            name,
        )

    return [
        Series(n, display.named(n).text, display.colour(n) or next(spare))
        for n in sorted(names, key=order)
    ]
