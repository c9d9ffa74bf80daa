"""The order in which records are validated and journalled: each with its owners and its parts."""

from collections.abc import Iterable, Iterator
from operator import methodcaller

from legajo.catalogue.view import View
from legajo.model.record import Record
from legajo.model.terms import Term


def owners_first(view: View, identifiers: Iterable[Term]) -> list[Term]:
    parts = tuple(f"<id/{kind.slug}/" for kind in view.model.types.values() if kind.owned_through)
    return sorted(identifiers, key=methodcaller("startswith", parts))


def families(view: View, records: Iterable[Record]) -> Iterator[list[Record]]:
    """Each record once, with all that owns it and all that it owns.

    Parts come before the owner through which they were met, so that indexing reads each only once.
    """
    seen: set[Term] = set()
    for record in records:
        if record.id in seen:
            continue
        seen.add(record.id)
        family = [record]
        for member in family:
            for relative in (*view.owners(member), *view.owned(member)):
                if relative not in seen and (found := view.get(relative)):
                    seen.add(relative)
                    family.append(found)
        yield family[::-1]


def parts_first(view: View, identifiers: list[Term]) -> Iterator[Term]:
    """These records, each straight after its parts. Unlike `families`, it reads no others."""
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
