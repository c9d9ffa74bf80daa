"""The desk's history, work lists and search on a large site against a small one, and undoing an
import against making it. Each ratio comes from one run on generated files; pages are timed in
processor time.

    python benchmarks/curating.py --files 20000
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from fastapi.testclient import TestClient

from harness import legajo, print_table
from legajo.accounts.database import open_accounts
from legajo.accounts.tokens import Tokens
from legajo.accounts.users import Role, Users
from legajo.catalogue.site import Site
from legajo.history.log import Log
from legajo.web.app import create_app

SMALL = 1000


def time_pages(folder: Path) -> dict[str, float]:
    site = Site(folder)
    with open_accounts(folder, create=True) as db:
        token = Tokens(db).issue(Users(db).add("ana", "", Role.EDITOR), "benchmark")
    with site.journal() as journal:
        last = len(Log(journal).change(1).revisions) // 25
    pages = {
        "The desk's home": "/edit",
        "The last page of the import's change": f"/edit/history/1?page={last}",
        "Pending values": "/edit/worklists/pending",
        "A search of the team's notes": "/edit/search?q=signatura",
    }
    times = {}
    with TestClient(create_app(site), headers={"Authorization": f"Bearer {token}"}) as client:
        for name, address in pages.items():
            samples = []
            for _round in range(15):
                started = time.process_time()
                client.get(address).raise_for_status()
                samples.append(time.process_time() - started)
            times[name] = statistics.median(samples) * 1000
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=20_000)
    files = parser.parse_args().files
    with tempfile.TemporaryDirectory() as scratch:
        times = {}
        for size in (SMALL, files):
            site = Path(scratch) / str(size)
            legajo("init", site, "--profile", "censorship")
            made = legajo("-C", site, "demo", "--files", size)
            listed = legajo("-C", site, "worklist")
            times[size] = time_pages(site)
        undone = legajo("-C", site, "undo", 1)
    rows = [(f"{files:,} files", "Legajo", "Peer", "Ratio")]
    for name, large in times[files].items():
        small = times[SMALL][name]
        peer = f"At {SMALL:,} files, {small:.0f} ms"
        rows.append((name, f"{large:.0f} ms", peer, f"{large / small:.1f} times as long"))
    for name, own in (("Making the work lists", listed), ("Undoing the import", undone)):
        peer = f"The import, {made.seconds:.1f} s, {made.megabytes} MB"
        ratio = f"{own.seconds / made.seconds:.1f} times as long"
        rows.append((name, f"{own.seconds:.1f} s, {own.megabytes} MB", peer, ratio))
    print_table(rows)


if __name__ == "__main__":
    main()
