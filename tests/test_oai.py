"""`/oai`, as harvesters see it."""

import csv
import io
import sqlite3
from contextlib import closing
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from sickle import Sickle

from legajo.catalogue.site import Site
from legajo.model.namespaces import SKOS
from legajo.oai import datestamps, provider
from legajo.oai.requests import ProtocolError, read_arguments, read_token
from support import BASE, ROOT, ROW, Workshop, local, shared

LIST = {"verb": "ListRecords", "metadataPrefix": "oai_dc"}
AGA = "Identificador del expediente en AGA"


@cache
def schema():
    folder = shared("public-data/schemas")

    class Copies(etree.Resolver):
        def resolve(self, url, _id, context):
            return self.resolve_filename(str(folder / url.rpartition("/")[2]), context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Copies())
    both = """<schema xmlns="http://www.w3.org/2001/XMLSchema">
      <import namespace="http://www.openarchives.org/OAI/2.0/" schemaLocation="OAI-PMH.xsd"/>
      <import namespace="http://www.openarchives.org/OAI/2.0/oai_dc/" schemaLocation="oai_dc.xsd"/>
    </schema>"""
    return etree.XMLSchema(etree.fromstring(both, parser))


def ask(client, arguments):
    response = client.get("oai", params=arguments)
    assert response.status_code == 200 and "text/xml" in response.headers["content-type"]
    root = etree.fromstring(response.content)
    schema().assertValid(root)
    return root


def headers(root):
    return {
        h.findtext("{*}identifier"): (h.findtext("{*}datestamp"), h.get("status"))
        for h in root.iter("{*}header")
    }


def pages(client, arguments):
    while arguments:
        yield (root := ask(client, arguments))
        token = root.findtext(".//{*}resumptionToken")
        arguments = token and {"verb": arguments["verb"], "resumptionToken": token}


def listed(client, **more):
    return {k: v for root in pages(client, LIST | more) for k, v in headers(root).items()}


@pytest.fixture(autouse=True)
def _short_pages(monkeypatch):
    monkeypatch.setitem(provider.PAGE_SIZES, "ListRecords", 7)
    monkeypatch.setitem(provider.PAGE_SIZES, "ListIdentifiers", 3)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("whole")).init(profiles=())
    site.ok("demo", "--files", 20)
    with site.serving() as site.client:
        yield site


def test_sickle_harvests_every_profile_of_the_demonstration(whole):
    sickle = Sickle(f"{whole.client.base_url}oai", http_method="POST")
    sets = [own.setSpec for own in sickle.ListSets()]
    assert {own for own in sets if ":" not in own} == {p.name for p in ROOT.glob("shapes/*")} - {
        "core"
    }
    prefixes = tuple(f"{BASE}id/{own.partition(':')[2]}/" for own in sets if ":" in own)
    public = [uri for uri in whole.values("?x rdfs:label []") if uri.startswith(prefixes)]
    records = list(sickle.ListRecords(metadataPrefix="oai_dc"))
    assert sorted(record.header.identifier for record in records) == public
    for record in records:
        assert record.metadata["title"] and record.metadata["type"]
        assert "ejemplo" in record.metadata["description"][0]
    file = next(iter(sickle.ListRecords(metadataPrefix="oai_dc", set="censorship"))).metadata
    assert {"creator", "date", "subject", "identifier"} <= file.keys()
    by_set = [
        len(list(sickle.ListIdentifiers(metadataPrefix="oai_dc", set=s)))
        for s in sets
        if ":" not in s
    ]
    assert all(by_set) and sum(by_set) == len(public)


def test_every_verb_is_valid(whole):
    first, *_ = everything = listed(whole.client)
    assert "Nota interna" not in "".join(map(str, map(etree.tostring, pages(whole.client, LIST))))
    for arguments in (
        {"verb": "Identify"},
        {"verb": "ListSets"},
        {"verb": "ListMetadataFormats", "identifier": first},
        LIST | {"verb": "GetRecord", "identifier": first},
        LIST | {"verb": "ListIdentifiers", "from": "2000-01-01", "until": "2999-01-01"},
    ):
        assert ask(whole.client, arguments).find(f"{{*}}{arguments['verb']}") is not None
    tokens = [root.find(".//{*}resumptionToken") for root in pages(whole.client, LIST)]
    assert [int(t.get("cursor")) for t in tokens] == list(range(0, len(everything), 7))
    assert {int(t.get("completeListSize")) for t in tokens} == {len(everything)}


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("", "badVerb"),
        ("verb=identify", "badVerb"),
        ("verb=Identify&verb=Identify", "badVerb"),
        ("verb=Identify&set=a", "badArgument"),
        ("verb=ListRecords", "badArgument"),
        ("LIST&metadataPrefix=oai_dc", "badArgument"),
        ("LIST&resumptionToken=x", "badArgument"),
        ("LIST&from=junk", "badArgument"),
        ("LIST&from=2020-02-30", "badArgument"),
        ("LIST&from=2021-01-01&until=2020-01-01", "badArgument"),
        ("LIST&from=2020-01-01&until=2021-01-01T00:00:00Z", "badArgument"),
        ("LIST&set=a%20b", "badArgument"),
        ("LIST&set=nothing", "noRecordsMatch"),
        ("LIST&until=2000-01-01", "noRecordsMatch"),
        ("verb=ListRecords&metadataPrefix=marc", "cannotDisseminateFormat"),
        ("verb=ListRecords&resumptionToken=%00%ff<", "badResumptionToken"),
        ("verb=ListSets&resumptionToken=x", "badResumptionToken"),
        ('verb=GetRecord&metadataPrefix=oai_dc&identifier=a"%25%00[', "idDoesNotExist"),
        ("verb=ListMetadataFormats&identifier=oai:example.org:1", "idDoesNotExist"),
    ],
)
def test_errors_are_the_standard_ones(whole, query, code):
    query = query.replace("LIST", "verb=ListRecords&metadataPrefix=oai_dc")
    root = etree.fromstring(whole.client.get(f"oai?{query}").content)
    schema().assertValid(root)
    assert root.find("{*}error").get("code") == code
    assert bool(root.find("{*}request").attrib) == (code not in ("badVerb", "badArgument"))


def test_one_query_follows_a_person_through_every_profile(whole):
    out = whole.ok("query", ROOT / "queries/core/person-across-profiles.rq", "--format", "csv").out
    assert len({row["profile"] for row in csv.DictReader(io.StringIO(out))}) == 4


def test_datestamps_move_with_public_metadata_and_with_nothing_else(site):
    def step(year, *rows):
        """Make a change as if in that year, and give each file's year and status."""
        site.load(*rows) if isinstance(rows[0], dict) else site.ok(*rows)
        with closing(sqlite3.connect(site.path / "journal.sqlite")) as db, db:
            db.execute(
                "UPDATE change SET at = ? WHERE at < '2900'", (f"{year}-01-01T00:00:00+00:00",)
            )
        names = {uri: key for key, uri in uris.items()}
        return {names[u]: s[:4] + (state or "") for u, (s, state) in listed(client).items()}

    other = ROW | {AGA: "X-2", "Autor": "Otra, Autora"}
    site.load(ROW, other, ROW | {AGA: "X-3", "Borrador": "Sí"})
    uris = dict(site.select("SELECT ?k ?x { ?x cen:agaIdentifier ?k }", private=True))
    author = site.value('?x foaf:name "Inventado, Autor"')
    note = {AGA: "X-1", "teamNote": "secreto"}
    with site.serving() as client:
        start = step(2901, note)
        assert start == {"X-1": "2901", "X-2": "2901"}
        assert step(2902, note | {"teamNote": "más"}, {AGA: "X-3", "teamNote": "x"}) == start
        assert step(2903, "delete", uris["X-3"]) == start
        renamed = {"Identificador de la autoría": author, "Nombre y apellido": "Renombrado, Autor"}
        assert step(2904, renamed) == start | {"X-1": "2904"}
        assert step(2905, {AGA: "X-2", "Borrador": "Sí"}) == {"X-1": "2904", "X-2": "2905deleted"}
        assert step(2906, "delete", uris["X-2"])["X-2"] == "2905deleted"
        assert listed(client, **{"from": "2905-01-01"}).keys() == {uris["X-2"]}
        assert listed(client, until="2904-01-01").keys() == {uris["X-1"]}
        draft = ask(client, LIST | {"verb": "GetRecord", "identifier": uris["X-3"]})
        assert draft.find("{*}error").get("code") == "idDoesNotExist"
        before = listed(client)
        (site.path / "stores/oai.sqlite").write_bytes(b"damaged" * 1000)
        assert client.get("oai?verb=Identify").status_code == 503
        assert listed(client) == before


def test_a_list_stays_right_while_records_change(tmp_path, monkeypatch):
    site = Workshop(tmp_path).init(profiles=("repository",))
    rows = [{"id": str(n), "dc.title": f'T&T <"{n}">', "dc.subject": "Tema"} for n in range(20)]
    site.load(*rows)
    uris = site.values("?x a rep:Item")
    with site.serving() as client:
        with monkeypatch.context() as patch:
            patch.setattr(datestamps, "PATIENCE_SECONDS", 0)
            assert client.get("oai?verb=Identify").headers["Retry-After"]
        walk = pages(client, LIST)
        seen = list(headers(next(walk)).items())
        site.load(*(row | {"dc.title": "Altre"} for row in rows), {"id": "+", "dc.title": "Nou"})
        site.ok("delete", uris[0])
        site.ok("delete", uris[-1])
        seen += [pair for root in walk for pair in headers(root).items()]
    assert [uri for uri, _ in seen if uri in uris] == uris
    assert dict(seen)[uris[-1]][1] == "deleted"


def test_a_site_amends_its_dublin_core_and_a_renamed_term_moves_its_records(tmp_path):
    site = Workshop(tmp_path).init(profiles=("repository",))
    site.file("site/mappings/repository/oai-local.toml", '[repository-item]\nrights = ["subject"]')
    site.load({"dc.title": "Amb", "dc.subject": "Tema"}, {"dc.title": "Sense"})
    term = site.value("?x a rep:SubjectHeading")
    with Site(site.path).writing() as journal:
        change = Site(site.path).change(journal)
        change.edit(f"<{local(term)}>").put(SKOS.prefLabel, ('"Assumpte"',))
        change.commit("tests", "rename")
        journal.select("UPDATE change SET at = '2901-01-01T00:00:00+00:00' WHERE id = 2")
    with site.serving() as client:
        root = ask(client, LIST | {"from": "2901-01-01"})
    assert [e.text for e in root.iter("{*}title", "{*}rights")] == ["Amb", "Assumpte"]


@given(st.text(), st.lists(st.tuples(st.sampled_from([*LIST, "from", "set"]), st.text())))
def test_no_request_is_anything_but_an_error_of_the_protocol(token, pairs):
    with pytest.raises(ProtocolError):
        read_token(token)
    with pytest.raises(ProtocolError):
        read_arguments([*LIST.items(), *pairs, ("until", token + "x")])
