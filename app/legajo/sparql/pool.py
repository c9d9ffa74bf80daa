"""The pool of workers, and the limits on a query's time, memory and size."""

import json
import queue
import re
import selectors
import signal
import subprocess
import sys
import tempfile
import threading
from dataclasses import asdict, dataclass, field
from io import BufferedReader
from pathlib import Path

from legajo.catalogue.site import Site
from legajo.errors import LegajoError
from legajo.i18n import Message, _
from legajo.sparql.worker import Job

LONGEST_QUERY = 1_000_000
WAITING_PER_WORKER = 16
_UPDATE = re.compile(
    r"(?im)^\s*(insert|delete|load|clear|drop|create|copy|move|add|with)\b|>\s*(insert|delete)\b"
)


class QueryError(LegajoError):
    def __init__(self, failure: str, text: Message) -> None:
        super().__init__(text)
        self.failure = failure


def read_only() -> QueryError:
    return QueryError("update", _("This endpoint is read-only: updates are refused."))


def too_long() -> QueryError:
    return QueryError(
        "length", _("A query may be at most {limit} bytes long.", limit=f"{LONGEST_QUERY:,}")
    )


@dataclass(frozen=True)
class Query:
    text: str
    media_types: dict[str, str]
    default_graphs: list[str] = field(default_factory=list)
    named_graphs: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Answer:
    """A complete answer, in a temporary file that goes when it is closed."""

    form: str
    media_type: str
    file: BufferedReader


class _Worker:
    def __init__(self, memory_mb: int) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "legajo.sparql.worker", str(memory_mb << 20)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def run(self, job: Job) -> dict[str, str]:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests and replies
        try:
            requests.write(json.dumps(asdict(job)).encode() + b"\n")
            requests.flush()
        except BrokenPipeError:
            pass
        with selectors.DefaultSelector() as selector:
            selector.register(replies, selectors.EVENT_READ)
            in_time = bool(selector.select(job.seconds))
        if in_time and (line := replies.readline()):
            return dict(json.loads(line))
        status = self.stop()
        if not in_time:
            return {"failure": "time"}
        # Rust aborts when it cannot allocate; overflowing the stack is a segmentation fault.
        return {"failure": "depth" if status in (-signal.SIGSEGV, -signal.SIGBUS) else "memory"}

    def stop(self) -> int:
        self.process.kill()
        try:
            self.process.communicate()
        except (BrokenPipeError, ValueError):
            self.process.wait()
        return self.process.returncode


class Pool:
    def __init__(self, site: Site) -> None:
        self._site = site
        size = site.settings.query_workers
        # Workers start when first needed, and the one used last, with its warm cache, goes first.
        self._idle: queue.LifoQueue[_Worker | None] = queue.LifoQueue()
        for _slot in range(size):
            self._idle.put(None)
        self._busy: set[_Worker] = set()
        self.capacity = size * (1 + WAITING_PER_WORKER)
        self._admitted = threading.BoundedSemaphore(self.capacity)

    def run(self, query: Query, store: Path | None = None) -> Answer:
        """Answer from the current public snapshot, or from another store."""
        if len(query.text.encode(errors="replace")) > LONGEST_QUERY:
            raise too_long()
        if not self._admitted.acquire(blocking=False):
            raise self._error({"failure": "busy"}, query)
        try:
            worker = self._idle.get(timeout=self._site.settings.query_seconds)
        except queue.Empty:
            raise self._error({"failure": "busy"}, query) from None
        else:
            try:
                if worker is None or worker.process.poll() is not None:
                    worker = _Worker(self._site.settings.query_memory_mb)
                self._busy.add(worker)
                return self._run_on(worker, query, store)
            finally:
                self._busy.discard(worker)
                self._idle.put(worker)
        finally:
            self._admitted.release()

    def _run_on(self, worker: _Worker, query: Query, store: Path | None) -> Answer:
        site, settings = self._site, self._site.settings
        snapshot = site.snapshots.current()
        with tempfile.NamedTemporaryFile(prefix="legajo-answer-") as spool:
            job = Job(
                str(store or snapshot.path),
                query.text,
                site.base,
                site.prefixes,
                query.default_graphs,
                query.named_graphs,
                query.media_types,
                spool.name,
                settings.query_result_mb << 20,
                settings.query_seconds,
                list(settings.service_endpoints),
            )
            try:
                reply = worker.run(job)
            except BaseException:
                worker.stop()
                raise
            if "failure" in reply:
                raise self._error(reply, query)
            return Answer(reply["form"], reply["media_type"], Path(spool.name).open("rb"))

    def _error(self, reply: dict[str, str], query: Query) -> QueryError:
        settings, failure = self._site.settings, reply["failure"]
        detail = reply.get("detail", "")[:400]
        if failure == "syntax" and _UPDATE.search(query.text):
            return read_only()
        texts = {
            "syntax": _(
                "The query cannot be parsed: {error}", error=self._mistake(query.text, detail)
            ),
            "evaluation": _("The query failed: {error}", error=detail),
            "unacceptable": _("None of the formats asked for suits this kind of query."),
            "service": _(
                "SERVICE may call only the endpoints that the site’s operator lists: {endpoints}.",
                endpoints=settings.service_endpoints or _("none"),
            ),
            "time": _(
                "The query was stopped after {seconds} seconds.",
                seconds=f"{settings.query_seconds:g}",
            ),
            "memory": _(
                "The query was stopped for needing more than {size} MB of memory.",
                size=settings.query_memory_mb,
            ),
            "depth": _("The query is nested too deeply."),
            "size": _(
                "The answer is larger than {size} MB. Use LIMIT and OFFSET, or download the dump.",
                size=settings.query_result_mb,
            ),
            "busy": _("Too many queries are running. Try again shortly."),
        }
        return QueryError(failure, texts[failure])

    def _mistake(self, text: str, detail: str) -> Message | str:
        """The parser lists every character that it would accept, which helps nobody."""
        place = re.match(r"error at (\d+):(\d+)", detail)
        if place is None:
            return detail
        line, column = int(place[1]), int(place[2])
        before = [*text.split("\n")[line - 1 :], ""][0][: column - 1]
        name = re.search(r"([\w-]*):[\w-]*\s*$", before[-200:])
        if name and "Prefix not found" in detail and name[1] not in self._site.prefixes:
            return _("the prefix “{name}:” is not declared.", name=name[1])
        if len(detail) < 130 and "..=" not in detail:
            return detail
        return _("line {line} goes wrong after “{text}”.", line=line, text=before[-40:].strip())

    def close(self) -> None:
        for worker in list(self._busy):
            worker.process.kill()
        while not self._idle.empty():
            if idle := self._idle.get():
                idle.stop()
