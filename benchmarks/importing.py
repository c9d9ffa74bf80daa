"""A whole import against Oxigraph's bare load of the same triples, and our validation against
pySHACL's. Each ratio comes from one run on generated files.

    python benchmarks/importing.py --files 20000 --flat
    python benchmarks/importing.py --files 100000
"""

import argparse
import shutil
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from harness import demo_sheets, flatten, legajo, median_pair, print_table, run
from legajo.catalogue.checking import batch_turtle, batches
from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.validation.engines import Engine

BARE_LOAD = """
import sys, pyoxigraph
store = pyoxigraph.Store(sys.argv[1])
store.bulk_load(path=sys.argv[2])
store.flush()
"""


def compare_import(name: str, sheets: list[Path], site: Path, runs: int) -> tuple[str, ...]:
    triples, store = site.with_suffix(".nt"), site.with_suffix(".bare")
    pairs = []
    for _run in range(runs):
        for folder in (site, store):
            shutil.rmtree(folder, ignore_errors=True)
        legajo("init", site)
        ours = legajo("-C", site, "import", *sheets)
        if not pairs:
            legajo("-C", site, "export", "--private", "-o", triples)
        pairs.append((ours, run(sys.executable, "-c", BARE_LOAD, store, triples)))
    with triples.open("rb") as file:
        count = sum(1 for _line in file)
    ours, bare = median_pair(pairs)
    each = ", ".join(f"{one.seconds / other.seconds:.2f}" for one, other in pairs)
    return (
        f"Import, {name} ({count:,} triples)",
        f"{ours.seconds:.1f} s, at most {max(pair[0].megabytes for pair in pairs)} MB",
        f"bare load {bare.seconds:.1f} s, {bare.megabytes} MB",
        f"{ours.seconds / bare.seconds:.1f} times as long ({each})",
    )


def compare_validation(folder: Path, sample: int) -> tuple[str, ...]:
    site = Site(folder)
    with site.journal() as journal:
        view = View(site.model, journal)
        files = islice(journal.records("<id/censorship-file/"), sample)
        texts = [batch_turtle(view, batch) for batch in batches(view, files)]
    seconds, verdicts = {}, {}
    for engine in Engine:
        started = time.perf_counter()
        verdicts[engine] = {f[:4] for text in texts for f in site.validator.run(text, engine)}
        seconds[engine] = time.perf_counter() - started
    assert verdicts[Engine.FAST] == verdicts[Engine.PYSHACL]
    fast, slow = seconds[Engine.FAST], seconds[Engine.PYSHACL]
    return (
        f"Validation, {sample:,} files",
        f"{fast:.2f} s",
        f"pySHACL {slow:.1f} s",
        f"{slow / fast:.0f} times faster",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=20_000)
    parser.add_argument("--runs", type=int, default=1, help="how many times to import")
    parser.add_argument("--sample", type=int, default=1000, help="how many files to validate")
    parser.add_argument("--flat", action="store_true", help="also import one flat sheet")
    parser.add_argument("--keep", type=Path, help="an empty folder; its large/ is the site")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        sheets = demo_sheets(folder, arguments.files)
        rows = [compare_import("a sheet per type", sheets, folder / "large", arguments.runs)]
        if arguments.flat:
            flatten(sheets, folder / "flat.csv")
            flat = [folder / "flat.csv"]
            rows.append(compare_import("one flat sheet", flat, folder / "flat", arguments.runs))
        rows.append(compare_validation(folder / "large", arguments.sample))
    print_table([(f"{arguments.files:,} files", "Legajo", "Peer", "Ratio"), *rows])


if __name__ == "__main__":
    main()
