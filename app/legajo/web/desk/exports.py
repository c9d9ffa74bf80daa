"""`/edit/export` and `/edit/template.xlsx`: `legajo export` and `legajo template`, in a browser."""

import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator
from typing import BinaryIO, cast

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from legajo.discovery import offered
from legajo.errors import RefusedError, UsageError
from legajo.exporting.service import exporting
from legajo.exporting.template import write_template
from legajo.formats.rdf import SYNTAXES
from legajo.i18n import LANGUAGES, Text, _
from legajo.web.desk.access import DeskVisit, Editing
from legajo.web.visit import READ, PageError

router = APIRouter()
_TITLES = {
    "xlsx": "Excel (XLSX)",
    "csv": "CSV",
    **{syntax.name: f"RDF: {syntax.title}" for syntax in SYNTAXES},
    "marcxml": "MARCXML",
}
_OTHER_TITLES = {"dspace-csv": "DSpace CSV", "bibtex": "BibTeX"}
# A whole export keeps a core busy for as long as it takes.
_EXPORTING = threading.BoundedSemaphore(2)


def _formats() -> dict[str, str]:
    others = (
        name for writers in offered("legajo.exporting.writers", "WRITERS") for name in writers
    )
    return _TITLES | {name: _OTHER_TITLES.get(name, name.upper()) for name in others}


@router.api_route("/edit/export", methods=READ)
def export(visit: Editing) -> Response:
    asked = visit.request.query_params
    if "format" not in asked:
        return _page(visit)
    if asked["format"] not in _formats():
        raise PageError(404)
    name = ""

    def write(file: BinaryIO) -> None:
        nonlocal name
        with exporting(
            visit.site,
            asked["format"],
            record_type=asked.get("type") or None,
            private=bool(asked.get("private")),
            language=_language(visit),
        ) as documents:
            if not documents:
                raise RefusedError(_("The site has no records that this format can hold."))
            name = f"{asked['format']}.zip" if documents[1:] else documents[0].name
            if not documents[1:]:
                return documents[0].write(file)
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                for document in documents:
                    with archive.open(document.name, "w", force_zip64=True) as member:
                        document.write(cast("BinaryIO", member))
        return None

    try:
        response = _download(visit, write)
    except (RefusedError, UsageError) as error:
        return _page(visit, 422, error.text)
    return _named(response, f"private-{name}" if asked.get("private") else name)


@router.api_route("/edit/template.xlsx", methods=READ)
def template(visit: Editing) -> Response:
    slug = visit.request.query_params.get("type")
    only = visit.model.record_type(slug) if slug else None
    response = _download(visit, lambda f: write_template(visit.model, only, _language(visit), f))
    return _named(response, f"{only.slug if only else 'template'}.xlsx")


def _language(visit: DeskVisit) -> str:
    asked = visit.request.query_params.get("headings", "")
    return asked if asked in LANGUAGES else visit.language


def _page(visit: DeskVisit, status: int = 200, problem: Text = "") -> Response:
    return visit.page(
        "desk/export.html",
        status,
        offered=_formats(),
        types=visit.model.types,
        asked=visit.request.query_params,
        problem=problem,
    )


def _download(visit: DeskVisit, write: Callable[[BinaryIO], None]) -> Response:
    """Written whole first, so that a failure is an error and not a truncated file."""
    if not _EXPORTING.acquire(blocking=False):
        raise PageError(503, _("Other exports are being made. Try again shortly."))
    try:
        file = tempfile.TemporaryFile(dir=visit.site.folder / "stores")  # noqa: SIM115
        try:
            write(file)
        except BaseException:
            file.close()
            raise
    finally:
        _EXPORTING.release()
    headers = {"Content-Length": str(file.seek(0, 2))}
    return StreamingResponse(_chunks(file), 200, headers, "application/octet-stream")


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(1 << 20):
            yield chunk


def _named(response: Response, name: str) -> Response:
    plain = "".join(c if c.isascii() and (c.isalnum() or c in ".-") else "_" for c in name)
    response.headers["Content-Disposition"] = f'attachment; filename="{plain}"'
    return response
