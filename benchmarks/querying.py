"""Each included query over HTTP, against `oxigraph serve` and Virtuoso on the same triples. Times
are medians of runs taken in turns. All three must give the same answer.

    python benchmarks/querying.py --files 100000
"""

import argparse
import os
import shutil
import statistics
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import httpx

import peers
from harness import legajo, print_table, run
from legajo.catalogue.site import Site
from legajo.sparql.library import SavedQuery, saved_queries

JSON = {"Accept": "application/sparql-results+json"}
Endpoint = tuple[str, dict[str, str]]


def start(stack: ExitStack, folder: Path, site: Site, with_virtuoso: bool) -> list[Endpoint]:
    ours = stack.enter_context(peers.legajo_server(site.folder))
    store = folder / f"oxigraph-{site.snapshot().state.edition}"
    if not store.exists():
        dump = folder / "dump.nt.gz"
        dump.write_bytes(httpx.get(f"{ours}dump.nt.gz", timeout=None, trust_env=False).content)
        run(peers.OXIGRAPH, "load", "--location", store, "--file", dump)
        run(peers.OXIGRAPH, "optimize", "--location", store)
    endpoints = [(f"{ours}sparql", {}), (stack.enter_context(peers.oxigraph(store)).query, {})]
    if with_virtuoso:
        peer = stack.enter_context(peers.virtuoso(folder / "virtuoso", megabytes=3000))
        os.environ.update(peer.environment)
        sending = legajo("-C", site.folder, *peer.publish())
        print(f"Publishing to Virtuoso took {sending.seconds:.0f} s and {sending.megabytes} MB.")
        endpoints.append((peer.query, {"default-graph-uri": site.base}))
    return endpoints


def timed(client: httpx.Client, endpoint: Endpoint, text: str) -> tuple[float, httpx.Response]:
    started = time.perf_counter()
    response = client.post(endpoint[0], data={"query": text, **endpoint[1]}, headers=JSON)
    return 1000 * (time.perf_counter() - started), response.raise_for_status()


def compare(
    client: httpx.Client, endpoints: list[Endpoint], query: SavedQuery, runs: int
) -> Iterator[str]:
    answers = [peers.rows_of(timed(client, endpoint, query.text)[1]) for endpoint in endpoints]
    assert all(answer == answers[0] for answer in answers), f"the answers to {query.name} differ"
    # A comment that is never the same keeps every cache out of it.
    turns = [
        [timed(client, endpoint, f"{query.text}\n# {uuid.uuid4()}")[0] for endpoint in endpoints]
        for _turn in range(runs)
    ]
    ours, oxigraph, *virtuoso = map(statistics.median, zip(*turns, strict=True))
    again = statistics.median(timed(client, endpoints[0], query.text)[0] for _turn in range(9))
    yield f"`{query.name}`"
    yield from (f"{ours:,.0f} ms", f"{oxigraph:,.0f} ms")
    yield f"{ours / oxigraph:.2f}" + ", missed" * (ours > 1.25 * oxigraph + 5)
    yield f"{virtuoso[0]:,.0f} ms" if virtuoso else "not run"
    yield f"{again:,.1f} ms, {oxigraph / again:,.0f} times faster"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--site", type=Path, help="use this site, which is not changed")
    parser.add_argument("--keep", type=Path, help="build the stores here, or reuse them")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", nargs="+", metavar="QUERY")
    parser.add_argument("--no-virtuoso", action="store_true")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(exist_ok=True)
        path = arguments.site or folder / "large"
        if not path.exists():
            legajo("init", path, "--profile", "censorship")
            legajo("-C", path, "demo", "--files", arguments.files)
        site = Site(path)
        with_virtuoso = not arguments.no_virtuoso and bool(shutil.which("virtuoso-t"))
        endpoints = start(stack, folder, site, with_virtuoso)
        client = stack.enter_context(httpx.Client(timeout=600, trust_env=False))
        rows = [("Query", "Legajo", "`oxigraph serve`", "Ratio", "Virtuoso", "Repeated")]
        for query in saved_queries(site):
            if query.name in (arguments.only or [query.name]):
                rows.append(tuple(compare(client, endpoints, query, arguments.runs)))
                print(*rows[-1], sep="; ", flush=True)
    print_table(rows)


if __name__ == "__main__":
    main()
