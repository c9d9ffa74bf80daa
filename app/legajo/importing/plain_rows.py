"""Reading a row straight into a new record, when it has an unused identifier and plain values.

A catalogue with a sheet for each type is nearly all such rows, and they have nothing to merge with.
"""

from collections.abc import Callable
from functools import partial
from itertools import repeat
from operator import getitem

from legajo.errors import BadValueError
from legajo.importing.cells import Cells
from legajo.importing.entries import Composite, Item, Origin, Status
from legajo.importing.merging import Merger
from legajo.model.record import Part, Record, Value, make_part
from legajo.model.schema import Field, RecordType
from legajo.model.terms import Term

# A property with its values, or None for a blank cell.
_Statement = tuple[Term, tuple[Value, ...]] | None


class _NotPlainError(Exception):
    """The cell mentions a record by name, or gives a status beside something else."""


class _Column(dict[str, _Statement]):
    """What each of a column's cells states."""

    read: Callable[[str], _Statement]

    def __missing__(self, cell: str) -> _Statement:
        statement = self[cell] = self.read(cell)
        return statement


class PlainRows:
    """`code` is the index of the identifier's column, and `fields` gives each field's."""

    def __init__(
        self, kind: RecordType, code: int, fields: dict[Field, int], cells: Cells, merger: Merger
    ) -> None:
        self._kind = kind
        self._code = code
        self._cells = cells
        self._merger = merger
        self._indexes = list(fields.values())
        self._columns = list(map(self._column, fields))

    def _column(self, field: Field) -> _Column:
        coded = self._cells.coded(field)
        column = _Column(zip(coded, zip(repeat(field.path), coded.values()), strict=True))
        column[""] = None
        column.read = partial(self._statement, field)
        return column

    def take(self, row: list[str], origin: Origin) -> bool:
        """False leaves the row to be merged, which also reports whatever is wrong with it."""
        if not (code := row[self._code].strip()):
            return False
        self._origin = origin
        try:
            identifier = self._cells.identifiers.of(self._kind, code)
            if not self._merger.is_unused(identifier):
                return False
            statements = map(getitem, self._columns, map(row.__getitem__, self._indexes))
            record = Record(identifier, self._kind.cls, dict(filter(None, statements)))
        except (BadValueError, _NotPlainError):
            return False
        return self._merger.add(self._kind, record, origin)

    def close(self) -> None:
        """The columns refer back to this, and nothing collects cycles during an import."""
        self._columns.clear()

    def _statement(self, field: Field, cell: str) -> _Statement:
        items = self._cells.read(field, cell, self._origin)
        if len(items) != 1:
            return (field.path, tuple(dict.fromkeys(map(self._value, items)))) if items else None
        if isinstance(items[0], Status):
            return field.status_path, (items[0].concept,)
        return field.path, (self._value(items[0]),)

    def _value(self, item: Item) -> Value:
        if isinstance(item, str):
            return self._merger.current(item) if item[0] == "<" else item
        if isinstance(item, Part):
            return item
        if isinstance(item, Composite):
            return make_part(item.cls, *((f.path, str(self._value(v))) for f, v in item.pairs))
        raise _NotPlainError
