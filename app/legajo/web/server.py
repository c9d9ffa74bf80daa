"""Running the application under uvicorn."""

import errno
import socket

import uvicorn

from legajo.catalogue.site import Site
from legajo.errors import SiteError
from legajo.i18n import _
from legajo.web.app import create_app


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


def run(site: Site, listener: socket.socket) -> None:
    config = uvicorn.Config(
        create_app(site),
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=3,
        # Queries sent by GET can be long.
        h11_max_incomplete_event_size=256 * 1024,
    )
    try:
        uvicorn.Server(config).run([listener])
    except KeyboardInterrupt:
        return
