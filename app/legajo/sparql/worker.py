"""A worker process: it reads one job a line as JSON, and answers likewise."""

import io
import json
import math
import resource
import signal
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyoxigraph as ox

from legajo.formats.rdf import SYNTAXES, write_rdf
from legajo.sparql.guard import ForbiddenServiceError, check_services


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


class _TooLargeError(Exception):
    pass


class _Output(io.FileIO):
    room = 0

    def write(self, data: Any) -> int:
        self.room -= len(data)
        if self.room < 0:
            raise _TooLargeError
        return super().write(data)


def answer(job: Job, store: ox.Store) -> dict[str, str]:
    output = _Output(job.output, "w")
    output.room = job.most_bytes
    try:
        with io.BufferedWriter(output, 1 << 16) as file:
            check_services(job.query, job.services, job.prefixes, job.base)
            result = store.query(
                job.query, base_iri=job.base, prefixes=job.prefixes, **_dataset(job)
            )
            form = {ox.QuerySolutions: "table", ox.QueryBoolean: "boolean"}.get(
                type(result), "graph"
            )
            media_type = job.media_types.get(form)
            if media_type is None:
                return {"failure": "unacceptable", "detail": form}
            if isinstance(result, ox.QueryTriples):
                syntax = next(s for s in SYNTAXES if s.media_type == media_type)
                write_rdf(result, syntax, job.prefixes, file)
            else:
                result.serialize(file, ox.QueryResultsFormat.from_media_type(media_type))
        return {"form": form, "media_type": media_type}
    except ForbiddenServiceError:
        return {"failure": "service"}
    except SyntaxError as error:
        return {"failure": "syntax", "detail": error.msg}
    except MemoryError:
        return {"failure": "memory"}
    except (_TooLargeError, OSError, RuntimeError, ValueError) as error:
        return {"failure": "size" if output.room < 0 else "evaluation", "detail": str(error)}


def _dataset(job: Job) -> dict[str, Any]:
    """A dataset in the request replaces the query's FROM clauses altogether."""
    if not (job.default_graphs or job.named_graphs):
        return {}
    return {
        "default_graph": [ox.NamedNode(iri) for iri in job.default_graphs],
        "named_graphs": [ox.NamedNode(iri) for iri in job.named_graphs],
    }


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
        print(json.dumps(answer(job, store)), flush=True)
        signal.alarm(0)


if __name__ == "__main__":
    main()
