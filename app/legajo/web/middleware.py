"""What every request and response goes through: the base path, CORS and safety headers."""

from urllib.parse import unquote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_EVERY_RESPONSE = {
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_PUBLIC = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Expose-Headers": "ETag, Location, Retry-After",
}
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, HEAD, POST, OPTIONS",
    "Access-Control-Allow-Headers": "Accept, Accept-Language, Content-Type, If-None-Match, *",
    "Access-Control-Max-Age": "86400",
}


class PublicSite:
    """A proxy may pass the base URL's path on or strip it; both reach the same routes."""

    def __init__(self, app: ASGIApp, base: str) -> None:
        self._app = app
        self._prefix = urlsplit(base).path.rstrip("/").encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        raw = scope["raw_path"]
        if self._prefix and (raw + b"/").startswith(self._prefix + b"/"):
            raw = raw[len(self._prefix) :] or b"/"
            scope = {**scope, "raw_path": raw, "path": unquote(raw.decode("latin-1"))}
        state = scope.setdefault("state", {})
        state["is_private"] = f"{scope['path']}/".startswith("/edit/")

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in (_EVERY_RESPONSE | _PUBLIC).items():
                    headers.setdefault(name, value)
                if state["is_private"]:
                    _withhold(headers)
            await send(message)

        app = (
            Response(status_code=204, headers=_PREFLIGHT)
            if scope["method"] == "OPTIONS"
            else self._app
        )
        return await app(scope, receive, send_with_headers)


def _withhold(headers: MutableHeaders) -> None:
    """What is for the team reaches no cache, and no other site's scripts."""
    headers["Cache-Control"] = "private, no-store"
    for name in (*_PUBLIC, *_PREFLIGHT):
        del headers[name]
