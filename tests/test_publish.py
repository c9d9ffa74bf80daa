"""`legajo publish` against the real Oxigraph server and Virtuoso, and /sparql in front of them."""

import subprocess
from contextlib import ExitStack

import httpx
import pyoxigraph as ox
import pytest

import peers
from legajo.catalogue.site import Site
from legajo.sparql.external import ExternalStoreError
from legajo.sparql.library import saved_queries
from legajo.upkeep import mirror, publishing
from support import EXAMPLES, ROW, TEAM_NOTE, Workshop, ask, free_port, sample_rows, wait_until

AGA = "Identificador del expediente en AGA"
AWKWARD = "Comillas \" y ' barra \\ \\u0022 } } ; DROP ALL # 𝔘 Толстой %s ^{x}^"
JSON = {"Accept": "application/sparql-results+json"}


@pytest.fixture(
    scope="module", params=["oxigraph", pytest.param("virtuoso", marks=pytest.mark.programs)]
)
def peer(request, tmp_path_factory):
    with ExitStack() as stack:
        started = stack.enter_context(getattr(peers, request.param)(tmp_path_factory.mktemp("db")))
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for name, value in started.environment.items():
            patch.setenv(name, value)
        yield started


@pytest.fixture
def sent(monkeypatch):
    """The body of each request that writes to the store. `sent.left` of them get through."""

    class Bodies(list):
        left = 1_000_000

    bodies, send = Bodies(), mirror.send

    def noting(client, request):
        if bodies.left == 0:
            raise ExternalStoreError("the line went down")
        bodies.left -= 1
        bodies.append(request.content.decode())
        return send(client, request)

    monkeypatch.setattr(mirror, "send", noting)
    return bodies


def rows(url, text, **dataset):
    return peers.rows_of(
        httpx.post(url, data={"query": text, **dataset}, headers=JSON, timeout=120, trust_env=False)
    )


def assert_in_step(site, peer):
    opened = Site(site.path)
    store, retired = opened.snapshot().store, f"{opened.base}def/core/retired"
    for graph, name in ((ox.DefaultGraph(), opened.base), (ox.NamedNode(retired), retired)):
        text = "SELECT * { ?s ?p ?o }"
        body = store.query(text, default_graph=graph).serialize(format=ox.QueryResultsFormat.JSON)
        ours = peers.rows_of(httpx.Response(200, content=body, request=httpx.Request("GET", name)))
        theirs = rows(peer.query, text, **{"default-graph-uri": name})
        assert set(map(tuple, theirs)) == set(map(tuple, ours))


@pytest.fixture(scope="module")
def every_profile(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("every")).init(profiles=())
    site.ok("demo", "--files", 60, "--seed", 7)
    return site


@pytest.mark.programs
def test_a_full_load_gives_the_same_answers_to_the_included_queries(every_profile, peer):
    assert "Loaded" in every_profile.ok(*peer.publish(), "--full").out
    assert_in_step(every_profile, peer)
    site, has_rows = Site(every_profile.path), []
    with every_profile.serving() as client:
        for query in saved_queries(site):
            ours = rows(f"{client.base_url}sparql", query.text)
            theirs = rows(peer.query, query.text, **{"default-graph-uri": site.base})
            assert theirs == ours, query.name
            has_rows.append(bool(ours))
    # So few invented records leave a question or two without an answer.
    assert sum(has_rows) > 0.8 * len(has_rows)


def test_increments_survive_interruptions_and_carry_nothing_private(
    sample, peer, sent, monkeypatch
):
    command = peer.publish(in_bulk=False)
    monkeypatch.setattr(publishing, "STEP_REVISIONS", 12)

    def publish_over_a_bad_line():
        for _attempt in range(40):
            sent.left = 9
            if (result := sample.run(*command)).code == 0:
                break
            assert "go on from there" in result.err
        sent.left = 1_000_000
        assert_in_step(sample, peer)

    sample.load(ROW | {"Título del libro": "Retirado antes de publicar"})
    sample.load(ROW | {"Título del libro": AWKWARD})
    sent.left = 1
    assert sample.run(*command).code == 1
    with monkeypatch.context() as patch:
        patch.setattr(publishing, "STEP_REVISIONS", 1)
        sent.left = 40
        assert sample.run(*command).code == 1
    publish_over_a_bad_line()
    assert not any("Retirado antes" in body for body in sent)

    first, second = sample.values("?x a lg:Author")[:2]
    sample.load(ROW | {"Título del libro": "Otro", "Fechas extremas": "1951-02"})
    sample.load(sample_rows()[0] | {"Tirada": "7", "¿Ataca a la moral?": ""})
    sample.load(ROW | {AGA: "Borrador-1", "Título del libro": "Secreto", "draft": "true"})
    draft = sample.values('?x cen:agaIdentifier "Borrador-1"', private=True)[0]
    sample.ok("delete", draft)
    sample.ok("delete", sample.file_uri("EJ-0003"))
    sample.ok("delete", first, "--replaced-by", second)
    before = sum(map(len, sent))
    publish_over_a_bad_line()
    assert sum(map(len, sent)) - before < before / 4
    assert not any(secret in body for body in sent for secret in (TEAM_NOTE, "Secreto", draft))

    sent.clear()
    assert "added: 0. Removed: 0" in sample.ok(*command).out
    assert sent == []


@pytest.mark.programs
def test_a_store_that_shows_another_history_or_profile_is_loaded_again(sample, peer):
    older = (sample.path / "journal.sqlite").read_bytes()
    sample.load(ROW)
    sample.ok(*peer.publish())
    (sample.path / "journal.sqlite").write_bytes(older)
    assert "Loaded" in sample.ok(*peer.publish()).out
    assert_in_step(sample, peer)
    shape = (EXAMPLES / "box-colour.shapes.ttl").read_text()
    sample.file("site/shapes/censorship/local.ttl", shape)
    assert "Loaded" in sample.ok(*peer.publish()).out


@pytest.mark.programs
def test_sparql_is_answered_by_the_store_whenever_it_is_up_to_date(sample, peer):
    sample.configure(sparql_backend=peer.query)
    sample.ok(*peer.publish())
    base, mark = Site(sample.path).base, "<urn:x:a> <urn:x:b> 'only there'"
    httpx.post(
        peer.update,
        data={
            "update": f"INSERT DATA {{ GRAPH <{base}> {{ {mark} }} GRAPH <urn:x:g> {{ {mark} }} }}"
        },
        auth=httpx.DigestAuth(*peer.environment.values()) if peer.environment else None,
        trust_env=False,
    ).raise_for_status()
    with sample.serving() as client:
        assert ask(client, "SELECT ?from { <urn:x:a> ?p ?from }") == [{"from": "only there"}]
        assert len(ask(client, "SELECT * { ?f a cen:CensorshipFile }")) == 5
        graph = client.get("sparql", params={"query": "CONSTRUCT WHERE { <urn:x:a> ?p ?o }"})
        assert "only there" in graph.text
        assert not ask(client, f"ASK {{ GRAPH <urn:x:g> {{ {mark} }} }}")
        assert not ask(client, f"ASK FROM <urn:x:g> {{ {mark} }}")
        for text in ("CLEAR ALL", "define sql:log-enable 2 ASK {}", "ASK { FILTER (<bif:now>()) }"):
            assert client.post("sparql", data={"query": text}).status_code in (400, 403)

        sample.load(ROW)
        assert ask(client, 'ASK { ?f cen:agaIdentifier "X-1" }')
        assert not ask(client, f"ASK {{ {mark} }}")
        follower = subprocess.Popen(sample.command(*peer.publish(), "--follow"))
        try:
            sample.load(ROW | {AGA: "X-2"})
            wait_until(lambda: ask(client, f"ASK {{ {mark} FILTER (RAND() < 2) }}"))
            assert ask(client, 'ASK { ?f cen:agaIdentifier "X-2" }')
        finally:
            follower.terminate()
            follower.wait()


def test_a_store_that_is_down_is_an_error_and_passwords_stay_off_the_command_line(site):
    url = f"http://127.0.0.1:{free_port()}/sparql"
    assert "The store failed" in site.run("publish", url).err
    assert site.run("publish", url.replace("//", "//me:secret@")).code == 2
    assert site.run("publish", "localhost:7878").code == 2
    site.configure(sparql_backend=url)
    with site.serving() as client:
        assert client.get("sparql", params={"query": "ASK {}"}).status_code == 502


@pytest.mark.programs
def test_a_wrong_password_and_a_truncated_answer_are_errors(sample, tmp_path, monkeypatch):
    with peers.virtuoso(tmp_path / "db", rows=10) as peer:
        monkeypatch.setenv("LEGAJO_PUBLISH_USER", "legajo")
        monkeypatch.setenv("LEGAJO_PUBLISH_PASSWORD", "wrong")
        assert "LEGAJO_PUBLISH_PASSWORD" in sample.run(*peer.publish()).err
        monkeypatch.setenv("LEGAJO_PUBLISH_PASSWORD", peer.environment["LEGAJO_PUBLISH_PASSWORD"])
        sample.ok(*peer.publish())
        sample.configure(sparql_backend=peer.query)
        with sample.serving() as client:
            response = client.get("sparql", params={"query": "SELECT * { ?s a ?type }"})
    assert (response.status_code, "short" in response.text) == (502, True)
