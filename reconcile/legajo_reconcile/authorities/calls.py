"""Calling a service politely: one call at a time, spaced out, and never twice for one answer."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC
from email.utils import parsedate_to_datetime
from enum import StrEnum
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

import httpx

from legajo_reconcile.authorities.cache import Cache

T = TypeVar("T")
_ATTEMPTS = 3
_LONGEST_WAIT = 120
# After this many failures in a row a service is left alone; insisting earns a ban.
_PATIENCE = 3
_MOST_BYTES = 64 << 20


class Fault(StrEnum):
    TIMEOUT = "timeout"
    UNREACHABLE = "unreachable"
    STATUS = "status"
    BUSY = "busy"
    ERROR = "error"
    PARTIAL = "partial"
    UNREADABLE = "unreadable"
    DOWN = "down"


class CallError(Exception):
    """The service gave no whole answer. This never means that it has no match."""

    def __init__(self, fault: Fault, detail: object = "") -> None:
        self.fault = fault
        self.detail = " ".join(str(detail).split())[:200]
        super().__init__(f"{fault} {self.detail}".strip())


class Reply(NamedTuple):
    status: int
    headers: httpx.Headers
    body: bytes


class Caller:
    def __init__(
        self, client: str, contact: str, cache: Cache, pause: float = 1, timeout: float = 30
    ) -> None:
        """`contact` is the operator's: Wikimedia counts calls by it."""
        self.agent = f"{client} ({quote(contact, safe='@:/+?&=%#~')}) httpx/{httpx.__version__}"
        self.timeout = timeout
        self._cache = cache
        self._pause = pause
        self._failures: Counter[str] = Counter()
        self._http = httpx.Client(
            headers={"User-Agent": self.agent}, timeout=timeout, follow_redirects=True
        )

    def close(self) -> None:
        self._http.close()

    def get(self, endpoint: str, parameters: Mapping[str, str], read: Callable[[bytes], T]) -> T:
        def send() -> Reply:
            try:
                url = httpx.URL(endpoint).copy_merge_params(parameters)
                with self._http.stream("GET", url) as response:
                    body = self.collect(response.iter_bytes())
                    return Reply(response.status_code, response.headers, body)
            except httpx.TimeoutException:
                raise CallError(Fault.TIMEOUT) from None
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise CallError(Fault.UNREACHABLE, error) from None

        return self.call(endpoint, json.dumps(sorted(parameters.items())), send, read)

    def collect(self, chunks: Iterable[bytes]) -> bytes:
        """A socket's time-out starts again with each byte, so a trickle needs its own."""
        deadline = time.monotonic() + self.timeout
        body = bytearray()
        for chunk in chunks:
            body += chunk
            if time.monotonic() > deadline:
                raise CallError(Fault.TIMEOUT)
            if len(body) > _MOST_BYTES:
                raise CallError(Fault.UNREADABLE)
        return bytes(body)

    def call(
        self, endpoint: str, request: str, send: Callable[[], Reply], read: Callable[[bytes], T]
    ) -> T:
        """Only what `read` accepts is cached, so an error inside a 200 is asked again."""
        key = f"{endpoint} {request}"
        if (known := self._cache.get(key)) is not None:
            return _read(read, known)
        if self._failures[endpoint] >= _PATIENCE:
            raise CallError(Fault.DOWN)
        try:
            body = self._send(endpoint, send)
            answer = _read(read, body)
        except CallError:
            self._failures[endpoint] += 1
            raise
        self._failures[endpoint] = 0
        self._cache.put(key, body)
        return answer

    def _send(self, endpoint: str, send: Callable[[], Reply]) -> bytes:
        for attempt in range(_ATTEMPTS):
            wait = self._cache.wait_for(endpoint)
            if wait > max(_LONGEST_WAIT, self._pause):
                break
            time.sleep(wait)
            try:
                reply = send()
            finally:
                self._cache.pause(endpoint, self._pause)
            asked = _retry_after(reply.headers.get("Retry-After", ""))
            lagging = reply.headers.get("MediaWiki-API-Error") in ("maxlag", "ratelimited")
            busy = lagging or reply.status in (429, 503)
            if asked is not None or busy:
                self._cache.pause(endpoint, asked or self._pause * 5 * 2**attempt)
            if not busy:
                return _whole(reply)
        raise CallError(Fault.BUSY, max(1, round(self._cache.wait_for(endpoint))))


def read_json(body: bytes) -> Any:
    answer = json.loads(body)
    if "error" in answer:
        error = answer["error"]
        raise CallError(Fault.ERROR, error.get("code") if isinstance(error, dict) else error)
    return answer


def _read(read: Callable[[bytes], T], body: bytes) -> T:
    try:
        return read(body)
    except (ValueError, LookupError, TypeError, AttributeError, SyntaxError, RecursionError):
        # Such as a firewall's HTML page, or JSON of another shape.
        raise CallError(Fault.UNREADABLE) from None


def _whole(reply: Reply) -> bytes:
    if reply.status not in (200, 206):
        raise CallError(Fault.STATUS, reply.status)
    # Virtuoso's three ways of saying that it stopped early.
    if reply.status == 206 or "X-SPARQL-MaxRows" in reply.headers or "X-SQL-State" in reply.headers:
        raise CallError(Fault.PARTIAL)
    if code := reply.headers.get("MediaWiki-API-Error"):
        raise CallError(Fault.ERROR, code)
    return reply.body


def _retry_after(text: str) -> float | None:
    """Seconds from now, whether it gives those or a date; a day at most."""
    try:
        if text.strip().isdecimal():
            return min(float(text), 86400)
        when = parsedate_to_datetime(text)
    except ValueError:
        return None
    return min(max(0.0, when.replace(tzinfo=when.tzinfo or UTC).timestamp() - time.time()), 86400)
