"""Cleaning text, and the conventions for several values in one cell."""

import re
import unicodedata

from legajo.errors import BadValueError
from legajo.i18n import _

LONGEST_VALUE = 1_000_000
_FORMULA_SIGN = "[-=+@]"
GUARDED_FORMULA = re.compile(f"'{_FORMULA_SIGN}")

_LINE_BREAK = re.compile(r"\r\n?|[\v\f\x85\u2028\u2029]")
_INVISIBLE = re.compile(r"[\u200b\ufeff]")
_FORBIDDEN = re.compile(r"[\x00-\x08\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(f"'*{_FORMULA_SIGN}")
_SPECIAL = re.compile(r"[\\[(|\n]")
_ESCAPE = re.compile(r"\\([\\;|\n])")


def clean(text: str) -> str:
    """Trimmed, composed Unicode with plain line breaks, fit for every format that we write."""
    if len(text) > LONGEST_VALUE:
        message = _("The text is longer than {limit} characters.", limit=f"{LONGEST_VALUE:,}")
        raise BadValueError(message, "length")
    if text.isprintable():
        return (text if text.isascii() else unicodedata.normalize("NFC", text)).strip()
    if bad := _FORBIDDEN.search(text):
        message = _("The text holds the control character {code}.", code=f"U+{ord(bad[0]):04X}")
        raise BadValueError(message, "characters")
    text = text.replace("\u00a0", " ")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _LINE_BREAK.sub("\n", text))).strip()


def split_values(text: str, *, short: bool) -> list[str]:
    """Split at `||`, and for short values such as names also at `;`, `|` and line breaks.

    A backslash protects a separator, and so do brackets around a semicolon.
    """
    if "|" not in text and not (short and (";" in text or "\n" in text)):
        return [text]
    if short and not _SPECIAL.search(text):
        return list(filter(None, map(str.strip, text.split(";"))))
    pieces, start, depth = [], 0, 0
    for match in re.finditer(r"\\[\\;|\n]|[][();|\n]" if short else r"\\[\\|]|\|\|", text):
        mark = match[0]
        if mark in "([":
            depth += 1
        elif mark in ")]":
            depth = max(0, depth - 1)
        elif mark[0] != "\\" and not (mark == ";" and depth):
            pieces.append(text[start : match.start()])
            start, depth = match.end(), 0
    escape = _ESCAPE if short else re.compile(r"\\([\\|])")
    stripped = (escape.sub(r"\1", piece).strip() for piece in (*pieces, text[start:]))
    return [piece for piece in stripped if piece]


def join_values(values: list[str], *, short: bool) -> str:
    separators = r"[;|\n]" if short else r"\|"
    if len(values) == 1 and not re.search(separators, values[0]):
        return values[0]
    escaped = [re.sub(rf"\\|{separators}", r"\\\g<0>", value) for value in values]
    # An open bracket would swallow the semicolon after it.
    plain = short and all(re.fullmatch(r"(?:[^][()]|[\[(][^][()]*[\])])*", v) for v in values)
    return ("; " if plain else " || ").join(escaped)


def split_language(text: str) -> tuple[str, str]:
    """Part "Ordenança de civisme @ca" into the text and its language tag, if it has one."""
    from babel.localedata import exists

    words, mark, tag = text.rpartition(" @")
    found = re.fullmatch(r"([a-z]{2,3})(-[a-z0-9]{2,8})*", tag.lower()) if mark else None
    return (words.rstrip(), found[0]) if found and exists(found[1]) else (text, "")


def guard_formula(text: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
