"""Talking to an external SPARQL 1.1 store, and the bookmark that says what its copy shows."""

import json
import ssl
from dataclasses import asdict, dataclass

import httpx
import pyoxigraph as ox

from legajo.model.namespaces import RDF

_RESULTS = "application/sparql-results+json"
_NO_ENDPOINT = "it is not a SPARQL endpoint"
_GRAPHS = "application/n-triples, text/turtle;q=0.9"


class ExternalStoreError(ConnectionError):
    """The store cannot be reached, refuses, or answers only in part."""

    def __init__(self, detail: str, status: int = 0, challenge: str = "") -> None:
        super().__init__(detail)
        self.status = status
        self.challenge = challenge


@dataclass(frozen=True, order=True)
class Bookmark:
    """Kept in the store itself, so that it is lost, copied or put back along with the triples."""

    # Each is written before the last is deleted; after a crash between the two, the higher counts.
    number: int
    # The snapshot that the copy is being brought to, and whether it has got there.
    edition: str
    is_complete: bool
    # The last revision sent, or -1 before the ontology; and the last one of the full load.
    revision: int
    loaded: int
    version: int = 1

    def triple(self, base: str) -> str:
        return f"{bookmark_graph(base)} {RDF.value} {ox.Literal(json.dumps(asdict(self)))} ."


def connect(seconds: float | None) -> httpx.Client:
    """Through no proxy, and trusting the system's authorities, which may include a private one."""
    return httpx.Client(timeout=seconds, trust_env=False, verify=ssl.create_default_context())


def bookmark_graph(base: str) -> ox.NamedNode:
    return ox.NamedNode(f"{base}.well-known/void#copy")


def read_bookmarks(client: httpx.Client, url: str, base: str) -> list[Bookmark]:
    """Oldest first. None if any is unreadable, since nothing is then known about the copy."""
    graph = bookmark_graph(base)
    rows = ask(client, url, f"SELECT ?text {{ GRAPH {graph} {{ {graph} ?p ?text }} }}", {})
    if not isinstance(rows, ox.QuerySolutions):
        raise ExternalStoreError(_NO_ENDPOINT)
    try:
        return sorted(Bookmark(**json.loads(row["text"].value)) for row in rows)
    except (TypeError, ValueError, SyntaxError):
        return []


def ask(
    client: httpx.Client, url: str, text: str, dataset: dict[str, str]
) -> ox.QuerySolutions | ox.QueryBoolean:
    data = _query(client, url, text, dataset, _RESULTS).content
    try:
        return ox.parse_query_results(data, ox.QueryResultsFormat.JSON)
    except SyntaxError:
        raise ExternalStoreError(_NO_ENDPOINT) from None


def construct(
    client: httpx.Client, url: str, text: str, dataset: dict[str, str]
) -> list[ox.Triple]:
    data = _query(client, url, text, dataset, _GRAPHS).content
    try:
        return [quad.triple for quad in ox.parse(data, ox.RdfFormat.TURTLE, lenient=True)]
    except SyntaxError:
        raise ExternalStoreError(_NO_ENDPOINT) from None


def _query(
    client: httpx.Client, url: str, text: str, dataset: dict[str, str], accept: str
) -> httpx.Response:
    form = {"query": text, **dataset}
    response = send(
        client, client.build_request("POST", url, data=form, headers={"Accept": accept})
    )
    # Virtuoso cuts an answer short at its limits of rows and time, and still says 200.
    if "x-sparql-maxrows" in response.headers or "x-sql-state" in response.headers:
        raise ExternalStoreError("it cut the answer short")
    return response


def send(client: httpx.Client, request: httpx.Request) -> httpx.Response:
    try:
        response = client.send(request)
    except httpx.HTTPError as error:
        raise ExternalStoreError(str(error) or type(error).__name__) from None
    if not response.is_success:
        is_text = "html" not in response.headers.get("content-type", "")
        said = response.text.strip().partition("\n")[0][:300] if is_text else ""
        status, challenge = response.status_code, response.headers.get("www-authenticate", "")
        raise ExternalStoreError(f"{status} {said or response.reason_phrase}", status, challenge)
    return response
