"""Tables of text cells, and reading them from CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from legajo.errors import BadFileError
from legajo.i18n import _
from legajo.values.text import GUARDED_FORMULA, LONGEST_VALUE, guard_formula, unguard_formula

MOST_COLUMNS = 2000
MOST_ROWS = 2_000_000
HEADING_ROWS = 50
_MOST_SHARED = 20_000
_SEPARATORS = ",;\t|"
csv.field_size_limit(4 * LONGEST_VALUE)


class Native(str):
    """A date or number cell: the spreadsheet, not the source, chose how it is spelt."""

    __slots__ = ()


@dataclass(eq=False)
class Table:
    sheet: str | None
    # rows[0] is the spreadsheet's row 1.
    rows: list[list[str]]
    separator: str | None = None


def read_delimited(text: str, is_heading: Callable[[str], bool]) -> Table:
    if "\x00" in text:
        raise BadFileError(_("The file is not text, nor a workbook, MARC or RDF."))
    text = text.rstrip("\x1a")
    if hint := re.match(r'(?i)"?sep=(.)"?[,;\t]*\r?\n', text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda s: _fitness(text[:200_000], s, is_heading))
    try:
        rows = _rows(text, separator)
    except BadFileError:
        # Spaces after a closing quotation mark are harmless.
        rows = _rows(
            re.sub(rf'(?<=[^"]") +(?={re.escape(separator)}|\r?\n|$)', "", text), separator
        )
    if len(rows) > MOST_ROWS:
        raise BadFileError(
            _("The file has more than {limit} rows. Import it in parts.", limit=f"{MOST_ROWS:,}")
        )
    if GUARDED_FORMULA.search(text):
        rows = [[unguard_formula(cell) for cell in row] for row in rows]
    return Table(None, rows, separator)


def _reader(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fitness(text: str, separator: str, is_heading: Callable[[str], bool]) -> tuple[int, int, int]:
    """How many headings a separator reveals, then how few rows it makes too long."""
    rows = [
        row[:MOST_COLUMNS] for row in islice(_reader(text, separator, strict=False), HEADING_ROWS)
    ]
    heading: list[str] = max(rows, key=lambda row: sum(map(is_heading, row)), default=[])
    if not any(map(is_heading, heading)):
        # With no heading to go by, the separator that gives the most rows one same width.
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(((0, count, width) for width, count in widths.items()), default=(0, 0, 0))
    too_long = sum(len(row) > len(heading) for row in rows)
    return sum(map(is_heading, heading)), len(heading), -too_long


def _rows(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    # Catalogues repeat themselves, so sharing equal cells saves most of the memory.
    shared: dict[str, str] = {}
    try:
        for row in islice(_reader(text, separator, strict=True), MOST_ROWS + 1):
            rows.append(list(map(shared.setdefault, row, row)))
            if len(shared) > _MOST_SHARED:
                shared.clear()
    except csv.Error as error:
        message = _(
            "A quotation mark in this row is never closed, or closes in the middle of a cell."
        )
        if "field limit" in str(error):
            message = _("The text is longer than {limit} characters.", limit=f"{LONGEST_VALUE:,}")
        raise BadFileError(message, len(rows) + 1) from None
    return rows


def delimited(rows: Iterable[Iterable[str]], separator: str = ",") -> Iterator[bytes]:
    """CSV that a spreadsheet opens as UTF-8, with no cell that it would run."""
    yield "\ufeff".encode()
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator)
    for row in rows:
        writer.writerow(map(guard_formula, row))
        yield buffer.getvalue().encode()
        buffer.seek(0)
        buffer.truncate()


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index > 25 else "") + chr(ord("A") + index % 26)
