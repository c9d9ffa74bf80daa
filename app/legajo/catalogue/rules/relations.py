"""Turning texts that name other records into links, whichever record arrives first.

Of a pair of inverse relations only one is stored, in the same record whichever end stated it. The
other is derived on publishing, so that no triple ever has two records that vouch for it.
"""

from collections.abc import Iterable, Iterator

from legajo.catalogue.change import Change
from legajo.catalogue.references import (
    Referring,
    citing_key,
    known_key,
    names_in,
    names_of,
    reference_keys,
    referring_types,
)
from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.schema import Field
from legajo.model.terms import Term, lexical


def derive(change: Change) -> bool:
    altered = False
    for referring in referring_types(change.model).values():
        altered |= _bequeath(change, referring)
        if referring.pairs and (versions := list(_altered(change, referring))):
            altered |= _Linker(change, referring).relink(versions)
    return altered


def _bequeath(change: Change, referring: Referring) -> bool:
    """Whatever named a record that is merged away names its survivor."""
    altered = False
    for old in list(change.retired()):
        heir = change.successor(old.id)
        if heir and old.cls == referring.type.cls and not old.is_draft:
            record, altered = change.edit(heir), True
            for path in (field.path for field in referring.known_by if field.repeatable):
                record.put(path, tuple(dict.fromkeys((*record.get(path), *old.get(path)))))
    return altered


def _altered(change: Change, referring: Referring) -> Iterator[Record]:
    """The old and the new version of each record whose names, texts or links have changed."""
    fields = (*referring.known_by, *referring.texts, *(pair.link for pair in referring.pairs))
    watched = {LG.draft, *(field.path for field in fields)}
    yield from (record for record in change.retired() if record.cls == referring.type.cls)
    for record in change.edited_of({referring.type.cls}):
        before = change.stored(record.id)
        if before is None or record.differences(before) & watched:
            yield from filter(None, (before, record))


class _Linker:
    def __init__(self, change: Change, referring: Referring) -> None:
        self._change = change
        self._referring = referring
        self._type = referring.type
        # Change.with_key works out a holder's keys at each call, and one may cite thousands.
        self._new_keys: dict[str, list[Term]] = {}
        for record in change.edited():
            for key in reference_keys(change.model, record):
                self._new_keys.setdefault(key, []).append(record.id)
        self._named: dict[tuple[Term, Field], dict[Term, None]] = {}
        self._known: dict[str, list[Term]] = {}
        self._merged: dict[Term, list[Term]] = {}
        for old in change.retired():
            self._merged.setdefault(self._survivor(old.id), []).append(old.id)

    def relink(self, versions: list[Record]) -> bool:
        holders = set(self._merged)
        for record in versions:
            names = names_of(self._referring, record)
            holders |= {record.id, *self._citing({record.id, *names})}
            # A second record with the same name makes it ambiguous for the first.
            holders.update(other for name in names for other in self._known_as(name))
            for field in filter(None, (pair.backwards for pair in self._referring.pairs)):
                for text in record.terms(field.path):
                    holders.update(self._meant(lexical(text)))
        records = filter(None, map(self._change.get, sorted(holders)))
        return bool([r for r in records if r.cls == self._type.cls and self._relink(r)])

    def _relink(self, record: Record) -> bool:
        names = {record.id, *names_of(self._referring, record)}
        # A text may name it by the key of a record merged into it, now or when they were linked.
        others = self._citing(names.union(self._merged.get(record.id, ())))
        others.update(i for pair in self._referring.pairs for i in record.terms(pair.link.path))
        citing = [] if record.is_draft else list(self._public(sorted(others)))
        altered = False
        for pair in self._referring.pairs:
            links = dict(self._targets(record, pair.forwards))
            links |= {o.id: None for o in citing if record.id in self._targets(o, pair.backwards)}
            if set(links) != set(record.get(pair.link.path)):
                self._change.edit(record.id).put(pair.link.path, tuple(links))
                altered = True
        return altered

    def _targets(self, record: Record, field: Field | None) -> dict[Term, None]:
        if field is None or field.path not in record.values or record.is_draft:
            return {}
        if (record.id, field) not in self._named:
            meant = (i for text in record.terms(field.path) for i in self._meant(lexical(text)))
            self._named[record.id, field] = dict.fromkeys(i for i in meant if i != record.id)
        return self._named[record.id, field]

    def _meant(self, text: str) -> list[Term]:
        """A name that several records have means none, and an identifier comes before a key."""
        names = names_in(self._type, text)
        found = [known[0] for name in names if len(known := self._known_as(name)) == 1]
        own = (name for name in names if name.startswith(f"<id/{self._type.slug}/"))
        return found or [record.id for record in self._public(map(self._survivor, own))]

    def _survivor(self, identifier: Term) -> Term:
        chain = [identifier]
        while (heir := self._change.successor(chain[-1])) and heir not in chain:
            chain.append(heir)
        return chain[-1]

    def _known_as(self, name: str) -> list[Term]:
        if name not in self._known:
            records = self._public(self._holders(known_key(self._type, name)))
            self._known[name] = [r.id for r in records if name in names_of(self._referring, r)]
        return self._known[name]

    def _citing(self, names: set[str]) -> set[Term]:
        return {holder for name in names for holder in self._holders(citing_key(self._type, name))}

    def _holders(self, key: str) -> set[Term]:
        return {*self._change.journal.with_key(key), *self._new_keys.get(key, ())}

    def _public(self, identifiers: Iterable[Term]) -> Iterator[Record]:
        return (r for r in map(self._change.get, identifiers) if r and not r.is_draft)
