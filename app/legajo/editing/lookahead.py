"""Finding records from the first words that someone types.

Agents, drafts and private records are kept in memory, and follow the journal a revision at a time,
so a save costs the next look-up nothing. Other records are found through the search index.
"""

import heapq
import threading
from collections.abc import Iterable, Iterator

from legajo.catalogue.descriptions import describe, explain, nature_of
from legajo.catalogue.keys import DRAFT_KEY
from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.editing.problems import Choice
from legajo.i18n import LANGUAGES, Labels, Text, render
from legajo.model.namespaces import LG
from legajo.model.record import Record, key_of
from legajo.model.schema import Model, RecordType
from legajo.model.terms import Term, fold, lexical
from legajo.reconciling.suggestions import Typing
from legajo.search.words import phrases
from legajo.store.journal import Head, Journal
from legajo_reconcile.descriptions import Description
from legajo_reconcile.matching import Matcher

MOST = 10
LONGEST = 200
# Low enough for another spelling of the surname with only an initial.
_ALIKE = 62


class _Register:
    """The words of one type's agents, or of its unpublished records."""

    def __init__(self, model: Model, kind: RecordType) -> None:
        self._model = model
        self._kind = kind
        self._is_agent = LG.Agent in kind.classes
        self._prefix = f"<id/{kind.slug}/"
        self._lock = threading.Lock()
        self._seen: Head | None = None
        self._words: dict[Term, str] = {}
        self._matcher = Matcher(())
        # The matcher only grows, so its keys are places in this list, and old ones are skipped.
        self._described: list[tuple[Term, Description]] = []
        self._current: dict[Term, Description] = {}

    def find(self, journal: Journal, text: str) -> dict[Term, Text]:
        """Those whose words start as typed, then those whose names are alike, with the reason."""
        with self._lock:
            self._follow(journal)
            found: dict[Term, Text] = dict.fromkeys(starting(text, self._words, MOST), "")
            if self._is_agent and len(text) > 2:
                asked = Description((text,), nature_of(self._kind))
                for candidate in self._matcher.match(asked, MOST):
                    identifier, description = self._described[int(candidate.key)]
                    if candidate.score >= _ALIKE and self._current.get(identifier) is description:
                        found.setdefault(identifier, explain(candidate.reasons[0]))
            return found

    def _follow(self, journal: Journal) -> None:
        head, seen = journal.head(), self._seen
        if seen and seen.token == journal.token(seen.change):
            for revision, _has_history in journal.since(seen.change):
                if revision.record.startswith(self._prefix):
                    record = Record.from_turtle(revision.turtle) if revision.turtle else None
                    self._note(revision.record, record)
        else:
            self._words.clear()
            self._current.clear()
            for record in self._all(journal):
                self._note(record.id, record)
        self._seen = head

    def _all(self, journal: Journal) -> Iterator[Record]:
        if self._is_agent or self._kind.private:
            return journal.records(self._prefix)
        drafts = (i for i in journal.with_key(DRAFT_KEY) if i.startswith(self._prefix))
        return filter(None, map(View(self._model, journal).get, drafts))

    def _note(self, identifier: Term, record: Record | None) -> None:
        kind = self._kind
        self._words.pop(identifier, None)
        before = self._current.pop(identifier, None)
        if record is None or not (self._is_agent or kind.private or record.is_draft):
            return
        if self._is_agent:
            description = describe(self._model, record, lambda _identifier: None)
            if description is None:
                return
            if description != before:
                self._matcher.add(str(len(self._described)), description)
                self._described.append((identifier, description))
            self._current[identifier] = before if before and description == before else description
        keys = (
            lexical(v) for own in (*kind.keys, *kind.other_keys) for v in record.terms(own.path)
        )
        self._words[identifier] = words_of([record.label, *keys])


class Lookahead:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._registers = {kind: _Register(site.model, kind) for kind in site.model.types.values()}
        self._warming = threading.Lock()

    def warm(self) -> None:
        """Read the agents while someone is still looking at their first form."""

        def read() -> None:
            with self._site.journal() as journal:
                for kind, register in self._registers.items():
                    if LG.Agent in kind.classes:
                        register.find(journal, "")

        if self._warming.acquire(blocking=False):
            threading.Thread(target=read, name="look-ahead", daemon=True).start()

    def records(self, view: View, kinds: tuple[RecordType, ...], text: str) -> list[Choice]:
        text = text[:LONGEST].strip()
        found: dict[Term, Text] = {}
        for kind in kinds:
            found |= self._registers[kind].find(view.journal, text)
            if LG.Agent not in kind.classes and not kind.private and phrases(text):
                finder = self._site.finder(self._site.snapshots.current())
                found |= {hit.id: "" for hit in finder.hits(Typing(text, kind), 0, 2 * MOST)[1]}
        records = list(filter(None, map(view.get, found)))
        typed = f" {fold(text)}"
        records.sort(key=lambda r: (bool(found[r.id]), not words_of([r.label]).startswith(typed)))
        return choices(view, records[:MOST], found, with_types=len(kinds) > 1)


def choices(
    view: View, records: list[Record], reasons: dict[Term, Text], *, with_types: bool = False
) -> list[Choice]:
    labels = [record.label for record in records]
    found = []
    for record in records:
        kind = view.model.by_class[record.cls]
        keys = [] if kind.distinguishers else [v for f in kind.keys for v in record.terms(f.path)]
        details: list[Text] = [kind.labels] if with_types else []
        details += [lexical(key) for key in keys[:1] if lexical(key) not in record.label]
        details += [key_of(record.id)] if labels.count(record.label) > 1 and not keys else []
        details += filter(None, [reasons.get(record.id)])
        found.append(Choice(record.id, record.label, joined(details, " · "), record.is_draft))
    return found


def joined(texts: list[Text], mark: str) -> Text:
    return Labels((tag, mark.join(render(text, tag) for text in texts)) for tag in LANGUAGES)


def words_of(texts: Iterable[str]) -> str:
    """Each text on a line, with a space before every word."""
    return "".join(f" {fold(text)}\n" for text in texts)


def starting(text: str, words: dict[Term, str], most: int) -> list[Term]:
    starts = sorted((f" {word}" for word in fold(text).split()), key=len)
    if not starts:
        return []
    longest, typed = starts.pop(), f" {fold(text)}"
    found = [i for i, own in words.items() if longest in own and all(s in own for s in starts)]
    return heapq.nsmallest(most, found, key=lambda i: (not words[i].startswith(typed), words[i]))
