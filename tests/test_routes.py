"""Every route and method: a stranger changes nothing, and sees nothing that is private.

A route is either in `open_addresses`, where its answers must be the same before and after secrets
are added, or it must turn strangers away. So a new route fails until it is one or the other.
"""

import gzip
import json
import re
import sqlite3
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest

from legajo.catalogue.site import Site
from legajo.model.namespaces import LG, SH
from legajo.model.record import key_of
from legajo.model.schema import Kind
from legajo.web.app import create_app
from pictures import picture, upload
from support import BASE, BROWSER, EXAMPLES, ROW, TEAM_NOTE, Workshop, wait_until
from team import add_user, signed_in, token

MARKER = "Xyzzyplugh"
PUBLIC = ("censorship-file", "published-book", "author", "repository-item", "article", "journal")
READ = {"GET", "HEAD"}
RECORDS = "SELECT * {{?s ?p ?o} UNION {GRAPH ?g {?s ?p ?o}} FILTER CONTAINS(STR(?s), '/id/')}"
# These take a query in a POST, as their protocols demand.
ASKING = {"/sparql", "/sparql/", "/oai", "/reconcile", "/reconcile/", "/edit/sign-in"}


def all_routes(routes):
    for route in routes:
        inner = getattr(route, "original_router", None)
        yield from all_routes(inner.routes) if inner else [route]


def methods_of(route):
    return getattr(route, "methods", READ)


def text_fields(model, kind):
    """Those that take any words."""
    return [
        field
        for field in kind.fields.values()
        if field.kind is Kind.TEXT
        and not (field.generated or field.computed)
        and not any(model.shapes.one(field.shape, rule) for rule in (SH.pattern, SH["in"]))
    ]


def iri(term):
    return f"<{BASE}{term[1:-1]}>" if term.startswith(("<def/", "<id/")) else term


def secrets_of(model, public, scan):
    """A marker in each private field of the public records, and a draft of every main type."""
    lines, drafts = [], []
    for slug, kind in model.types.items():
        fields = text_fields(model, kind)
        if slug in public:
            lines += [
                f'<{BASE}id/{public[slug]}> {iri(f.path)} "{MARKER}"' for f in fields if f.private
            ]
        if not kind.owned_through:
            drafts.append(f"{slug}/zzzzzzzz")
            draft = f"<{BASE}id/{drafts[-1]}>"
            named = next((f for f in fields if f.key in ("title", "name")), fields[0])
            lines += [f"{draft} a {iri(kind.cls)}", f"{draft} {iri(LG.draft)} true"]
            lines += [f'{draft} {iri(named.path)} "{MARKER}"']
            lines += [f'{draft} {iri(LG.scan)} "{scan}"'] if LG.scan in kind.fields else []
    return " .\n".join([*lines, ""]), drafts


def open_addresses(site):
    """What anyone may have; then what must not be there, because it would be private."""
    file, scan = site.public["censorship-file"], site.scan["sha256"]
    item = f"{BASE}id/{site.public['repository-item']}"
    found = [
        *("", "quality", "healthz", "robots.txt", "sitemap.xml", "sitemap/pages.xml", "dump.nt.gz"),
        *("def", "def.ttl", "def/censorship/teamNote.html", "static/site.css"),
        *(".well-known/void", ".well-known/void.ttl", "openapi.json", "api/types", "edit/sign-in"),
        *(f"sparql{slash}?query={RECORDS} ORDER BY ?s ?p ?o" for slash in ("", "/")),
        *(f"search?q={q}&format={f}" for q in ("", "xyzzy*") for f in ("html", "json", "csv")),
        *(f"reconcile/suggest/{what}?prefix=xyz" for what in ("entity", "type", "property")),
        *(f"scans/{file}{rest}" for rest in ("", f"/{scan}", f"/{scan}/thumbnail")),
        f"iiif/{file}/manifest",
        *(f"cite/{site.public['article']}.{ending}" for ending in ("ris", "bib", "json")),
        *(f"oai?verb={verb}" for verb in ("Identify", "ListSets")),
        "oai?verb=ListRecords&metadataPrefix=oai_dc",
        f"oai?verb=GetRecord&metadataPrefix=oai_dc&identifier={item}",
    ]
    for slug, name in site.public.items():
        keys = [f.key for f in site.model.types[slug].fields.values() if f.private]
        queries = {
            "words": {"query": MARKER, "type": slug},
            "field": {"type": slug, "properties": [{"pid": key, "v": MARKER} for key in keys]},
        }
        extension = {"ids": [f"{BASE}id/{name}"], "properties": [{"id": key} for key in keys]}
        found += [
            *(f"id/{name}", f"doc/{slug}", f"quality?type={slug}", f"sitemap/{slug}/1.xml"),
            *(f"doc/{name}{ending}" for ending in ("", ".ttl", ".jsonld", ".rdf", ".nt")),
            *(f"api/records/{slug}", f"api/records/{name}", f"search?type={slug}&format=csv"),
            f"reconcile?queries={json.dumps(queries)}",
            f"reconcile/?extend={json.dumps(extension)}",
            f"reconcile/preview?id={BASE}id/{name}",
            f"reconcile/properties?type={slug}",
        ]
    hidden = site.hidden["sha256"]
    absent = [f"scans/{file}/{hidden}{rest}" for rest in ("", "/thumbnail", "/large")]
    for draft in site.drafts:
        absent += [f"{section}/{draft}" for section in ("id", "doc", "api/records", "scans")]
        absent += [f"doc/{draft}.ttl", f"scans/{draft}/{hidden}", f"iiif/{draft}/manifest"]
        absent += [f"reconcile/preview?id={BASE}id/{draft}", f"cite/{draft}.ris"]
    return found, absent


def team_address(site, route):
    """An address at which an editor is served, so that a refusal is not just a mistake in it."""
    slug, key = site.public["author"].split("/")
    open_list = next(key_of(terms.id) for terms in site.model.lists.values() if terms.is_open)
    names = {"import": site.job, "lists": open_list, "worklists": "drafts", "errands": "any"}
    values = {"slug": slug, "key": key, "number": 1, "file": "problems.csv"}
    values |= {"checksum": site.hidden["sha256"], "kind": "thumbnail"}
    if "{name}" in route.path:
        values["name"] = names[route.path.split("/")[2]]
    if "{holder}" in route.path:
        values |= {"holder": "submitted-book", "key": "creator"}
    return route.path_format.format_map(values) + "?q=xyz&at=a/0"


def answers(client, addresses):
    found = {}
    for address in addresses:
        response = client.get(address, follow_redirects=True)
        body = response.content
        body = gzip.decompress(body) if response.url.path.endswith(".gz") else body
        body = re.sub(rb"<responseDate>.*</responseDate>", b"", body)
        found[address] = response.status_code, response.headers.get("etag"), body
    return found


def everything_stored(workshop):
    stored = {}
    for path in workshop.path.rglob("*"):
        name = str(path.relative_to(workshop.path))
        if path.suffix == ".sqlite" and "/" not in name:
            with closing(sqlite3.connect(path)) as db:
                # Attempts to sign in are counted, and sessions note when they are used.
                rows = (row for row in db.iterdump() if 'INTO "attempt"' not in row)
                stored[name] = [re.sub(r",\d\.\d+e\+09|,\d{10}\.\d+", "", row) for row in rows]
        elif path.is_file() and not re.match(r"stores/|.*\.(lock|sqlite-\w+)$", name):
            stored[name] = path.read_bytes()
    return stored


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    workshop = Workshop(tmp_path_factory.mktemp("routes")).init(profiles=())
    marc = "=LDR  00000nam a2200000 i 4500\n=001  bimo0001486120\n=245  00$aInventado"
    workshop.load(EXAMPLES / "expedientes.csv", workshop.file("a.mrk", marc))
    workshop.load(EXAMPLES / "articulos.csv", EXAMPLES / "dspace.csv")
    opened = Site(workshop.path)
    site = SimpleNamespace(workshop=workshop, model=opened.model, public={})
    site.routes = list(all_routes(create_app(opened).routes))
    with opened.journal() as journal:
        for slug in PUBLIC:
            site.public[slug] = next(journal.records(f"<id/{slug}/")).id[4:-1]
    with workshop.serving() as site.stranger, signed_in(workshop, site.stranger) as site.editor:
        site.scan = upload(site.editor, picture())
        workshop.ok(
            "scan", "attach", site.public["censorship-file"], workshop.file("a.png", picture())
        )
        site.hidden = upload(site.editor, picture(colour="blue"), f"{MARKER}.png")
        turtle, site.drafts = secrets_of(site.model, site.public, site.hidden["reference"])
        site.found, site.absent = open_addresses(site)
        site.before = answers(site.stranger, [*site.found, *site.absent])

        workshop.load(workshop.file("secrets.ttl", turtle), "--message", MARKER)
        add_user(workshop, MARKER)
        sheet = workshop.sheet(ROW | {MARKER: MARKER}).read_bytes()
        job = site.editor.post("edit/import", files={"files": (f"{MARKER}.csv", sheet)})
        site.job = job.headers["location"].rpartition("/")[2]
        wait_until(lambda: 'data-state="ready"' in site.editor.get(job.headers["location"]).text)
        yield site


def is_open(site, route, method):
    paths = ("/" + address.partition("?")[0] for address in site.found)
    is_listed = any(route.path_regex.match(path) for path in paths)
    return is_listed and (method in READ or (method == "POST" and route.path in ASKING))


def test_open_routes_answer_the_same_whatever_is_private(site):
    assert site.workshop.ok("export", "--private").out.count(MARKER) > 2 * len(site.drafts) > 10
    assert MARKER in site.editor.get(f"api/records/{site.public['censorship-file']}").text
    assert site.editor.get(f"scans/censorship-file/zzzzzzzz/{site.hidden['sha256']}").is_success

    after = answers(site.stranger, site.before)
    assert [a for a in site.found if after[a][0] != 200] == []
    assert [a for a in site.absent if after[a][0] != 404] == []
    assert [a for a in after if after[a] != site.before[a]] == []
    secrets = (MARKER, TEAM_NOTE, site.hidden["sha256"])
    assert [a for a in after for secret in secrets if secret.encode() in after[a][2]] == []


def test_open_routes_change_nothing_by_any_method(site):
    before = everything_stored(site.workshop)
    update = {"update": "DROP ALL"}
    for route in (route for route in site.routes if is_open(site, route, "GET")):
        address = next(a for a in site.found if route.path_regex.match("/" + a.partition("?")[0]))
        path, _mark, query = address.partition("?")
        assert site.stranger.head(address).status_code in (200, 303), address
        assert site.stranger.options(address).content == b""
        if is_open(site, route, "POST"):
            answer = site.stranger.post(path, data=dict(parse_qsl(query)))
            assert answer.status_code == (200 if query else 403) and MARKER not in answer.text
            site.stranger.post(path, data=update)
        for method in ("PUT", "PATCH", "DELETE", *["POST"] * (route.path not in ASKING)):
            assert site.stranger.request(method, address, data=update).status_code in (401, 405)
    assert everything_stored(site.workshop) == before


def test_every_other_route_turns_strangers_away(site):
    workshop, stranger, editor = site.workshop, site.stranger, site.editor
    revoked = token(workshop, "revoked")
    workshop.ok("user", "revoke", 1)
    with signed_in(workshop, stranger, "late") as late, signed_in(workshop, stranger, "off") as off:
        workshop.ok("user", "disable", "off")
        with closing(sqlite3.connect(workshop.path / "accounts.sqlite")) as db, db:
            db.execute(
                "UPDATE session SET used = 1 WHERE user = ?", [add_user(workshop, "late").id]
            )
        callers = [(stranger, {}), (stranger, revoked), (late, {}), (off, {})]
        closed = [
            (route, method)
            for route in site.routes
            for method in methods_of(route)
            if not is_open(site, route, method)
        ]
        assert [
            r.path for r, _m in closed if not f"{r.path}/".startswith(("/edit/", "/api/"))
        ] == []
        # FastAPI would read such a body before anyone had been asked who they are.
        assert [route.path for route, _method in closed if route.body_field] == []

        for route in (route for route, method in closed if method == "GET"):
            served = editor.get(team_address(site, route), follow_redirects=True)
            assert served.status_code == 200, route.path
            assert "no-store" in served.headers["cache-control"]
            assert "access-control-allow-origin" not in served.headers

        before = everything_stored(workshop)
        data = {"action": "add", "name": "intruder"}
        for route, method in closed:
            address, is_api = team_address(site, route), route.path.startswith("/api/")
            for client, headers in callers:
                answer = client.request(method, address, data=data, headers=BROWSER | headers)
                expected = 401 if is_api or headers else 303 if method in READ else 403
                assert answer.status_code == expected, (method, address)
                assert expected != 303 or "/edit/sign-in?" in answer.headers["location"]
                assert MARKER not in answer.text
            if method not in READ:
                forged = editor.request(method, address, data=data, headers={"X-CSRF-Token": "x"})
                assert forged.status_code == 403, (method, address)
        assert everything_stored(workshop) == before
