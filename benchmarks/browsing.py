"""A search with all its facets against the same counts by SPARQL, and pages on a large site
against a small one. Every time is a median over HTTP, from one run on generated files.

    python benchmarks/browsing.py --files 100000
"""

import argparse
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from harness import legajo, print_table

BROWSER = {"Accept": "text/html"}
SEARCHES = {
    "every file": ("", "?file a cen:CensorshipFile ."),
    "banned files": (
        "&resolution=decision/banned-or-suspended",
        "?file cen:resolution decision:banned-or-suspended .",
    ),
}
# What each facet counts by, as someone would write it. Statuses are left out, to SPARQL's gain.
FACETS = {
    "dates": "?file cen:dates/lg:earliest ?day . BIND (YEAR(?day) AS ?value)",
    "resolution": "?file cen:resolution ?value",
    "application": "?file cen:application/a ?value",
    "author": "?file cen:book/dcterms:creator ?value",
    "reader": "?file cen:report/cen:reader ?value",
    "reader-gender": "?file cen:report/cen:reader/lg:gender ?value",
    "proposal": "?file cen:report/cen:proposal ?value",
    "publisher": "?file cen:application/cen:publisher ?value",
    "importer": "?file cen:application/cen:importer ?value",
    "country": "?file cen:application/cen:countryOfOrigin ?value",
    "contributor": "?file cen:book/dcterms:contributor ?value",
    "form": "?file cen:report/cen:form/a ?value",
    "report-date": "?file cen:report/cen:reportDate/lg:earliest ?day . BIND (YEAR(?day) AS ?value)",
}


@contextmanager
def serving(site: Path, files: int) -> Iterator[httpx.Client]:
    if not site.exists():
        legajo("init", site)
        legajo("-C", site, "demo", "--files", files)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [sys.executable, "-m", "legajo", "-C", site, "serve", "--port", str(port)]
    )
    try:
        transport = httpx.HTTPTransport(retries=8)
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}/", transport=transport, timeout=600
        ) as client:
            yield client
    finally:
        server.terminate()
        server.wait()


def seconds(work: Callable[[], httpx.Response]) -> float:
    started = time.perf_counter()
    work().raise_for_status()
    return time.perf_counter() - started


def select(client: httpx.Client, query: str) -> list[list[str]]:
    rows = (
        client.post("sparql", data={"query": query})
        .raise_for_status()
        .json()["results"]["bindings"]
    )
    return [[row[name]["value"] for name in sorted(row)] for row in rows]


def compare_search(client: httpx.Client, name: str) -> tuple[str, ...]:
    parameters, pattern = SEARCHES[name]
    address = f"search?type=censorship-file{parameters}"
    facets = client.get(address, headers={"Accept": "application/json"}).json()["facets"]
    assert facets.keys() - {"type"} == FACETS.keys()
    ours = statistics.median(
        seconds(lambda: client.get(address, headers=BROWSER)) for _ in range(15)
    )
    started = time.perf_counter()
    for facet, path in FACETS.items():
        query = f"""SELECT ?value (COUNT(DISTINCT ?file) AS ?n) {{ {pattern} {path} }}
            GROUP BY ?value ORDER BY DESC(?n) LIMIT 50"""
        rows = select(client, query)
        if facet in ("author", "publisher"):
            assert int(rows[0][0]) == facets[facet][0]["count"]
    theirs = time.perf_counter() - started
    return (
        f"Search, {name}",
        f"{ours * 1000:.0f} ms",
        f"SPARQL {theirs:.1f} s",
        f"{theirs / ours:.0f} times faster",
    )


def pages(client: httpx.Client) -> dict[str, list[str]]:
    """Files are each asked for once, so that none is warm; the reader is the busiest."""
    files = select(client, "SELECT ?f { ?f a cen:CensorshipFile } LIMIT 300")
    ((reports, reader),) = select(
        client,
        "SELECT ?r (COUNT(*) AS ?n) { ?x cen:reader ?r } GROUP BY ?r ORDER BY DESC(?n) LIMIT 1",
    )
    print(f"The busiest reader wrote {reports} reports.")
    return {
        name: ["doc/" + uri.partition("/id/")[2] for uri in uris]
        for name, uris in (
            ("a file", [row[0] for row in files]),
            ("the busiest reader", [reader] * 100),
        )
    }


def compare_pages(small: httpx.Client, large: httpx.Client) -> Iterator[tuple[str, ...]]:
    addresses = pages(small), pages(large)
    for name in addresses[0]:
        # In turns, so that whatever else the machine does falls on both.
        times = [
            (
                seconds(lambda a=a: small.get(a, headers=BROWSER)),
                seconds(lambda b=b: large.get(b, headers=BROWSER)),
            )
            for a, b in zip(addresses[0][name], addresses[1][name], strict=True)
        ]
        before, after = (statistics.median(column) for column in zip(*times, strict=True))
        yield (
            f"Page of {name}",
            f"{after * 1000:.1f} ms",
            f"at 1,000 files {before * 1000:.1f} ms",
            f"{after / before:.1f} times as long",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--keep", type=Path, help="build the sites here, or reuse them")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        with (
            serving(folder / "small", 1000) as small,
            serving(folder / "large", arguments.files) as large,
        ):
            rows = [*compare_pages(small, large)]
            rows += [compare_search(large, name) for name in SEARCHES]
    print_table([(f"{arguments.files:,} files", "Legajo", "Peer", "Ratio"), *rows])


if __name__ == "__main__":
    main()
