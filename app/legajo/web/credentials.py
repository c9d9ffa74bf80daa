"""What a request says about who sent it: a session cookie, a token, an origin, an address."""

import hashlib
import ipaddress
from typing import Any
from urllib.parse import urlsplit

from fastapi import Request, Response


def cookie_name(base: str) -> str:
    """Sites under one host are sent each other's cookies."""
    return f"legajo-{hashlib.blake2b(base.encode(), digest_size=4).hexdigest()}"


def set_session_cookie(response: Response, base: str, secret: str | None) -> None:
    parts = urlsplit(base)
    options: dict[str, Any] = {
        "path": parts.path,
        "secure": parts.scheme == "https",
        "httponly": True,
        "samesite": "lax",
    }
    if secret:
        response.set_cookie(cookie_name(base), secret, **options)
    else:
        response.delete_cookie(cookie_name(base), **options)


def bearer_token(request: Request) -> str | None:
    """Other schemes are left to whatever proxy asked for them."""
    scheme, _space, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def is_from_elsewhere(request: Request, base: str) -> bool:
    """Whether a browser says that another site's page made this request."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    ours = (urlsplit(base).netloc, request.headers.get("host"))
    return origin is not None and origin.partition("://")[2] not in ours


def client_address(request: Request) -> str:
    """A proxy on this machine is believed about whom it speaks for. IPv6 counts by network."""
    peer = request.client.host if request.client else ""
    try:
        address = ipaddress.ip_address(peer)
        if address.is_loopback and (chain := request.headers.getlist("x-forwarded-for")):
            address = ipaddress.ip_address(chain[-1].rpartition(",")[2].strip())
    except ValueError:
        return peer
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.ip_network((int(address), 64), strict=False))
    return str(address)
