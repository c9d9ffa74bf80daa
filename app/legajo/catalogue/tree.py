"""Walking the tree that `lg:partOf` makes."""

from collections.abc import Callable, Iterator

from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.terms import Term

MOST_LEVELS = 100


def parent_of(record: Record | None) -> Term | None:
    return next(iter(record.terms(LG.partOf)), None) if record else None


def ancestors(get: Callable[[Term], Record | None], record: Record) -> Iterator[Record]:
    """Nearest first. A cycle, or a tree that is too deep, gives MOST_LEVELS of them."""
    above: Record | None = record
    for _level in range(MOST_LEVELS):
        parent = parent_of(above)
        if parent is None or (above := get(parent)) is None:
            return
        yield above


def giver(above: list[Record], path: Term) -> Record | None:
    """The nearest of a record's ancestors that has a value for a property."""
    return next((record for record in above if record.get(path)), None)
