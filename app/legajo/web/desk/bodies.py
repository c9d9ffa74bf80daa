"""Reading what a request sends, within limits."""

from collections.abc import AsyncGenerator

from fastapi import Request
from starlette.datastructures import FormData
from starlette.formparsers import FormParser, MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from legajo.i18n import _
from legajo.web.visit import PageError

MEGABYTE = 1 << 20
# Of a form's text, or of a JSON document.
TEXT_MB = 16
MOST_FIELDS = 50_000
MOST_FILES = 500


async def read_body(request: Request, files_mb: int) -> tuple[FormData, bytes]:
    """A form, or else the bytes. Files beyond a megabyte wait on disk; close the form after."""
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    text = TEXT_MB * MEGABYTE
    try:
        if kind == "multipart/form-data":
            parts = MultiPartParser(
                request.headers,
                _limited(request, files_mb, allowance=text),
                max_files=MOST_FILES,
                max_fields=MOST_FIELDS,
                max_part_size=text,
            )
            return await parts.parse(), b""
        stream = _limited(request, TEXT_MB)
        if kind == "application/x-www-form-urlencoded":
            fields = FormParser(request.headers, stream, max_fields=MOST_FIELDS, max_part_size=text)
            return await fields.parse(), b""
        return FormData(), b"".join([chunk async for chunk in stream])
    except (MultiPartException, ClientDisconnect, ValueError) as error:
        problem = _("What was sent cannot be read: {error}", error=error)
        raise PageError(400, problem) from None


async def _limited(
    request: Request, megabytes: int, allowance: int = 0
) -> AsyncGenerator[bytes, None]:
    left = megabytes * MEGABYTE + allowance
    too_large = PageError(
        413, _("At most {size} MB can be sent at once.", size=megabytes or TEXT_MB)
    )
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > left):
        raise too_large
    async for chunk in request.stream():
        left -= len(chunk)
        if left < 0:
            raise too_large
        yield chunk
