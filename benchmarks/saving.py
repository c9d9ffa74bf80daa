"""One save on a large site against one on a site of 1,000 files.

A save is timed over HTTP, until pages, search and SPARQL show it. The two sites take turns, so
that both meet the same load. With --edits, both are edited that often and then timed again.

    python benchmarks/saving.py --files 100000 --edits 2000
"""

import argparse
import random
import statistics
import string
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import httpx

from browsing import seconds, serving
from harness import print_table

FILES = "api/records/censorship-file"
ANY = {"If-Match": "*"}
Work = Callable[[], httpx.Response]


class Cataloguer:
    """Each method gets ready, and returns the one request that is timed."""

    def __init__(self, site: Path, client: httpx.Client) -> None:
        self._random = random.Random()
        name = self._word()
        command = [sys.executable, "-m", "legajo", "-C", str(site), "user"]
        subprocess.run([*command, "add", name, "--generate"], check=True, capture_output=True)
        token = subprocess.check_output([*command, "token", name], text=True).split()[0]
        client.headers["Authorization"] = f"Bearer {token}"
        self._client = client
        self._files = client.get(FILES, params={"limit": 100}).raise_for_status().json()["records"]
        self._reports = [report for file in self._files for report in file["fields"]["report"]]
        readers = (report["fields"]["reader"][0] for report in self._reports)
        self._readers = [{"id": reader["id"]} for reader in readers if reader["label"]]

    def _word(self) -> str:
        return "".join(self._random.choices(string.ascii_lowercase, k=9)).title()

    def _patch(self, record: dict[str, str], **fields: object) -> Work:
        address = f"api/records/{record['id']}"
        return lambda: self._client.patch(address, json={"fields": fields}, headers=ANY)

    def new_file(self) -> Work:
        reports = [
            {"fields": {"reader": reader, "reportDate": "4-3-1950", "proposal": "Autorizado"}}
            for reader in self._random.sample(self._readers, 2)
        ]
        fields = {
            "invented": True,
            "agaIdentifier": self._word(),
            "shelfMark": self._word(),
            "dates": "1950",
            "resolution": "Autorizado",
            "book": {
                "fields": {"title": self._word(), "creator": f"{self._word()}, {self._word()}"}
            },
            "report": reports,
        }
        return lambda: self._client.post(FILES, json={"fields": fields})

    def note(self) -> Work:
        return self._patch(self._random.choice(self._files), publicNote=self._word())

    def other_reader(self) -> Work:
        report = self._random.choice(self._reports)
        held = report["fields"]["reader"]
        held[0] = self._random.choice([r for r in self._readers if r["id"] != held[0]["id"]])
        return self._patch(report, reader=held)

    def look_ahead(self) -> Work:
        self.new_file()().raise_for_status()
        return lambda: self._client.get("edit/look-ahead/submitted-book/creator?q=tolstoy")

    def form(self) -> Work:
        self.note()().raise_for_status()
        return lambda: self._client.get(f"edit/record/{self._files[0]['id']}")


CASES: dict[str, Callable[[Cataloguer], Work]] = {
    "Save a new file with two reports and a new author": Cataloguer.new_file,
    "Save a note on a file": Cataloguer.note,
    "Save another reader on a report": Cataloguer.other_reader,
    "Look an author up, straight after a save": Cataloguer.look_ahead,
    "Open a file's form, straight after a save": Cataloguer.form,
}


def compare(small: Cataloguer, large: Cataloguer, runs: int, when: str) -> list[tuple[str, ...]]:
    rows = []
    for name, case in CASES.items():
        # The first run reads the agents into memory, once in a server's life.
        pairs = [(seconds(case(small)), seconds(case(large))) for _run in range(runs + 1)][1:]
        few, many = zip(*pairs, strict=True)
        shown = (f"{statistics.median(t) * 1000:.0f} ms ({max(t) * 1000:.0f})" for t in (few, many))
        ratios = (f"{of(many) / of(few):.2f}" for of in (statistics.median, statistics.mean))
        rows.append((name + when, *shown, *ratios))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--against", type=int, default=1000, help="the small site's files")
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--edits", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="build the sites here, or reuse and edit them")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        small, large = (
            Cataloguer(folder / name, stack.enter_context(serving(folder / name, files)))
            for name, files in (("small", options.against), ("large", options.files))
        )
        sizes = (f"{files:,} files" for files in (options.against, options.files))
        rows = [("Median (slowest)", *sizes, "Ratio of medians", "Ratio of means")]
        rows += compare(small, large, options.runs, "")
        if options.edits:
            for cataloguer in (small, large):
                for _edit in range(options.edits):
                    cataloguer.note()().raise_for_status()
            rows += compare(small, large, options.runs, f", after {options.edits:,} edits")
    print_table(rows)


if __name__ == "__main__":
    main()
