"""Installed outside the checkout, Legajo does the same job."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
import rdflib
from SPARQLWrapper import JSON, SPARQLWrapper

from support import BROWSER, EXAMPLES, ROOT, TEAM_NOTE, Workshop, free_port

pytestmark = pytest.mark.programs


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def clone(tmp_path):
    """A repository with the working tree's files, committed or not."""
    folder = tmp_path / "clone"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-qm.",
        cwd=folder,
    )
    return folder


@pytest.mark.parametrize("source", ["wheel", "git", "folder"])
def test_an_installed_legajo_publishes_the_samples(clone, tmp_path, source):
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    pip, legajo = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/legajo"
    if source == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ".", cwd=clone)
    target = {
        "wheel": next(tmp_path.glob("*.whl"), None),
        "git": f"git+{clone.as_uri()}",
        "folder": ".",
    }
    run(pip, "install", "--constraint", "requirements.lock", target[source], cwd=clone)
    shutil.rmtree(clone)

    port = free_port()
    run(legajo, "init", "site", "--base-url", f"http://127.0.0.1:{port}/", cwd=tmp_path)
    marc = sorted(ROOT.parent.glob("shared/public-data/marc/bne/*"))
    report = run(
        legajo, "-C", "site", "import", "--json", EXAMPLES / "expedientes.csv", *marc, cwd=tmp_path
    )
    assert json.loads(report)["by_type"]["created"]["published-book"] == (14 if marc else 1)
    for command in (
        "demo --files 6",
        "query bans-by-year",
        "template",
        "validate --engine pyshacl",
    ):
        run(legajo, "--lang", "ca", "-C", "site", *command.split(), cwd=tmp_path)

    serve = [legajo, "-C", tmp_path / "site", "serve", "--port", str(port)]
    with Workshop(tmp_path).serving_apart(port, serve) as client:
        endpoint = SPARQLWrapper(f"{client.base_url}sparql", returnFormat=JSON)
        endpoint.setQuery(
            "SELECT ?b { ?b owl:sameAs <http://datos.bne.es/edicion/bimo0001486120> }"
        )
        book = endpoint.queryAndConvert()["results"]["bindings"][0]["b"]["value"]
        assert "La guerra y la paz" in client.get(book, headers=BROWSER, follow_redirects=True).text
        assert (rdflib.URIRef(book), rdflib.OWL.sameAs, None) in rdflib.Graph().parse(book)
        assert client.get("static/site.css").status_code == 200
        assert TEAM_NOTE not in client.get("sparql", params={"query": "SELECT * { ?s ?p ?o }"}).text


def test_make_run_serves_a_demonstration(clone):
    port = free_port()
    command = [
        "setsid",
        "make",
        "-C",
        str(clone),
        "run",
        f"PORT={port}",
        f"PYTHON={sys.executable}",
    ]
    with Workshop(clone).serving_apart(port, command) as client:
        try:
            assert "registros inventados" in client.get("", headers=BROWSER).text
        finally:
            os.killpg(client.process.pid, signal.SIGTERM)
