"""Dates as archives write them, read into EDTF and a first and last possible day."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, lru_cache

from legajo.errors import BadValueError
from legajo.i18n import LANGUAGES, _
from legajo.model.namespaces import LG
from legajo.model.record import Part, Record, make_part
from legajo.model.terms import TRUE, fold, literal, typed
from legajo.values.qualifiers import QUALIFIER, implied_qualifier, spell_out, split_qualifier

MONTH_FIRST = "month-first"
_LONGEST = 120
_NO_DATE = "XXXX"
# Words that cannot be read may be followed by their reading: "Pascua de 1918 {1918-03-31}".
_GLOSSED = re.compile(r"(?s)(.*\S) \{([^{}]*)\}")
_NO_YEAR = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]0000|xxxx-(\d\d)-(\d\d|xx)", re.ASCII)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_DASHES = re.compile(r"[‐‑‒–—−]")
_TIME = re.compile(
    r"(?<=\d)(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.? ?m\.?|z|[+-]\d\d:\d\d)?"
)
_IMPRINT = re.compile(r"^(?:d\. ?l\.|cop\.|imp\.|©) ?|[][]")
_ABOUT = re.compile(r"^(?:circa|ca?\.?|hacia|h\.|cap a|about|aprox\.?|~) ?(?=\d)")
_BETWEEN = re.compile(r"^(?:entre|between|from|del?|desde|des de) (?:el )?")
_JOINER = re.compile(r" ?[-/] ?| (?:al?|y|i|and|to|hasta|fins a) (?:el )?")
_SLASH = re.compile("/")
_EDTF_INTERVAL = re.compile(r"[\dx]{4}(-[\dx]{2})*[?~%]?/[\dx]{4}(-[\dx]{2})*[?~%]?")
_FILLER = re.compile(r"\b(?:del?|of)\b|\bd['’]|(?<=\d)(?:st|nd|rd|th|º|°)")
_YEAR = re.compile(r"[12][\dx]{3}|0\d{3}")
_PLAIN_DAY = re.compile(r"([12]\d{3})-(\d\d)-(\d\d)|(\d\d)[-/](\d\d)[-/]([12]\d{3})", re.ASCII)
_DAY_MONTH_YEAR = re.compile(r"\s*(\d\d?)[-/. ](\d\d?)[-/. ]\d{4}")


@dataclass(frozen=True)
class _Point:
    # Year, month and day as far as they are given, with X for an unknown digit.
    digits: tuple[str, ...]
    first: date
    last: date
    qualifier: str = ""

    def edtf(self, *, in_interval: bool = False) -> str:
        text = "-".join(self.digits)
        if in_interval:
            text = text.removesuffix("-XX").removesuffix("-XX")
        return text + self.qualifier


@lru_cache(maxsize=1 << 16)
def read_date(written: str) -> Part:
    # Most dates are plain days, and the general route is twenty times slower.
    if first := _plain_day(written[:10]):
        if len(written) == 10:
            return _days(written, first, first, first)
        if written[10] in "-/" and first <= (last := _plain_day(written[11:])):
            return _days(written, f"{first}/{last}", first, last)
    return _read_any(written)


@lru_cache(maxsize=1 << 16)
def _plain_day(text: str) -> str:
    """In ISO's spelling, or empty."""
    if not (match := _PLAIN_DAY.fullmatch(text)):
        return ""
    day = text if match[1] else f"{match[6]}-{match[5]}-{match[4]}"
    try:
        date.fromisoformat(day)
    except ValueError:
        return ""
    return day


def _days(written: str, edtf: str, first: str, last: str) -> Part:
    # In the order that `make_part` would give.
    pairs = (
        (LG.earliest, typed(first, "date")),
        (LG.edtf, f'"{edtf}"'),
        (LG.latest, typed(last, "date")),
        (LG.written, f'"{written}"'),
    )
    return Part(LG.Date, pairs)


def _read_any(written: str) -> Part:
    reading = gloss_of(written)
    text, qualifier = split_qualifier(written if reading is None else reading)
    start = end = None
    if not text and (qualifier == "undated" or reading == ""):
        edtf = _NO_DATE
    elif yearless := _yearless(text):
        edtf = yearless
    else:
        start, end, single = _qualified(*_read(text, written), qualifier, written)
        if start and single:
            edtf = start.edtf()
        else:
            edtf = "/".join(p.edtf(in_interval=True) if p else ".." for p in (start, end))
    if start and end and start.first > end.last:
        raise BadValueError(_("“{value}” ends before it starts.", value=written), "date")
    qualifier = qualifier or implied_qualifier(edtf)
    return make_part(
        LG.Date,
        (LG.written, literal(written)),
        (LG.edtf, literal(edtf)),
        (LG.earliest, typed(start.first.isoformat(), "date") if start else None),
        (LG.latest, typed(end.last.isoformat(), "date") if end else None),
        (LG.dateQualifier, QUALIFIER[qualifier] if qualifier else None),
        (LG.supplied, TRUE if "[" in text else None),
    )


def gloss_of(written: str) -> str | None:
    """The reading in braces, if the date has one."""
    glossed = _GLOSSED.fullmatch(written) if written.endswith("}") else None
    return glossed[2].strip() if glossed else None


def words_of(written: str) -> str:
    """A date as its source gives it, without a reading in braces."""
    return written if gloss_of(written) is None else written.rpartition(" {")[0]


def iso_period(first: str, last: str) -> str:
    """The shortest EDTF for the days from `first` to `last`, either of which may be open."""
    if first == last:
        return first
    start = first.removesuffix("-01")
    start = start.removesuffix("-01") if len(start) == len("0000-00") else start
    ends_month = last and int(last[8:]) == calendar.monthrange(int(last[:4]), int(last[5:7]))[1]
    end = last[:7].removesuffix("-12") if ends_month else last
    # Both ends as exact as each other.
    size = max(len(start), len(end))
    start, end = first[:size], last[:size]
    return start if start == end else f"{start or '..'}/{end or '..'}"


def _yearless(text: str) -> str | None:
    if match := _NO_YEAR.fullmatch(text.lower()):
        month, day = match.group(2, 1) if match[1] else match.group(3, 4)
        # A leap year has every day that any year has.
        if (point := _point(f"2000-{month}-{day}")) and point.digits[1] != "XX":
            return "-".join((_NO_DATE, *point.digits[1:]))
    return None


def _qualified(
    start: _Point | None, end: _Point | None, single: bool, qualifier: str, written: str
) -> tuple[_Point | None, _Point | None, bool]:
    if qualifier == "undated":
        message = _(
            "“{value}” says that there is no date, and gives one. Write an estimate as “ca. 1950”.",
            value=written,
        )
        raise BadValueError(message, "date")
    if qualifier in ("before", "after"):
        before = qualifier == "before"
        limit = start if before else end
        if limit is None or not date.min < limit.first <= limit.last < date.max:
            raise _explain(written, "")
        day = limit.first - timedelta(1) if before else limit.last + timedelta(1)
        known = limit.edtf(in_interval=True).rstrip("?~%")
        point = _point(day.isoformat()[: len(known)])
        if point is None:
            raise _explain(written, "")
        return (None, point, False) if before else (point, None, False)
    if mark := {"approximate": "~", "probable": "?"}.get(qualifier):
        start, end = (p and replace(p, qualifier=p.qualifier or mark) for p in (start, end))
    return start, end, single


def could_be_month_first(written: str) -> bool:
    """Whether swapping day and month would give another valid date."""
    match = _DAY_MONTH_YEAR.match(written)
    return bool(match and int(match[1]) != int(match[2]) and max(map(int, match.groups())) <= 12)


def _read(text: str, written: str) -> tuple[_Point | None, _Point | None, bool]:
    if len(text) > _LONGEST:
        raise _explain(written, "")
    text = " ".join(_DASHES.sub("-", text.lower()).split())
    text = _TIME.sub("", _IMPRINT.sub("", text)).strip()
    text = _BETWEEN.sub("", text if text.endswith("..") else text.rstrip(".,"))
    text = spell_out(text)
    if point := _point(text):
        return point, point, True
    readings = set()
    # As EDTF, "1950-03/1951" starts in March, and is not 1950 to 03/1951.
    joiners = _SLASH if _EDTF_INTERVAL.fullmatch(text) else _JOINER
    for joiner in joiners.finditer(text):
        left, right = text[: joiner.start()], text[joiner.end() :]
        if re.fullmatch(r"\d{4} (1[3-9]|[2-9]\d)", f"{left} {right}"):
            right = left[:2] + right
        start, end = _point(left), _point(right)
        if end and not start and fold(left).rpartition(" ")[2] in _months():
            # "August - December 1918"
            start = _point(f"{left} {end.digits[0]}")
        if (start or left == "..") and (end or right in ("..", "")) and (start or end):
            readings.add((start, end))
    if len(readings) != 1:
        raise _explain(written, text)
    return *readings.pop(), False


@lru_cache(maxsize=1 << 14)
def _point(text: str) -> _Point | None:
    qualifier = ""
    if about := _ABOUT.match(text):
        text, qualifier = text[about.end() :], "~"
    # After a whole year or a two-digit day, "?" is doubt; elsewhere it is a missing digit.
    if doubt := re.search(r"(?:\d{4}|[-/.]\d\d)([?~%])$", text):
        text, qualifier = text[:-1].lstrip("¿"), "%" if qualifier else doubt[1]
    if re.fullmatch(r"[12]\d{7}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not text or text[0] in "-/." or text[-1] in "-/":
        return None
    words = re.split(r"[-/., ]+", _FILLER.sub(" ", text).strip())
    point = _from_words([w if w.strip("u").isalpha() else re.sub(r"[?u]", "x", w) for w in words])
    return replace(point, qualifier=qualifier) if point else None


def _from_words(words: list[str]) -> _Point | None:
    if len(words) > 3:
        return None
    if not _YEAR.fullmatch(words[0]):
        words.reverse()
        if len(words) == 3 and fold(words[2]) in _months():
            words[1:] = words[2], words[1]
    if not (words[0].isascii() and _YEAR.fullmatch(words[0])):
        return None
    if len(words) > 1:
        number = _ROMAN.index(words[1]) + 1 if words[1] in _ROMAN else _months().get(fold(words[1]))
        words[1] = str(number or words[1])
    if not all(re.fullmatch(r"[0-9x]{1,2}", word) for word in words[1:]):
        return None
    rest = ["xx" if word in ("0", "00", "x") else word.zfill(2) for word in words[1:]]
    year, month, day = [words[0], *rest, "xx", "xx"][:3]
    first, last = _bound(year, month, day, last=False), _bound(year, month, day, last=True)
    if first is None or last is None:
        return None
    return _Point(tuple(word.upper() for word in (words[0], *rest)), first, last)


def _bound(year: str, month: str, day: str, *, last: bool) -> date | None:
    def fitting(pattern: str, highest: int) -> list[int]:
        if "x" not in pattern:
            return [int(pattern)] if 1 <= int(pattern) <= highest else []
        # No month has a day that January and December lack.
        if pattern == "xx":
            return [highest if last else 1]
        fits = re.compile(pattern.replace("x", ".")).fullmatch
        low, high = int(pattern.replace("x", "0")), int(pattern.replace("x", "9"))
        numbers = range(max(low, 1), min(high, highest) + 1)
        return sorted((n for n in numbers if fits(str(n).zfill(len(pattern)))), reverse=last)

    for y in fitting(year, 9999):
        for m in fitting(month, 12):
            for d in fitting(day, calendar.monthrange(y, m)[1]):
                return date(y, m, d)
    return None


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    names = {"setiembre": 9, "sep": 9, "sept": 9, "set": 9}
    for language in LANGUAGES:
        for number, name in get_month_names("wide", "stand-alone", language).items():
            names |= {fold(name): number, fold(name)[:3]: number, fold(name)[:4]: number}
    return names


def _explain(written: str, text: str) -> BadValueError:
    if re.fullmatch(r"\d{5}(\.0)?", text):
        day = date(1899, 12, 30) + timedelta(days=int(text[:5]))
        message = _("“{value}” looks like a spreadsheet’s number for a day.", value=written)
        return BadValueError(message, "date", day.isoformat())
    if re.fullmatch(r"\d\d?[-/. ]\w{1,10}[-/. ]\d\d", text):
        return BadValueError(_("“{value}” needs a year of four digits.", value=written), "date")
    swapped = re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", text)
    if swapped and (point := _point(f"{swapped[3]}-{swapped[1]}-{swapped[2]}")):
        message = _(
            "“{value}” has the month first; write the day or the year first.", value=written
        )
        return BadValueError(message, MONTH_FIRST, point.edtf())
    if swapped or re.fullmatch(r"\d{4}([-/.]\d\d?){2}", text):
        return BadValueError(_("The calendar has no day “{value}”.", value=written), "date")
    return BadValueError(
        _(
            "“{value}” is not a date. Write it like 1959-03-02, 02-03-1959, 1959-03, 1959 or "
            "1936-01-??-1938-12-??.",
            value=written,
        ),
        "date",
    )


def first_day(record: Record) -> tuple[str, str]:
    """Orders records by their first date, with the undated last."""
    parts = (part for _predicate, _node, part in record.parts() if part.cls == LG.Date)
    return min((part.one(LG.earliest) or "~" for part in parts), default="~"), record.label
