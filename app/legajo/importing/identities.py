"""Giving each entry a record's IRI, old or new, and saying so wherever that took judgement."""

from collections import Counter

from legajo.catalogue.change import Change
from legajo.errors import BadValueError
from legajo.i18n import Text, _
from legajo.importing.entries import Entry
from legajo.importing.identifiers import first_identifier
from legajo.importing.matching import ONE_CELL, Match, Matcher, content, gist, is_definite
from legajo.importing.problems import Problems, Severity
from legajo.importing.statements import Statements
from legajo.model.record import Record, Value
from legajo.model.record import mint as minted
from legajo.model.terms import Term, lexical
from legajo_reconcile.headings import has_unread_years


class NotYet(Exception):  # noqa: N818
    """The entry must wait until the rows that match exactly have claimed their records."""


class Identities:
    def __init__(
        self, change: Change, problems: Problems, statements: Statements, declared: set[Term]
    ) -> None:
        self._change = change
        self._problems = problems
        self._statements = statements
        self._matcher = Matcher(change)
        # Records that have a row of their own, or an identifier, in this import.
        self.taken = set(declared)
        # Identifiers that turned out to mean a record which has another.
        self.aliases: dict[Term, Term] = {}
        # Mentions by a bare name, which a later namesake would put in doubt.
        self.vague: dict[Term, list[Entry]] = {}
        self._keyless: dict[str, Term] = {}
        self._repeats: Counter[str] = Counter()

    def start_sheet(self) -> None:
        self._repeats.clear()

    def find(self, entry: Entry, last_chance: bool) -> Match:
        if entry.id and (known := self._known(entry)):
            return known
        keys = entry.plain(*entry.type.keys)
        match = self._matcher.by_key(entry, (), self.taken, mention=False) if keys else None
        if match and not (match.exact or last_chance):
            raise NotYet
        if match is None and not entry.id and not entry.type.distinguishers:
            match = self._find_keyless(entry, bool(keys), last_chance)
            if match and keys and entry.type.is_named_by_key:
                # Other rows that name this one by its key expect a new record.
                self.aliases[first_identifier(self._change, entry.type, keys)] = match.id
        if match and entry.id:
            self.aliases[entry.id] = match.id
        if match or entry.id:
            return match or Match(str(entry.id))
        return Match(self._new_by_key(entry) if keys else self._by_content(entry))

    def _known(self, entry: Entry) -> Match | None:
        identifier = self.aliases.get(str(entry.id), str(entry.id))
        if self._change.get(identifier):
            return Match(
                identifier,
                by_other_name=identifier != entry.id and not self._change.is_free(str(entry.id)),
            )
        if self._change.is_free(identifier):
            return None
        current = self._successor(identifier)
        if current != identifier and self._change.get(current):
            self.aliases[identifier] = current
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

    def follow(self, identifier: Term) -> Term:
        if identifier in self.taken or not identifier.startswith("<id/"):
            return self.aliases.get(identifier, identifier)
        return self._successor(identifier)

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
                if r.id not in self.taken
            ),
            default=(ONE_CELL + 1, ""),
        )
        if distance > ONE_CELL:
            return None
        if distance >= 1:
            if not last_chance:
                raise NotYet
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
        while not (self._change.get(i := minted(entry.type.slug, seed)) or self._change.is_free(i)):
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
        if kind.is_named_by_key:
            return first_identifier(self._change, kind, entry.plain(*kind.keys))
        for name in entry.plain(*kind.keys) if kind.distinguishers else ():
            if has_unread_years(text := lexical(str(name))):
                message = _(
                    "The years in “{value}” cannot be read, and stay in the name.", value=text
                )
                self._problems.add(
                    Severity.WARNING, entry.origin, kind.keys[0], message, "years", text
                )
        namesakes = [
            h
            for other in (False, True)
            for h in self._matcher.holders(entry, kind.keys, other=other)
        ]
        if kind.distinguishers and namesakes:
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
        return self.mint(kind.slug, f"{key} {entry.plain(*kind.distinguishers)}")

    def mint(self, slug: str, seed: str) -> Term:
        while (
            not self._change.is_free(identifier := minted(slug, seed)) or identifier in self.taken
        ):
            seed += "+"
        return identifier

    def first_mention(self, entry: Entry, keys: list[Value], seed: str, linked: list[Term]) -> Term:
        kind, match = entry.type, None
        try:
            if entry.id:
                match = self.find(entry, last_chance=True)
            elif keys:
                match = self._matcher.by_key(entry, linked, (), mention=True)
        except BadValueError as error:
            self.refuse(entry, error)
            # Any record will do to carry on and find the row's other problems.
            match = Match(self.mint(kind.slug, seed))
        if match is None and not (keys and kind.distinguishers):
            # Each illegible name is a person of its own, found again only by who links to it.
            for record in self._matcher.unkeyed(entry, linked)[:1]:
                linked[:] = [target for target in linked if target != record.id]
                match = Match(record.id)
        return (
            match.id if match else self._new_by_key(entry) if keys else self.mint(kind.slug, seed)
        )

    def account_for(self, entry: Entry, record: Record | None, left: list[Record]) -> None:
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

    def without_repeats(self, entries: list[Entry]) -> list[Entry]:
        if len(entries) < 2 or not entries[0].type.distinguishers:
            return entries
        if len(set(map(gist, entries))) == len(entries):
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

    def doubt_vague_mentions(self) -> None:
        """A bare name must not keep a person whom a later row showed to have a namesake."""
        for identifier, entries in self.vague.items():
            try:
                self._matcher.by_key(entries[0], (), (), mention=True)
            except BadValueError as error:
                for entry in (
                    entries
                    if identifier in self._matcher.holders(entries[0], entries[0].type.keys)
                    else ()
                ):
                    self.refuse(entry, error)

    def _label(self, identifier: Term) -> str:
        return self._statements.shown((identifier,))[0]

    def refuse(self, entry: Entry, error: BadValueError) -> None:
        field = entry.type.keys[0]
        where = (
            field
            if field.key in entry.origin.source.columns
            else entry.origin.source.columns.get("")
        )
        self._problems.refuse(
            entry.origin, where, "; ".join(self._statements.shown(tuple(entry.plain(field)))), error
        )

    def _warn(self, entry: Entry, text: Text, rule: str) -> None:
        self._problems.add(Severity.WARNING, entry.origin, None, text, rule)

    def _warn_corrected(self, entry: Entry, identifier: Term) -> None:
        message = _(
            "This row is taken as a correction of “{label}”. If it is another record, give it "
            "a code of your own in the identifier column.",
            label=self._label(identifier),
        )
        self._warn(entry, message, "corrected")
