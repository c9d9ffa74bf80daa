"""Reading each sheet as its user chose in the browser, and noting what there is to choose."""

from dataclasses import dataclass, field, replace
from itertools import islice

from legajo.errors import BadFileError
from legajo.formats.tables import HEADING_ROWS, MOST_COLUMNS, Table
from legajo.i18n import LANGUAGES, Message, _
from legajo.importing.entries import Origin, Source
from legajo.importing.headings import Mapping, Sheet, SheetReader
from legajo.importing.jobs.folders import LEAVE_OUT, Choices, SheetChoices
from legajo.importing.layouts import PROBLEMS_HEADING, Layout, Layouts
from legajo.importing.problems import Problems, Severity
from legajo.model.schema import RecordType, closest
from legajo.model.terms import fold

_SAMPLES = 3


@dataclass
class Heading:
    text: str
    samples: list[str]
    # The path of the column that it means unaided, or of the one that it may be a slip for.
    known: str = ""
    near: str = ""


@dataclass
class Survey:
    """One sheet, as it was found."""

    # Its name, or its place among the files that have no sheets; choices are kept under this.
    key: str
    sheet: str | None
    # Where the headings would be looked for unaided, as a spreadsheet numbers it.
    heading_row: int
    file: str = ""
    type: str = ""
    headings: list[Heading] = field(default_factory=list)


class GuidedReader(SheetReader):
    def __init__(
        self,
        choices: Choices,
        surveys: list[Survey],
        layouts: Layouts,
        mapping: Mapping,
        problems: Problems,
    ) -> None:
        super().__init__(layouts, mapping, problems)
        self._choices = choices
        self._surveys = surveys
        self._last: Table | None = None

    def heading_row(self, table: Table) -> int:
        """Where no heading is known, they are taken to be in the first well-filled row."""
        row = super().heading_row(table)
        if row is None:
            widths = [sum(bool(cell.strip()) for cell in r) for r in table.rows[:HEADING_ROWS]]
            row = next((i for i, width in enumerate(widths) if width >= 0.75 * max(widths)), 0)
        namesakes = sum(survey.sheet == table.sheet for survey in self._surveys)
        self._surveys.append(Survey(f"{table.sheet or ''}/{namesakes}", table.sheet, row + 1))
        self._last = table
        chosen = self._chosen().heading_row
        return chosen - 1 if 0 < chosen <= len(table.rows) else row

    def read(
        self, file: str, table: Table, row: int, record_type: RecordType | None
    ) -> Sheet | None:
        if table is not self._last:
            return super().read(file, table, row, record_type)
        survey, chosen, given = self._surveys[-1], self._chosen(), self._mapping
        survey.file = file
        if chosen.type == LEAVE_OUT:
            return None
        headings = [heading.strip() for heading in table.rows[row][:MOST_COLUMNS]]
        kinds = {kind.slug: kind for kind in self._layouts.by_type}
        kind = kinds.get(chosen.type) or record_type or self._kind(file, table, headings, row)
        layout = self._layouts.by_type[kind] if kind else None
        survey.type = kind.slug if kind else ""
        ours = [PROBLEMS_HEADING.render(tag) for tag in LANGUAGES]
        survey.headings = [
            self._survey(heading, layout, table, row, headings.index(heading))
            for heading in dict.fromkeys(headings)
            if heading and heading not in ours
        ]
        if layout is None:
            return None
        columns = {
            fold(heading) or heading: "" if path == LEAVE_OUT else path
            for heading, path in chosen.columns.items()
            if path == LEAVE_OUT or path in layout.by_path
        }
        self._mapping = replace(given, columns=given.columns | columns)
        try:
            return super().read(file, table, row, kind)
        finally:
            self._mapping = given

    def _chosen(self) -> SheetChoices:
        return self._choices.sheets.get(self._surveys[-1].key, SheetChoices())

    def _kind(self, file: str, table: Table, headings: list[str], row: int) -> RecordType | None:
        def ask(severity: Severity, text: Message) -> None:
            origin = Origin(Source(file, table.sheet), row + 1)
            self._problems.add(severity, origin, None, text, "unknown-sheet")

        if not any(map(self.is_heading, headings)):
            # A workbook's sheet of notes should not stop the rest; a whole file is another matter.
            ask(
                Severity.WARNING if table.sheet else Severity.ERROR,
                _("No heading was recognised. To import these rows, say what each one describes."),
            )
            return None
        try:
            return self._recognise(file, table, headings, row)
        except BadFileError:
            ask(Severity.ERROR, _("These headings fit several types. Say what each row describes."))
            return None

    def _survey(
        self, text: str, layout: Layout | None, table: Table, row: int, index: int
    ) -> Heading:
        cells = (r[index].strip() for r in islice(table.rows, row + 1, row + 500) if r[index:])
        heading = Heading(text, list(dict.fromkeys(c[:200] for c in cells if c))[:_SAMPLES])
        found = self._mapping.find(layout, text) if layout else []
        if len(found) == 1:
            heading.known = found[0].path
        elif layout and (near := found or layout.find(closest(text, layout.spellings()) or "")):
            heading.near = near[0].path
        return heading
