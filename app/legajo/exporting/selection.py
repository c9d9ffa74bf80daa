"""The records that an export covers."""

from collections.abc import Iterator
from dataclasses import dataclass

from legajo.catalogue.site import Site
from legajo.model.record import Record
from legajo.model.schema import RecordType
from legajo.store.journal import Journal


@dataclass(frozen=True)
class Selection:
    site: Site
    journal: Journal
    record_type: RecordType | None
    private: bool

    @property
    def types(self) -> list[RecordType]:
        return [self.record_type] if self.record_type else list(self.site.model.types.values())

    def records(self, record_type: RecordType | None = None) -> Iterator[Record]:
        """Of one type, or else all that is selected, with the terms that the site has added."""
        record_type = record_type or self.record_type
        for record in self.journal.records(f"<id/{record_type.slug}/" if record_type else "<"):
            if visible := record if self.private else self.site.projector.split(record)[0]:
                yield visible
