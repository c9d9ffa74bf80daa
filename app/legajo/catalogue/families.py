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


def parts_first(view: View, identifiers: list[Term]) -> list[Term]:
    """These living records alone, in the order of their families."""
    wanted = set(identifiers)
    records = filter(None, map(view.get, owners_first(view, identifiers)))
    return [r.id for family in families(view, records) for r in family if r.id in wanted]
