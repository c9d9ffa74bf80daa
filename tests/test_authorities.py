"""The clients, as a library, against servers that replay recordings and misbehave."""

import socket
from contextlib import closing
from itertools import pairwise

import pytest

from authorities import (
    Answer,
    as_json,
    busy_until,
    dated,
    empty_rows,
    item,
    maxlag,
    outside_world,
    recorded,
)
from legajo_reconcile.addresses import Address, normalise, read_address
from legajo_reconcile.authorities.bne import Bne
from legajo_reconcile.authorities.cache import Cache
from legajo_reconcile.authorities.calls import Caller, CallError
from legajo_reconcile.authorities.dbpedia import Dbpedia
from legajo_reconcile.authorities.isbns import isbn_forms, read_isbn
from legajo_reconcile.authorities.sru import Catalogue
from legajo_reconcile.authorities.wikidata import Wikidata
from legajo_reconcile.descriptions import Description, Nature
from support import shared

PARES = "https://pares.cultura.gob.es/ParesBusquedas20/catalogo/"


class Clients:
    def __init__(self, settings, cache=None, pause=0.001, timeout=20):
        self.caller = Caller("Test/1", "someone@example.org", cache or Cache(), pause, timeout)
        self.wikidata = Wikidata(self.caller, settings["wikidata_api"])
        self.bne = Bne(self.caller, settings["bne_sparql"])
        self.dbpedia = Dbpedia(self.caller, settings["dbpedia_lookup"], settings["dbpedia_sparql"])
        self.sru = Catalogue(self.caller, settings["bne_sru"])

    def ask(self, service, name="Nadie"):
        if service == "bne_sru":
            return self.sru.by_title(name).records
        if service == "dbpedia_sparql":
            return self.dbpedia.follow([Address("dbpedia", name)], Nature.PERSON)
        return getattr(self, service.partition("_")[0]).search(Description((name,)))


@pytest.fixture
def world():
    with outside_world() as served:
        yield served


@pytest.fixture
def clients(world):
    return Clients(world.settings)


def life(entity):
    return entity.address.value, entity.description.birth, entity.description.death


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("q7200", "http://www.wikidata.org/entity/Q7200"),
        ("https://m.wikidata.org/wiki/Q7200#P950", "http://www.wikidata.org/entity/Q7200"),
        ("http://datos.bne.es/persona/XX990809.html", "https://datos.bne.es/resource/XX990809"),
        ("datos.bne.es/edicion/a7474990", "https://datos.bne.es/resource/a7474990"),
        ("https://dbpedia.org/page/Jos%C3%A9_(a%3F)", "http://dbpedia.org/resource/José_(a%3F)"),
        ("https://es.dbpedia.org/page/A B", "http://es.dbpedia.org/resource/A_B"),
        ("http://viaf.org/viaf/27063124/", "http://viaf.org/viaf/27063124"),
        ("http://pares.mcu.es/ParesBusquedas20/catalogo/autoridad/12?nm", f"{PARES}autoridad/12"),
        (f"{PARES}contiene/35;jsessionid=A1", f"{PARES}description/35"),
    ],
)
def test_an_address_is_normalised(given, stored):
    assert normalise(given) == stored == normalise(stored)


@pytest.mark.parametrize(
    "text", ["", "http://[", "https://wikidata.org.example/wiki/Q1", f"{PARES}find?nm", "Q0"]
)
def test_what_names_no_thing_is_not_an_address(text):
    assert read_address(text) is None


def test_isbns_are_hyphenated_as_the_bne_has_them():
    written = [p.stem for p in shared("public-data/marc/bne").glob("*-*.mrc")]
    assert written
    assert [isbn for isbn in written if isbn not in isbn_forms(read_isbn(isbn))] == []
    assert read_isbn("978-84-01-33963-0") is None


def test_wikidata_is_asked_in_direct_order_and_its_recordings_are_read(world, clients):
    (pushkin,) = clients.wikidata.search(Description(("Pushkin, Aleksandr (1799-1837)",)))
    assert life(pushkin) == ("Q7200", 1799, 1837)
    assert {("bne", "XX910058"), ("dbpedia", "Alexander_Pushkin")} <= pushkin.same_as
    assert ("isni", "0000000121372055") in pushkin.same_as
    asked = world.calls[0]
    assert asked.parameters.items() >= {"search": "Aleksandr Pushkin", "maxlag": "5"}.items()
    assert asked.agent.startswith("Test/1 (someone@example.org) httpx/")
    (adams,) = clients.wikidata.follow([Address("bne", "XX1149955")], Nature.PERSON)
    assert life(adams) == ("Q42", 1952, 2001)
    assert life(*clients.ask("wikidata_api", "Shin Jung-hyeon")) == ("Q494290", 1938, None)


def test_missing_items_and_malformed_ids_are_no_match(world, clients):
    assert clients.ask("wikidata_api", "miles") == clients.ask("wikidata_api", "abc") == []
    ids = [Address("wikidata", i) for i in ("bogus", "Q42", *(f"Q9{n}" for n in range(60)))]
    assert [e.address.value for e in clients.wikidata.follow(ids, Nature.PERSON)] == ["Q42"]
    world.fail("wikidata_api", Answer(recorded("wikidata/wbgetentities-1234567890-missing.json")))
    assert clients.wikidata.follow([Address("wikidata", "Q1")], Nature.PERSON) == []


def test_ranks_precision_merges_and_disambiguation(world, clients):
    unknown = {"rank": "normal", "mainsnak": {"snaktype": "somevalue"}}
    world.add_items(
        item("Q901", "Fulano Uno", P569=[dated(1700, rank="deprecated"), 1801], P570=unknown),
        item("Q902", "Fulano Dos", P569=dated(1800, 7), P570=[1870, dated(1880, rank="preferred")]),
        item("Q903", "Fulano", kind="Q4167410"),
        item("Q904", "Fulano, la novela", kind="Q571"),
    )
    found = clients.ask("wikidata_api", "Fulano")
    assert list(map(life, found)) == [("Q901", 1801, None), ("Q902", None, 1880)]
    world.items["Q900"] = world.items["Q901"]
    (merged,) = clients.wikidata.follow([Address("wikidata", "Q900")], Nature.PERSON)
    assert merged.address.value == "Q901"


def test_our_queries_run_over_the_bnes_rdf(clients):
    (darwin,) = clients.ask("bne_sparql", "Charles Robert Darwin")
    assert life(darwin) == ("XX990809", 1809, 1882)
    assert {("wikidata", "Q1035"), ("viaf", "27063124")} <= darwin.same_as
    assert clients.bne.follow([Address("wikidata", "Q1035")], Nature.PERSON) == [darwin]
    assert clients.bne.follow([Address("viaf", "27063124")], Nature.PERSON) == [darwin]
    (peixoto,) = clients.ask("bne_sparql", "Peixoto, José Luís")
    assert life(peixoto) == ("XX1582849", 1974, None)
    assert [a.value for a in peixoto.same_as if a.scheme == "dbpedia"] == ["José_Luís_Peixoto"]
    assert life(*clients.ask("bne_sparql", "Coulon, Marcel")) == ("XX1234567", None, None)


def test_a_work_is_not_the_person_whose_name_is_its_label(clients):
    assert clients.ask("bne_sparql", "Cervantes Saavedra, Miguel de") == []
    assert clients.bne.follow([Address("bne", "XX3383563")], Nature.PERSON) == []


def test_quotes_in_a_name_stay_inside_the_query(clients):
    assert clients.ask("bne_sparql", 'Fulano "el #1" } \\u0022 \\') == []


def test_dbpedia_follows_redirects_and_drops_disambiguations_and_loops(world, clients):
    world.add_triples(
        "dbpedia_sparql",
        """dbr:Fulano_Viejo dbo:wikiPageRedirects dbr:Mengano .
        dbr:Mengano a dbo:Person ; dbo:birthDate "1801-02-03" ; owl:sameAs wd:Q901 .
        dbr:Fulano a dbo:Person ; dbo:wikiPageDisambiguates dbr:Mengano .
        dbr:Fulano_Bucle dbo:wikiPageRedirects dbr:Fulano_Bucle .
        <http://dbpedia.org/resource/Paris_(rapper)> a dbo:Person .""",
    )
    assert list(map(life, clients.ask("dbpedia_lookup", "Fulano"))) == [("Mengano", 1801, None)]
    (found,) = clients.ask("dbpedia_lookup", "Paris")
    assert (found.address.value, found.description.names) == ("Paris_(rapper)", ("Paris",))


SERVICES = ["wikidata_api", "bne_sparql", "bne_sru", "dbpedia_lookup", "dbpedia_sparql"]
EVERYWHERE = [
    (Answer(b"<html>Blocked</html>", 403), "status"),
    (Answer(b"Virtuoso 42000 Error", 500), "status"),
    (Answer(b"<!DOCTYPE html><title>Just a moment</title>"), "unreadable"),
    (as_json({}), "unreadable"),
    (Answer(status=429, headers={"Retry-After": "3600"}), "busy"),
]
DIAGNOSTIC = (
    b'<searchRetrieveResponse xmlns="http://www.loc.gov/zing/srw/"><numberOfRecords>0'
    b"</numberOfRecords><diagnostics><diagnostic>Invalid query</diagnostic></diagnostics>"
    b"</searchRetrieveResponse>"
)
SHORT = b'<r xmlns="http://www.loc.gov/zing/srw/"><numberOfRecords>3</numberOfRecords></r>'
PARTIAL = [
    empty_rows(headers={"X-SQL-State": "S1TAT"}),
    empty_rows(headers={"X-SPARQL-MaxRows": "10000"}),
    empty_rows(status=206),
    empty_rows(headers={"Content-Length": "9999"}),
]


@pytest.mark.parametrize(
    ("service", "answer", "fault"),
    [
        *((service, *case) for service in SERVICES for case in EVERYWHERE),
        *((s, answer, "partial") for s in ("bne_sparql", "dbpedia_sparql") for answer in PARTIAL),
        ("wikidata_api", as_json({}, headers={"MediaWiki-API-Error": "internal"}), "error"),
        ("bne_sru", Answer(DIAGNOSTIC), "error"),
        ("bne_sru", Answer(SHORT), "partial"),
    ],
)
def test_a_bad_answer_is_a_failure_and_is_not_cached(world, clients, service, answer, fault):
    world.fail(service, answer)
    with pytest.raises(CallError) as failure:
        clients.ask(service)
    assert failure.value.fault == fault
    if fault != "busy":
        assert clients.ask(service) == clients.ask(service) == []
        assert len(world.calls) == 2


def test_the_recorded_error_inside_a_200_is_a_failure(world, clients):
    world.fail("wikidata_api", Answer(recorded("wikidata/wbgetentities-bogus.json")))
    with pytest.raises(CallError, match="no-such-entity"):
        clients.ask("wikidata_api")


@pytest.mark.parametrize("service", ["wikidata_api", "bne_sparql"])
@pytest.mark.parametrize("slowly", [{"delay": 2}, {"drip": 0.1}])
def test_silence_or_a_trickle_times_out(world, service, slowly):
    world.fail(service, empty_rows(**slowly))
    with pytest.raises(CallError, match="timeout"):
        Clients(world.settings, timeout=0.3).ask(service)


@pytest.mark.parametrize("service", ["wikidata_api", "bne_sparql"])
def test_a_refused_connection_is_a_failure(world, service):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings = world.settings | {service: f"http://127.0.0.1:{deaf.getsockname()[1]}/"}
        with pytest.raises(CallError, match="unreachable"):
            Clients(settings).ask(service)


@pytest.mark.parametrize(
    ("service", "answer"),
    [
        ("wikidata_api", maxlag),
        ("bne_sparql", lambda: Answer(status=429, headers={"Retry-After": "1"})),
        ("dbpedia_lookup", lambda: busy_until(3)),
    ],
)
def test_retry_after_is_waited_out(world, clients, service, answer):
    world.fail(service, answer())
    assert clients.ask(service) == []
    first, second = world.calls
    assert second.at - first.at >= 1


def test_a_long_wait_outlives_the_process(world, tmp_path):
    world.fail("wikidata_api", Answer(status=429, headers={"Retry-After": "3600"}))
    for _run in range(2):
        with closing(Cache(tmp_path / "cache")) as cache, pytest.raises(CallError, match="busy"):
            Clients(world.settings, cache).ask("wikidata_api")
    assert len(world.calls) == 1


def test_calls_are_spaced_and_a_failing_service_is_left_alone(world):
    world.faults["bne_sparql"] = lambda _call: Answer(status=403)
    clients = Clients(world.settings, pause=0.2)
    for name in "ABCDEF":
        with pytest.raises(CallError):
            clients.ask("bne_sparql", name)
    assert [b.at - a.at >= 0.2 for a, b in pairwise(world.calls)] == [True, True]


@pytest.mark.parametrize(("options", "calls"), [({}, 1), ({"fresh": True}, 2), ({"days": 0}, 2)])
def test_answers_are_kept_until_they_expire(world, tmp_path, options, calls):
    (tmp_path / "cache").write_bytes(b"damaged" * 100)
    for _run in range(2):
        with closing(Cache(tmp_path / "cache", **options)) as cache:
            Clients(world.settings, cache).ask("bne_sparql")
    assert len(world.calls) == calls
