"""Writing a change's records to the journal, with the rows that index them."""

from collections.abc import Iterable, Iterator
from operator import methodcaller

from legajo.catalogue.view import View
from legajo.model.record import Record
from legajo.model.terms import Term
from legajo.store.appending import Key, Link
from legajo.store.journal import Revision


class Journalling:
    """`view` has the records as they will be, and `links` the referrers among them by target."""

    def __init__(
        self, view: View, replaced: list[Record], links: dict[Term, list[tuple[Term, Term]]]
    ) -> None:
        self._view = view
        self._appender = view.journal.begin()
        self._appender.remove(links_of(replaced), self._keys(replaced))
        self._appender.links((target, *link) for target in sorted(links) for link in links[target])

    def add(self, revisions: Iterable[Revision], records: Iterable[Record | None]) -> None:
        self._appender.revisions(revisions)
        self._appender.keys(self._keys(records))

    def commit(self, who: str, why: str, undoes: int | None, token: str) -> None:
        self._appender.commit(who, why, undoes, token)

    def _keys(self, records: Iterable[Record | None]) -> Iterator[Key]:
        keys = self._view.keys
        return ((key, record.id) for record in filter(None, records) for key in keys(record))


def owners_first(view: View, identifiers: Iterable[Term]) -> list[Term]:
    parts = tuple(f"<id/{kind.slug}/" for kind in view.model.types.values() if kind.owned_through)
    return sorted(identifiers, key=methodcaller("startswith", parts))


def parts_first(view: View, identifiers: list[Term]) -> Iterator[Term]:
    """Each record straight after its parts, so that whatever follows reads each only once."""
    left = set(identifiers)
    for top in owners_first(view, identifiers):
        family = [top] if top in left else []
        left.discard(top)
        for member in family:
            if record := view.get(member):
                parts = [part for part in view.owned(record) if part in left]
                left.difference_update(parts)
                family += dict.fromkeys(parts)
        yield from reversed(family)


def links_of(records: Iterable[Record]) -> Iterator[Link]:
    for record in records:
        for predicate, target in record.references():
            if target.startswith("<id/"):
                yield target, predicate, record.id
