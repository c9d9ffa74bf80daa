"""Deciding which record an entry speaks of. Nothing here alters the catalogue."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from legajo.catalogue.change import Change
from legajo.catalogue.keys import index_keys, key_text
from legajo.errors import BadValueError
from legajo.i18n import _, quoted
from legajo.importing.entries import Composite, Entry, Item, Status
from legajo.importing.identifiers import holders as key_holders
from legajo.model.namespaces import LG
from legajo.model.record import Part, Record, Value, make_part
from legajo.model.schema import Field
from legajo.model.terms import Term
from legajo.values.composites import meaning

# Filling an empty field counts for a little, so that an exact match still comes first.
_ADDITION = 0.01
ONE_CELL = 1.99


class Match(NamedTuple):
    id: Term
    # False when the match rests on a judgement that a later row might do better.
    exact: bool = True
    # True when the entry uses another form of the record's name, which must not replace it.
    by_other_name: bool = False


def meanings(values: Sequence[Value]) -> set[Value]:
    return {meaning(value) if isinstance(value, Part) else value for value in values}


def content(item: Item) -> str:
    """An entry's public content, apart from spelling and order."""
    if isinstance(item, Entry):
        said = {
            f.key: sorted(map(content, items))
            for f, items in item.values.items()
            if items and not f.private and f not in item.added
        }
        chosen = [content(choice[0][1]) for choice in item.choices]
        return repr((item.type.slug, item.id, sorted(said.items()), chosen))
    if isinstance(item, Composite):
        return repr(sorted(content(value) for _field, value in item.pairs))
    return repr(tuple(meaning(item))) if isinstance(item, Part) else repr(item)


def gist(entry: Entry) -> frozenset[Value]:
    """The part of `content` that nearly always tells entries apart, and is quick to work out."""
    fields = (f for f in entry.type.distinguishers if not f.private and f not in entry.added)
    return frozenset(meanings(entry.plain(*fields)))


class Matcher:
    def __init__(self, change: Change) -> None:
        self._change = change

    def records(self, identifiers: Collection[Term]) -> list[Record]:
        return [record for i in identifiers if (record := self._change.get(i))]

    def holders(
        self, entry: Entry, fields: tuple[Field, ...], *, other: bool = False
    ) -> list[Term]:
        keys = sorted(index_keys(entry.type, entry.plain(*fields), other=other))
        return list(dict.fromkeys(h for key in keys for h in self._change.with_key(key)))

    def by_key(
        self, entry: Entry, linked: Sequence[Term], taken: Collection[Term], *, mention: bool
    ) -> Match | None:
        """`linked` is what the mentioning field already holds; `taken`, what other rows claim."""
        kind = entry.type
        holders = key_holders(self._change, kind, entry.plain(*kind.keys))
        if entry.id:
            holders = [holder for holder in holders if holder not in taken]
        if not kind.distinguishers:
            if len(holders) > 1:
                raise self._ambiguous(self.records(holders))
            return Match(holders[0]) if holders else None
        if match := self._among_namesakes(entry, holders, linked, taken, mention):
            return match
        if not entry.id:
            others = self.holders(entry, kind.keys, other=True) or self._renamed(entry, linked)
            if match := self._among_namesakes(entry, others, linked, (), mention):
                return match._replace(by_other_name=True)
        if mention:
            return None
        # A fuller name that lists the catalogue's among its other forms.
        fuller = [h for h in self.holders(entry, kind.other_keys) if h not in taken]
        match = (
            self._among_namesakes(entry, fuller, (), taken, mention) if len(fuller) == 1 else None
        )
        return match._replace(exact=False) if match else None

    def _renamed(self, entry: Entry, linked: Sequence[Term]) -> list[Term]:
        """The linked records that once had the entry's name: an old sheet still means them."""
        keys = index_keys(entry.type, entry.plain(*entry.type.keys))
        return [
            identifier
            for identifier in linked
            if any(
                revision.turtle and keys & self._change.keys(Record.from_turtle(revision.turtle))
                for _change, revision in self._change.journal.history(identifier)
            )
        ]

    def _among_namesakes(
        self,
        entry: Entry,
        holders: list[Term],
        linked: Sequence[Term],
        taken: Collection[Term],
        mention: bool,
    ) -> Match | None:
        if not holders:
            return None
        exact: list[Record] = []
        supported: list[Record] = []
        possible: list[Record] = []
        corrected: list[Record] = []
        for record in self.records(holders):
            pairs = [
                (set(entry.plain(f)), set(record.get(f.path))) for f in entry.type.distinguishers
            ]
            agrees = any(said and said == known for said, known in pairs)
            if any(said and known and said != known for said, known in pairs):
                if agrees and (record.id in linked or not (mention or record.id in taken)):
                    corrected.append(record)
            elif all(said == known for said, known in pairs):
                exact.append(record)
            elif mention or record.id not in taken:
                (supported if agrees else possible).append(record)
        kept = [record for record in (*exact, *supported, *possible) if record.id in linked]
        for group in (kept[:1], exact, supported, possible, corrected):
            if len(group) > 1:
                raise self._ambiguous(group)
            if group:
                return Match(group[0].id, exact=group[0] in exact)
        return None

    @staticmethod
    def _ambiguous(records: list[Record]) -> BadValueError:
        return BadValueError(
            _(
                "This could be any of {records}. Add what tells them apart, or give an identifier.",
                records=quoted(f"{r.label} [{r.id[:-1].rpartition('/')[2]}]" for r in records[:5]),
            ),
            "ambiguous",
        )

    def unkeyed(self, entry: Entry, among: Collection[Term]) -> list[Record]:
        """Those records of the entry's type that have no key, such as an illegible reader."""
        return [
            record
            for record in self.records(among)
            if record.cls == entry.type.cls and not any(record.get(f.path) for f in entry.type.keys)
        ]

    def distance(
        self, entry: Entry, record: Record, fields: Sequence[Field] | None = None
    ) -> float:
        """Roughly, how many of the entry's cells contradict the record."""
        if record.cls != entry.type.cls:
            return 1
        total = 0.0
        said = entry.values | {
            f: (e,) for choice in entry.choices for f, e in self._existing(choice, record)
        }
        for field, items in said.items():
            if field in entry.added or (fields is not None and field not in fields):
                continue
            known = (*record.get(field.path), *record.get(field.status_path))
            if not known:
                total += _ADDITION * bool(items)
            elif field.owns and len(items) == len(known) == 1 and isinstance(items[0], Entry):
                total += sum(
                    self.distance(items[0], r) for r in self.records(record.terms(field.path))
                )
            elif field.owns and all(isinstance(item, Entry) for item in items):
                owned = self.records(record.terms(field.path))
                total += len(items) != len(owned) or any(
                    isinstance(item, Entry) and self.distance(item, other) >= 1
                    for item, other in zip(items, owned, strict=True)
                )
            else:
                linked = [target for p, target in record.references() if p == field.path]
                total += meanings([self._peek(item, linked) for item in items]) != meanings(known)
        return total

    def _existing(
        self, choice: list[tuple[Field, Entry]], record: Record
    ) -> Iterator[tuple[Field, Entry]]:
        for field, entry in choice:
            if any(r.cls == entry.type.cls for r in self.records(record.terms(field.path))):
                yield field, entry

    def settle(
        self, choice: list[tuple[Field, Entry]], record: Record
    ) -> tuple[Field, Entry] | None:
        """The alternative that the record already has, if there is just one."""
        existing = list(self._existing(choice, record))
        return existing[0] if len(existing) == 1 else None

    def _peek(self, item: Item, linked: list[Term]) -> Value:
        if isinstance(item, Status):
            return item.concept
        if isinstance(item, Composite):
            pairs = ((f.path, str(self._peek(value, linked))) for f, value in item.pairs)
            return make_part(item.cls, *pairs)
        if not isinstance(item, Entry):
            return item
        if item.id:
            return item.id
        if not item.plain(*item.type.keys):
            return next((record.id for record in self.unkeyed(item, linked)), "")
        try:
            match = self.by_key(item, linked, (), mention=True)
        except BadValueError:
            match = None
        return match.id if match else ""

    def pair(
        self, entries: list[Entry], records: list[Record], *, complete: bool
    ) -> dict[Entry, Record]:
        """Pair entries with the records that one owner already has.

        Unless the entries are the complete list, one that is further than a corrected cell from
        every record is new: overwriting a report would be worse than adding one.
        """
        pairs = {e: r for e, r in zip(entries, records, strict=False) if self.distance(e, r) == 0}
        free = set(records) - set(pairs.values())
        candidates = sorted(
            (self.distance(entry, record), abs(i - j), i, j)
            for i, entry in enumerate(entries)
            if entry not in pairs
            for j, record in enumerate(records)
            if record in free and record.cls == entry.type.cls
        )
        for distance, _offset, i, j in candidates:
            entry, record = entries[i], records[j]
            if entry in pairs or record not in free:
                continue
            corrects = distance < 1 or (
                distance <= ONE_CELL and not self._may_be_new(entry, record)
            )
            if complete or corrects or self.is_identified(entry, record):
                pairs[entry] = record
                free.remove(record)
        return pairs

    def said_of(self, record: Record) -> set[str]:
        """The keys of the fields that someone filled in."""
        fields = self._change.model.by_class[record.cls].by_predicate
        return {
            f.key
            for p in record.values
            if (f := fields.get(p)) and not f.generated and p != LG.invented
        }

    def _may_be_new(self, entry: Entry, record: Record) -> bool:
        """Whether the entry is whole, and comes from a sheet that cannot have made the record."""
        fields = entry.type.fields.values()
        if not all(entry.values.get(f) for f in fields if f.required and not f.generated):
            return False
        return not self.said_of(record) <= entry.origin.source.columns.keys()

    def is_identified(self, entry: Entry, record: Record) -> bool:
        fields = entry.type.distinguishers
        return any(map(is_definite, (i for f in fields for i in entry.values.get(f, ())))) and (
            self.distance(entry, record, fields) < 1
        )

    @staticmethod
    def same_key(entry: Entry, first: Sequence[Value], second: Sequence[Value]) -> bool:
        return {key_text(entry.type, v) for v in first} == {key_text(entry.type, v) for v in second}


def is_definite(item: Item) -> bool:
    """Whether an item names something, unlike a status or an agent with an illegible name."""
    if isinstance(item, Entry):
        return bool(item.id or item.plain(*item.type.keys))
    return not isinstance(item, Status)
