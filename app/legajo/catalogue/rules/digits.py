"""`lg:checkDigits`: ISBNs and ISSNs within a text, where a slip of one digit shows."""

import re
from collections.abc import Iterator
from functools import lru_cache

from legajo.catalogue.view import View
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.schema import Model
from legajo.model.terms import Term, lexical
from legajo.validation.engines import Finding

_NUMBER = re.compile(r"\b(IS[BS]N):? ?([0-9][0-9-]{6,16}[0-9X])")


@lru_cache(maxsize=4)
def _checked(model: Model) -> dict[Term, list[Term]]:
    shapes = model.shapes
    return {
        kind.cls: paths
        for kind in model.types.values()
        if (paths := [p for p, f in kind.fields.items() if shapes.flag(f.shape, LG.checkDigits)])
    }


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    checked = _checked(view.model)
    for record in batch if checked else ():
        for path in checked.get(record.cls, ()):
            for found in (m for v in record.terms(path) for m in _NUMBER.finditer(lexical(v))):
                if not _adds_up(found[1], found[2].replace("-", "")):
                    message = _("“{value}” has a wrong digit.", value=found[0])
                    yield Finding("Warning", record.id, "_:", "CheckDigit", None, path, message)


def _adds_up(scheme: str, number: str) -> bool:
    digits = [10 if digit == "X" else int(digit) for digit in reversed(number)]
    if scheme == "ISBN" and len(digits) == 13:
        return (sum(digits[::2]) + 3 * sum(digits[1::2])) % 10 == 0
    weighted = sum(weight * digit for weight, digit in enumerate(digits, 1))
    return len(digits) == (10 if scheme == "ISBN" else 8) and weighted % 11 == 0
