"""Years, decades and centuries as signed numbers, which reach further back than dates do."""

import re

from legajo.model.namespaces import LG
from legajo.model.record import Part
from legajo.values.kinds.references import written_part

_NUMBER = r"[-−]?[0-9]{1,9}"
# Nobody lists the centuries of the Palaeolithic.
_MOST_CENTURIES = 30


def _signed(text: str) -> int:
    return int(text.replace("−", "-"))


def _century(year: int) -> int:
    return -((99 - year) // 100) if year < 0 else max(1, (year + 99) // 100)


def _centuries(first: int, last: int) -> list[int]:
    """Those that a span touches by more than a round year at either end, as in 1900:1936."""
    if first < last:
        first += first > 0 and first % 100 == 0
        last -= last < 0 and last % 100 == 0
    numbers = range(_century(first), _century(last) + 1)
    return [n for n in numbers if n] if len(numbers) <= _MOST_CENTURIES else []


def read_period(written: str) -> Part:
    """ "1931", "1936:1939" or "-75:12"."""
    match = re.fullmatch(f"({_NUMBER})(?::({_NUMBER}))?", written)
    if match is None:
        return written_part(LG.Period, written)
    low, high = _signed(match[1]), _signed(match[2] or match[1])
    return written_part(LG.Period, written, low=low, high=high, centuryNumber=_centuries(low, high))


def read_decade(written: str) -> Part:
    if not (re.fullmatch(_NUMBER, written) and written.endswith("0")):
        return written_part(LG.Decade, written)
    year = _signed(written)
    low, high = (year - 9, year) if year < 0 else (year, year + 9)
    return written_part(LG.Decade, written, low=low, high=high, centuryNumber=_centuries(low, high))


def read_century(written: str) -> Part:
    number = _signed(written) if re.fullmatch(r"[-−][0-9]{1,7}|[0-9]{1,2}", written) else 0
    return written_part(LG.Century, written, low=number or None, high=number or None)


READERS = {LG.Period: read_period, LG.Decade: read_decade, LG.Century: read_century}
