"""Reading the current records, private fields included."""

from legajo.catalogue.keys import keys_of
from legajo.model.record import Record
from legajo.model.schema import Model
from legajo.model.terms import Term
from legajo.store.journal import Journal


class View:
    def __init__(self, model: Model, journal: Journal) -> None:
        self.model = model
        self.journal = journal
        self._stored: dict[Term, Record | None] = {}

    def stored(self, identifier: Term) -> Record | None:
        """The record as last committed. Callers must not alter it."""
        if identifier not in self._stored:
            revision = self.journal.latest(identifier)
            text = revision.turtle if revision else None
            self._stored[identifier] = Record.from_turtle(text) if text else None
        return self._stored[identifier]

    def forget(self) -> None:
        self._stored.clear()

    def get(self, identifier: Term) -> Record | None:
        return self.stored(identifier)

    def titled(self, record: Record) -> Record:
        """With its generated fields. `get` sees to that, except while a label is being made."""
        return record

    def referrers(self, target: Term) -> list[tuple[Term, Term]]:
        """Each property and record that links to `target`."""
        return self.journal.referrers(target)

    def with_key(self, key: str) -> list[Term]:
        return self.journal.with_key(key)

    def keys(self, record: Record | None) -> set[str]:
        return keys_of(self.model, record)

    def owners(self, record: Record) -> list[Term]:
        record_type = self.model.by_class.get(record.cls)
        through = record_type.owned_through if record_type else ()
        if not through:
            return []
        return [source for predicate, source in self.referrers(record.id) if predicate in through]

    def owned(self, record: Record) -> list[Term]:
        record_type = self.model.by_class.get(record.cls)
        owned: list[Term] = []
        for field in record_type.owning_fields if record_type else ():
            if field.path in record.values:
                owned += record.terms(field.path)
        return owned
