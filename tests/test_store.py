"""The invariants: durability, recovery, versions, and commands beside a running server."""

import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pyoxigraph as ox
import pytest

from legajo.catalogue.site import Site
from legajo.importing.service import ImportOptions, import_files
from legajo.store.files import Lock
from legajo.store.graphs import Writer
from legajo.store.loader import Loader
from legajo.store.projection import Projector
from legajo.store.snapshots import State
from support import EXAMPLES, ROOT, ROW, TEAM_NOTE, ask, local, sample_rows

AGA = "Identificador del expediente en AGA"
NOTE = "Observaciones de los miembros del proyecto"


def published(site):
    """The records in the public snapshot, which must always equal the public export."""
    snapshot = Site(site.path).snapshot()
    return {
        quad.triple
        for quad in snapshot.store
        if ("/id/" in quad.subject.value or "/list/country/" in quad.subject.value)
        and str(quad.graph_name) == "DEFAULT"
    }


def corrected():
    rows = sample_rows()
    rows[0] |= {
        "Autor": "Otro, Autor",
        "Formulario": "",
        "Resultando": "",
        "¿Ataca a la moral?": "",
        "Tirada": "7",
    }
    return rows


def test_the_snapshot_follows_corrections_and_deletions(sample):
    sample.load(*corrected())
    sample.ok("delete", sample.file_uri("EJ-0003"))
    assert published(sample) == sample.graph(private=False)
    assert len(list((sample.path / "stores/snapshots").iterdir())) <= 3


def test_stores_and_index_are_whole_when_they_take_turns(demo, tmp_path, monkeypatch):
    """The export parses each record of every profile, where publishing only skims most."""

    def found(site):
        with site.serving() as client:
            answers = (client.get(f"search?format=json&q={q}").json() for q in ("", "inventado"))
            return [(answer["total"], answer["facets"]) for answer in answers]

    def of_records(triples):
        return {triple for triple in triples if "/id/" in triple.subject.value}

    site = demo.copy(tmp_path)
    before = found(site)
    monkeypatch.setattr(Loader, "is_busy", True)
    monkeypatch.setattr("legajo.store.target._SMALLEST_BATCH", 50_000)
    site.ok("rebuild")
    assert found(site) == before
    assert 0 < before[1][0] < before[0][0]
    assert of_records(published(site)) == of_records(site.graph(private=False))


def test_the_loader_takes_corrections_for_both_stores(sample, monkeypatch):
    monkeypatch.setattr("legajo.store.target._SMALLEST_BATCH", 10)
    rows = corrected()
    rows[0][NOTE] = "Otra nota"
    sample.load(*rows, rows[2] | {AGA: "K-1"})
    assert published(sample) == sample.graph(private=False)
    notes = "".join(map(str, ox.Store.read_only(str(sample.path / "stores/private"))))
    assert ("Otra nota" in notes, TEAM_NOTE in notes) == (True, False)


def correct_as_a_program(sample, first):
    program = f"import legajo.cli as cli, resource; {first}; cli.main()"
    sheet = sample.sheet(*corrected())
    subprocess.run([sys.executable, "-c", program, "-C", sample.path, "import", sheet], check=True)


def test_a_large_import_publishes_as_a_new_program(sample):
    correct_as_a_program(sample, "cli.shell._MOST_TO_PUBLISH = 0")
    site = Site(sample.path)
    with site.journal() as journal:
        assert (journal.head().change, site.snapshots.state().change) == (2, 2)


def test_publishing_raises_a_low_limit_on_open_files(sample):
    # Oxigraph opens no store under this one.
    limits = 60, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    correct_as_a_program(sample, f"resource.setrlimit(resource.RLIMIT_NOFILE, {limits})")
    assert published(sample) == sample.graph(private=False)


def test_files_of_a_load_that_was_killed_are_cleared(sample):
    leftover = sample.path / "stores/public/bulk-1.sst"
    leftover.write_text("half")
    sample.load(*corrected())
    assert not leftover.exists()


def test_a_loader_that_outlives_its_sender_keeps_the_lock_until_it_ends(tmp_path):
    lock = Lock(tmp_path / "lock")
    lock.acquire()
    loader = Loader(tmp_path / "store", "http://localhost/", lock.fileno())
    lock.release()
    assert not lock.acquire(wait=False)
    loader.finish(b"<a> <b> <c> .")
    loader.close()
    assert lock.acquire(wait=False)
    assert len(ox.Store(str(tmp_path / "store"))) == 1


@pytest.mark.parametrize("words", [100_000, 600_000], ids=["here", "in the loader"])
def test_a_bulk_load_that_fails_is_reported_and_then_made_good(sample, monkeypatch, words):
    with monkeypatch.context() as patch:
        patch.setattr(Projector, "turtle", lambda *_arguments: ("rubbish " * words, ""))
        result = sample.run("import", EXAMPLES / "autores.csv")
        assert (result.code, "journal holds every change" in result.err) == (1, True)
        assert "rubbish" in result.err
    assert published(sample) == sample.graph(private=False)


def test_the_journal_says_who_when_and_why(sample):
    sample.load(*corrected(), "-m", "cotejado")
    sample.load(*corrected(), "-m", "changes nothing")
    with sqlite3.connect(sample.path / "journal.sqlite") as db:
        rows = db.execute("SELECT who, date(at), why FROM change").fetchall()
    assert [why for _who, _at, why in rows] == ["import expedientes.csv", "cotejado"]
    assert all(who and at for who, at, _why in rows)


def test_private_text_is_physically_absent_from_the_public_store(sample):
    def holds(folder):
        return any(
            TEAM_NOTE in str(quad)
            for quad in ox.Store.read_only(str(sample.path / "stores" / folder))
        )

    assert (holds("private"), holds("public")) == (True, False)


@pytest.mark.parametrize("step", ["catch_up", "write"])
def test_a_crash_after_the_commit_is_made_good_by_the_next_command(sample, monkeypatch, step):
    def crash(*_arguments):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Writer if step == "catch_up" else State, step, crash)
        result = sample.run("import", sample.sheet(*corrected()))
        assert (result.code, "journal holds every change" in result.err) == (1, True)
        sample.run("import", sample.sheet(*sample_rows()))
    assert published(sample) == sample.graph(private=False)


@pytest.mark.parametrize(
    "damage",
    [
        "stores",
        "stores/index",
        "stores/snapshots",
        "stores/public/CURRENT",
        "stores/index/meta.json",
    ],
)
def test_lost_stores_are_made_again_from_the_journal(sample, damage):
    path = sample.path / damage
    shutil.rmtree(path) if path.is_dir() else path.write_text("rubbish\n")
    sample.load(EXAMPLES / "autores.csv")
    assert published(sample) == sample.graph(private=False)


def test_stores_follow_a_journal_that_was_put_back(sample):
    older = (sample.path / "journal.sqlite").read_bytes()
    before = published(sample)
    sample.load(*corrected())
    (sample.path / "journal.sqlite").write_bytes(older)
    assert published(sample) == before


def test_nothing_is_lost_or_half_done_when_the_process_is_killed():
    """One kill each in an import, an edit, a merge and a recovery. The benchmark runs 200."""
    command = [sys.executable, ROOT / "benchmarks/crashing.py", "--rounds", "4"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "4 kills" in result.stdout) == (0, True), result.stderr


@pytest.mark.parametrize("where", ["settings", "journal"])
def test_a_newer_format_is_refused_untouched(sample, where):
    assert "format_version = 1" in (sample.path / "legajo.toml").read_text()
    if where == "settings":
        sample.configure(format_version=2, a_later_setting=True)
    else:
        with sqlite3.connect(sample.path / "journal.sqlite") as db:
            db.execute("PRAGMA user_version = 2")
    result = sample.run("import", EXAMPLES / "autores.csv")
    assert (result.code, "format version 2" in result.err, "Upgrade" in result.err) == (
        1,
        True,
        True,
    )


def test_a_site_can_change_its_base_url_and_its_folder(sample):
    key = sample.file_uri("EJ-0001").rpartition("/")[2]
    sample.path = sample.path.rename(sample.folder / "moved")
    sample.configure(base_url="https://example.org/archivo")
    assert sample.file_uri("EJ-0001") == f"https://example.org/archivo/id/censorship-file/{key}"


def test_parallel_saves_each_get_the_right_verdict(site):
    sheets = [
        site.sheet(ROW | {AGA: f"P-{n}", "Resolución": "Otros" if n % 2 else "Autorizado"})
        for n in range(50)
    ]
    opened = Site(site.path)
    with site.serving() as client, ThreadPoolExecutor(10) as pool:
        reports = list(
            pool.map(lambda path: import_files(opened, [path], ImportOptions("test")), sheets)
        )
        assert [report.refused for report in reports] == [False, True] * 25
        assert len(ask(client, "SELECT * { ?f a cen:CensorshipFile }")) == 25
    assert len(site.values("?x a lg:Author")) == 1


def test_commands_work_beside_a_running_server_and_it_shows_them_at_once(site):
    with site.serving_apart() as client:
        site.load(EXAMPLES / "expedientes.csv")
        uri = site.file_uri("EJ-0001")
        page = local(uri).replace("id/", "doc/")
        assert "La guerra y la paz" in client.get(page).text
        site.load(sample_rows()[0] | {"Título del libro": "Guerra y paz"})
        assert "«Guerra y paz»" in client.get(page).text
        assert ask(client, 'ASK { ?b dcterms:title "Guerra y paz" }')
        site.ok("validate")
        assert (
            TEAM_NOTE
            in site.ok(
                "query", site.file("q.rq", "SELECT * { ?f cen:teamNote ?n }"), "--private"
            ).out
        )

        os.kill(client.process.pid, signal.SIGKILL)
        site.ok("delete", uri)
    assert published(site) == site.graph(private=False)


def test_a_command_is_not_stuck_behind_a_server_with_an_older_profile(sample):
    with sample.serving():
        sample.file(
            "site/shapes/censorship/local.ttl", (EXAMPLES / "box-colour.shapes.ttl").read_text()
        )
        sample.load(ROW | {"boxColour": "Gris"})
        assert sample.value("?f cen:boxColour ?x") == "Gris"


def test_deleting_takes_the_parts_and_spares_what_others_need(sample):
    author = sample.value('?x foaf:name "Tolstói, Lev"')
    refusal = sample.run("delete", author)
    assert (refusal.code, "Ana Karenina" in refusal.err) == (1, True)
    assert "obligatory" in sample.run("delete", sample.value('?x dcterms:title "La madre"')).err
    sample.ok("delete", sample.file_uri("EJ-0004"))
    assert len(sample.values("?x a cen:ReaderReport")) == 5
    assert len(sample.values("?x lg:nameStatus status:illegible")) == 1


def test_a_uri_is_for_ever(sample):
    gone = sample.file_uri("EJ-0005")
    first, second, third = sample.values("?x a lg:Author")[:3]
    sample.ok("delete", gone)
    sample.ok("delete", first, "--replaced-by", second)
    sample.ok("delete", second, "--replaced-by", third)
    sample.load(sample_rows()[5])
    assert sample.file_uri("EJ-0005") != gone
    with sample.serving() as client:
        assert client.get(local(gone)).status_code == 410
        assert client.get(local(gone).replace("id/", "doc/") + ".ttl").status_code == 410
        moved = client.get(local(first))
        assert (moved.status_code, moved.headers["location"].endswith(local(third))) == (301, True)


def test_a_server_opens_worn_stores_anew_and_goes_on(sample, monkeypatch):
    monkeypatch.setattr("legajo.store.target._LONGEST_MANIFEST", 1)
    manifests = set()
    with sample.serving() as client:
        for number in range(3):
            sample.load(ROW | {"Topográfico AGA": f"Caja {number}"})
            assert ask(client, f'ASK {{ [] cen:shelfMark "Caja {number}" }}')
            manifests.add((sample.path / "stores/public/CURRENT").read_text())
    assert len(manifests) == 3


def test_what_was_written_ahead_of_a_refusal_leaves_no_trace(sample):
    def tables():
        with sqlite3.connect(sample.path / "journal.sqlite") as db:
            return list(db.iterdump())

    before = tables()
    good = [ROW | {AGA: f"K-{n}"} for n in range(3)]
    # Only the shapes see what this row lacks, by when the others are on their way to the journal.
    bad = ROW | {AGA: "K-bad", "Topográfico AGA": ""}
    assert [error["row"] for error in sample.refuse(*good, bad)] == [5]
    assert tables() == before
    sample.load(*good, bad, "--skip-invalid", "--rejects", sample.folder)
    assert [row for row in tables() if "K-bad" in row or "k-bad" in row] == []
    assert sum(row.startswith('INSERT INTO "revision"') and "K-1" in row for row in tables()) == 1


def test_files_of_an_index_commit_that_was_killed_do_not_block_the_next(sample, tmp_path):
    ahead, sheet = sample.copy(tmp_path / "ahead"), sample.sheet(*corrected())
    ahead.load(sheet)
    done, index = ahead.path / "stores/index", sample.path / "stores/index"
    # As tantivy leaves it: the deletions are written and listed, and meta.json is still the old.
    left = [file for file in done.glob("*.del") if not (index / file.name).exists()]
    assert left
    for file in left:
        shutil.copy(file, index)
    listed = index / ".managed.json"
    names = [*json.loads(listed.read_text()), *(file.name for file in left)]
    listed.unlink()
    listed.write_text(json.dumps(names))
    sample.load(sheet)
    assert published(sample) == published(ahead)
    with sample.serving() as client:
        found = client.get("search?q=Otro&type=author", headers={"Accept": "application/json"})
        assert [hit["label"] for hit in found.json()["hits"]] == ["Otro, Autor"]
