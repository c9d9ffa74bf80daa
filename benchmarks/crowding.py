"""Readers and an editor on one site, first alone and then beside queries that never end. Readers
must meet no error, and wait at most three times as long at the 95th percentile.

    python benchmarks/crowding.py --files 100000
"""

import argparse
import asyncio
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import httpx

import peers
from harness import legajo, print_table
from legajo.accounts.database import open_accounts
from legajo.accounts.tokens import Tokens
from legajo.accounts.users import Role, Users

RUNAWAY = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
WORDS = ("amor", "guerra", "noche", "moral", "ciudad", "historia")


@dataclass
class Crowd:
    url: str
    files: list[str]
    token: str
    deadline: float = 0
    reads: list[float] = field(default_factory=list)
    saves: list[float] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)
    runaways: Counter[int] = field(default_factory=Counter)

    def client(self, **headers: str) -> httpx.AsyncClient:
        return httpx.AsyncClient(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    async def timed(
        self, times: list[float], client: httpx.AsyncClient, *request, **options
    ) -> None:
        started = time.perf_counter()
        try:
            (await client.request(*request, **options)).raise_for_status()
        except httpx.HTTPError as error:
            self.errors[str(error).partition(" for url")[0] or type(error).__name__] += 1
        times.append(1000 * (time.perf_counter() - started))

    async def read(self, seed: int) -> None:
        """Pages, searches and short queries, one after another with no pause."""
        chance = random.Random(seed)
        async with self.client(accept="text/html") as client:
            while time.monotonic() < self.deadline:
                uri = chance.choice(self.files)
                page = ("doc/" + uri.partition("/id/")[2], {})
                search = ("search", {"q": chance.choice(WORDS)})
                query = ("sparql", {"query": f"SELECT * {{ <{uri}> ?p ?o }}", "format": "json"})
                path, parameters = chance.choice((page, page, search, query))
                await self.timed(self.reads, client, "GET", path, params=parameters)

    async def edit(self) -> None:
        async with self.client(authorization=f"Bearer {self.token}") as client:
            for number in count():
                if time.monotonic() > self.deadline:
                    return
                path = "api/records/" + self.files[number % len(self.files)].partition("/id/")[2]
                read = (await client.get(path)).raise_for_status()
                record, headers = read.json(), {"If-Match": read.headers["etag"]}
                record["fields"]["shelfMark"] = [f"Caja {time.time_ns()}"]
                await self.timed(self.saves, client, "PUT", path, json=record, headers=headers)
                await asyncio.sleep(1)

    async def run_away(self, seed: int) -> None:
        """Never the same text twice, and back after a second whatever Retry-After says."""
        async with self.client() as client:
            for number in count():
                response = await client.post(
                    "sparql", data={"query": f"{RUNAWAY} #{seed} {number}"}
                )
                self.runaways[response.status_code] += 1
                if response.status_code in (429, 503) and "retry-after" not in response.headers:
                    self.errors["no Retry-After"] += 1
                await asyncio.sleep(1)

    async def gather(self, seconds: float, readers: int, runaways: int) -> None:
        self.deadline = time.monotonic() + seconds
        endless = [asyncio.create_task(self.run_away(seed)) for seed in range(runaways)]
        await asyncio.gather(self.edit(), *map(self.read, range(readers)))
        for task in endless:
            if not task.cancel():
                task.result()

    def p95(self) -> float:
        return statistics.quantiles(self.reads, n=20)[-1]

    def row(self, name: str) -> tuple[str, ...]:
        return (
            name,
            f"{len(self.reads):,}",
            f"{self.p95():,.0f} ms",
            f"{len(self.saves)}, median {statistics.median(self.saves):,.0f} ms",
            str(self.errors.total()),
            ", ".join(f"{n} × {status}" for status, n in sorted(self.runaways.items())),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--site", type=Path, help="use this generated site, which gets edited")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--readers", type=int, default=32)
    parser.add_argument("--runaways", type=int, default=24)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        site = arguments.site or Path(scratch) / "site"
        if not site.exists():
            legajo("init", site, "--profile", "censorship")
            legajo("-C", site, "demo", "--files", arguments.files)
        with open_accounts(site, create=True) as db:
            user = Users(db).find("editor") or Users(db).add("editor", "!", Role.EDITOR)
            token = Tokens(db).issue(user, str(time.time()))
        with peers.legajo_server(site) as url:
            query = "SELECT ?f { ?f a cen:CensorshipFile ; lg:invented true } LIMIT 5000"
            found = httpx.post(f"{url}sparql", data={"query": query}, timeout=60, trust_env=False)
            files = [row[0][1] for row in peers.rows_of(found)]
            warm, calm, crowded = (Crowd(url, files, token) for _phase in range(3))
            asyncio.run(warm.gather(arguments.seconds / 10, arguments.readers, 0))
            asyncio.run(calm.gather(arguments.seconds, arguments.readers, 0))
            asyncio.run(crowded.gather(arguments.seconds, arguments.readers, arguments.runaways))
    headings = (f"{arguments.readers} readers", "Reads", "p95", "Saves", "Errors", "Runaways got")
    beside = f"Beside {arguments.runaways} runaways"
    print_table([headings, calm.row("With an editor"), crowded.row(beside)])
    print(f"\nThe readers' p95 is {crowded.p95() / calm.p95():.1f} times as long; the aim is 3.")
    if errors := calm.errors + crowded.errors:
        sys.exit(f"errors: {dict(errors)}")


if __name__ == "__main__":
    main()
