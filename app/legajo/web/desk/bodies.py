"""Reading what a request sends, within limits."""

from collections.abc import AsyncGenerator
from urllib.parse import parse_qsl

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from legajo.i18n import _
from legajo.web.visit import PageError, Visit

MEGABYTE = 1 << 20
# Of a form's text or a JSON document; and of anything at all from someone unknown.
_TEXT_MB, _STRANGER_MB = 16, 2
_MOST_FIELDS = 50_000
_MOST_FILES = 500


async def read_body(visit: Visit) -> tuple[FormData, bytes]:
    """A form, or else the bytes. Files beyond a megabyte wait on disk; close the form after."""
    headers, settings = visit.request.headers, visit.site.settings
    kind = headers.get("content-type", "").partition(";")[0].strip().lower()
    # Someone whose session has just ended is no stranger.
    is_known = await run_in_threadpool(lambda: visit.user or visit.session)
    text_mb = _TEXT_MB if is_known else _STRANGER_MB
    try:
        if kind == "multipart/form-data":
            files_mb = max(settings.scan_mb, settings.upload_mb) if is_known else 0
            parts = MultiPartParser(
                headers,
                _limited(visit, files_mb + text_mb, stated_mb=files_mb or text_mb),
                max_files=_MOST_FILES,
                max_fields=_MOST_FIELDS,
                max_part_size=text_mb * MEGABYTE,
            )
            return await parts.parse(), b""
        body = b"".join([chunk async for chunk in _limited(visit, text_mb, stated_mb=text_mb)])
        if kind == "application/x-www-form-urlencoded":
            return await run_in_threadpool(_fields, body), b""
        return FormData(), body
    except (MultiPartException, ClientDisconnect, ValueError) as error:
        problem = _("What was sent cannot be read: {error}", error=error)
        raise PageError(400, problem) from None


def _fields(body: bytes) -> FormData:
    text = body.decode(errors="replace")
    return FormData([*parse_qsl(text, keep_blank_values=True, max_num_fields=_MOST_FIELDS)])


async def _limited(visit: Visit, most_mb: int, stated_mb: int) -> AsyncGenerator[bytes, None]:
    left = most_mb * MEGABYTE
    too_large = PageError(413, _("At most {size} MB can be sent at once.", size=stated_mb))
    declared = visit.request.headers.get("content-length", "")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > left):
        raise too_large
    async for chunk in visit.request.stream():
        left -= len(chunk)
        if left < 0:
            raise too_large
        yield chunk
