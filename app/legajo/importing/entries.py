"""An entry: what one row, MARC record or RDF node says about one record."""

from dataclasses import dataclass, field
from typing import NamedTuple

from legajo.model.record import Part, Value
from legajo.model.schema import Field, RecordType
from legajo.model.terms import Term

# `str | Part` would be built again for every item.
_VALUES = (str, Part)


@dataclass(eq=False)
class Source:
    """A sheet or a file, and where it keeps each field of one kind of entry."""

    file: str
    sheet: str | None = None
    # Headings by field key; "" names the column to blame for the entry as a whole.
    columns: dict[str, str] = field(default_factory=dict)
    # Whether `Origin.row` counts records, as in MARC, and not a sheet's rows.
    has_records: bool = False


class Origin(NamedTuple):
    source: Source
    # As a spreadsheet numbers it, or the record's position.
    row: int | None = None
    # In RDF, which has no rows, the subject.
    subject: str | None = None

    @property
    def unit(self) -> "Unit":
        return self.source.file, self.source.sheet, self.row, self.subject


# What `--skip-invalid` takes or leaves as a whole.
Unit = tuple[str, str | None, int | None, str | None]


class Status(NamedTuple):
    concept: Term


class Unspelt(Part):
    """A part from a date or number cell, whose written form is only the spreadsheet's."""

    __slots__ = ()


class Composite(NamedTuple):
    """A part that mentions records, which have yet to be found or made."""

    cls: Term
    pairs: "tuple[tuple[Field, Item], ...]"


class Entry:
    """`values` holds the fields that the source speaks of; an empty tuple is a blank cell."""

    __slots__ = ("added", "choices", "chosen", "id", "origin", "rivals", "type", "values")

    def __init__(
        self, record_type: RecordType, origin: Origin, identifier: Term | None = None
    ) -> None:
        self.type = record_type
        self.origin = origin
        self.id = identifier
        self.values: dict[Field, tuple[Item, ...]] = {}
        # Fields of which the source gives only some values, so that the others stay.
        self.added: tuple[Field, ...] = ()
        # Linked entries whose type the source leaves open; each is a list of alternatives.
        self.choices: tuple[list[tuple[Field, Entry]], ...] = ()
        # Links between which one column chooses, with the keys that the sheet has columns for.
        self.rivals: tuple[tuple[list[Field], set[str]], ...] = ()
        # Whether the source names this entry's type, so that it exists even with no values.
        self.chosen = False

    def again(self, origin: Origin) -> "Entry":
        """The same plain values, said by another row."""
        entry = Entry(self.type, origin, self.id)
        entry.values = dict(self.values)
        return entry

    @property
    def is_blank(self) -> bool:
        if self.chosen or self.id or any(not choice[0][1].is_blank for choice in self.choices):
            return False
        return all(
            isinstance(item, Entry) and item.is_blank
            for items in self.values.values()
            for item in items
        )

    def plain(self, *fields: Field) -> list[Value]:
        """The given fields' values, without statuses and nested entries."""
        return [i for f in fields for i in self.values.get(f, ()) if isinstance(i, _VALUES)]


Item = Value | Status | Composite | Entry
