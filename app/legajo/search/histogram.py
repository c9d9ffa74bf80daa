"""The bars over a date facet. A bar counts exactly the records that choosing it finds."""

from typing import NamedTuple

from legajo.model.browsing import Facet
from legajo.search.criteria import Criteria, period_of
from legajo.search.days import LONG, Period
from legajo.search.finder import Counts, Finder

MOST_BARS = 60


class Bin(NamedTuple):
    # As a date facet takes it: "1959", "1959-03" or "1950/1959".
    value: str
    label: str


def year_bins(counts: Counts | dict[str, Counts]) -> list[Bin]:
    """From the first year counted to the last, in years, or in as few decades as fit."""
    years = sorted(int(name) for name in counts if name.isdigit())
    if not years:
        return []
    size = next(n for n in (1, 5, 10, 50, 100, 500) if years[-1] // n - years[0] // n < MOST_BARS)
    starts = range(years[0] // size * size, years[-1] + 1, size)
    if size == 1:
        return [Bin(f"{year:04}", str(year)) for year in starts]
    return [Bin(f"{max(y, 1):04}/{min(y + size - 1, 2999):04}", str(y)) for y in starts]


def is_counted_by_year(bins: list[Bin], counts: Counts | dict[str, Counts]) -> bool:
    return LONG not in counts and all(bin_.value.isdigit() for bin_ in bins)


def histogram(
    finder: Finder, criteria: Criteria, facet: Facet, counts: Counts
) -> list[tuple[Bin, int]]:
    """Years, or the months of the one year chosen. `counts` ignores the facet's own choice."""
    periods = [period for value in criteria.chosen.get(facet, ()) if (period := period_of(value))]
    bins = year_bins(counts)
    if len(periods) == 1 and len(years := periods[0].years) == 1:
        bins = [Bin(f"{years[0]:04}-{month:02}", f"{month:02}") for month in range(1, 13)]
    elif is_counted_by_year(bins, counts):
        return [(bin_, counts.get(bin_.label, 0)) for bin_ in bins]
    others = criteria.choosing(facet)
    return [(bin_, finder.count(others, facet, period_of(bin_.value))) for bin_ in bins]


def is_chosen(criteria: Criteria, facet: Facet, bin_: Bin) -> bool:
    own = period_of(bin_.value) or Period(0, 0)
    periods = filter(None, map(period_of, criteria.chosen.get(facet, ())))
    return any(period.first <= own.last and own.first <= period.last for period in periods)
