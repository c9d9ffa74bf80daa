"""A worker process: it reads one job a line as JSON, and answers likewise."""

import hashlib
import io
import json
import math
import os
import resource
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyoxigraph as ox

from legajo.formats.rdf import SYNTAXES, write_rdf
from legajo.sparql.guard import ForbiddenServiceError, check_services

# Waiting for another server takes no processor, so there the clock counts too, at this rate.
_WAITING_RATE = 0.1


@dataclass(frozen=True)
class Job:
    store: str
    query: str
    base: str
    prefixes: dict[str, str]
    default_graphs: list[str]
    named_graphs: list[str]
    # The media type wanted for a "table", a "boolean" and a "graph"; absent if none will do.
    media_types: dict[str, str]
    output: str
    most_bytes: int
    seconds: float
    services: list[str]
    # At each, the worker sends a notice and lowers its priority: name, processor seconds, niceness.
    marks: list[tuple[str, float, int]]
    # A store that answers in place of ours whenever it holds the same edition.
    backend: str
    edition: str


class _TooLargeError(Exception):
    pass


class _Output(io.FileIO):
    def __init__(self, path: str, room: int) -> None:
        super().__init__(path, "w")
        self.room = room
        self.digest = hashlib.sha1()

    def write(self, data: Any) -> int:
        self.room -= len(data)
        if self.room < 0:
            raise _TooLargeError
        written = super().write(data)
        self.digest.update(data[:written])
        return written


def answer(job: Job, store: ox.Store) -> dict[str, str]:
    try:
        output = _Output(job.output, job.most_bytes)
    except OSError as error:
        return {"failure": "evaluation", "detail": str(error.strerror)}
    try:
        with io.BufferedWriter(output, 1 << 16) as file:
            check_services(job.query, job.services, job.prefixes, job.base)
            result = _evaluate(job, store)
            form = {ox.QuerySolutions: "table", ox.QueryBoolean: "boolean"}.get(
                type(result), "graph"
            )
            media_type = job.media_types.get(form)
            if media_type is None:
                return {"failure": "unacceptable", "detail": form}
            if form == "graph":
                syntax = next(s for s in SYNTAXES if s.media_type == media_type)
                write_rdf(result, syntax, job.prefixes, file)
            else:
                result.serialize(file, ox.QueryResultsFormat.from_media_type(media_type))
        return {"form": form, "media_type": media_type, "digest": output.digest.hexdigest()}
    except ForbiddenServiceError:
        return {"failure": "service"}
    except ConnectionError as error:
        return {"failure": "backend" if job.backend else "evaluation", "detail": str(error)}
    except SyntaxError as error:
        return {"failure": "syntax", "detail": error.msg}
    except MemoryError:
        return {"failure": "memory"}
    except (_TooLargeError, OSError, RuntimeError, ValueError) as error:
        return {"failure": "size" if output.room < 0 else "evaluation", "detail": str(error)}


def _evaluate(job: Job, store: ox.Store) -> Any:
    # A dataset in the request replaces the query's FROM clauses altogether.
    dataset: dict[str, Any] = {}
    if job.default_graphs or job.named_graphs:
        dataset["default_graph"] = list(map(ox.NamedNode, job.default_graphs))
        dataset["named_graphs"] = list(map(ox.NamedNode, job.named_graphs))
    elif job.backend:
        # Loading an HTTP client would double the start of every other site's workers.
        from legajo.sparql.backend import forward

        result = forward(job.backend, job.edition, job.query, job.base, job.prefixes)
        if result is not None:
            return result
    return store.query(job.query, base_iri=job.base, prefixes=job.prefixes, **dataset)


def _run(job: Job, store: ox.Store) -> dict[str, str]:
    """On a thread of its own, because a priority that was lowered cannot be raised again."""
    reply = {"failure": "evaluation"}

    def work() -> None:
        nonlocal reply
        reply = answer(job, store)

    thread = threading.Thread(target=work)
    used, started = time.process_time(), time.monotonic()
    thread.start()
    rate = _WAITING_RATE if job.backend or job.services else 0
    for name, seconds, niceness in job.marks:
        while time.process_time() - used + rate * (time.monotonic() - started) < seconds:
            thread.join(0.01)
            if not thread.is_alive():
                return reply
        # Only Linux keeps a priority for each thread.
        if sys.platform == "linux" and thread.native_id:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, thread.native_id, niceness)
        print(json.dumps({"notice": name}), flush=True)
    thread.join()
    return reply


def main() -> None:
    memory = int(sys.argv[1])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    path, store = "", ox.Store()
    for line in sys.stdin:
        job = Job(**json.loads(line))
        # The pool kills a late worker; this ends one whose pool has died first.
        signal.alarm(math.ceil(job.seconds) + 2)
        if job.store != path:
            path, store = job.store, ox.Store.read_only(job.store)
        print(json.dumps(_run(job, store)), flush=True)
        signal.alarm(0)


if __name__ == "__main__":
    main()
