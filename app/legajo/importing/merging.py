"""Merging entries into a change: find or make each record, then state its fields."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from legajo.catalogue.change import Change
from legajo.catalogue.keys import key_text
from legajo.errors import BadValueError
from legajo.i18n import Text, _
from legajo.importing.entries import Composite, Entry, Item, Origin, Status
from legajo.importing.matching import ONE_CELL, Match, Matcher, content, is_definite
from legajo.importing.problems import Problems, Severity
from legajo.importing.statements import Statements
from legajo.model.record import Record, Value, make_part, mint
from legajo.model.schema import Field, Kind, RecordType
from legajo.model.terms import Term


class _Later(Exception):  # noqa: N818
    """The entry must wait until the rows that match exactly have claimed their records."""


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
        # Records that have a row of their own, or an identifier, in this import.
        self._taken = set(declared)
        self._aliases: dict[Term, Term] = {}
        self._keyless: dict[str, Term] = {}
        self._repeats: Counter[str] = Counter()
        self._waiting: dict[tuple[Term, Field], list[Entry]] = {}
        self._recent: dict[RecordType, dict[str, _Mention]] = {}
        self._vague: dict[Term, list[Entry]] = {}

    def merge(self, entries: Iterable[Entry]) -> None:
        """Merge one sheet or file."""
        self._repeats.clear()
        postponed = []
        for entry in entries:
            try:
                self._describe(entry, last_chance=False)
            except _Later:
                postponed.append(entry)
        for entry in postponed:
            self._describe(entry, last_chance=True)
        while self._waiting:
            waiting, self._waiting = self._waiting, {}
            for (owner, field), children in waiting.items():
                record = self._change.edit(owner)
                added = self._own_several(record, field, children, complete=False)
                record.put(field.path, tuple(dict.fromkeys((*record.get(field.path), *added))))

    def finish(self) -> None:
        if self._aliases:
            for record in self._change.edited():
                record.repoint(self._aliases)
        self._doubt_vague_mentions()
        self._give_default_statuses()
        self.statements.report_blanks()

    def _describe(self, entry: Entry, *, last_chance: bool) -> None:
        try:
            match = self._find(entry, last_chance)
        except BadValueError as error:
            return self._refuse(entry, error)
        self._taken.add(match.id)
        self._recent.pop(entry.type, None)
        if entry.type.distinguishers and not entry.id:
            # A row that is known by name alone cannot take away what tells namesakes apart.
            for field in entry.type.distinguishers if entry.type.keys else ():
                if entry.values.get(field) == ():
                    del entry.values[field]
        return self._apply(match.id, entry, mention=match.by_other_name)

    def _find(self, entry: Entry, last_chance: bool) -> Match:
        if entry.id and (known := self._known(entry)):
            return known
        keys = entry.plain(*entry.type.keys)
        match = self._matcher.by_key(entry, (), self._taken, mention=False) if keys else None
        if match and not (match.exact or last_chance):
            raise _Later
        if match is None and not entry.id and not entry.type.distinguishers:
            match = self._find_keyless(entry, bool(keys), last_chance)
        if match and entry.id:
            self._aliases[entry.id] = match.id
        if match or entry.id:
            return match or Match(str(entry.id))
        return Match(self._new_by_key(entry) if keys else self._by_content(entry))

    def _known(self, entry: Entry) -> Match | None:
        identifier = self._aliases.get(str(entry.id), str(entry.id))
        if self._change.get(identifier):
            return Match(
                identifier,
                by_other_name=identifier != entry.id and not self._change.is_free(str(entry.id)),
            )
        if self._change.is_free(identifier):
            return None
        current = self._successor(identifier)
        if current != identifier and self._change.get(current):
            self._aliases[identifier] = current
            return Match(current, by_other_name=True)
        self._warn(entry, _("This record had been deleted, and is restored."), "restored")
        return Match(identifier)

    def _successor(self, identifier: Term) -> Term:
        seen = {identifier}
        while (revision := self._change.journal.latest(identifier)) and revision.successor:
            if revision.successor in seen:
                break
            seen.add(identifier := revision.successor)
        return identifier

    def _find_keyless(self, entry: Entry, has_key: bool, last_chance: bool) -> Match | None:
        """A record stored with no key, one corrected cell away, that shares a lesser key."""
        holders = self._matcher.holders(entry, entry.type.other_keys, other=True)
        candidates = self._matcher.unkeyed(entry, [h for h in holders if self._change.stored(h)])
        if not candidates or (not has_key and content(entry) in self._keyless):
            return None
        distance, identifier = min(
            (
                (self._matcher.distance(entry, r), r.id)
                for r in candidates
                if r.id not in self._taken
            ),
            default=(ONE_CELL + 1, ""),
        )
        if distance > ONE_CELL:
            return None
        if distance >= 1:
            if not last_chance:
                raise _Later
            self._warn_corrected(entry, identifier)
        self._keyless[content(entry)] = identifier
        return Match(identifier)

    def _by_content(self, entry: Entry) -> Term:
        """With no key, the content is the identity. Rows repeat a record only to add children."""
        said = content(entry)
        if entry.added and said in self._keyless:
            return self._keyless[said]
        self._repeats[said] += 1
        seed = f"{said} {self._repeats[said]}"
        while not (self._change.get(i := mint(entry.type.slug, seed)) or self._change.is_free(i)):
            seed += "+"
        if entry.type.keys and self._change.get(i) is None:
            message = _(
                "With no “{field}”, a later correction of this row may make a second record. "
                "To correct it, use an export, which carries its identifier.",
                field=entry.type.keys[0].labels,
            )
            self._problems.add(Severity.INFO, entry.origin, entry.type.keys[0], message, "no-key")
        self._keyless[said] = i
        return i

    def _new_by_key(self, entry: Entry) -> Term:
        kind = entry.type
        if kind.distinguishers and (namesakes := self._matcher.holders(entry, kind.keys)):
            message = _(
                "A new record is made beside its namesake “{label}”.",
                label=self._label(namesakes[0]),
            )
            self._problems.add(Severity.WARNING, entry.origin, kind.keys[0], message, "namesake")
        key = min(
            self._change.keys(
                Record("", kind.cls, {f.path: tuple(entry.plain(f)) for f in kind.keys})
            )
        )
        return self._mint(kind.slug, f"{key} {entry.plain(*kind.distinguishers)}")

    def _mint(self, slug: str, seed: str) -> Term:
        while not self._change.is_free(identifier := mint(slug, seed)) or identifier in self._taken:
            seed += "+"
        return identifier

    def _apply(self, identifier: Term, entry: Entry, *, mention: bool) -> None:
        change = self._change
        is_new = change.get(identifier) is None
        record = change.create(identifier, entry.type.cls) if is_new else change.edit(identifier)
        self.origins.setdefault(identifier, []).append(entry.origin)
        for choice in entry.choices:
            self._settle(record, entry, choice)
        for field, items in entry.values.items():
            if is_new and not items:
                continue
            values: tuple[Value, ...] = items  # type: ignore[assignment]
            statuses: tuple[Value, ...] = ()
            if len(items) > 1 or (
                items and (field.kind is Kind.LINK or isinstance(items[0], Status | Composite))
            ):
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
                record.values[field.path] = values
            if statuses:
                record.values[field.status_path] = statuses
        if entry.type.keys:
            change.index(record)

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
        if field.kind not in (Kind.LINK, Kind.PART):
            return items  # type: ignore[return-value]
        entries = [item for item in items if isinstance(item, Entry)]
        if field.owns and entries:
            named = [self._follow(item) for item in items if isinstance(item, str)]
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
        return self._follow(item) if isinstance(item, str) else item  # type: ignore[return-value]

    def _follow(self, identifier: Term) -> Term:
        if identifier in self._taken or not identifier.startswith("<id/"):
            return self._aliases.get(identifier, identifier)
        return self._successor(identifier)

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
            identifier = self._first_mention(entry, keys, seed, linked)
            recent.pop(name, None)
            if name and len(self._problems) == problems:
                recent[name] = _Mention(entry.values, identifier, fresh)
        is_bare = name and kind.distinguishers and not entry.plain(*kind.distinguishers)
        if is_bare and identifier not in linked:
            self._vague.setdefault(identifier, []).append(entry)
        return identifier

    def _first_mention(
        self, entry: Entry, keys: list[Value], seed: str, linked: list[Term]
    ) -> Term:
        kind, match = entry.type, None
        try:
            if entry.id:
                match = self._find(entry, last_chance=True)
            elif keys:
                match = self._matcher.by_key(entry, linked, (), mention=True)
        except BadValueError as error:
            self._refuse(entry, error)
            # Any record will do to carry on and find the row's other problems.
            match = Match(self._mint(kind.slug, seed))
        if match is None and not (keys and kind.distinguishers):
            # Each illegible name is a person of its own, found again only by who links to it.
            for record in self._matcher.unkeyed(entry, linked)[:1]:
                linked[:] = [target for target in linked if target != record.id]
                match = Match(record.id)
        identifier = (
            match.id if match else self._new_by_key(entry) if keys else self._mint(kind.slug, seed)
        )
        self._apply(identifier, entry, mention=True)
        return identifier

    def _own_one(self, owner: Record, field: Field, entry: Entry, named: list[Term]) -> Term | None:
        stored = self._change.stored(owner.id)
        held = [*named, *owner.terms(field.path), *(stored.terms(field.path) if stored else ())]
        prefix = f"<id/{entry.type.slug}/"
        identifier = entry.id or next((i for i in held if i.startswith(prefix)), None)
        if identifier is None:
            if entry.is_blank:
                return None
            identifier = self._mint(entry.type.slug, f"{owner.id} {field.key}")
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
        entries = self._without_repeats(entries)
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
                self._account_for(entry, record, left)
            identifier = (
                entry.id
                or (record and record.id)
                or self._mint(entry.type.slug, f"{owner.id} {field.key} {len(identifiers)}")
            )
            self._apply(identifier, entry, mention=False)
            identifiers.append(identifier)
        return identifiers

    def _account_for(self, entry: Entry, record: Record | None, left: list[Record]) -> None:
        """Say so whenever a row was, or was not, taken for a stored record by judgement."""
        distinguishers = entry.type.distinguishers
        if record is None:
            if left:
                message = _(
                    "This row is added as a new record. “{label}”, which the sheet does not "
                    "list, is kept.",
                    label=left[0].label,
                )
                self._warn(entry, message, "added")
            return
        distance = self._matcher.distance(entry, record)
        if distance and any(self._matcher.distance(entry, other) == distance for other in left):
            message = _(
                "This could be any of {records}. Add what tells them apart, or give an identifier.",
                records=[_("“{text}”", text=r.label) for r in (record, *left)],
            )
            self._problems.add(Severity.ERROR, entry.origin, None, message, "ambiguous")
        elif self._matcher.distance(entry, record, distinguishers) >= 1:
            self._warn_corrected(entry, record.id)

    def _without_repeats(self, entries: list[Entry]) -> list[Entry]:
        if len(entries) < 2 or not entries[0].type.distinguishers:
            return entries
        firsts: dict[str, Entry] = {}
        kept = []
        for entry in entries:
            first = firsts.setdefault(content(entry), entry)
            telling = [i for f in entry.type.distinguishers for i in entry.values.get(f, ())]
            if first is entry or not all(map(is_definite, telling)):
                kept.append(entry)
            else:
                message = _("This row repeats row {row}, and counts once.", row=first.origin.row)
                self._warn(entry, message, "repeated-row")
        return kept

    def _doubt_vague_mentions(self) -> None:
        """A bare name must not keep a person whom a later row showed to have a namesake."""
        for identifier, entries in self._vague.items():
            try:
                self._matcher.by_key(entries[0], (), (), mention=True)
            except BadValueError as error:
                for entry in (
                    entries
                    if identifier in self._matcher.holders(entries[0], entries[0].type.keys)
                    else ()
                ):
                    self._refuse(entry, error)

    def _give_default_statuses(self) -> None:
        given: dict[Term, tuple[Field, list[Origin]]] = {}
        defaults = {
            kind.cls: fields
            for kind in self._change.model.types.values()
            if (fields := [field for field in kind.fields.values() if field.default_status])
        }
        for record in self._change.edited():
            for field in defaults.get(record.cls, ()):
                origins = self.origins.get(record.id, [])
                if not origins or record.get(field.path) or record.get(field.status_path):
                    continue
                if not any(field.key in origin.source.columns for origin in origins):
                    record.put(field.status_path, (str(field.default_status),))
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

    def _label(self, identifier: Term) -> str:
        return self.statements.shown((identifier,))[0]

    def _refuse(self, entry: Entry, error: BadValueError) -> None:
        field = entry.type.keys[0]
        where = (
            field
            if field.key in entry.origin.source.columns
            else entry.origin.source.columns.get("")
        )
        self._problems.refuse(
            entry.origin, where, "; ".join(self.statements.shown(tuple(entry.plain(field)))), error
        )

    def _warn(self, entry: Entry, text: Text, rule: str) -> None:
        self._problems.add(Severity.WARNING, entry.origin, None, text, rule)

    def _warn_corrected(self, entry: Entry, identifier: Term) -> None:
        message = _(
            "This row is taken as a correction of “{label}”.", label=self._label(identifier)
        )
        self._warn(entry, message, "corrected")
