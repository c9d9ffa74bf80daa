"""Sending a stored scan or a preview of it, once the caller is known to be allowed it."""

from pathlib import Path

from fastapi import Response
from fastapi.responses import FileResponse

from legajo.errors import BadFileError
from legajo.i18n import _
from legajo.store.imaging import SIDES, Size
from legajo.store.scans import EXTENSIONS, Scans, sniff
from legajo.web.visit import PageError, Visit

# A browser's own viewers of images and PDFs need more than our pages do, but no scripts.
_POLICY = "default-src 'none'; img-src 'self'; object-src 'self'; style-src 'unsafe-inline'"


def store_of(visit: Visit) -> Scans:
    return Scans(visit.site.folder, visit.site.settings.scan_mb)


def page_sizes(visit: Visit, checksum: str) -> list[Size]:
    """Empty if the file is missing or damaged."""
    store = store_of(visit)
    try:
        return store.sizes(checksum) if store.path(checksum) else []
    except BadFileError:
        return []


def send_original(visit: Visit, checksum: str, name: str) -> Response:
    """Its type is told from its content again: what a record says of it came from an editor."""
    path = store_of(visit).path(checksum)
    media_type = sniff(path) if path else None
    if path is None or media_type is None:
        raise PageError(404, _("The site does not have the file of “{name}”.", name=name[:200]))
    if not name.lower().endswith(EXTENSIONS[media_type]):
        name += EXTENSIONS[media_type][0]
    return _send(visit, path, media_type, checksum, name)


def send_preview(visit: Visit, checksum: str, kind: str) -> Response:
    page = visit.number("page")
    if kind not in SIDES or page > len(page_sizes(visit, checksum)):
        raise PageError(404)
    try:
        path = store_of(visit).preview(checksum, page, kind)
    except BadFileError as error:
        raise PageError(404, error.text) from None
    return _send(visit, path, "image/jpeg", f"{checksum}-{page}-{kind}", None)


def _send(visit: Visit, path: Path, media_type: str, tag: str, name: str | None) -> Response:
    # The content never changes, but who may have it does, so caches must ask each time.
    headers = {"ETag": f'"{tag}"', "Cache-Control": "no-cache", "Content-Security-Policy": _POLICY}
    if visit.is_fresh(headers["ETag"]):
        return Response(status_code=304, headers=headers)
    return FileResponse(
        path, 200, headers, media_type, filename=name, content_disposition_type="inline"
    )
