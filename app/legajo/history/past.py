"""Records as they once stood."""

from legajo.catalogue.view import View
from legajo.model.record import Record
from legajo.model.terms import Term
from legajo.store.journal import Journal


def as_of(journal: Journal, identifier: Term, change: int) -> Record | None:
    """A record just after a change; None if it did not exist then."""
    for number, revision in journal.history(identifier):
        if number <= change:
            return Record.from_turtle(revision.turtle) if revision.turtle else None
    return None


def last_seen(journal: Journal, identifier: Term, change: int | None = None) -> Record | None:
    """A record as it last existed, up to a change if one is given."""
    for number, revision in journal.history(identifier):
        if revision.turtle and (change is None or number <= change):
            return Record.from_turtle(revision.turtle)
    return None


class Past(View):
    """For naming things as they were called at a change, those that had gone included."""

    def __init__(self, view: View, change: int | None = None) -> None:
        super().__init__(view.model, view.journal)
        self._change = change

    def get(self, identifier: Term) -> Record | None:
        if identifier not in self._stored:
            self._stored[identifier] = last_seen(self.journal, identifier, self._change)
        return self._stored[identifier]
