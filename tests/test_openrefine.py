"""Debian's OpenRefine reconciles a column against a running site, and adds columns from it."""

import csv
import io
import json
import os
import shutil
import signal
import subprocess
from contextlib import suppress

import httpx
import pytest

from support import EXAMPLES, free_port, wait_until

pytestmark = pytest.mark.programs
SHEET = """Name,Born
Leo Tolstoy,
Анна Ахматова,
Aleksey Tolstoy,1883
Aleksey Tolstoy,
Emilia Pardo Bazán,1851
"""


class OpenRefine:
    """The commands that OpenRefine's own pages send to its server."""

    def __init__(self, client):
        self.client = client
        self.project = None

    def is_up(self):
        with suppress(httpx.TransportError):
            return self.client.get("command/core/get-version").status_code == 200

    def post(self, command, files=None, **fields):
        token = self.client.get("command/core/get-csrf-token").json()["token"]
        response = self.client.post(
            f"command/core/{command}",
            params={"csrf_token": token, "project": self.project},
            data={k: v if isinstance(v, str) else json.dumps(v) for k, v in fields.items()},
            files=files,
        )
        assert response.status_code < 400, response.text
        return response

    def open(self, sheet):
        created = self.post(
            "create-project-from-upload",
            {"project-file": ("names.csv", sheet.encode())},
            format="text/line-based/*sv",
            options={"separator": ",", "encoding": "UTF-8"},
        )
        self.project = httpx.URL(created.headers["location"]).params["project"]

    def get(self, command):
        return self.client.get(f"command/core/{command}", params={"project": self.project}).json()

    def run(self, command, **fields):
        reply = self.post(command, engine={"facets": [], "mode": "row-based"}, **fields).json()
        assert reply["code"] in ("ok", "pending"), reply
        wait_until(lambda: not self.get("get-processes")["processes"])

    def table(self):
        return list(
            csv.reader(io.StringIO(self.post("export-rows", format="csv").content.decode()))
        )


@pytest.fixture
def openrefine(tmp_path):
    program = shutil.which("openrefine") or pytest.skip("OpenRefine is not installed")
    port = free_port()
    (tmp_path / "workspace").mkdir()
    process = subprocess.Popen(
        [program, "-i", "127.0.0.1", "-p", str(port), "-d", tmp_path / "workspace"],
        env=os.environ | {"HOME": str(tmp_path), "JAVA_TOOL_OPTIONS": "-Drefine.headless=true"},
        start_new_session=True,
    )
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}/", timeout=60, trust_env=False) as c:
            refine = OpenRefine(c)
            wait_until(lambda: process.poll() is not None or refine.is_up(), 180)
            assert process.poll() is None, "OpenRefine stopped"
            yield refine
    finally:
        # Its launcher is a script, so Java is in the group.
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_openrefine_reconciles_a_column_and_adds_others_from_it(sample, openrefine):
    sample.load(EXAMPLES / "autores.csv")
    openrefine.open(SHEET)
    with sample.serving() as site:
        url, manifest = f"{site.base_url}reconcile", site.get("reconcile").json()
        spaces = {key: manifest[key] for key in ("identifierSpace", "schemaSpace")}
        guessed = openrefine.post("guess-types-of-column", columnName="Name", service=url).json()
        assert guessed["types"][0]["id"] == "author"
        openrefine.run(
            "reconcile",
            columnName="Name",
            config={
                "mode": "standard-service",
                "service": url,
                **spaces,
                "type": {"id": "author", "name": guessed["types"][0]["name"]},
                "autoMatch": True,
                "columnDetails": [
                    {"column": "Born", "propertyName": "Born", "propertyID": "birth-year"}
                ],
                "limit": 0,
            },
        )
        offered = site.get("reconcile/properties?type=author").json()["properties"]
        by_id = {own["id"]: own for own in offered}
        wanted = [by_id[name] for name in ("same-as", "death-year", "gender")]
        openrefine.run(
            "extend-data",
            baseColumnName="Name",
            endpoint=url,
            **spaces,
            columnInsertIndex="1",
            extension={"properties": wanted},
        )
    assert openrefine.table() == [
        ["Name", *(own["name"] for own in wanted), "Born"],
        ["Tolstói, Lev (1828-1910)", "", "1910", "Hombre", ""],
        ["Ajmátova, Anna (1889-1966)", "", "1966", "Mujer", ""],
        ["Tolstói, Alekséi (1883-1945)", "", "1945", "Hombre", "1883"],
        ["Aleksey Tolstoy", "", "", "", ""],
        ["Emilia Pardo Bazán", "", "", "", "1851"],
    ]
