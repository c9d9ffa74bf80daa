"""SELECT queries to someone else's endpoint."""

import json
import unicodedata
from collections.abc import Iterable
from http.client import HTTPException, HTTPResponse
from urllib.error import HTTPError

import httpx
from SPARQLWrapper import JSON, SPARQLWrapper
from SPARQLWrapper.SPARQLExceptions import SPARQLWrapperException

from legajo_reconcile.authorities.calls import Caller, CallError, Fault, Reply, read_json

Row = dict[str, str]
# The values of each property of one resource.
Facts = dict[str, list[str]]


def select(caller: Caller, endpoint: str, query: str) -> list[Row]:
    def send() -> Reply:
        wrapper = SPARQLWrapper(endpoint, returnFormat=JSON, agent=caller.agent)
        wrapper.setQuery(query)
        # Its setter rounds down to whole seconds, and takes 0 for no limit.
        wrapper.setTimeout(max(1, round(caller.timeout)))
        try:
            response: HTTPResponse = wrapper.query().response
            with response:
                body = caller.collect(iter(lambda: response.read1(1 << 16), b""))
                if response.length:
                    raise CallError(Fault.PARTIAL)
                return Reply(response.status, httpx.Headers(response.getheaders(), "utf-8"), body)
        except HTTPError as error:
            with error:
                return Reply(error.code, httpx.Headers(error.headers.items(), "utf-8"), b"")
        except SPARQLWrapperException as error:
            raise CallError(Fault.STATUS, getattr(error.__context__, "code", "")) from None
        except (OSError, HTTPException, ValueError) as error:
            if isinstance(getattr(error, "reason", error), TimeoutError):
                raise CallError(Fault.TIMEOUT) from None
            raise CallError(Fault.UNREACHABLE, getattr(error, "reason", error)) from None

    return caller.call(endpoint, query, send, _rows)


def facts(rows: Iterable[Row]) -> dict[str, Facts]:
    """Rows of ?s ?p ?o by subject and property. Virtuoso's GROUP_CONCAT is not to be trusted."""
    found: dict[str, Facts] = {}
    try:
        for s, p, o in sorted({(row["s"], row["p"], row["o"]) for row in rows}):
            found.setdefault(s, {}).setdefault(p, []).append(o)
    except KeyError:
        raise CallError(Fault.UNREADABLE) from None
    return found


def strings(texts: Iterable[str]) -> str:
    """Literals for VALUES, in both of the ways that Unicode writes an accent."""
    spaced = (" ".join(text.split()) for text in texts)
    forms = (
        form
        for text in spaced
        for form in (unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text))
    )
    return " ".join(json.dumps(form, ensure_ascii=False) for form in dict.fromkeys(forms))


def iris(uris: Iterable[str]) -> str:
    return " ".join(f"<{uri}>" for uri in uris)


def _rows(body: bytes) -> list[Row]:
    bindings = read_json(body)["results"]["bindings"]
    return [{name: str(term["value"]) for name, term in row.items()} for row in bindings]
