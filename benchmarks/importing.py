"""A whole import against Oxigraph's bare load of the same triples, and our validation against
pySHACL's. Each ratio comes from one run on generated files.

    python benchmarks/importing.py --files 20000 --flat
    python benchmarks/importing.py --files 100000 --growth
"""

import argparse
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from harness import Run, demo_sheets, flatten, legajo, print_table, run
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
VISIT = """
import sys, pathlib, starlette.testclient, legajo.catalogue.site, legajo.web.app
app = legajo.web.app.create_app(legajo.catalogue.site.Site(pathlib.Path(sys.argv[1])))
with starlette.testclient.TestClient(app) as client:
    client.head(sys.argv[2]).raise_for_status()
"""


def load(sheets: list[Path], site: Path) -> dict[str, Run]:
    legajo("init", site)
    return {
        "Import": legajo("-C", site, "import", *sheets),
        "Export": legajo("-C", site, "export", "--private", "-o", site.with_suffix(".nt")),
    }


def compare_growth(folder: Path, files: int, large: dict[str, Run]) -> list[tuple[str, ...]]:
    """The same work on a site of a tenth of the files."""
    small = load(demo_sheets(folder / "tenth-sheets", files // 10), folder / "tenth")
    for runs, site in ((small, folder / "tenth"), (large, folder / "large")):
        runs["Start-up"] = run(sys.executable, "-Wignore", "-c", VISIT, site, "/healthz")
        runs["Dump"] = run(sys.executable, "-Wignore", "-c", VISIT, site, "/dump.nt.gz")
    return [
        (
            name,
            f"{ours.seconds:.1f} s, {ours.megabytes} MB",
            f"at a tenth {small[name].seconds:.1f} s, {small[name].megabytes} MB",
            f"{ours.seconds / small[name].seconds:.1f} times as long, "
            f"{ours.megabytes / small[name].megabytes:.1f} times the memory",
        )
        for name, ours in large.items()
    ]


def compare_import(name: str, ours: Run, site: Path) -> tuple[str, ...]:
    triples = site.with_suffix(".nt")
    with triples.open("rb") as file:
        count = sum(1 for _line in file)
    bare = run(sys.executable, "-c", BARE_LOAD, site.with_suffix(".bare"), triples)
    return (
        f"Import, {name} ({count:,} triples)",
        f"{ours.seconds:.1f} s, {ours.megabytes} MB",
        f"bare load {bare.seconds:.1f} s, {bare.megabytes} MB",
        f"{ours.seconds / bare.seconds:.1f} times as long",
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
    parser.add_argument("--sample", type=int, default=1000, help="how many files to validate")
    parser.add_argument("--flat", action="store_true", help="also import one flat sheet")
    parser.add_argument("--growth", action="store_true", help="also compare with a tenth")
    parser.add_argument("--keep", type=Path, help="an empty folder; its large/ is the site")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        sheets = demo_sheets(folder, arguments.files)
        runs = load(sheets, folder / "large")
        rows = [compare_import("a sheet per type", runs["Import"], folder / "large")]
        if arguments.flat:
            flatten(sheets, folder / "flat.csv")
            flat = load([folder / "flat.csv"], folder / "flat")["Import"]
            rows.append(compare_import("one flat sheet", flat, folder / "flat"))
        rows.append(compare_validation(folder / "large", arguments.sample))
        if arguments.growth:
            rows += compare_growth(folder, arguments.files, runs)
    print_table([(f"{arguments.files:,} files", "Legajo", "Peer", "Ratio"), *rows])


if __name__ == "__main__":
    main()
