"""Uploading scans. Until a public record carries its reference, a file is the team's alone."""

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from legajo.errors import BadFileError
from legajo.i18n import _
from legajo.values.kinds.scans import Scan, write_scan
from legajo.web.desk.access import Editing
from legajo.web.files import send_original, send_preview, store_of
from legajo.web.visit import READ, PageError

router = APIRouter()
_UPLOAD = {
    "type": "object",
    "required": ["file"],
    "properties": {"file": {"type": "string", "format": "binary"}},
}


@router.post(
    "/api/scans",
    status_code=201,
    summary="Store a scan",
    openapi_extra={"requestBody": {"content": {"multipart/form-data": {"schema": _UPLOAD}}}},
)
def upload(visit: Editing) -> Response:
    """Answers with the `reference` to put among a record's scans."""
    files = visit.uploads("file")
    if len(files) != 1:
        raise PageError(400, _("Send one file, in a multipart field called “file”."))
    try:
        part = store_of(visit).keep(files[0].file, files[0].filename or "")
    except BadFileError as error:
        raise PageError(422, error.text) from None
    scan = Scan.of(part)
    url = visit.urls.file(f"edit/scans/{scan.checksum}")
    answer = {
        "reference": write_scan(part),
        "name": scan.name,
        "sha256": scan.checksum,
        "media_type": scan.media_type,
        "size": scan.size,
        "url": url,
        "thumbnail": f"{url}/thumbnail",
    }
    return JSONResponse(answer, 201, {"Location": visit.urls.absolute(url)})


@router.api_route("/edit/scans/{checksum}", methods=READ)
def original(checksum: str, visit: Editing) -> Response:
    return send_original(visit, checksum, checksum[:12])


@router.api_route("/edit/scans/{checksum}/{kind}", methods=READ)
def preview(checksum: str, kind: str, visit: Editing) -> Response:
    return send_preview(visit, checksum, kind)
