"""`/reconcile`: the Reconciliation Service API's routes, as JSON or JSONP."""

import json
import re
from collections.abc import Callable
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from legajo.errors import UsageError
from legajo.i18n import _, render
from legajo.reconciling import batches, suggestions
from legajo.reconciling.answers import answer_batch
from legajo.reconciling.entities import Entities, Json
from legajo.reconciling.extension import extend, offered
from legajo.reconciling.manifest import manifest
from legajo.web.previews import preview
from legajo.web.visit import READ, PageError, Visit, Visiting

router = APIRouter()
Parameters = dict[str, str]
_CALLBACK = re.compile(r"(?=.{1,128}$)[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*", re.ASCII)
_FORM = "application/x-www-form-urlencoded"
_MOST_PARAMETERS = 50
# Escaping may triple a request's length.
_LONGEST_BODY = 3 * batches.MOST_BYTES + 1024


# Both are served, since a redirect would turn a client's POST into a GET.
@router.api_route("/reconcile", methods=[*READ, "POST"])
@router.api_route("/reconcile/", methods=[*READ, "POST"])
async def service(request: Request) -> Response:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > _LONGEST_BODY:
            break
    return await run_in_threadpool(_reply, Visit(request), _service, bytes(body))


@router.api_route("/reconcile/suggest/entity", methods=READ)
def suggest_entity(visit: Visiting) -> Response:
    return _reply(
        visit,
        lambda _visit, entities, asked: suggestions.suggest_entities(
            entities, _prefix(asked), entities.types.get(asked.get("type", "")), _cursor(asked)
        ),
    )


@router.api_route("/reconcile/suggest/type", methods=READ)
def suggest_type(visit: Visiting) -> Response:
    return _reply(
        visit,
        lambda _visit, entities, asked: suggestions.suggest_types(
            entities, _prefix(asked), _cursor(asked)
        ),
    )


@router.api_route("/reconcile/suggest/property", methods=READ)
def suggest_property(visit: Visiting) -> Response:
    return _reply(
        visit,
        lambda _visit, entities, asked: suggestions.suggest_properties(
            entities, _prefix(asked), entities.types.get(asked.get("type", "")), _cursor(asked)
        ),
    )


@router.api_route("/reconcile/properties", methods=READ)
def propose_properties(visit: Visiting) -> Response:
    return _reply(visit, _proposal)


@router.api_route("/reconcile/preview", methods=READ)
def entity_preview(visit: Visiting) -> Response:
    entities = Entities(visit.graph, visit.language)
    term = entities.find(batches.clean(visit.request.query_params.get("id", "")))
    if term is None:
        raise PageError(404)
    return preview(visit, entities, term)


def _service(visit: Visit, entities: Entities, asked: Parameters) -> Json:
    if "queries" in asked and "extend" not in asked:
        return answer_batch(entities, batches.read_queries(asked["queries"]))
    if "extend" in asked and "queries" not in asked:
        return extend(entities, batches.read_extension(asked["extend"]))
    if "queries" in asked or visit.request.method == "POST":
        raise UsageError(_("Send either “queries” or “extend”, as a form field."))
    return manifest(entities, visit.urls.absolute(visit.urls.root), visit.urls.language)


def _proposal(_visit: Visit, entities: Entities, asked: Parameters) -> Json:
    name, limit = asked.get("type", ""), _number(asked, "limit")
    found = offered(entities, entities.types.get(name))[: limit or None]
    return {"type": name, "properties": found} | ({"limit": limit} if limit else {})


def _prefix(asked: Parameters) -> str:
    # OpenRefine moves anything with a colon, such as a URI, out of the prefix.
    moved = re.fullmatch(r"\(all (.+)\)", asked.get("filter", ""))
    text = batches.clean(f"{asked.get('prefix', '')} {moved[1] if moved else ''}")
    if len(text) > batches.LONGEST_TEXT:
        raise batches.TooLargeError(
            _("A query or a value may have at most {most} characters.", most=batches.LONGEST_TEXT)
        )
    return text


def _cursor(asked: Parameters) -> int:
    return min(_number(asked, "cursor"), suggestions.DEEPEST)


def _number(asked: Parameters, name: str) -> int:
    return batches.read_count(asked.get(name) or 0, name)


def _reply(
    visit: Visit, answer: Callable[[Visit, Entities, Parameters], Json], body: bytes = b""
) -> Response:
    status, callback = 200, ""
    try:
        asked = dict(visit.request.query_params) | _form(visit, body)
        if asked.get("callback") and not _CALLBACK.fullmatch(asked["callback"]):
            raise UsageError(_("“callback” must be the name of a JavaScript function."))
        callback = asked.get("callback", "")
        data = answer(visit, Entities(visit.graph, visit.language), asked)
    except UsageError as error:
        status = 413 if isinstance(error, batches.TooLargeError) else 400
        chose = visit.urls.language or "accept-language" in visit.request.headers
        data = {"status": "error", "message": render(error.text, visit.language if chose else "en")}
    # Only ASCII, which is also safe as JavaScript.
    text = json.dumps(data, separators=(",", ":"))
    if callback:
        script = f"{callback}({text})".encode()
        return visit.respond(script, "text/javascript", status, "Accept-Language")
    return visit.respond(text.encode(), "application/json", status, "Accept-Language")


def _form(visit: Visit, body: bytes) -> Parameters:
    if len(body) > _LONGEST_BODY:
        raise batches.too_many_bytes()
    if body and not visit.request.headers.get("content-type", _FORM).lower().startswith(_FORM):
        raise UsageError(_("Send either “queries” or “extend”, as a form field."))
    try:
        return dict(
            parse_qsl(body.decode(), True, errors="strict", max_num_fields=_MOST_PARAMETERS)
        )
    except ValueError:
        raise UsageError(
            _("The form must be UTF-8, with at most {most} fields.", most=_MOST_PARAMETERS)
        ) from None
