"""Opening a user's file and telling what it holds, by its content before its name."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import pyoxigraph as ox
from lxml import etree

from legajo.errors import BadFileError, UsageError
from legajo.formats import rdf
from legajo.formats.decoding import decode, unicode_encoding
from legajo.formats.iso2709 import MARC8, is_iso2709, read_iso2709
from legajo.formats.marc import MarcRecord
from legajo.formats.marcxml import read_marcxml
from legajo.formats.mrk import is_mrk, read_mrk
from legajo.formats.packing import LARGEST_FILE, gunzip, too_large
from legajo.formats.tables import Table, read_delimited
from legajo.formats.workbooks import OLE, ZIP, read_workbook
from legajo.formats.xml import parse_xml
from legajo.i18n import LANGUAGES, Message, _
from legajo.importing.entries import Origin, Source
from legajo.importing.headings import Sheet, SheetReader
from legajo.importing.layouts import (
    HELP_SHEET,
    LISTS_SHEET,
    MIXED_HEADINGS,
    TERMS_HEADINGS,
    TERMS_SHEET,
)
from legajo.importing.problems import Problems, Severity
from legajo.importing.rdf import Nodes, index_nodes
from legajo.importing.readings import Given, Reading, recognise
from legajo.model.schema import Model, RecordType
from legajo.model.terms import fold

_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[\w:.-]+(\s+[\w:.-]+\s*=|>\s*<[\w:.-]+[\s>/]))")


@dataclass
class Inputs:
    sheets: list[Sheet] = field(default_factory=list)
    term_tables: list[tuple[str, Table]] = field(default_factory=list)
    marc: dict[str, list[MarcRecord]] = field(default_factory=dict)
    rdf: dict[str, tuple[Nodes, str]] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)


@dataclass
class InputReader:
    model: Model
    base: str
    sheet_reader: SheetReader
    problems: Problems
    record_type: RecordType | None
    encoding: str | None
    only_sheets: tuple[str, ...]
    inputs: Inputs = field(default_factory=Inputs)

    def read(self, path: Path) -> None:
        try:
            if not path.is_dir():
                suffix = Path(path.name.lower().removesuffix(".gz")).suffix
                self._read(str(path), _contents(path), suffix)
            elif not self._foreign("read_folder", str(path)):
                raise BadFileError(_("This is a folder. Name the files in it."))
        except BadFileError as error:
            self._refuse(str(path), None, error)

    def _foreign(self, how: str, file: str, *content: object) -> bool:
        given = Given(Path(file), self.model, self.record_type, self.encoding)
        if (reading := recognise(how, given, *content)) is not None:
            self.inputs.readings.append(reading)
        return reading is not None

    def _refuse(self, file: str, sheet: str | None, error: BadFileError) -> None:
        self.problems.add(
            Severity.ERROR, Origin(Source(file, sheet), error.row), None, error.text, "file"
        )

    def _note(
        self, file: str, sheet: str | None, note: Message | None, rule: str = "encoding"
    ) -> None:
        if note:
            self.problems.add(Severity.WARNING, Origin(Source(file, sheet)), None, note, rule)

    def _read(self, file: str, data: bytes, suffix: str) -> None:
        if data.startswith(ZIP) and self._foreign("read_zip", file, data):
            return None
        if data.startswith((ZIP, OLE)):
            return self._read_tables(file, read_workbook(data))
        if is_iso2709(data):
            self.inputs.marc[file] = list(read_iso2709(data, self.encoding))
            return None
        encoding = None if self.encoding == MARC8 else self.encoding
        start = data[:2000].decode(unicode_encoding(data) or "latin-1", "ignore")
        if suffix not in (".ttl", ".nt") and _XML.match(start):
            return self._read_xml(file, data, encoding)
        text, note = decode(data, encoding)
        self._note(file, None, note)
        if not text.strip():
            raise BadFileError(_("The file is empty."))
        if self._foreign("read_text", file, text):
            return None
        if is_mrk(text):
            self.inputs.marc[file] = list(read_mrk(text))
        elif syntax := rdf.sniff(text, suffix):
            self._read_rdf(file, text, syntax)
        else:
            self._read_tables(file, [read_delimited(text, self.sheet_reader.is_heading)])
        return None

    def _read_xml(self, file: str, data: bytes, encoding: str | None) -> None:
        root, note = parse_xml(data, encoding)
        self._note(file, None, note)
        if self._foreign("read_xml", file, root):
            return
        if (
            "http://www.w3.org/1999/02/22-rdf-syntax-ns#" in root.nsmap.values()
            and root.find(".//{*}leader") is None
        ):
            # Written out again, the document has no entities left for a second parser to expand.
            self._read_rdf(file, etree.tostring(root), ox.RdfFormat.RDF_XML)
        else:
            self.inputs.marc[file] = read_marcxml(root)

    def _read_rdf(self, file: str, text: str | bytes, syntax: ox.RdfFormat) -> None:
        nodes, base = index_nodes(
            lambda: rdf.read_rdf(text, syntax, self.base), self.model, self.base
        )
        self.inputs.rdf[file] = nodes, base
        if base != self.base:
            note = _(
                "URIs under {old} were moved under this site’s {new}.", old=base, new=self.base
            )
            self._note(file, None, note, "base-url")

    def _read_tables(self, file: str, tables: list[Table]) -> None:
        names = [table.sheet for table in tables if table.sheet]
        for wanted in self.only_sheets if names else ():
            if fold(wanted) not in map(fold, names):
                raise BadFileError(
                    _(
                        "There is no sheet “{name}”. The sheets are: {known}.",
                        name=wanted,
                        known=names,
                    )
                )
        ours = {name.render(tag) for name in (HELP_SHEET, LISTS_SHEET) for tag in LANGUAGES}
        strange, understood = [], False
        for table in tables:
            if table.sheet in ours or not any(cell.strip() for row in table.rows for cell in row):
                continue
            if (
                table.sheet
                and self.only_sheets
                and fold(table.sheet) not in map(fold, self.only_sheets)
            ):
                continue
            if self._foreign("read_table", file, table):
                pass
            elif any(table.rows[0] == [h.render(tag) for h in TERMS_HEADINGS] for tag in LANGUAGES):
                self.inputs.term_tables.append((file, table))
            elif any(
                table.rows[0][:2] == [h.render(tag) for h in MIXED_HEADINGS] for tag in LANGUAGES
            ):
                self._read_mixed(file, table)
            elif (row := self.sheet_reader.heading_row(table)) is None:
                strange.append(table)
                continue
            else:
                self._add_sheet(file, table, row, self.record_type)
            understood = True
        if not understood:
            first = next((row for t in strange for row in t.rows if any(map(str.strip, row))), None)
            if first is None:
                raise BadFileError(_("The file is empty."))
            raise BadFileError(
                _(
                    "No heading was recognised; the first row starts “{row}”. Use the headings of "
                    "“legajo template”, or explain yours in a file given with --mapping.",
                    row=" | ".join(filter(None, first))[:80],
                )
            )
        for table in strange:
            self._note(
                file,
                table.sheet,
                _("No heading was recognised, so the sheet was left out."),
                "unknown-sheet",
            )

    def _add_sheet(self, file: str, table: Table, row: int, kind: RecordType | None) -> None:
        try:
            if sheet := self.sheet_reader.read(file, table, row, kind):
                self.inputs.sheets.append(sheet)
        except BadFileError as error:
            self._refuse(file, table.sheet, error)

    def _read_mixed(self, file: str, table: Table) -> None:
        """Part a table into one for each type. Every row keeps its number."""
        headings = ["", "identifier", *table.rows[0][2:]]
        numbers: dict[str, list[int]] = {}
        for number, row in enumerate(table.rows[1:], 1):
            if any(row):
                numbers.setdefault(row[0].strip(), []).append(number)
        for name, found in numbers.items():
            rows: list[list[str]] = [[]] * len(table.rows)
            if any(name == TERMS_SHEET.render(tag) for tag in LANGUAGES):
                for number in found:
                    rows[number] = table.rows[number][1:3]
                self.inputs.term_tables.append((file, Table(table.sheet, rows)))
                continue
            try:
                kind = self.model.record_type(name)
            except UsageError as error:
                self._refuse(file, table.sheet, BadFileError(error.text, found[0] + 1))
                continue
            own = {label for field in kind.fields.values() for label in field.labels.values()}
            used = {i for number in found for i, cell in enumerate(table.rows[number]) if cell}
            columns = [i for i, h in enumerate(headings) if i == 1 or h in own or (i and i in used)]
            rows[0] = [headings[i] for i in columns]
            for number in found:
                row = table.rows[number]
                rows[number] = [row[i] if i < len(row) else "" for i in columns]
            self._add_sheet(file, Table(table.sheet, rows), 0, kind)


def _contents(path: Path) -> bytes:
    if path.stat().st_size > LARGEST_FILE:
        raise too_large()
    data = path.read_bytes()
    return gunzip(data) if data.startswith(b"\x1f\x8b") else data
