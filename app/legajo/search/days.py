"""Finding the periods that overlap another, when a record may have several.

A period overlaps a query if one of its ends lies inside it, or if it holds the query's first day.
The second test uses blocks of days, each eight times the last: a period is indexed under the few
blocks that tile it, and a day is looked up under the one block of each size that holds it.
"""

from datetime import date
from functools import lru_cache
from typing import NamedTuple

from legajo.model.namespaces import LG
from legajo.model.record import Part
from legajo.model.terms import lexical

FIRST, LAST = date.min.toordinal(), date.max.toordinal()
# A longer period is not listed year by year, and a histogram counts it by asking instead.
MOST_YEARS = 120
LONG = "long"
_LEVELS = range(0, 31, 3)


class Period(NamedTuple):
    first: int
    last: int

    @classmethod
    def of(cls, part: Part) -> "Period":
        first, last = part.one(LG.earliest), part.one(LG.latest)
        return cls(_day(first) if first else FIRST, _day(last) if last else LAST)

    @property
    def years(self) -> range:
        return range(date.fromordinal(self.first).year, date.fromordinal(self.last).year + 1)


@lru_cache(maxsize=1 << 16)
def _day(literal: str) -> int:
    return date.fromisoformat(lexical(literal)).toordinal()


def tiles(period: Period) -> list[int]:
    """The blocks that cover the days strictly inside a period."""
    blocks: list[int] = []
    start, stop = period.first + 1, period.last
    for level in _LEVELS if start < stop else ():
        low, high = min(stop, (start + 7) & ~7), max(start, stop & ~7)
        if low >= high:
            return blocks + [block << 5 | level for block in range(start, stop)]
        blocks += [block << 5 | level for block in (*range(start, low), *range(high, stop))]
        start, stop = low >> 3, high >> 3
    return blocks


def blocks_holding(day: int) -> list[int]:
    return [day >> level << 5 | level for level in _LEVELS]


@lru_cache(maxsize=1 << 16)
def indexed(part: Part) -> tuple[Period, list[int], list[str]]:
    """A date's period, its tiles, and the years that a histogram counts it in."""
    period = Period.of(part)
    years = period.years
    return period, tiles(period), [LONG] if len(years) > MOST_YEARS else list(map(str, years))
