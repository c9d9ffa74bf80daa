"""ISBNs, which catalogues hold with ten digits or thirteen, with hyphens or without."""

import re

# Where a Spanish ISBN's publisher code ends: the first code too high for each length.
_SPANISH_RANGES = (("14", 2), ("15", 3), ("20", 5), ("70", 3), ("85", 4), ("90", 5), ("92", 4),
                   ("924", 6), ("93", 5), ("95", 6), ("97", 5), (":", 4))  # fmt: skip


def read_isbn(text: str) -> str | None:
    """The thirteen digits of the ISBN that `text` starts with, if its check digit is right."""
    match = re.match(r"(?:ISBN:?)?\s*([0-9][0-9 -]{8,15}[0-9X])", text.strip().upper())
    digits = re.sub(r"[ -]", "", match[1]) if match else ""
    if re.fullmatch(r"97[89]\d{10}", digits) and digits == _long(digits[:12]):
        return digits
    if len(digits) == 10 and digits == _short(digits[:9]):
        return _long(f"978{digits[:9]}")
    return None


def isbn_forms(isbn: str) -> list[str]:
    """The ways to write thirteen digits. Only Spanish ones are hyphenated."""
    if not isbn.startswith("978"):
        return [isbn]
    short = _short(isbn[3:12])
    if not short.startswith("84"):
        return [isbn, short]
    body = short[2:9]
    cut = next(length for limit, length in _SPANISH_RANGES if body < limit)
    middle = f"84-{body[:cut]}-{body[cut:]}"
    return [isbn, short, f"978-{middle}-{isbn[-1]}", f"{middle}-{short[-1]}"]


def _long(digits: str) -> str:
    return digits + str(-sum(int(d) * (3 if i % 2 else 1) for i, d in enumerate(digits)) % 10)


def _short(digits: str) -> str:
    return digits + "0123456789X"[sum(int(d) * i for i, d in enumerate(digits, 1)) % 11]
