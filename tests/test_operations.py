"""Running a server: health, logs, reloading, stopping, and the configurations in the guide."""

import io
import json
import os
import re
import signal
import ssl
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest
from PIL import Image

import peers
import team
from legajo.accounts.sessions import csrf_token
from legajo.catalogue.site import Site
from legajo.store.files import Lock
from support import BROWSER, EXAMPLES, ROOT, Workshop, ask, free_port, wait_until

CROSS_JOIN = {"query": "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"}
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def from_the_guide(language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.S)[
        1
    ]


def test_health_tells_of_stores_that_lag_and_a_journal_that_is_gone(site):
    with site.serving() as client:
        assert client.get("healthz").json() == {"status": "ok"}
        wanted, stores = Lock(site.path / "wanted.lock"), Lock(site.path / "stores.lock")
        wanted.acquire()
        stores.acquire()
        with Site(site.path).journal() as journal:
            journal.select(
                "INSERT INTO change (token, at, who, why) VALUES ('a', '2000-01-01T00:00Z', '', '')"
            )
        assert client.get("healthz").json()["problems"] == ["stores-behind"]
        (site.path / "journal.sqlite").rename(site.path / "elsewhere")
        assert client.get("healthz").status_code == 503


@pytest.mark.programs
def test_a_server_logs_reloads_and_stops_gracefully(site, capfd):
    port, headers = free_port(), team.token(site)
    command = site.command("serve", "--port", port, "--access-log")
    log = []

    def logged(text):
        log.append(capfd.readouterr().err)
        return text in "".join(log)

    with site.serving_apart(port, command) as client, ThreadPoolExecutor() as pool:
        client.get("search?q=secreto")
        wait_until(lambda: logged("GET /search 200"))
        site.configure(title="Otro título", query_seconds="mal")
        client.process.send_signal(signal.SIGHUP)
        wait_until(lambda: logged("Not reloaded"))
        site.configure(query_seconds=60)
        client.process.send_signal(signal.SIGHUP)
        # Each on a new connection, none of which may be refused meanwhile.
        wait_until(lambda: "Otro título" in httpx.get(client.base_url, trust_env=False).text)

        def slow_upload():
            yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.png"\r\n\r\n'
            children = Path(f"/proc/{client.process.pid}/task").glob
            wait_until(lambda: any(path.read_text() for path in children("*/children")))
            client.get("healthz")
            client.process.terminate()
            wait_until(query.done)
            yield picture(8) + b"\r\n--x--\r\n"

        query = pool.submit(client.post, "sparql", data=CROSS_JOIN)
        kind = {"Content-Type": "multipart/form-data; boundary=x"}
        upload = client.post("api/scans", content=slow_upload(), headers=headers | kind)
        assert (upload.status_code, query.result().status_code) == (201, 503)
        assert client.process.wait(30) == 0
    assert (logged("Stopped"), logged("secreto"), logged("Traceback")) == (True, False, False)


def picture(side):
    file = io.BytesIO()
    Image.frombytes("L", (side, side), os.urandom(side * side)).save(file, "PNG")
    return file.getvalue()


@pytest.mark.programs
def test_the_guides_nginx_serves_the_site_with_signing_in_and_uploads(tmp_path):
    outer, inner = free_port(), free_port()
    base = f"https://127.0.0.1:{outer}/archive/"
    site = Workshop(tmp_path).init("--base-url", base)
    site.configure(query_seconds=3)
    site.load(EXAMPLES / "expedientes.csv")
    team.add_user(site)
    certify = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ("-out", "example.org.pem", "-keyout", "example.org.key")
    subprocess.run(["openssl", *certify.split(), *files], cwd=tmp_path, check=True)
    server = from_the_guide("nginx").replace("listen 443", f"listen 127.0.0.1:{outer}")
    server = server.replace(":8000;", f":{inner};").replace("/etc/ssl", str(tmp_path))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    site.file(
        "nginx.conf",
        "daemon off; master_process off; pid pid; events {}"
        f"http {{ access_log off; {scratch} {server} }}",
    )
    nginx = ["nginx", "-p", tmp_path, "-c", "nginx.conf", "-e", "error.log"]
    trusted = ssl.create_default_context(cafile=tmp_path / "example.org.pem")
    with (
        site.serving_apart(inner),
        peers.running(nginx, f"http://127.0.0.1:{outer}/"),
        httpx.Client(base_url=base, verify=trusted, timeout=60, trust_env=False) as client,
    ):
        page = client.get(site.file_uri("EJ-0001"), headers=BROWSER, follow_redirects=True)
        assert (page.status_code, str(page.url).startswith(f"{base}doc/")) == (200, True)
        for address in re.findall(r'(?:href|src)="(/[^"]*)"', page.text):
            assert address.startswith("/archive/")
        assert client.get("static/site.css").status_code == 200
        assert client.get("sparql", params={"query": "ASK {} #" + "x" * 30_000}).json()["boolean"]
        assert len(ask(client, "SELECT * { ?f a cen:CensorshipFile }")) == 5

        form = {"name": "ana", "password": team.PASSWORD}
        origin = {"Origin": f"https://127.0.0.1:{outer}"}
        signed = client.post("edit/sign-in", data=form, headers=origin)
        assert signed.headers["location"] == f"{base}edit"
        assert "Secure" in signed.headers["set-cookie"]
        csrf = csrf_token(*client.cookies.values())
        scan, headers = picture(2000), origin | {"X-CSRF-Token": csrf}
        upload = client.post("api/scans", files={"file": ("a.png", scan)}, headers=headers)
        assert client.get(upload.headers["location"]).content == scan

        with ThreadPoolExecutor(6) as pool:
            crowd = list(pool.map(lambda _n: client.post("sparql", data=CROSS_JOIN), range(6)))
        turned_away = [r.headers["retry-after"] for r in crowd if r.status_code == 429]
        assert turned_away == ["5", "5"]


@pytest.mark.programs
def test_the_guides_unit_is_valid(tmp_path):
    unit = tmp_path / "legajo.service"
    unit.write_text(
        from_the_guide("ini").replace("/opt/legajo/bin", str(Path(sys.executable).parent))
    )
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (result.returncode, "legajo.service" in result.stderr) == (0, False), result.stderr


def test_the_image_copies_all_that_the_wheel_needs():
    copied = {n for line in re.findall(r"(?m)^COPY (.*) ", DOCKERFILE) for n in line.split()}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [*wheel["packages"], *wheel["force-include"], *project["project"]["license-files"]]
    assert {path.partition("/")[0] for path in (*needed, project["project"]["readme"])} <= copied
    assert all((ROOT / name).exists() for name in copied)


@pytest.mark.programs
def test_the_images_command_serves_and_its_health_check_notices(site, monkeypatch):
    port = free_port()
    text = DOCKERFILE.replace("8000", str(port)).replace("0.0.0.0", "127.0.0.1")
    check, arguments = map(json.loads, re.findall(r"CMD (\[.*\])", text))
    check[0] = sys.executable
    monkeypatch.setenv("LEGAJO_SITE", str(site.path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with site.serving_apart(port, [sys.executable, "-m", "legajo", *arguments]):
        assert subprocess.run(check).returncode == 0
        (site.path / "journal.sqlite").unlink()
        assert subprocess.run(check, capture_output=True).returncode == 1
