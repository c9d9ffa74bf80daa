"""`/api/`: making, changing and deleting records as JSON."""

import json
import re
from decimal import Decimal, InvalidOperation

from fastapi import APIRouter, Response

from legajo.catalogue.removal import delete
from legajo.catalogue.view import View
from legajo.editing.documents import Document, name_of
from legajo.editing.encoding import Decoder, Json, encode, encode_problem
from legajo.editing.problems import Problem
from legajo.editing.saving import ANY_VERSION, Editor, Intent, StaleError, current
from legajo.i18n import _
from legajo.model.schema import RecordType
from legajo.web.api import RECORD, address, as_bytes, etag, live
from legajo.web.desk.access import DeskVisit, Editing
from legajo.web.desk.editors import Saving, record_type
from legajo.web.openapi import JSON, LONGEST_WHY, MERGE_PATCH
from legajo.web.visit import DetourError, PageError, Visit

router = APIRouter()
_STALE = _("The record has changed since you read it. Read it again, and use its new ETag.")


@router.post("/api/records/{slug}")
def create(slug: str, visit: Editing, editor: Saving) -> Response:
    document = _sent(visit, record_type(visit, slug))
    try:
        return _save(visit, editor, document, None)
    except StaleError:
        raise PageError(409, _("A record with this id already exists.")) from None


@router.put(RECORD)
@router.patch(RECORD)
def update(slug: str, visit: Editing, editor: Saving) -> Response:
    with visit.site.journal() as journal:
        identifier = live(visit, View(visit.model, journal)).id
    versions = _versions(visit)
    document = _sent(visit, record_type(visit, slug))
    if document.id not in (None, identifier):
        text = _("The id {name} cannot be used here.", name=name_of(document.id or ""))
        return _refusal(visit, [Problem((), text, "identifier")])
    document.id = identifier
    try:
        return _save(visit, editor, document, versions)
    except StaleError:
        raise PageError(412, _STALE) from None


@router.delete(RECORD)
def remove(visit: Editing, _editor: Saving) -> Response:
    why, dry_run = _options(visit)
    with visit.site.writing() as journal:
        change = visit.site.change(journal)
        try:
            record = current(change, live(visit, change).id, _versions(visit))
        except StaleError:
            raise PageError(412, _STALE) from None
        delete(change, record, visit.site.base)
        if refusals := change.prepare().violations:
            raise PageError(409, refusals[0].message)
        if not dry_run:
            change.commit(visit.user.name, why)
    return Response(status_code=204)


def _versions(visit: Visit) -> list[str]:
    """An ETag is a version and a hash of the text, which also moves with others' labels."""
    header = ",".join(visit.request.headers.getlist("if-match")).strip()
    if not header:
        raise PageError(428, _("Send the record’s ETag in an If-Match header."))
    return [header] if header == ANY_VERSION else re.findall(r'"([0-9a-f]+)-', header)


def _options(visit: Visit) -> tuple[str, bool]:
    why = visit.request.query_params.get("why", "")
    dry_run = visit.request.query_params.get("dry-run", "false")
    if dry_run not in ("true", "false"):
        text = _("“{name}” must be one of {allowed}.", name="dry-run", allowed=("true", "false"))
        raise PageError(400, text)
    if len(why) > LONGEST_WHY:
        raise PageError(
            400, _("“{field}” takes at most {limit} characters.", field="why", limit=LONGEST_WHY)
        )
    return " ".join(why.split()), dry_run == "true"


def _sent(visit: DeskVisit, kind: RecordType) -> Document:
    media_type = visit.request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type not in (JSON, MERGE_PATCH):
        raise PageError(415, _("Send the record as {type}.", type=JSON))
    try:
        data = json.loads(visit.body, parse_float=Decimal, parse_int=Decimal)
        # Half a surrogate pair is JSON, but is not text.
        json.dumps(data, ensure_ascii=False, default=str).encode()
    except (ValueError, InvalidOperation, RecursionError) as error:
        raise PageError(400, _("What was sent cannot be read: {error}", error=error)) from None
    decoder = Decoder(visit.model, visit.site.base)
    document = decoder.decode(kind, data)
    if decoder.problems:
        raise DetourError(_refusal(visit, decoder.problems))
    return document


def _save(
    visit: DeskVisit, editor: Editor, document: Document, versions: list[str] | None
) -> Response:
    why, dry_run = _options(visit)
    whole = visit.request.method == "PUT"
    intent = Intent(visit.user.name, why, visit.language, versions, whole, dry_run=dry_run)
    saved = editor.save(document, intent)
    if saved.document is None or saved.document.id is None:
        return _refusal(visit, saved.problems)
    record = encode(saved.document, visit.site.base, saved.owners)
    data = {
        "record": record,
        "changed": saved.changed,
        "problems": _problems(visit, saved.problems),
    }
    headers = {} if dry_run else {"ETag": etag(saved.version, as_bytes(record))}
    if is_new := versions is None and not dry_run:
        headers["Location"] = visit.urls.absolute(address(visit, saved.document.id))
    return Response(as_bytes(data), 201 if is_new else 200, headers, JSON)


def _language(visit: Visit) -> str:
    """As with other errors, a program that names no language is told in English."""
    return visit.language if "accept-language" in visit.request.headers else "en"


def _problems(visit: Visit, problems: list[Problem]) -> list[Json]:
    language = _language(visit)
    return [encode_problem(problem, visit.site.base, language) for problem in problems]


def _refusal(visit: Visit, problems: list[Problem]) -> Response:
    error = _("The record breaks a rule, so nothing was saved.").render(_language(visit))
    return Response(
        as_bytes({"error": error, "problems": _problems(visit, problems)}), 422, None, JSON
    )
