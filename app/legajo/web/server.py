"""Running the application under uvicorn: its log, reloading, and stopping gracefully."""

import errno
import logging
import signal
import socket
import sys
import time
from contextlib import suppress

import anyio
import uvicorn
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from legajo.catalogue.site import Site
from legajo.errors import LegajoError, SiteError
from legajo.i18n import _
from legajo.upkeep.conformance import after_profile_change
from legajo.web.app import create_app

_log = logging.getLogger(__name__)
_GRACE_SECONDS = 20


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SiteError(
                _("Port {port} is in use. Choose another with --port.", port=port)
            ) from None
        raise
    # Accepted sockets inherit this; without it each reply on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def run(site: Site, listener: socket.socket, *, access_log: bool = False) -> None:
    """Serve until stopped. During a reload connections wait at the listener; none is refused."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%FT%T%z")
    logging.getLogger("legajo").setLevel(logging.INFO)
    # Having stopped, uvicorn raises the signal again; this makes that an ordinary exit.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        while True:
            server = _Server(site, access_log)
            # In a terminal, a hang-up means that it was closed.
            if not sys.stderr.isatty():
                signal.signal(signal.SIGHUP, server.ask_to_reload)
            server.run([listener.dup()])
            if server.successor is None:
                break
            site = server.successor
            _log.info("Reloaded; serving %s", site.base)
    _log.info("Stopped.")


class _Server(uvicorn.Server):
    def __init__(self, site: Site, access_log: bool) -> None:
        self._site = site
        self._app = create_app(site)
        self._is_asked = False
        self._tried = site.fingerprint
        self.successor: Site | None = None
        config = uvicorn.Config(
            _AccessLog(self._app) if access_log else self._app,
            log_config=None,
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
            # Queries sent by GET can be long.
            h11_max_incomplete_event_size=256 * 1024,
        )
        super().__init__(config)

    def ask_to_reload(self, *_signal: object) -> None:
        self._is_asked = True

    async def on_tick(self, counter: int) -> bool:
        # A command has published under another address or profile, which this server would misread.
        state = self._site.snapshots.state()
        if state and state.fingerprint not in (self._site.fingerprint, self._tried):
            self._is_asked, self._tried = True, state.fingerprint
        if self._is_asked:
            self._is_asked = False
            self.successor = await anyio.to_thread.run_sync(self._reopen)
        return await super().on_tick(counter) or self.successor is not None

    def _reopen(self) -> Site | None:
        try:
            site = Site(self._site.folder)
            for line in after_profile_change(site):
                _log.warning("%s", line)
        except (LegajoError, OSError) as error:
            _log.error("Not reloaded: %s", error)
            return None
        return site

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Pages and saves finish. A query may take long, and can be sent again."""
        self._app.state.services.pool.close()
        await super().shutdown(sockets)


class _AccessLog:
    """Method, path, status and time. What people search for, and who they are, is left out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), 500

        async def noting(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        path = scope["raw_path"].decode("latin-1")
        try:
            return await self._app(scope, receive, noting)
        finally:
            elapsed = 1000 * (time.perf_counter() - started)
            _log.info("%s %s %d %.0f ms", scope["method"], path[:500], status, elapsed)
