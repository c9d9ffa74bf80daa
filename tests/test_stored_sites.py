"""A site as each format's first release stored it must open whole, in every later release.

When one of these fails, mend the code or migrate the site on opening. Never remake `sites/`.
"""

import gzip
import hashlib
import json
import zipfile
from types import SimpleNamespace

import pyoxigraph as ox
import pytest

from legajo.linking.ledger import open_ledger
from support import BROWSER, ROOT, Workshop, ask, legajo, local

STORED = ROOT / "tests/sites/version-1"
FACTS = SimpleNamespace(**json.loads(STORED.with_suffix(".json").read_text()))


def stored(half):
    data = gzip.decompress(STORED.with_suffix(f".{half}.nt.gz").read_bytes())
    return {quad.triple for quad in ox.parse(data, ox.RdfFormat.N_TRIPLES)}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """The folder as it lay on the disk, without its stores."""
    site = Workshop(tmp_path_factory.mktemp("stored"))
    zipfile.ZipFile(STORED.with_suffix(".zip")).extractall(site.path)
    site.public, site.whole = site.graph(private=False), site.graph()
    with site.serving() as site.client:
        yield site


def test_its_backup_is_still_sound():
    assert f"Changes: {FACTS.changes}." in legajo("restore", f"{STORED}.zip", "--dry-run").out


def test_every_triple_is_there_and_as_private_as_it_was(old):
    assert stored("public") - old.public == set()
    assert stored("private") - (old.whole - old.public) == set()


def test_every_record_conforms(old):
    assert "Errors: 0." in old.ok("validate").out


def test_every_uri_answers_as_it_did(old):
    client = old.client
    examples = ask(client, "SELECT (SAMPLE(?r) AS ?r1) { ?r lg:invented true ; a ?c } GROUP BY ?c")
    for uri in {row["r1"] for row in examples if "/id/" in row["r1"]}:
        assert client.get(local(uri), headers=BROWSER, follow_redirects=True).status_code == 200
    answers = [client.get(local(uri)) for uri in (FACTS.deleted, FACTS.draft, FACTS.merged)]
    assert [answer.status_code for answer in answers] == [410, 404, 301]
    assert answers[2].headers["location"].endswith(local(FACTS.heir))
    scan = client.get(local(FACTS.file).replace("id/", "scans/") + f"/{FACTS.scan}")
    assert hashlib.sha256(scan.content).hexdigest() == FACTS.scan
    assert FACTS.file in client.get("search?q=X-1", headers={"Accept": "application/json"}).text


def test_its_team_can_go_on_working(old):
    form = {"name": FACTS.user, "password": FACTS.password}
    assert old.client.post("edit/sign-in", data=form).status_code == 303
    old.client.cookies.clear()
    saved = old.client.patch(
        local(FACTS.draft).replace("id/", "api/records/"),
        json={"fields": {"boxColour": ["Azul"]}},
        headers=FACTS.headers | {"If-Match": "*"},
    )
    assert saved.status_code == 200, saved.text
    history = old.ok("history").out
    assert all(why in history for why in ("La misma persona", "Cotejado", "Era la otra"))
    old.ok("undo", FACTS.changes)
    assert old.value(f"<{FACTS.file}> cen:shelfMark ?x") == "Caja equivocada"
    with open_ledger(old.path) as ledger:
        assert [decision.verdict for decision in ledger.decisions()] == ["accepted", "rejected"]
