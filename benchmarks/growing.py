"""The same work on a site and on one of a tenth of its files. At 500,000 files it needs about 7 GB
of memory and 35 GB of disk.

    python benchmarks/growing.py --files 500000
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from harness import Run, demo_sheets, legajo, median_pair, print_table, run

VISIT = """
import sys, pathlib, starlette.testclient, legajo.catalogue.site, legajo.web.app
app = legajo.web.app.create_app(legajo.catalogue.site.Site(pathlib.Path(sys.argv[1])))
with starlette.testclient.TestClient(app) as client:
    client.head(sys.argv[2]).raise_for_status()
"""


def load(folder: Path, sheets: list[Path]) -> Run:
    shutil.rmtree(folder / "site", ignore_errors=True)
    legajo("init", folder / "site")
    return legajo("-C", folder / "site", "import", *sheets)


def visit(folder: Path, path: str) -> Run:
    return run(sys.executable, "-Wignore", "-c", VISIT, folder / "site", path)


def export(folder: Path) -> Run:
    result = legajo("-C", folder / "site", "export", "--private", "-o", folder / "export.nt")
    (folder / "export.nt").unlink()
    return result


def measure(folder: Path, sizes: tuple[int, int]) -> dict[str, tuple[Run, Run]]:
    """The small site is timed on both sides of the large one, since a machine's speed drifts."""
    small, large = (folder / str(size) for size in sizes)
    few, many = map(demo_sheets, (small, large), sizes)
    before, long, after = load(small, few), load(large, many), load(small, few)
    mean = Run((before.seconds + after.seconds) / 2, max(before.megabytes, after.megabytes))
    starts = [(visit(small, "/healthz"), visit(large, "/healthz")) for _ in range(9)]
    return {
        "Import": (mean, long),
        "Start-up": median_pair(starts),
        "Export": (export(small), export(large)),
        "Dump": (visit(small, "/dump.nt.gz"), visit(large, "/dump.nt.gz")),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=500_000)
    parser.add_argument("--keep", type=Path, help="a folder for the sheets and the sites")
    arguments = parser.parse_args()
    sizes = arguments.files // 10, arguments.files
    with tempfile.TemporaryDirectory() as scratch:
        pairs = measure(arguments.keep or Path(scratch), sizes)
    rows = [
        (
            name,
            *(f"{one.seconds:.1f} s, {one.megabytes} MB" for one in (small, large)),
            f"{large.seconds / small.seconds:.1f} times as long, "
            f"{large.megabytes / small.megabytes:.1f} times the memory",
        )
        for name, (small, large) in pairs.items()
    ]
    print_table([("Work", *(f"{size:,} files" for size in sizes), "Ratio"), *rows])


if __name__ == "__main__":
    main()
