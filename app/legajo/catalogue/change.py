"""The write path: edit records, `prepare` (tidy, generate, validate), then `commit`."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from legajo.catalogue.checking import check
from legajo.catalogue.families import owners_first, parts_first
from legajo.catalogue.keys import keyed
from legajo.catalogue.titles import generate_label, stale_labels, write_generated
from legajo.catalogue.view import View
from legajo.discovery import offered
from legajo.errors import RefusedError
from legajo.i18n import _
from legajo.model.record import Record
from legajo.model.schema import Model
from legajo.model.terms import Term
from legajo.progress import SILENT, Progress
from legajo.store.appending import Appender, Key, Link
from legajo.store.journal import Journal, Revision
from legajo.validation.engines import Validator
from legajo.validation.explaining import Explainer, Explanation

_DEEPEST_LABEL = 20


@dataclass
class Outcome:
    """What committing would do."""

    created: list[Term] = field(default_factory=list)
    updated: list[Term] = field(default_factory=list)
    unchanged: list[Term] = field(default_factory=list)
    # Changed in nothing but their generated label.
    retitled: list[Term] = field(default_factory=list)
    retired: list[Term] = field(default_factory=list)
    # Shared records, such as agents, that the change leaves with no link to them.
    unlinked: list[Term] = field(default_factory=list)
    findings: list[Explanation] = field(default_factory=list)

    @property
    def written(self) -> list[Term]:
        return [*self.created, *self.updated, *self.retitled, *self.retired]

    @property
    def violations(self) -> list[Explanation]:
        return [e for e in self.findings if e.finding.blocks]


class Change(View):
    """The catalogue as it would be with some edits. Get one from `Site.change`."""

    def __init__(self, model: Model, journal: Journal, validator: Validator) -> None:
        super().__init__(model, journal)
        self._validator = validator
        self._working: dict[Term, Record | None] = {}
        self._classes: set[Term] = set()
        self._successors: dict[Term, Term] = {}
        self._new_keys: dict[str, list[Term]] = {}
        self._new_links: dict[Term, list[tuple[Term, Term]]] = {}
        self._outcome: Outcome | None = None
        self._preparing = False
        self._untitled: set[Term] = set()
        self._labels_deep = 0
        self._ahead: Appender | None = None
        self._journal_is_empty = journal.head().change == 0

    def stored(self, identifier: Term) -> Record | None:
        return None if self._journal_is_empty else super().stored(identifier)

    def get(self, identifier: Term) -> Record | None:
        if identifier not in self._working:
            return self.stored(identifier)
        record = self._working[identifier]
        # Titling a record when it is first read saves a pass over them all.
        if record and not self._labels_deep and identifier in self._untitled:
            self.titled(record)
        return record

    def titled(self, record: Record) -> Record:
        # One label can show another, in a chain as long as a sheet.
        if record.id in self._untitled and self._labels_deep < _DEEPEST_LABEL:
            self._untitled.remove(record.id)
            self._labels_deep += 1
            write_generated(self, record)
            self._labels_deep -= 1
        return record

    def is_free(self, identifier: Term) -> bool:
        """Whether no record has this IRI or has had it. One whose making was undone frees it."""
        if identifier in self._working:
            return False
        if self._journal_is_empty or (latest := self.journal.latest(identifier)) is None:
            return True
        return latest.turtle is None and all(
            number in self._undos and not revision.successor
            for number, revision in self.journal.history(identifier)
            if revision.turtle is None
        )

    @cached_property
    def _undos(self) -> dict[int, int]:
        return self.journal.undos()

    def create(self, identifier: Term, cls: Term) -> Record:
        self.put(record := Record(identifier, cls))
        return record

    def edit(self, identifier: Term) -> Record:
        """The record's working copy. Call `index` after altering its keys."""
        self._outcome = None
        record = self.get(identifier)
        if record is None:
            raise KeyError(identifier)
        if identifier not in self._working:
            self.put(record := record.copy())
            if self._preparing:
                self._index_links([record])
        return record

    def edited(self) -> Iterator[Record]:
        return filter(None, self._working.values())

    def edited_of(self, classes: Collection[Term]) -> list[Record]:
        if self._classes.isdisjoint(classes):
            return []
        return [record for record in self.edited() if record.cls in classes]

    def retired(self) -> Iterator[Record]:
        """The stored records that this change retires."""
        edits = () if self._journal_is_empty else self._working.items()
        gone = [identifier for identifier, record in edits if record is None]
        return filter(None, map(self.stored, gone))

    def successor(self, identifier: Term) -> Term | None:
        """What replaces a retired record, by this change or an earlier one."""
        if identifier in self._working:
            return self._successors.get(identifier)
        revision = self.journal.latest(identifier)
        return revision.successor if revision else None

    def put(self, record: Record) -> None:
        """Take a whole record as the working copy, even of one that was retired."""
        self._outcome = None
        self._working[record.id] = record
        self._classes.add(record.cls)
        self._successors.pop(record.id, None)

    def retire(self, identifier: Term, successor: Term | None = None) -> None:
        self._outcome = None
        self._working[identifier] = None
        if successor:
            self._successors[identifier] = successor

    def index(self, record: Record) -> None:
        for key in self.keys(record):
            holders = self._new_keys.setdefault(key, [])
            if record.id not in holders:
                holders.append(record.id)

    def with_key(self, key: str) -> list[Term]:
        holders = dict.fromkeys(() if self._journal_is_empty else super().with_key(key))
        holders |= dict.fromkeys(self._new_keys.get(key, ()))
        return [h for h in holders if h not in self._working or key in self.keys(self._working[h])]

    def referrers(self, target: Term) -> list[tuple[Term, Term]]:
        """Links from edited records count only from `prepare` on."""
        new = self._new_links.get(target, [])
        if self._journal_is_empty:
            return new
        return [link for link in super().referrers(target) if link[1] not in self._working] + new

    def prepare(self, progress: Progress = SILENT, *, write_ahead: bool = False) -> Outcome:
        """With `write_ahead`, new records start into the journal as they are validated."""
        outcome = Outcome()
        self._preparing, self._ahead = True, None
        self._index_edits()
        self._drop_orphans(outcome)
        for derive in offered("legajo.catalogue.rules", "derive"):
            if derive(self):
                self._index_edits()
        self._sort(outcome)
        self._label(outcome, progress)

        ahead = self._begin(outcome) if write_ahead and outcome.created else None
        self._validate(outcome, progress, ahead)
        self._outcome, self._ahead = outcome, ahead
        return outcome

    def _validate(self, outcome: Outcome, progress: Progress, ahead: Appender | None) -> None:
        affected = dict.fromkeys(outcome.updated)
        for gone in outcome.retired:
            affected |= dict.fromkeys(s for _predicate, s in self.referrers(gone) if self.stored(s))

        def write(batch: list[Record]) -> Iterable[str]:
            texts = {record: record.to_turtle() for record in batch}
            new = [record for record in batch if not self.stored(record.id)]
            if ahead:
                ahead.revisions([(record.id, texts[record], None) for record in new])
                ahead.keys(self._key_rows(new))
            progress.advance(len(new) + sum(record.id in affected for record in batch))
            return texts.values()

        touched = [*outcome.created, *affected]
        progress.stage(_("Validating"), len(touched))
        records = filter(None, map(self.get, owners_first(self, touched)))
        findings = check(self, self._validator, records, write=write)
        explainer = Explainer(self.model, self.get)
        outcome.findings = [
            explainer.explain(f)
            for f in findings
            if f.blocks or f.record in affected or not self.stored(f.record)
        ]

    def commit(
        self,
        who: str,
        why: str,
        progress: Progress = SILENT,
        *,
        undoes: int | None = None,
        token: str = "",
    ) -> bool:
        """Write the change to the journal; False if it changes nothing."""
        outcome = self._outcome or self.prepare(progress)
        if outcome.violations:
            raise RefusedError(outcome.violations[0].message)
        if not outcome.written:
            return False
        # The history counts on this order: created, then altered, then retired.
        created = [] if self._ahead else outcome.created
        groups = created, [*outcome.updated, *outcome.retitled], outcome.retired
        left = [identifier for group in groups for identifier in parts_first(self, group)]
        try:
            appender = self._ahead or self._begin(outcome)
            appender.revisions(progress.over(map(self._revision, left), _("Saving"), len(left)))
            appender.keys(self._key_rows(filter(None, map(self.get, left))))
            appender.commit(who, why, undoes, token)
        finally:
            self._ahead = None
            self.journal.drop()
        return True

    def _begin(self, outcome: Outcome) -> Appender:
        written, links = outcome.written, self._new_links
        replaced = [*filter(None, map(self.stored, () if self._journal_is_empty else written))]
        appender = self.journal.begin(len(written))
        appender.remove(_links(replaced), self._key_rows(replaced))
        appender.links((target, *link) for target in sorted(links) for link in links[target])
        return appender

    def _key_rows(self, records: Iterable[Record]) -> Iterator[Key]:
        return ((key, r.id) for r in keyed(self.model, records) for key in self.keys(r))

    def _index_edits(self) -> None:
        self._new_links.clear()
        for record in keyed(self.model, self.edited()):
            self.index(record)
        self._index_links(self.edited())

    def _revision(self, identifier: Term) -> Revision:
        record = self._working[identifier]
        return Revision(
            identifier, record.to_turtle() if record else None, self._successors.get(identifier)
        )

    def _index_links(self, records: Iterable[Record]) -> None:
        kinds, links = self.model.by_class, self._new_links
        for record in records:
            kind = kinds.get(record.cls)
            for predicate, target in record.references(kind.linkless if kind else ()):
                if target[1] == "i":
                    links.setdefault(target, []).append((predicate, record.id))

    def _drop_orphans(self, outcome: Outcome) -> None:
        """Retire what only existed as part of something: owned records and nameless agents."""
        pending = [] if self._journal_is_empty else list(self._working)
        unlinked: dict[Term, None] = {}
        for identifier in pending:
            before, after = self.stored(identifier), self._working[identifier]
            if before is None:
                continue
            for target, _predicate, _source in set(_links([before])) - set(
                _links([after] if after else [])
            ):
                orphan = self.get(target)
                kind = self.model.by_class.get(orphan.cls) if orphan else None
                if orphan is None or kind is None:
                    continue
                if self.owners(orphan) if kind.owned_through else self._is_linked_to(target):
                    continue
                if kind.owned_through or any(orphan.get(key.status_path) for key in kind.keys):
                    for onward, predicate, _source in _links([orphan]):
                        if (predicate, target) in self._new_links.get(onward, ()):
                            self._new_links[onward].remove((predicate, target))
                    self.retire(target)
                    pending.append(target)
                else:
                    unlinked[target] = None
        outcome.unlinked = sorted(unlinked)

    def _is_linked_to(self, target: Term) -> bool:
        stored = (source not in self._working for source in self.journal.sources(target))
        return bool(self._new_links.get(target)) or any(stored)

    def _sort(self, outcome: Outcome) -> None:
        for identifier, record in self._working.items():
            before = self.stored(identifier)
            if record is None:
                outcome.retired += [identifier] if before else []
            elif before is None:
                outcome.created.append(identifier)
            elif record.differences(before):
                outcome.updated.append(identifier)
            else:
                outcome.unchanged.append(identifier)

    def _label(self, outcome: Outcome, progress: Progress) -> None:
        """A new record that nothing but its owner links to waits until it is read."""
        self._untitled = {*outcome.created, *outcome.updated}
        shared = tuple(f"<id/{kind.slug}/" for kind in self.model.shared_types)
        first = [*(i for i in outcome.created if i.startswith(shared)), *outcome.updated]
        for identifier in progress.over(first, _("Writing titles"), len(first)):
            self.titled(self.edit(identifier))
        stale: set[Term] = set()
        for identifier in () if self._journal_is_empty else outcome.written:
            before, record = self.stored(identifier), self._working[identifier]
            # A new record can show in an old one's label only by linking to it.
            if before or (record and any(map(self.stored, self.owned(record)))):
                stale |= stale_labels(self, before, record)
        for identifier in sorted(stale.difference(outcome.created, outcome.updated)):
            if (current := self.get(identifier)) and generate_label(self, current) != current.label:
                self._untitled.add(identifier)
                self.titled(self.edit(identifier))
                outcome.retitled.append(identifier)
        retitled = set(outcome.retitled)
        outcome.unchanged = [i for i in outcome.unchanged if i not in retitled]


def _links(records: Iterable[Record]) -> Iterator[Link]:
    """Links between records, in any field, since an older profile may have written it.

    Those to terms are not indexed.
    """
    for record in records:
        for predicate, target in record.references():
            if target[1] == "i":
                yield target, predicate, record.id
