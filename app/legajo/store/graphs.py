"""Keeping the public and private Oxigraph stores in step with the journal.

One process at a time holds the writer. Applying changes is idempotent and readers see only
snapshots, so after a crash it is enough to apply again whatever the state file does not cover.
"""

import shutil
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Protocol

from legajo.i18n import _
from legajo.model.graph import turtle
from legajo.model.schema import Model
from legajo.model.terms import Term
from legajo.progress import SILENT, Progress
from legajo.store.files import Lock
from legajo.store.journal import Journal, Revision
from legajo.store.projection import Projector
from legajo.store.snapshots import INDEX, PRIVATE_SNAPSHOTS, PUBLIC_SNAPSHOTS, Snapshots, State
from legajo.store.target import Target

_MANY_REWRITTEN = 5000
# How many revisions the stores or the follower take in one turn.
_TURN = 50


class Follower(Protocol):
    """What else follows the journal beside the stores and joins the snapshot: the search index."""

    def changed(self, revision: Revision, has_history: bool) -> None: ...

    def finish(self) -> None: ...


# Takes its folder, the journal, and the change that the folder shows or None if it is empty.
Following = Callable[[Path, Journal, int | None], Follower]


class Writer:
    def __init__(
        self, folder: Path, model: Model, base: str, fingerprint: str, following: Following
    ) -> None:
        self._folder = folder
        self._model = model
        self._base = base
        self._fingerprint = fingerprint
        self._following = following
        self._projector = Projector(model)
        self._lock = Lock(folder.parent / "stores.lock")
        self._targets: list[Target] = []

    def acquire(self) -> bool:
        return self._lock.acquire(wait=False)

    def release(self) -> None:
        self._close()
        self._lock.release()

    def _close(self) -> None:
        while self._targets:
            self._targets.pop().close()

    def catch_up(
        self, journal: Journal, progress: Progress = SILENT, *, compact: bool = False
    ) -> None:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        state_file = self._folder / "state.json"
        before = State.read(state_file)
        with journal.reading():
            head = journal.head()
            applied, follower = self._open(journal, before)
            public, private = self._targets
            is_altered = self._apply(journal, applied, follower, progress)
        for target in self._targets if compact else ():
            progress.stage(_("Compacting"))
            target.compact()
        # The date that the site gives out must not betray a change to private fields.
        modified = before.at if before and applied and not is_altered else head.at
        state = State(head.change, head.token, modified, self._fingerprint)
        state.write(state_file)
        Snapshots(self._folder / PRIVATE_SNAPSHOTS).publish(private.store, state)
        Snapshots(self._folder / PUBLIC_SNAPSHOTS).publish(
            public.store, state, self._folder / INDEX
        )
        # Every snapshot copies that list and reads it through.
        if public.is_worn or private.is_worn:
            self._close()

    def _apply(
        self, journal: Journal, applied: int | None, follower: Follower, progress: Progress
    ) -> bool:
        """Say whether anything public has changed.

        The stores go first, and the follower gets its turn whenever their loader is busy. They
        are then compacted while it is still at work.
        """
        public, private = self._targets
        unseen = self._withdraw(journal, applied) if applied else set()
        if applied is None:
            public.add(turtle(self._model.ontology))
        since, followed, is_altered = applied or 0, 0, False
        behind = progress.over(journal.since(since), _("Publishing"), journal.count_since(since))

        def follow(revisions: Iterable[tuple[Revision, bool]]) -> None:
            for revision, has_history in revisions:
                if revision.record not in unseen:
                    follower.changed(revision, has_history)

        for count, (revision, has_history) in enumerate(journal.since(since), 1):
            shown, hidden = self._texts(journal, revision)
            if hidden:
                private.add(hidden)
            if not (shown or (applied and has_history)):
                unseen.add(revision.record)
            elif revision.record not in unseen:
                public.add(shown)
                is_altered = True
            while count % _TURN == 0 and followed < count and public.is_busy:
                follow(islice(behind, _TURN))
                followed += _TURN
        with ThreadPoolExecutor() as pool:
            finishing = pool.map(Target.finish, self._targets)
            follow(behind)
            follower.finish()
            list(finishing)
        return is_altered

    def _withdraw(self, journal: Journal, applied: int) -> set[Term]:
        """Remove what rewritten records no longer say. Give those unaltered in public."""
        public, private = self._targets
        same = set()
        for revision, _has_history in journal.since(applied, only_rewritten=True):
            old = self._earlier_texts(journal, revision, applied)
            new = self._texts(journal, revision)
            private.withdraw(old[1], new[1])
            if old[0] == new[0]:
                same.add(revision.record)
            else:
                public.withdraw(old[0], new[0])
        return same

    def _open(self, journal: Journal, state: State | None) -> tuple[int | None, Follower]:
        """Open the stores, and say which change they show, or None if they start afresh."""
        paths, index = [self._folder / "public", self._folder / "private"], self._folder / INDEX
        if (
            state
            and state.change
            and state.fingerprint == self._fingerprint
            and state.token == journal.token(state.change)
            and all((path / "CURRENT").exists() for path in paths)
            and (index / "meta.json").exists()
            and not self._is_quicker_afresh(journal, state.change)
        ):
            try:
                self._targets = self._targets or [*map(self._target, paths)]
                return state.change, self._following(index, journal, state.change)
            except (OSError, RuntimeError, ValueError):
                pass  # Damaged, and the journal has everything.
        self._close()
        (self._folder / "state.json").unlink(missing_ok=True)
        for path in (*paths, index):
            shutil.rmtree(path, ignore_errors=True)
        self._targets = [*map(self._target, paths)]
        return None, self._following(index, journal, None)

    def _target(self, path: Path) -> Target:
        return Target(path, self._base, self._lock)

    def _is_quicker_afresh(self, journal: Journal, applied: int) -> bool:
        """Removing triples is far slower than loading them, as when a large import is undone."""
        rewritten = journal.rewritten_since(applied)
        if rewritten < _MANY_REWRITTEN or rewritten * 4 <= journal.count_records():
            return False
        # Starting afresh moves the public date of change, which private edits must not.
        return any(
            self._earlier_texts(journal, revision, applied)[0] != self._texts(journal, revision)[0]
            for revision, _has_history in journal.since(applied)
        )

    def _texts(self, journal: Journal, revision: Revision) -> tuple[str, str]:
        return self._projector.trig(journal, revision, self._base)

    def _earlier_texts(self, journal: Journal, revision: Revision, applied: int) -> tuple[str, str]:
        """All that the stores may hold of a record: an interrupted run leaves any mixture."""
        public = private = ""
        history = journal.history(revision.record)
        next(history)
        for change, earlier in history:
            texts = self._texts(journal, earlier)
            public, private = public + texts[0], private + texts[1]
            if change <= applied:
                break
        return public, private
