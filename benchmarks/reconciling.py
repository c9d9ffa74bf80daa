"""Queries a second among generated authors in library form, beside datasette-reconcile with
full-text search on the same names. Both answer the same batches over HTTP, in turns.

    python benchmarks/reconciling.py --datasette OTHER-VENV/bin/datasette

Install datasette-reconcile in an environment of its own.
"""

import argparse
import csv
import json
import random
import socket
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import httpx

from harness import legajo, print_table

BATCH = 10
ROUNDS = 5
# Each forename with the stem of its patronymic.
FORENAMES = {
    "Aleksandr": "Aleksandrov", "Aleksei": "Alekseev", "Andrei": "Andreev", "Anton": "Antonov",
    "Boris": "Borisov", "Dmitrii": "Dmitriev", "Fedor": "Fedorov", "Grigorii": "Grigorev",
    "Ivan": "Ivanov", "Konstantin": "Konstantinov", "Leonid": "Leonidov", "Mikhail": "Mikhailov",
    "Nikolai": "Nikolaev", "Pavel": "Pavlov", "Petr": "Petrov", "Sergei": "Sergeev",
    "Stepan": "Stepanov", "Vasilii": "Vasilev", "Viktor": "Viktorov", "Vladimir": "Vladimirov",
}  # fmt: skip
WOMEN = ["Anna", "Elena", "Irina", "Lidiia", "Mariia", "Nadezhda", "Olga", "Sofiia", "Vera"]
ONSETS = "b v g d zh z k l m n p r s t f kh ch sh br gr kr st tr".split()  # noqa: SIM905
RESPELLINGS = [("kh", "j"), ("zh", "j"), ("sh", "sch"), ("ii", "y"), ("ks", "x"), ("ov,", "off,")]


def authors(count: int, chance: random.Random) -> list[str]:
    def surname() -> str:
        syllables = (chance.choice(ONSETS) + chance.choice("aeiou") for _ in range(2))
        return ("".join(syllables) + chance.choice(ONSETS) + chance.choice(("ov", "in"))).title()

    # Surnames are shared, as they are in a real catalogue.
    surnames = [surname() for _ in range(count // 2)]
    names: dict[str, None] = {}
    while len(names) < count:
        family, father = chance.choice(surnames), chance.choice(list(FORENAMES.values()))
        if chance.random() < 0.2:
            names[f"{family}a, {chance.choice(WOMEN)} {father}na"] = None
        else:
            names[f"{family}, {chance.choice(list(FORENAMES))} {father}ich"] = None
    return list(names)


def respelt(name: str) -> str:
    """As a title page might have it: another romanisation, in direct order."""
    for old, new in RESPELLINGS:
        name = name.replace(old, new)
    surname, rest = name.split(", ")
    return f"{rest} {surname}"


def legajo_command(folder: Path, names: list[str]) -> list[object]:
    with (folder / "authors.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["Nombre y apellido"], *([name] for name in names)])
    legajo("init", folder / "site")
    legajo("-C", folder / "site", "import", "--type", "author", folder / "authors.csv")
    return [sys.executable, "-m", "legajo", "-C", folder / "site", "serve"]


def datasette_command(folder: Path, names: list[str], program: Path) -> list[object]:
    with closing(sqlite3.connect(folder / "names.db")) as database, database:
        database.execute("CREATE TABLE authors (id INTEGER PRIMARY KEY, name TEXT)")
        database.executemany("INSERT INTO authors (name) VALUES (?)", ((n,) for n in names))
        database.execute('CREATE VIRTUAL TABLE authors_fts USING FTS5 (name, content="authors")')
        database.execute("INSERT INTO authors_fts (authors_fts) VALUES ('rebuild')")
    plugin = {"id_field": "id", "name_field": "name", "fts_table": "authors_fts"}
    table = {"plugins": {"datasette-reconcile": plugin}}
    metadata = folder / "metadata.json"
    metadata.write_text(json.dumps({"databases": {"names": {"tables": {"authors": table}}}}))
    return [program, "serve", folder / "names.db", "--metadata", metadata]


@contextmanager
def serving(command: list[object]) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen([*map(str, command), "--port", str(port)], stdout=subprocess.DEVNULL)
    try:
        transport = httpx.HTTPTransport(retries=8)
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}/", transport=transport, timeout=120
        ) as client:
            yield client
    finally:
        server.terminate()
        server.wait()


def ask(client: httpx.Client, path: str, texts: list[str]) -> tuple[float, list[str]]:
    """Queries a second, and the name that came first for each."""
    firsts = []
    started = time.perf_counter()
    for start in range(0, len(texts), BATCH):
        queries = {
            f"q{number}": {"query": text, "type": "author", "limit": 5}
            for number, text in enumerate(texts[start : start + BATCH])
        }
        answers = client.post(path, data={"queries": json.dumps(queries)}).raise_for_status().json()
        firsts += [next((c["name"] for c in answers[key]["result"]), "") for key in queries]
    return len(texts) / (time.perf_counter() - started), firsts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasette", type=Path, required=True, help="its executable")
    parser.add_argument("--authors", type=int, default=10_000)
    parser.add_argument("--queries", type=int, default=1000, help="of each kind, none repeated")
    options = parser.parse_args()
    chance = random.Random(1)
    names = authors(options.authors, chance)
    asked = chance.sample(names, 2 * options.queries)
    rows = [("Queries", "Legajo, a second", "datasette-reconcile", "Ratio", "Right first")]
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(legajo_command(Path(scratch), names)) as ours,
        serving(datasette_command(Path(scratch), names, options.datasette)) as theirs,
    ):
        services = [(ours, "reconcile"), (theirs, "names/authors/-/reconcile")]
        ours.get("healthz")
        rate, _firsts = ask(ours, "reconcile", names[:1])
        print(f"Legajo's first query, which reads the names, took {1 / rate:.1f} s.")
        ask(*services[1], names[:1])
        for title, form, wanted in (
            ("As catalogued", str, asked[::2]),
            ("Respelt, in direct order", respelt, asked[1::2]),
        ):
            rates: list[list[float]] = [[], []]
            right = [0, 0]
            for share in (wanted[n::ROUNDS] for n in range(ROUNDS)):
                for side, service in enumerate(services):
                    rate, firsts = ask(*service, [form(name) for name in share])
                    rates[side].append(rate)
                    right[side] += sum(a == b for a, b in zip(firsts, share, strict=True))
            mine, other = map(statistics.median, rates)
            shares = " against ".join(f"{count / len(wanted):.1%}" for count in right)
            rows.append((title, f"{mine:.0f}", f"{other:.0f}", f"{mine / other:.2f}", shares))
    print_table(rows)


if __name__ == "__main__":
    main()
