"""Quantities and prices, written the Spanish or the English way."""

import re
from decimal import Decimal

from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Part, make_part
from legajo.model.terms import literal, typed

_FIGURE = re.compile(r"[0-9]+(?:[.,'’\s][0-9]+)*")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,'’\s])\d{3})(?:\1\d{3})*")
_UNIT = re.compile(r"(?i)\s*(?:ej|ex|cop)\w*\.?|\.?")
_CURRENCIES = {
    "ESP": re.compile(r"(?i)(?<![a-z])(?:pta?s?|ptes|pe(?:s|ss)et[ae]s?)\b|₧"),
    "EUR": re.compile(r"(?i)€|(?<![a-z])eur(?:os?)?\b"),
}
_MOST_DIGITS = 15


def _number(figure: str) -> Decimal | None:
    """Three digits after a mark are thousands: no count or price has three decimals."""
    if sum(map(str.isdigit, figure)) > _MOST_DIGITS:
        return None
    match = re.fullmatch(r"(.*?)(?:[.,'’](\d{1,2}))?", figure, re.DOTALL)
    whole, fraction = match.groups("0") if match else ("", "")
    if not (whole.isdigit() or _GROUPED.fullmatch(whole)):
        return None
    return Decimal(f"{re.sub(r'[^0-9]', '', whole)}.{fraction}")


def read_integer(written: str) -> int:
    text = written.replace("−", "-").removeprefix("+")
    figure = _FIGURE.match(text, text.startswith("-"))
    number = _number(figure[0]) if figure and _UNIT.fullmatch(text, figure.end()) else None
    if number is None or number != int(number):
        raise BadValueError(_("“{value}” is not a whole number.", value=written), "integer")
    return -int(number) if text.startswith("-") else int(number)


def read_decimal(written: str) -> str:
    text = written.removeprefix("-")
    number = _number(text) if _FIGURE.fullmatch(text) else None
    if number is None:
        raise BadValueError(_("“{value}” is not a number.", value=written), "decimal")
    return canonical_decimal(number if text == written else -number)


def canonical_decimal(number: Decimal) -> str:
    """The form that Oxigraph gives back, so that a stored record equals itself."""
    return f"{number.normalize() + 0:f}"


def read_quantity(written: str) -> Part:
    number = typed(read_integer(written), "integer")
    return make_part(LG.Quantity, (LG.written, literal(written)), (LG.number, number))


def read_price(written: str) -> Part:
    """With no single amount in a known currency, only the text is kept; the shapes warn of it."""
    figures = _FIGURE.findall(written)
    number = _number(figures[0]) if len(figures) == 1 else None
    rest = _FIGURE.sub("", written)
    for sign in _CURRENCIES.values():
        rest = sign.sub("", rest)
    # "25 céntimos" or "3 duros" must not be added up with pesetas.
    if rest.strip(" .,-"):
        number = None
    if number is not None and written.startswith("-"):
        number = -number
    currency = next((code for code, sign in _CURRENCIES.items() if sign.search(written)), None)
    return make_part(
        LG.Price,
        (LG.written, literal(written)),
        (LG.number, None if number is None else typed(canonical_decimal(number), "decimal")),
        (LG.currency, literal(currency) if currency else None),
    )
