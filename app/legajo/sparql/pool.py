"""The pool of workers: which query runs when, and what is answered from the cache.

Nobody can tell a query's cost from its text, so each starts at once. One that turns out long needs
a place in the long lane to go on, and there are more workers than such places. However many long
queries arrive, short ones then find a worker.
"""

import hashlib
import io
import json
import os
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from legajo.catalogue.site import Site
from legajo.sparql.cache import AnswerCache, Kept, is_repeatable
from legajo.sparql.failures import LONGEST_QUERY, busy, explain, too_long
from legajo.sparql.lanes import Lane
from legajo.sparql.process import Worker
from legajo.sparql.worker import LONG, Job
from legajo.store.snapshots import Snapshot

_SPARE_WORKERS = 2
_WAITING_PER_WORKER = 16
_LONG_WAITING_PER_WORKER = 4
_LONG_REMEMBERED = 256
_WAIT_SECONDS = 30


@dataclass(frozen=True)
class Query:
    text: str
    media_types: dict[str, str]
    default_graphs: list[str] = field(default_factory=list)
    named_graphs: list[str] = field(default_factory=list)

    def key(self) -> bytes:
        return hashlib.sha256(json.dumps(vars(self)).encode()).digest()


@dataclass(frozen=True)
class Answer:
    """A complete answer, in memory or in a temporary file that goes when it is closed."""

    form: str
    media_type: str
    digest: str
    file: BinaryIO


class Pool:
    def __init__(self, site: Site, *, serving: bool = True) -> None:
        """Unless it is `serving`, long queries keep their priority and no backend is asked."""
        self._site = site
        self._serving = serving
        long, size = site.settings.query_workers, site.settings.query_workers + _SPARE_WORKERS
        self._lane = Lane(size, size * _WAITING_PER_WORKER)
        self._long_lane = Lane(long, long * _LONG_WAITING_PER_WORKER)
        self.capacity = size * (1 + _WAITING_PER_WORKER) + long * (1 + _LONG_WAITING_PER_WORKER)
        # Workers start when first needed, and the one used last, with its warm cache, goes first.
        self._idle: deque[Worker] = deque()
        self._busy: set[Worker] = set()
        self._turned_away: deque[bytes] = deque(maxlen=_LONG_REMEMBERED)
        self._closed = False

    def run(self, query: Query, store: Path | None = None) -> Answer:
        """Answer from the current public snapshot, or from another store."""
        if len(query.text.encode(errors="replace")) > LONGEST_QUERY:
            raise too_long()
        key, seconds = query.key(), self._site.settings.query_seconds
        if answer := None if store else self._recall(key):
            return answer
        # A client that keeps sending the same long query gets no second free trial.
        if key not in self._turned_away:
            if answer := self._attempt(query, key, store, is_long=False):
                return answer
            self._turned_away.append(key)
        if not self._long_lane.enter(seconds):
            raise busy()
        try:
            answer = self._attempt(query, key, store, is_long=True)
        finally:
            self._long_lane.leave()
        assert answer
        return answer

    def _cache(self, snapshot: Snapshot) -> AnswerCache:
        size = self._site.settings.query_cache_mb << 20
        return snapshot.memo(AnswerCache, lambda: AnswerCache(size))

    def _recall(self, key: bytes) -> Answer | None:
        kept = self._cache(self._site.snapshots.current()).get(key)
        return kept and Answer(kept.form, kept.media_type, kept.digest, io.BytesIO(kept.body))

    def _attempt(
        self, query: Query, key: bytes, store: Path | None, *, is_long: bool
    ) -> Answer | None:
        """None if the query turned out long while the long lane was full."""
        with ExitStack() as held:
            worker = held.enter_context(self._worker())
            # Whoever was ahead in the queue may have asked the same.
            if answer := None if store else self._recall(key):
                return answer
            snapshot = self._site.snapshots.current()
            spool = Path(held.enter_context(tempfile.NamedTemporaryFile(prefix="legajo-")).name)
            deadline = time.monotonic() + self._site.settings.query_seconds
            worker.send(self._job(query, snapshot, store, spool))
            while (reply := worker.reply(deadline)) == LONG:
                if not is_long:
                    if not self._long_lane.enter():
                        worker.stop()
                        return None
                    held.callback(self._long_lane.leave)
            if "failure" in reply:
                raise busy() if self._closed else explain(self._site, reply, query.text)
            file = spool.open("rb")
        about, cache = (reply["form"], reply["media_type"], reply["digest"]), self._cache(snapshot)
        if (
            store
            or not is_repeatable(query.text)
            or os.fstat(file.fileno()).st_size > cache.largest
        ):
            return Answer(*about, file)
        with file:
            body = file.read()
        cache.put(key, Kept(*about, body))
        return Answer(*about, io.BytesIO(body))

    @contextmanager
    def _worker(self) -> Iterator[Worker]:
        if not self._lane.enter(_WAIT_SECONDS):
            raise busy()
        try:
            if self._closed:
                raise busy()
            worker = self._idle_worker() or Worker(self._site.settings.query_memory_mb)
            self._busy.add(worker)
            try:
                yield worker
            except (OSError, KeyboardInterrupt):
                worker.stop()
                raise
            finally:
                self._busy.discard(worker)
                if self._closed:
                    worker.stop()
                elif worker.is_alive:
                    self._idle.append(worker)
        finally:
            self._lane.leave()

    def _idle_worker(self) -> Worker | None:
        try:
            while not (worker := self._idle.pop()).is_alive:
                worker.stop()
        except IndexError:
            return None
        return worker

    def _job(self, query: Query, snapshot: Snapshot, store: Path | None, spool: Path) -> Job:
        site, settings = self._site, self._site.settings
        return Job(
            store=str(store or snapshot.path),
            query=query.text,
            base=site.base,
            prefixes=site.prefixes,
            default_graphs=query.default_graphs,
            named_graphs=query.named_graphs,
            media_types=query.media_types,
            output=str(spool),
            most_bytes=settings.query_result_mb << 20,
            seconds=settings.query_seconds,
            services=list(settings.service_endpoints),
            gives_way=self._serving,
            backend=settings.sparql_backend if self._serving else "",
            edition=snapshot.state.edition,
        )

    def close(self) -> None:
        """Queries that are running or waiting are told to try again."""
        self._closed = True
        for worker in list(self._busy):
            worker.kill()
        while idle := self._idle_worker():
            idle.stop()
