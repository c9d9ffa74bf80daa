"""What a form's script asks for while someone types: look-ahead, readings and new parts."""

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from legajo.catalogue.view import View
from legajo.editing.documents import DEEPEST, Reader, Slot
from legajo.editing.problems import Problem
from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.model.namespaces import FOAF
from legajo.model.schema import Field, RecordType, Structure
from legajo.web.desk.access import Editing
from legajo.web.desk.controls import address_of
from legajo.web.desk.editors import Looking, record_type
from legajo.web.desk.layout import Box, Layout
from legajo.web.desk.offers import additions, option
from legajo.web.desk.readings import Readings
from legajo.web.prose import formatted
from legajo.web.visit import READ, PageError, Visit

router = APIRouter()
_MOST_NAMESAKES = 3


@router.api_route("/edit/look-ahead/{holder}/{key}", methods=READ)
def look_ahead(holder: str, key: str, visit: Editing, editor: Looking) -> Response:
    _structure, own = _field(visit, holder, key)
    text = visit.request.query_params.get("q", "")
    with visit.site.journal() as journal:
        view = View(visit.model, journal)
        if own.terms:
            found = editor.lookahead.terms(view, own, text, visit.language)
        else:
            found = editor.lookahead.records(view, own.targets, text)
    is_listed = own.terms and any(c.label.casefold() == text.strip().casefold() for c in found)
    new = additions(visit, own) if text.strip() and not is_listed else []
    return JSONResponse({"options": [*(option(visit, choice) for choice in found), *new]})


@router.post("/edit/reading/{holder}/{key}")
def reading(holder: str, key: str, visit: Editing, editor: Looking) -> Response:
    structure, own = _field(visit, holder, key)
    text = visit.field("text")
    if own.prose:
        return JSONResponse({"html": formatted(text)})
    with visit.site.journal() as journal:
        change = visit.site.change(journal)
        if own.path == FOAF.name and isinstance(structure, RecordType):
            found = editor.lookahead.records(change, (structure,), text)
            others = [c.label for c in found if c.id != f"<id/{visit.field('id')}>"]
            note = _("Already in the catalogue: {names}", names="; ".join(others[:_MOST_NAMESAKES]))
            return JSONResponse({"reading": visit.words(note) if others else ""})
        try:
            return JSONResponse({"reading": Readings(visit, change).of(own, text)})
        except BadValueError as error:
            problem = Problem((), error.text, error.rule, suggestion=error.suggestion)
            return JSONResponse({"problem": problem.message(visit.language)})


@router.api_route("/edit/part/{slug}", methods=READ)
def new_part(slug: str, visit: Editing) -> Response:
    """A blank part, to stand in a form under the name `at`."""
    kind = record_type(visit, slug)
    name = visit.request.query_params.get("at", "")
    if not 0 < name.count("/") < 2 * DEEPEST:
        raise PageError(400, _("Parts can be nested at most {count} deep.", count=DEEPEST))
    with visit.site.journal() as journal:
        change = visit.site.change(journal)
        document = Reader.of(change, visit.language).blank(kind)
        card = Layout(visit, change, ()).form(document, tuple(name.split("/")))
    return visit.page("desk/form-part.html", box=Box(name, Slot(inner=document), "", card=card))


def _field(visit: Visit, holder: str, key: str) -> tuple[Structure, Field]:
    for structure in visit.model.structures.values():
        if address_of(structure) == holder and key in structure.by_key:
            return structure, structure.by_key[key]
    raise PageError(404)
