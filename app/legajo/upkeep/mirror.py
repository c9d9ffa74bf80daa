"""The external store, as something to write to."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

import httpx
import pyoxigraph as ox

from legajo.sparql.external import (
    Bookmark,
    ExternalStoreError,
    bookmark_graph,
    connect,
    read_bookmarks,
    send,
)

# Virtuoso compiles an update to SQL, and gives up at some 1,000 triples.
_UPDATE_TRIPLES = 400
_UPLOAD_TRIPLES = 20_000
_REQUEST_CHARACTERS = 4_000_000
_SECONDS = 600


@dataclass(frozen=True)
class Addresses:
    update: str
    query: str
    # The Graph Store Protocol, which loads far faster where a store has it.
    graph_store: str | None = None


class Mirror:
    def __init__(self, addresses: Addresses, base: str, user: str, password: str) -> None:
        self._addresses = addresses
        self._base = base
        self._credentials = (user, password) if user else None
        self._client = connect(_SECONDS)

    def close(self) -> None:
        self._client.close()

    def bookmarks(self) -> list[Bookmark]:
        try:
            return read_bookmarks(self._client, self._addresses.query, self._base)
        except ExternalStoreError as error:
            if not self._sign_in(error):
                raise
        return self.bookmarks()

    def mark(self, bookmark: Bookmark, earlier: Iterable[Bookmark]) -> None:
        graph = bookmark_graph(self._base)
        self._update(f"INSERT DATA {{ GRAPH {graph} {{ {bookmark.triple(self._base)} }} }}")
        for old in earlier:
            self._update(f"DELETE DATA {{ GRAPH {graph} {{ {old.triple(self._base)} }} }}")

    def clear(self, graph: ox.NamedNode) -> None:
        self._update(f"CLEAR SILENT GRAPH {graph}")

    def delete(self, quads: Iterable[ox.Quad]) -> None:
        for graph, text in self._batches(quads, _UPDATE_TRIPLES):
            self._update(f"DELETE DATA {{ GRAPH <{graph}> {{\n{text}}} }}")

    def insert(self, quads: Iterable[ox.Quad]) -> None:
        url = self._addresses.graph_store
        for graph, text in self._batches(quads, _UPLOAD_TRIPLES if url else _UPDATE_TRIPLES):
            if url:
                target = httpx.URL(url).copy_merge_params({"graph": graph})
                self._post(target, text, "text/turtle")
            else:
                self._update(f"INSERT DATA {{ GRAPH <{graph}> {{\n{text}}} }}")

    def _batches(self, quads: Iterable[ox.Quad], most: int) -> Iterable[tuple[str, str]]:
        """Our default graph becomes the graph named by the base URL."""

        def name(quad: ox.Quad) -> str:
            graph = quad.graph_name
            return graph.value if isinstance(graph, ox.NamedNode) else self._base

        for graph, group in groupby(sorted(quads, key=name), name):
            lines: list[str] = []
            size = 0
            for quad in group:
                lines.append(f"{quad.triple} .\n")
                size += len(lines[-1])
                if len(lines) == most or size > _REQUEST_CHARACTERS:
                    yield graph, "".join(lines)
                    lines, size = [], 0
            if lines:
                yield graph, "".join(lines)

    def _update(self, text: str) -> None:
        self._post(self._addresses.update, text, "application/sparql-update")

    def _post(self, url: str | httpx.URL, text: str, media_type: str) -> None:
        headers = {"Content-Type": media_type}
        request = self._client.build_request("POST", url, content=text, headers=headers)
        try:
            send(self._client, request)
        except ExternalStoreError as error:
            if not self._sign_in(error):
                raise
            send(self._client, request)

    def _sign_in(self, error: ExternalStoreError) -> bool:
        """Once, and in the way that the store asks for: Basic would show Digest's password."""
        if error.status != 401 or self._credentials is None:
            return False
        scheme = httpx.DigestAuth if "digest" in error.challenge.lower() else httpx.BasicAuth
        self._client.auth, self._credentials = scheme(*self._credentials), None
        return True
