"""Reading what a row's cells say of one field. Catalogues repeat themselves, so this remembers."""

from collections import defaultdict
from collections.abc import Mapping

from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.importing.cells import Cells, has_short_values, is_split
from legajo.importing.entries import Composite, Entry, Item, Origin, Unit
from legajo.importing.headings import BoundColumn
from legajo.importing.problems import Problems
from legajo.model.schema import Field
from legajo.values.text import join_values, split_values

# Stands for a cell that could not be read, so that the shapes do not also call it missing.
Failures = set[tuple[Unit, Field]]
Known = Mapping[str, tuple[Item, ...]]


def is_simple(columns: list[BoundColumn]) -> bool:
    """Whether a field has one column, whose cells are read as they stand."""
    return len(columns) == 1 and not (columns[0].only_status or columns[0].replacements)


class ColumnReader:
    def __init__(self, cells: Cells, problems: Problems, failures: Failures) -> None:
        self._cells = cells
        self._problems = problems
        self._failures = failures
        # By type too, since a spreadsheet's own date is not the text that spells it.
        self._known: dict[tuple[Field, type], dict[str, tuple[Item, ...]]]
        self._known = defaultdict(lambda: {"": ()})
        self._mentions: dict[tuple[Field, type, str], tuple[Item, ...]] = {}

    def known(self, own: Field, columns: list[BoundColumn]) -> Known:
        """What `read` would give for codes, or else for the cells of text that it has seen."""
        if not is_simple(columns):
            return {}
        return self._cells.coded(own) or self._known[own, str]

    def read(
        self, own: Field, columns: list[BoundColumn], row: list[str], origin: Origin
    ) -> tuple[Item, ...] | None:
        """None when the row says nothing that can be used, which is not the same as a blank."""
        items: tuple[Item, ...] = ()
        for column in columns:
            cell = row[column.index]
            if not cell:
                continue
            if column.replacements:
                cell = _replaced(own, cell, column.replacements)
            try:
                if column.only_status and cell.strip() and not self._cells.status(cell.strip()):
                    raise BadValueError(_("“{value}” is not a status.", value=cell), "status")
                items += self._cell(own, cell, origin)
            except BadValueError as error:
                self._problems.refuse(origin, column.heading, cell.strip(), error)
                self._failures.add((origin.unit, own))
                return None
        return items if items or not all(column.only_status for column in columns) else None

    def _cell(self, own: Field, cell: str, origin: Origin) -> tuple[Item, ...]:
        spelling = type(cell)
        known = self._known[own, spelling]
        if cell in known:
            return known[cell]
        if (items := self._mentions.get((own, spelling, cell))) is None:
            if coded := self._cells.coded(own).get(cell):
                return coded
            items = self._cells.read(own, cell, origin)
            kinds = set(map(type, items))
            if Entry not in kinds and Composite not in kinds:
                known[cell] = items
            if kinds != {Entry}:
                return items
            self._mentions[own, spelling, cell] = items
        return tuple([item.again(origin) for item in items if isinstance(item, Entry)])


def _replaced(own: Field, cell: str, replacements: dict[str, str]) -> str:
    """The whole cell as the user's mapping explains it, or else each of its values."""
    if cell.strip().casefold() in replacements or not is_split(own):
        return replacements.get(cell.strip().casefold(), cell)
    short = has_short_values(own)
    pieces = split_values(cell, short=short)
    return join_values(
        [new for p in pieces if (new := replacements.get(p.strip().casefold(), p))], short=short
    )
