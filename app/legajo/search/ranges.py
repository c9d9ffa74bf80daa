"""Stretches of whole numbers, such as scales or years BC, indexed as periods of days are."""

import re
from contextlib import suppress

from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Part, Value
from legajo.model.schema import Field
from legajo.model.terms import lexical, typed
from legajo.search.days import Period
from legajo.values.composites import READERS
from legajo.values.numbers import read_integer

# Among a facet's values, marks the records that have any number.
NUMBERED = "numbered"
_LIMIT = 1 << 31
_PLAIN = re.compile(r"(-?[0-9]{1,10}|\.\.)(/(-?[0-9]{1,10}|\.\.))?")


def stretch(value: Value) -> str | None:
    """A value as "low/high"; None for a composite that has neither."""
    if not isinstance(value, Part):
        return f"{lexical(value)}/{lexical(value)}"
    ends = [value.one(LG.low), value.one(LG.high)]
    return "/".join(lexical(end) if end else ".." for end in ends) if any(ends) else None


def bounds(text: str) -> tuple[int | None, int | None]:
    low, _slash, high = text.partition("/")
    return None if low == ".." else int(low), None if high == ".." else int(high or low)


def as_period(text: str) -> Period:
    low, high = bounds(text)
    ends = (-_LIMIT if low is None else low, _LIMIT if high is None else high)
    return Period(*(min(max(end, -_LIMIT), _LIMIT) + _LIMIT for end in ends))


def read_stretch(field: Field, text: str) -> str:
    """What someone typed into a filter: numbers, or a value as the field itself is written."""
    found = (text if "/" in text else f"{text}/{text}") if _PLAIN.fullmatch(text) else None
    with suppress(BadValueError):
        found = found or stretch(typed(read_integer(text), "integer"))
    if found is None and field.cls in READERS:
        found = stretch(READERS[field.cls](text))
    if found is None:
        raise BadValueError(_("“{value}” is not a number or a range.", value=text[:80]), "range")
    return found
