"""Merging entries into a change: find or make each record, then state its fields."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from legajo.catalogue.change import Change
from legajo.catalogue.keys import key_text
from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.importing.entries import Composite, Entry, Item, Origin, Status
from legajo.importing.identifiers import holders
from legajo.importing.identities import Identities, NotYet
from legajo.importing.matching import Matcher
from legajo.importing.problems import Problems, Severity
from legajo.importing.statements import Statements
from legajo.model.namespaces import LG
from legajo.model.record import Part, Record, Value, make_part
from legajo.model.schema import Field, Kind, RecordType
from legajo.model.terms import Term

# The kinds of field whose items can speak of other records.
_RESOLVED = (Kind.LINK, Kind.PART)


class _Mention(NamedTuple):
    values: dict[Field, tuple[Item, ...]]
    id: Term
    # Whether it was matched with no help from an existing link.
    fresh: bool


class Merger:
    def __init__(self, change: Change, problems: Problems, declared: set[Term]) -> None:
        self._change = change
        self._problems = problems
        self._matcher = Matcher(change)
        self.statements = Statements(change, problems)
        self.origins = self.statements.origins
        self._identities = Identities(change, problems, self.statements, declared)
        self._waiting: dict[tuple[Term, Field], list[Entry]] = {}
        self._recent: dict[RecordType, dict[str, _Mention]] = {}
        # What a reader can do only when every file is in, such as linking one to another.
        self.last_steps: list[Callable[[], None]] = []
        # The rows that describe each record at the top of a sheet, such as a file.
        self.rows_of: dict[Term, list[Origin]] = {}

    def merge(self, entries: Iterable[Entry]) -> None:
        """Merge one sheet or file."""
        self._identities.start_sheet()
        postponed = []
        for entry in entries:
            try:
                self._describe(entry, last_chance=False)
            except NotYet:
                postponed.append(entry)
        for entry in postponed:
            self._describe(entry, last_chance=True)
        while self._waiting:
            waiting, self._waiting = self._waiting, {}
            for (owner, field), children in waiting.items():
                record = self._change.edit(owner)
                added = self._own_several(record, field, children, complete=False)
                record.put(field.path, tuple(dict.fromkeys((*record.get(field.path), *added))))

    def is_unused(self, identifier: Term) -> bool:
        """Whether it names no record yet, and every identifier so far means just what it says."""
        return not self._identities.aliases and self._change.is_free(identifier)

    def add(self, kind: RecordType, record: Record, origin: Origin) -> bool:
        """Take a row's whole record, under an unused identifier, unless another has its key."""
        if kind.keys:
            keys = [value for field in kind.keys for value in record.get(field.path)]
            if holders(self._change, kind, keys):
                return False
            self._change.index(record)
        self._change.put(record)
        self._recent.pop(kind, None)
        self.origins[record.id], self.rows_of[record.id] = [origin], [origin]
        return True

    def reserve(self, identifier: Term) -> None:
        """Keep a record that a source identifies from being taken for a namesake."""
        self._identities.taken.add(identifier)

    def current(self, identifier: Term) -> Term:
        """The record that an identifier in a source turned out to mean."""
        return self._identities.follow(identifier)

    def finish(self) -> None:
        for step in self.last_steps:
            step()
        if self._identities.aliases:
            for record in self._change.edited():
                record.repoint(self._identities.aliases)
        self._identities.doubt_vague_mentions()
        self._give_default_statuses()
        self.statements.report_blanks()

    def _describe(self, entry: Entry, *, last_chance: bool) -> None:
        try:
            match = self._identities.find(entry, last_chance)
        except BadValueError as error:
            return self._identities.refuse(entry, error)
        self._identities.taken.add(match.id)
        self._recent.pop(entry.type, None)
        self.rows_of.setdefault(match.id, []).append(entry.origin)
        if entry.type.distinguishers and not entry.id:
            # A row that is known by name alone cannot take away what tells namesakes apart.
            for field in entry.type.distinguishers if entry.type.keys else ():
                if entry.values.get(field) == ():
                    del entry.values[field]
        _place_under_root(entry)
        return self._apply(match.id, entry, mention=match.by_other_name)

    def _apply(self, identifier: Term, entry: Entry, *, mention: bool) -> None:
        change = self._change
        is_new = change.get(identifier) is None
        record = change.create(identifier, entry.type.cls) if is_new else change.edit(identifier)
        self.origins.setdefault(identifier, []).append(entry.origin)
        for choice in entry.choices:
            self._settle(record, entry, choice)
        if entry.rivals and not is_new:
            self._displace(record, entry)
        held = record.values
        for field, items in entry.values.items():
            if not items and (is_new or (field.path not in held and field.status_path not in held)):
                continue
            values: tuple[Value, ...] = items  # type: ignore[assignment]
            statuses: tuple[Value, ...] = ()
            if len(items) == 1 and isinstance(items[0], str):
                # A plain value or an identifier, as nearly all are.
                if field.targets and (target := self._identities.follow(items[0])) != items[0]:
                    values = (target,)
            elif items and (len(items) > 1 or not isinstance(items[0], Part)):
                statuses = tuple(dict.fromkeys(i.concept for i in items if isinstance(i, Status)))
                resolved = self._resolve(
                    record, field, entry, [i for i in items if not isinstance(i, Status)]
                )
                if resolved is None:
                    continue
                values = tuple(dict.fromkeys(resolved))
            if not is_new:
                self.statements.state(record, field, values, statuses, entry, mention=mention)
                continue
            if values:
                held[field.path] = values
            if statuses:
                held[field.status_path] = statuses
        if entry.type.keys:
            change.index(record)

    def _displace(self, record: Record, entry: Entry) -> None:
        """A new kind of part corrects the kind of one that the same sheet could have made.

        A part with fields that the sheet has no columns for came from elsewhere, and stays.
        """
        stored = self._change.stored(record.id) or record
        for rivals, columns in entry.rivals:
            if any(entry.values.get(link) and stored.get(link.path) for link in rivals):
                continue
            for link in rivals:
                parts = self._matcher.records(record.terms(link.path))
                if all(self._matcher.said_of(part) <= columns for part in parts):
                    entry.values.setdefault(link, ())

    def _settle(self, record: Record, entry: Entry, choice: list[tuple[Field, Entry]]) -> None:
        if settled := self._matcher.settle(choice, record):
            entry.values[settled[0]] = (settled[1],)
        elif not choice[0][1].is_blank:
            message = _(
                "These cells fit several record types ({types}). Say which in the column that "
                "names the type.",
                types=[option.type.labels for _field, option in choice],
            )
            self._problems.add(Severity.ERROR, entry.origin, choice[0][0], message, "ambiguous")

    def _resolve(
        self, record: Record, field: Field, entry: Entry, items: list[Item]
    ) -> Sequence[Value] | None:
        """The values that the items come to; None leaves the field as it is."""
        if field.kind not in _RESOLVED:
            return items  # type: ignore[return-value]
        entries = [item for item in items if isinstance(item, Entry)]
        if field.owns and entries:
            named = [self._identities.follow(item) for item in items if isinstance(item, str)]
            if field in entry.added:
                self._waiting.setdefault((record.id, field), []).extend(entries)
                return None
            if field.repeatable:
                return [
                    *named,
                    *self._own_several(record, field, entries, complete=True, keep=named),
                ]
            owned = [i for child in entries if (i := self._own_one(record, field, child, named))]
            return [*named, *owned] or None
        stored = self._change.stored(record.id)
        linked = [
            target
            for version in (record, stored)
            if version and field.path in version.values
            for predicate, target in version.references()
            if predicate == field.path
        ]
        return [self._value(item, record, field, linked) for item in items]

    def _value(self, item: Item, record: Record, field: Field, linked: list[Term]) -> Value:
        if isinstance(item, Composite):
            pairs = ((f.path, str(self._value(v, record, field, linked))) for f, v in item.pairs)
            return make_part(item.cls, *pairs)
        if isinstance(item, Entry):
            return self._mention(item, f"{record.id} {field.key}", linked)
        return self._identities.follow(item) if isinstance(item, str) else item  # type: ignore[return-value]

    def _mention(self, entry: Entry, seed: str, linked: list[Term]) -> Term:
        """A mention that repeats the last one of its name needs no second look."""
        kind = entry.type
        keys = entry.plain(*kind.keys)
        recent = self._recent.setdefault(kind, {})
        name = key_text(kind, keys[0]) if keys and not entry.id else ""
        last = recent.get(name)
        if last and last.values == entry.values and (last.id in linked if linked else last.fresh):
            identifier = last.id
            self.origins[identifier].append(entry.origin)
        else:
            problems, fresh = len(self._problems), not linked
            identifier = self._identities.first_mention(entry, keys, seed, linked)
            self._apply(identifier, entry, mention=True)
            recent.pop(name, None)
            if name and len(self._problems) == problems:
                recent[name] = _Mention(entry.values, identifier, fresh)
        is_bare = name and kind.distinguishers and not entry.plain(*kind.distinguishers)
        if is_bare and identifier not in linked:
            self._identities.vague.setdefault(identifier, []).append(entry)
        return identifier

    def _own_one(self, owner: Record, field: Field, entry: Entry, named: list[Term]) -> Term | None:
        stored = self._change.stored(owner.id)
        held = [*named, *owner.terms(field.path), *(stored.terms(field.path) if stored else ())]
        prefix = f"<id/{entry.type.slug}/"
        identifier = entry.id or next((i for i in held if i.startswith(prefix)), None)
        if identifier is None:
            if entry.is_blank:
                return None
            identifier = self._identities.mint(entry.type.slug, f"{owner.id} {field.key}")
        self._apply(identifier, entry, mention=False)
        return identifier

    def _own_several(
        self,
        owner: Record,
        field: Field,
        entries: list[Entry],
        *,
        complete: bool,
        keep: Sequence[Term] = (),
    ) -> list[Term]:
        entries = self._identities.without_repeats(entries)
        given = {entry.id for entry in entries}
        held = self._matcher.records(
            [i for i in owner.terms(field.path) if i not in keep and i not in given]
        )
        pairs = (
            self._matcher.pair([e for e in entries if not e.id], held, complete=complete)
            if held
            else {}
        )
        left = [record for record in held if record not in pairs.values()]
        identifiers: list[Term] = []
        for entry in entries:
            record = pairs.get(entry)
            if not complete and not entry.id and held:
                self._identities.account_for(entry, record, left)
            identifier = (
                entry.id
                or (record and record.id)
                or self._identities.mint(
                    entry.type.slug, f"{owner.id} {field.key} {len(identifiers)}"
                )
            )
            self._apply(identifier, entry, mention=False)
            identifiers.append(identifier)
        return identifiers

    def _give_default_statuses(self) -> None:
        given: dict[Term, tuple[Field, list[Origin]]] = {}
        defaults = {
            kind.cls: fields
            for kind in self._change.model.types.values()
            if (fields := [field for field in kind.fields.values() if field.default_status])
        }
        for record in self._change.edited_of(defaults):
            for field in defaults[record.cls]:
                origins = self.origins.get(record.id, [])
                if not origins or record.get(field.path) or record.get(field.status_path):
                    continue
                if not any(field.key in origin.source.columns for origin in origins):
                    record.put(field.status_path, (str(field.default_status),))
                    if not field.roll_up:
                        given.setdefault(field.path, (field, []))[1].append(origins[0])
        for field, origins in given.values():
            message = _(
                "Nothing gives “{field}”, so it is “{status}” in the new records ({count}).",
                field=field.labels,
                status=self._change.model.concepts[str(field.default_status)].labels,
                count=len(origins),
            )
            self._problems.add(
                Severity.INFO, Origin(origins[0].source), None, message, "default-status"
            )


def _place_under_root(entry: Entry) -> None:
    """A row whose parent is blank, and that names its root, goes straight under that."""
    fields = entry.type.fields
    if (
        (parent := fields.get(LG.partOf))
        and (root := fields.get(LG.root))
        and entry.values.get(parent) == ()
    ):
        entry.values[parent] = entry.values.get(root, ())
