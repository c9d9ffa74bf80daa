"""Reading XLSX, XLS and ODS workbooks into tables."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time
from functools import lru_cache

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from legajo.errors import BadFileError
from legajo.formats.confinement import read_confined
from legajo.formats.packing import largest_unpacked
from legajo.formats.tables import Native, Table
from legajo.formats.xml import parse_xml
from legajo.i18n import _

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"
MOST_CELLS = 50_000_000

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_ERROR = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
    rb".{0,9000}?v>(#[^<]{1,20})<",
    re.DOTALL,
)


def read_workbook(data: bytes) -> list[Table]:
    unpacked = 4 * len(data)
    # If it is damaged, reading it will say how.
    with suppress(zipfile.BadZipFile, NotImplementedError, ValueError):
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if unpacked > largest_unpacked(len(data)):
        raise BadFileError(
            _("The workbook unpacks to {size} MB, which is too much.", size=unpacked >> 20)
        )
    return read_confined(data, unpacked)


def read_sheets(data: bytes) -> list[Table]:
    """With no limit on memory; `read_workbook` is for users' files."""
    # Catalogues repeat themselves, so sharing equal cells saves most of the memory.
    text = lru_cache(1 << 16, typed=True)(_text)
    try:
        errors = _inspect(data) if data.startswith(ZIP) else {}
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = []
        for index, about in enumerate(workbook.sheets_metadata):
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_index(index)
                rows = [list(map(text, row)) for row in sheet.to_python(skip_empty_area=False)]
                for (row, column), error in errors.get(about.name, {}).items():
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = error
                # A cell merged over several rows, such as a file's over its reports, is in each.
                for (top, column), (bottom, _right) in sheet.merged_cell_ranges or ():
                    for cells in rows[top + 1 : bottom + 1]:
                        if column < len(cells):
                            cells[column] = cells[column] or rows[top][column]
                tables.append(Table(about.name, rows))
    except PasswordError:
        raise BadFileError(_("The workbook has a password. Save a copy without one.")) from None
    except (BadFileError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        # A panic in the Rust reader is a BaseException.
        message = _(
            "The file is damaged, has too many cells, or is not a workbook: {error}",
            error=str(error),
        )
        raise BadFileError(message) from None
    return tables


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float | int):
        # Beyond 15 digits a spreadsheet has already rounded; this spelling is refused later.
        if abs(cell) >= 1e15:
            return f"{cell:.14E}"
        return Native(f"{cell:.15g}")
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return Native(cell.isoformat()) if isinstance(cell, date) else str(cell)


def _inspect(data: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Refuse a sheet that spans too many cells, and find the error cells that the reader blanks."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    errors: dict[str, dict[tuple[int, int], str]] = {}
    for name, member in _sheet_members(archive):
        letters: set[bytes] = set()
        last_row = 0
        for chunk in _chunks(archive, member):
            if cells := _CELL.findall(chunk):
                letters.update(cell[0] for cell in cells)
                last_row = max(last_row, max(int(cell[1]) for cell in cells))
            for column, row, error in _ERROR.findall(chunk) if b't="e"' in chunk else ():
                errors.setdefault(name, {})[int(row) - 1, _column(column)] = error.decode()
        if last_row * (max(map(_column, letters), default=0) + 1) > MOST_CELLS:
            raise BadFileError(
                _(
                    "The sheet “{sheet}” spans more than {limit} cells. Look for a stray value "
                    "far from the table.",
                    sheet=name,
                    limit=f"{MOST_CELLS:,}",
                )
            )
    return errors


def _sheet_members(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    if "xl/workbook.xml" in archive.namelist():
        relations = parse_xml(archive.read("xl/_rels/workbook.xml.rels"))[0]
        targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
        for sheet in parse_xml(archive.read("xl/workbook.xml"))[0].iter("{*}sheet"):
            key = next(str(v) for k, v in sheet.attrib.items() if str(k).endswith("}id"))
            target = targets[key]
            yield sheet.get("name", ""), target[1:] if target[0] == "/" else f"xl/{target}"


def _chunks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """The member in pieces that end where a row does."""
    rest = b""
    with archive.open(member) as file:
        while block := file.read(1 << 22):
            whole, mark, rest = (rest[-(1 << 22) :] + block).rpartition(b"row>")
            yield whole + mark
    yield rest


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
