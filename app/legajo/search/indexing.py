"""Keeping the index in step with the journal, beside the stores."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import tantivy

from legajo.model.browsing import Browsing
from legajo.model.record import slug_of
from legajo.model.schema import Kind, Model
from legajo.model.terms import Term
from legajo.search.documents import Documents
from legajo.search.schema import build_schema, configure
from legajo.store.journal import Journal, Revision

_HEAP_BYTES = 128_000_000
# Handed over one by one, each document would have to wake tantivy's thread.
_BURST = 100
_MANY = 10_000
_NICENESS = 8


class Indexer:
    """One pass. `applied` is the change that the index shows, or None if it is empty."""

    def __init__(
        self, model: Model, browsing: Browsing, folder: Path, journal: Journal, applied: int | None
    ) -> None:
        self._model = model
        self._journal = journal
        self._applied = applied
        self._documents = Documents(model, browsing, journal)
        self._schema = build_schema(browsing)
        folder.mkdir(exist_ok=True)
        index = configure(tantivy.Index(self._schema, str(folder)))
        is_large = journal.count_since(applied or 0) > _MANY
        self._writer = _yielding_writer(index) if is_large else index.writer(_HEAP_BYTES, 1)
        # A commit that was killed leaves files under the very names that this one will choose.
        self._writer.garbage_collect_files()
        self._ready: list[dict[str, Any]] = []
        self._done: set[Term] = set()
        self._climbed: set[Term] = set()
        self._later: dict[Term, None] = {}

    def changed(self, revision: Revision, has_history: bool) -> None:
        self._documents.offer(revision)
        self._index(revision.record)
        if self._applied and has_history and self._shows_elsewhere(revision):
            affected = [revision.record]
            if not slug_of(revision.record):
                affected = self._journal.mentioning(revision.record)
                self._later |= dict.fromkeys(affected)
            for target in affected:
                for predicate, source in self._journal.referrers(target):
                    if source not in self._climbed and not self._is_peer(source, predicate):
                        self._climbed.add(source)
                        affected.append(source)
                        self._later[source] = None

    def _is_peer(self, source: Term, predicate: Term) -> bool:
        kind = self._model.types.get(slug_of(source))
        return kind is not None and predicate in kind.fields and kind.fields[predicate].peer

    def _shows_elsewhere(self, revision: Revision) -> bool:
        """A new outside link on a busy agent must not have thousands of files indexed again."""

        def indexed(turtle: str | None) -> object:
            record = self._documents.public(turtle)
            kind = self._model.by_class.get(record.cls) if record else None
            if record is None or kind is None:
                return record and turtle
            return {
                p: v for p, v in record.values.items() if kind.by_predicate[p].kind is not Kind.URL
            }

        now = indexed(revision.turtle)
        for change, earlier in self._journal.history(revision.record):
            # Nothing public can have linked to what was not public.
            if indexed(earlier.turtle) not in (now, None):
                return True
            if change <= (self._applied or 0):
                break
        return False

    def _index(self, identifier: Term) -> None:
        if self._applied:
            if identifier in self._done:
                return
            self._done.add(identifier)
            self._writer.delete_documents_by_term("id", identifier)
        if document := self._documents.document(identifier):
            self._ready.append(document)
            if len(self._ready) >= _BURST:
                self._hand_over()
        self._documents.trim(identifier)

    def _hand_over(self) -> None:
        for document in self._ready:
            self._writer.add_document(tantivy.Document.from_dict(document, self._schema))
        self._ready.clear()

    def finish(self) -> None:
        for identifier in self._later:
            self._index(identifier)
        self._hand_over()
        self._writer.commit()
        self._writer.wait_merging_threads()


def _yielding_writer(index: tantivy.Index) -> tantivy.IndexWriter:
    """Its threads give way to those that the whole pass waits for."""

    def make() -> tantivy.IndexWriter:
        # Only on Linux is this the thread's own, and handed down to those that it starts.
        if sys.platform == "linux":
            with suppress(OSError):
                os.nice(_NICENESS)
        return index.writer(_HEAP_BYTES, 1)

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(make).result()
