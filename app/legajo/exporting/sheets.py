"""Records as a workbook with a sheet for each type, or as one CSV table."""

from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO

from legajo.catalogue.view import View
from legajo.exporting.cells import CellWriter
from legajo.exporting.selection import Selection
from legajo.exporting.template import heading_for
from legajo.formats.tables import delimited
from legajo.formats.xlsx import Heading, Workbook
from legajo.importing.layouts import LISTS_SHEET, MIXED_HEADINGS, TERMS_HEADINGS, TERMS_SHEET
from legajo.model.namespaces import RDFS
from legajo.model.schema import Field, RecordType

_CACHED_RECORDS = 20_000


class SheetExport:
    def __init__(self, selection: Selection, language: str) -> None:
        self._selection = selection
        self._language = language
        self._view = View(selection.site.model, selection.journal)
        self._cells = CellWriter(self._view, selection.site.base, language)

    def write_xlsx(self, file: BinaryIO) -> None:
        language, model = self._language, self._selection.site.model
        workbook = Workbook(file, LISTS_SHEET.render(language))
        for record_type in self._selection.types:
            rows = self._rows(record_type)
            first = next(rows, None)
            if first or record_type is self._selection.types[0]:
                headings = [
                    heading_for(f, f.labels.render(language), model, language)
                    for f in self._fields(record_type)
                ]
                workbook.add_sheet(
                    record_type.labels.render(language), headings, chain([first or []], rows)
                )
        if terms := list(self._terms()):
            headings = [Heading(text.render(language)) for text in TERMS_HEADINGS]
            workbook.add_sheet(TERMS_SHEET.render(language), headings, terms)
        workbook.close()

    def write_csv(self, file: BinaryIO) -> None:
        if record_type := self._selection.record_type:
            file.writelines(
                delimited(chain([self._headings(record_type)], self._rows(record_type)))
            )
        else:
            file.writelines(delimited(self._mixed_rows()))

    def _mixed_rows(self) -> Iterator[list[str]]:
        """Every type in one table, with the type and the identifier first."""
        types = [t for t in self._selection.types if next(self._selection.records(t), None)]
        shared = list(dict.fromkeys(h for t in types for h in self._headings(t)[1:]))
        yield [*(heading.render(self._language) for heading in MIXED_HEADINGS), *shared]
        for record_type in types:
            headings = self._headings(record_type)
            for row in self._rows(record_type):
                cells = dict(zip(headings, row, strict=True))
                yield [record_type.slug, row[0], *(cells.get(heading, "") for heading in shared)]
        for row in self._terms():
            yield [TERMS_SHEET.render(self._language), *row, *[""] * (len(shared) - 1)]

    def _fields(self, record_type: RecordType) -> list[Field]:
        fields = sorted(record_type.fields.values(), key=lambda field: field.generated != "key")
        return [
            f for f in fields if f.path != RDFS.label and (self._selection.private or not f.private)
        ]

    def _headings(self, record_type: RecordType) -> list[str]:
        return [field.labels.render(self._language) for field in self._fields(record_type)]

    def _rows(self, record_type: RecordType) -> Iterator[list[str]]:
        fields = self._fields(record_type)
        for count, record in enumerate(self._selection.records(record_type), 1):
            if count % _CACHED_RECORDS == 0:
                self._view.forget()
            yield [self._cells.cell(record, field) for field in fields]

    def _terms(self) -> Iterator[list[str]]:
        """The site's own terms, since some may be in no record."""
        for terms in (
            self._selection.site.model.lists.values() if not self._selection.record_type else ()
        ):
            for record in filter(
                self._selection.visible, self._selection.journal.records(f"{terms.id[:-1]}/")
            ):
                text = record.id[:-1].rpartition("/")[2] if terms.code_standard else record.label
                yield [terms.labels.render(self._language), text]
