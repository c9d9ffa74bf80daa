"""The work that crashing.py interrupts, what it should lead to, and how a site is then checked."""

import copy
import csv
import random
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from signal import ITIMER_REAL, setitimer
from typing import NamedTuple

import httpx
import pyoxigraph as ox
import tantivy
import uvicorn

from legajo.accounts.database import open_accounts
from legajo.accounts.tokens import Tokens
from legajo.accounts.users import Role, Users
from legajo.catalogue.removal import remove
from legajo.catalogue.site import Site
from legajo.importing.service import ImportOptions, import_files
from legajo.store import target
from legajo.store.journal import Journal
from legajo.store.snapshots import INDEX, PRIVATE_SNAPSHOTS, PUBLIC_SNAPSHOTS, Snapshots
from legajo.web.app import create_app, routers
from legajo.web.server import listen


class File(NamedTuple):
    """A public field, a private one, one of another record, and a link."""

    box: str
    note: str
    title: str
    author: str


Files = dict[str, File]
_FILES = """SELECT ?key ?box ?note ?title ?author {
    ?file cen:agaIdentifier ?key ; cen:shelfMark ?box ; cen:teamNote ?note ; cen:book ?book .
    ?book dcterms:title ?title ; dcterms:creator/foaf:name ?author }"""
_HEADINGS = (
    *("Identificador del expediente en AGA", "Topográfico AGA", "teamNote", "Título del libro"),
    *("Autor", "Fechas extremas", "Resolución", "Nombre del lector", "Propuesta de resolución"),
    "Fecha de emisión del informe del lector",
)
_SAME = ("1950", "Autorizado", "Lector inventado", "Autorizado", "1950-03-04")


@dataclass(frozen=True)
class Step:
    """One change: the files that it writes or the authors that it merges, and the outcome."""

    kind: str
    files: Files
    written: Files
    merged: tuple[str, ...] = ()


def plan(kind: str, files: Files, chance: random.Random, size: int = 0) -> Step:
    def word() -> str:
        return "".join(chance.choices("bdfglmnprstaeiou", k=10)).title()

    if kind == "merge":
        old, new = chance.sample(sorted({file.author for file in files.values()}), 2)
        moved = {
            key: file._replace(author=new) for key, file in files.items() if file.author == old
        }
        return Step(kind, files | moved, {}, (old, new))
    written = {}
    for key in chance.sample(sorted(files), min(len(files), 1)):
        written[key] = File(f"Caja {word()}", word(), word(), files[key].author)
    # The larger sizes go through Oxigraph's bulk loader, and the largest through its process.
    for _new in range(0 if kind == "edit" else size or chance.choice((5, 5, 70, 150))):
        written[word()] = File(f"Caja {word()}", word(), word(), f"{word()}, Inventado")
    return Step(kind, files | written, written)


def warm_up(site: Site) -> None:
    target._SMALLEST_BATCH = 400_000
    routers()
    _ = site.projector, site.prefixes


def perform(site: Site, steps: list[Step], signal: Callable[[], object], fuse: float = 0) -> None:
    """With a `fuse`, the system ends this process that long after it starts to write."""
    begin = Journal.begin

    def fused(journal: Journal, records: int) -> object:
        setitimer(ITIMER_REAL, fuse)
        return begin(journal, records)

    Journal.begin = fused
    with _ways(site, steps[0].kind) as way:
        signal()
        for step in steps:
            way(step)
            signal()


@contextmanager
def _ways(site: Site, kind: str) -> Iterator[Callable[[Step], None]]:
    if kind != "edit":
        yield partial(_merge if kind == "merge" else _import, site)
        return
    with open_accounts(site.folder, create=True) as db:
        user = Users(db).find("editor") or Users(db).add("editor", "!", Role.EDITOR)
        headers = {"Authorization": f"Bearer {Tokens(db).issue(user, str(time.time()))}"}
    listener = listen("127.0.0.1", 0)
    server = uvicorn.Server(uvicorn.Config(create_app(site), log_level="error"))
    threading.Thread(target=server.run, args=([listener],), daemon=True).start()
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
    with httpx.Client(base_url=url, headers=headers, timeout=300, trust_env=False) as client:
        client.get("healthz").raise_for_status()
        yield partial(_edit, site, client)


def _import(site: Site, step: Step) -> None:
    sheet = site.folder.parent / "sheet.csv"
    with sheet.open("w", encoding="utf-8", newline="") as file:
        rows = ((key, *cells, *_SAME) for key, cells in step.written.items())
        csv.writer(file).writerows([_HEADINGS, *rows])
    report = import_files(site, [sheet], ImportOptions("crashing", invented=True))
    assert not report.refused, [problem.message("en") for problem in report.problems]


def _find(site: Site, predicate: str, text: str) -> str:
    query = f'SELECT ?x {{ ?x {predicate} "{text}" }}'
    ((found,),) = site.snapshot().store.query(query, prefixes=site.prefixes)
    return found.value


def _merge(site: Site, step: Step) -> None:
    old, new = (_find(site, "foaf:name", name) for name in step.merged)
    remove(site, old, new, "crashing", "merge")


def _edit(site: Site, client: httpx.Client, step: Step) -> None:
    ((key, file),) = step.written.items()
    path = "api/records/" + _find(site, "cen:agaIdentifier", key).partition("/id/")[2]
    read = client.get(path).raise_for_status()
    record = read.json()
    record["fields"] |= {"shelfMark": [file.box], "teamNote": [file.note]}
    record["fields"]["book"][0]["fields"]["title"] = [file.title]
    saved = client.put(path, json=record, headers={"If-Match": read.headers["etag"]})
    assert saved.status_code == 200, saved.text


def fall_behind(site: Site, step: Step, *, lose_stores: bool) -> None:
    """Leave the site as a crash straight after a commit would."""
    site.catch_up = lambda *_progress: None
    _import(site, step)
    if lose_stores:
        shutil.rmtree(site.folder / "stores")


def recover(site: Site, signal: Callable[[], object]) -> None:
    signal()
    site.catch_up()
    signal()


def progress(site: Site) -> tuple[int, bool]:
    """The journal's last change, and whether the stores show it."""
    with site.journal() as journal:
        return journal.head().change, site.shows(journal, journal.head())


def inspect(site: Site) -> Files:
    with site.journal() as journal, tempfile.TemporaryDirectory() as scratch:
        assert list(journal.select("PRAGMA integrity_check")) == [("ok",)]
        fresh = copy.copy(site)
        fresh.folder = Path(scratch)
        fresh.snapshots = Snapshots(fresh.folder / "stores" / PUBLIC_SNAPSHOTS)
        (fresh.folder / "journal.sqlite").symlink_to(site.folder / "journal.sqlite")
        ours, theirs = _contents(site), _contents(fresh)
        for name in ours:
            assert ours[name] == theirs[name], (name, list(ours[name] ^ theirs[name])[:5])
    whole = ox.Store()
    whole.extend(ours["public"] | ours["private"])
    rows = [[term.value for term in row] for row in whole.query(_FILES, prefixes=site.prefixes)]
    (counted,) = whole.query(
        "SELECT (COUNT(*) AS ?n) { ?f a cen:CensorshipFile }", prefixes=site.prefixes
    )
    files = {key: File(*cells) for key, *cells in rows}
    assert len(files) == len(rows) == int(counted["n"].value), "a file is doubled or incomplete"
    return files


def _contents(site: Site) -> dict[str, set]:
    snapshot = site.snapshot()
    searcher = tantivy.Index.open(str(snapshot.path / INDEX)).searcher()
    hits = searcher.search(tantivy.Query.all_query(), searcher.num_docs).hits
    documents = [str(sorted(searcher.doc(address).to_dict().items())) for _rank, address in hits]
    return {
        "public": set(snapshot.store),
        "private": set(Snapshots(site.folder / "stores" / PRIVATE_SNAPSHOTS).current().store),
        # Numbered, so that a document that is there twice counts.
        "index": set(enumerate(sorted(documents))),
    }
