"""The records that an export covers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

from legajo.catalogue.site import Site
from legajo.model.record import Record
from legajo.model.schema import RecordType
from legajo.model.terms import Term
from legajo.store.journal import Journal


class Document(NamedTuple):
    # Its file's name, when an export has several.
    name: str
    write: Callable[[BinaryIO], None]


@dataclass(frozen=True)
class Selection:
    site: Site
    journal: Journal
    record_type: RecordType | None
    private: bool

    @property
    def types(self) -> list[RecordType]:
        return (
            [self.record_type]
            if self.record_type
            else [t for t in self.site.model.types.values() if self.private or not t.private]
        )

    def records(self, record_type: RecordType | None = None) -> Iterator[Record]:
        """Of one type, or else all that is selected, with the terms that the site has added."""
        record_type = record_type or self.record_type
        for record in self.journal.records(f"<id/{record_type.slug}/" if record_type else "<"):
            if visible := self.visible(record):
                yield visible

    def get(self, identifier: Term) -> Record | None:
        """Any record, as far as this export may show it."""
        revision = self.journal.latest(identifier)
        turtle = revision.turtle if revision else None
        return self.visible(Record.from_turtle(turtle)) if turtle else None

    def visible(self, record: Record) -> Record | None:
        return record if self.private else self.site.projector.split(record)[0]
