"""`/oai`: OAI-PMH 2.0, by GET or POST."""

import logging
from functools import partial
from urllib.parse import parse_qsl

import anyio
from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from legajo.errors import ProfileError
from legajo.oai.datestamps import BusyError
from legajo.oai.provider import Provider
from legajo.web.published import Published
from legajo.web.visit import READ, Visit, Visiting

router = APIRouter()
_log = logging.getLogger(__name__)
_MOST_BYTES = 16_384


@router.api_route("/oai", methods=[*READ, "POST"])
async def oai(visit: Visiting) -> Response:
    request = visit.request
    query = bytearray(request.scope["query_string"])
    if request.method == "POST":
        query += b"&"
        async for chunk in request.stream():
            query += chunk
            if len(query) > _MOST_BYTES:
                return PlainTextResponse("The request is longer than 16 KB.\n", 413)
    pairs = parse_qsl(query.decode(errors="replace"), keep_blank_values=True)
    limiter = request.app.state.harvest_threads
    return await anyio.to_thread.run_sync(_answer, visit, pairs, limiter=limiter)


def _answer(visit: Visit, pairs: list[tuple[str, str]]) -> Response:
    address = visit.urls.absolute(visit.urls.file("oai"))
    try:
        body = Provider(visit.site, address, partial(Published, visit.site)).answer(pairs)
    except BusyError:
        text = "Recent changes are being dated. Ask again.\n"
        return PlainTextResponse(text, 503, {"Retry-After": "1"})
    except ProfileError as error:
        # Its text names files of the server.
        _log.error("%s", error)
        return PlainTextResponse("The site's oai.toml has a mistake; see its log.\n", 500)
    return Response(body, media_type="text/xml", headers={"Cache-Control": "no-cache"})
