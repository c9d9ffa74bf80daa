"""Wikidata, the BNE and DBpedia on a loopback port: recorded answers, and ways to go wrong."""

import json
import re
import threading
import time
import unicodedata
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pyoxigraph as ox
import pytest
from lxml import etree

from support import shared

SETTINGS = ("wikidata_api", "bne_sparql", "bne_sru", "dbpedia_lookup", "dbpedia_sparql")
PREFIXES = """
@prefix b: <https://datos.bne.es/def/> . @prefix r: <https://datos.bne.es/resource/> .
@prefix dbo: <http://dbpedia.org/ontology/> . @prefix dbr: <http://dbpedia.org/resource/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix wd: <http://www.wikidata.org/entity/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
SRU = "{http://www.loc.gov/zing/srw/}"


def recorded(name):
    return shared(f"public-data/lod/{name}").read_bytes()


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    # Seconds before the first byte, and between the others.
    delay: float = 0
    drip: float = 0


@dataclass
class Call:
    service: str
    parameters: dict
    agent: str
    at: float

    @property
    def text(self):
        return " ".join(self.parameters.values())


def as_json(data, **options):
    return Answer(json.dumps(data).encode(), **options)


def empty_rows(**options):
    return as_json({"head": {"vars": ["s"]}, "results": {"bindings": []}}, **options)


def maxlag():
    headers = {"MediaWiki-API-Error": "maxlag", "Retry-After": "1", "X-Database-Lag": "7"}
    return as_json({"error": {"code": "maxlag", "lag": 7}}, headers=headers)


def busy_until(seconds):
    return Answer(
        status=503, headers={"Retry-After": formatdate(time.time() + seconds, usegmt=True)}
    )


def item(number, name, *, kind="Q5", language="mul", article=None, **claims):
    """An invented Wikidata item. A whole number is a year, and a dictionary a whole statement."""

    def statement(value):
        if isinstance(value, dict):
            return value
        if isinstance(value, int):
            return dated(value)
        value = {"id": value} if re.fullmatch(r"Q\d+", value) else value
        return {"rank": "normal", "mainsnak": {"datavalue": {"value": value}}}

    return {
        "id": number,
        "labels": {language: {"language": language, "value": name}},
        "aliases": [],
        "sitelinks": {"enwiki": {"title": article}} if article else [],
        "claims": {
            p: [statement(v) for v in (values if isinstance(values, list) else [values])]
            for p, values in {"P31": kind, **claims}.items()
        },
    }


def dated(year, precision=9, rank="normal"):
    value = {"time": f"{year:+05}-00-00T00:00:00Z", "precision": precision}
    return {"rank": rank, "mainsnak": {"datavalue": {"value": value}}}


def _plain(text):
    return unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore") or text.encode()


class World:
    def __init__(self, address):
        self.settings = {name: f"{address}/{name}" for name in SETTINGS}
        self.calls = []
        # For a service, a function of the call that gives an Answer, or None to behave.
        self.faults = {}
        self.items = {}
        self.add_items(json.loads(recorded("wikidata/entity-Q7200-Pushkin.json")))
        for name in ("wbgetentities-Douglas-Adams", "EntityData-Q494290"):
            self.add_items(*json.loads(recorded(f"wikidata/{name}.json"))["entities"].values())
        self.stores = {"bne_sparql": ox.Store(), "dbpedia_sparql": ox.Store()}
        for path in shared("public-data/lod/bne").glob("XX*.rdf"):
            # The files of 2015 predate the move to https; the endpoint has only the new names.
            data = path.read_bytes().replace(b"http://datos.bne.es", b"https://datos.bne.es")
            self.stores["bne_sparql"].load(data, ox.RdfFormat.RDF_XML, lenient=True)

    def add_items(self, *items):
        self.items |= {entity["id"]: entity for entity in items}

    def add_triples(self, service, turtle):
        self.stores[service].load(PREFIXES + turtle, ox.RdfFormat.TURTLE)

    def fail(self, service, *answers):
        """Give these answers, and then behave."""
        queue = list(answers)
        self.faults[service] = lambda _call: queue.pop(0) if queue else None

    def answer(self, call):
        self.calls.append(call)
        if answer := self.faults.get(call.service, lambda _call: None)(call):
            return answer
        if call.service in self.stores:
            solutions = self.stores[call.service].query(call.parameters["query"])
            return Answer(solutions.serialize(format=ox.QueryResultsFormat.JSON))
        return getattr(self, f"_{call.service}")(**call.parameters)

    def _wikidata_api(self, action, **given):
        if action == "wbsearchentities":
            start = _plain(given["search"])
            hits = [
                {"id": number}
                for number, entity in self.items.items()
                if any(
                    _plain(label["value"]).startswith(start) for label in entity["labels"].values()
                )
            ]
            if hits:
                return as_json({"search": hits[: int(given["limit"])], "success": 1})
            name = given["search"] if given["search"] in ("miles", "abc") else "empty"
            return Answer(recorded(f"wikidata/wbsearchentities-{name}.json"))
        if action == "query":
            wanted = given["srsearch"].removeprefix("haswbstatement:").split("|")
            hits = [
                {"title": number}
                for number, entity in self.items.items()
                for p, value in (pair.split("=") for pair in wanted)
                for statement in entity["claims"].get(p, ())
                if statement["mainsnak"]["datavalue"]["value"] == value
            ]
            return as_json({"query": {"search": hits}})
        ids = given["ids"].split("|")
        if len(ids) > 50 or not all(re.fullmatch(r"Q\d+", number) for number in ids):
            return Answer(recorded("wikidata/wbgetentities-bogus.json"))
        return as_json({"entities": {i: self.items.get(i, {"id": i, "missing": ""}) for i in ids}})

    def _dbpedia_lookup(self, query, **given):
        if given.get("format") != "JSON_RAW":
            return Answer(b"<ArrayOfResults/>")
        if query.startswith("Paris"):
            return Answer(recorded("dbpedia/lookup_paris.json"))
        subjects = {quad.subject.value for quad in self.stores["dbpedia_sparql"]}
        docs = [{"resource": [s]} for s in sorted(subjects) if query.replace(" ", "_") in s]
        return as_json({"docs": docs}) if docs else Answer(recorded("dbpedia/lookup_empty.json"))

    def _bne_sru(self, query, **_given):
        """The recorded reply, less the records that do not hold what was asked for."""
        path = shared("public-data/marc/bne/alma_sru_9788401339639.transcribed.xml")
        root = etree.fromstring(path.read_bytes())
        records = root.find(f"{SRU}records")
        terms = [term.casefold() for term in re.findall(r'"((?:[^"\\]|\\.)*)"', query)]
        enough = all if " and " in query else any
        for record in list(records):
            text = "".join(record.itertext()).casefold()
            if not enough(term in text for term in terms):
                records.remove(record)
        root.find(f"{SRU}numberOfRecords").text = str(len(records))
        return Answer(etree.tostring(root))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        call = Call(
            url.path[1:], dict(parse_qsl(url.query)), self.headers["User-Agent"], time.time()
        )
        answer = self.server.world.answer(call)
        time.sleep(answer.delay)
        with suppress(ConnectionError):
            self.send_response(answer.status)
            for name, value in ({"Content-Length": len(answer.body)} | answer.headers).items():
                self.send_header(name, value)
            self.end_headers()
            for piece in [bytes([b]) for b in answer.body] if answer.drip else [answer.body]:
                self.wfile.write(piece)
                time.sleep(answer.drip)

    def log_message(self, *_arguments):
        pass


@contextmanager
def outside_world():
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("no_proxy", "127.0.0.1")
        server.world = World(f"http://127.0.0.1:{server.server_port}")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server.world
        finally:
            server.shutdown()
            thread.join()
