"""`/edit/lists`: the open lists, and the terms that the team adds to them."""

from fastapi import APIRouter, Response

from legajo.editing.open_lists import LONGEST_LABEL, members, save_term
from legajo.errors import BadValueError, RefusedError
from legajo.i18n import LANGUAGES, Text, _
from legajo.model.record import key_of
from legajo.model.schema import TermList
from legajo.model.terms import fold
from legajo.search.words import sort_key
from legajo.web.desk.access import DeskVisit, Editing
from legajo.web.desk.curating import curating
from legajo.web.visit import LANGUAGE_NAMES, READ, PageError

router = APIRouter()
_TERMS_PER_PAGE = 100
_OWN_TERMS = (
    "SELECT count(*) FROM current JOIN revision ON revision.id = current.revision "
    "WHERE current.record > ?1 || '/' AND current.record < ?1 || '0' AND turtle IS NOT NULL"
)


def _open_lists(visit: DeskVisit) -> dict[str, TermList]:
    lists = sorted(visit.model.lists.values(), key=lambda own: sort_key(visit.words(own.labels)))
    return {key_of(terms.id): terms for terms in lists if terms.is_open}


def _named(visit: DeskVisit, name: str) -> TermList:
    if terms := _open_lists(visit).get(name):
        return terms
    raise PageError(404)


@router.api_route("/edit/lists", methods=READ)
def open_lists(visit: Editing) -> Response:
    with curating(visit) as desk:
        rows = [
            (name, terms, next(desk.view.journal.select(_OWN_TERMS, terms.id[:-1]))[0])
            for name, terms in _open_lists(visit).items()
        ]
        return desk.page("term-lists.html", rows=rows)


@router.api_route("/edit/lists/{name}", methods=READ)
def one_list(name: str, visit: Editing) -> Response:
    return _list_page(visit, name, visit.request.query_params.get("term", ""))


@router.post("/edit/lists/{name}")
def save(name: str, visit: Editing) -> Response:
    terms, key = _named(visit, name), visit.field("term")
    identifier = f"{terms.id[:-1]}/{key}>" if key else None
    given = {tag: visit.field(tag) for tag in LANGUAGES}
    try:
        labels = save_term(visit.site, terms, identifier, given, visit.user.name)
    except (RefusedError, BadValueError) as error:
        return _list_page(visit, name, key, error.text, given)
    message = _("“{text}” is in the list.", text=labels)
    return visit.done(visit.urls.path(f"edit/lists/{name}"), message)


def _list_page(
    visit: DeskVisit, name: str, key: str, refusal: Text = "", typed: dict[str, str] | None = None
) -> Response:
    terms, page = _named(visit, name), visit.number("page")
    text = visit.request.query_params.get("q", "")
    with curating(visit) as desk:
        every = members(desk.view, terms)
        edited = next((m for m in every if m.record and key_of(m.id) == key), None)
        if typed is None:
            # An import knows no language for the terms that it adds.
            labels = edited.labels if edited else {}
            typed = {visit.site.settings.language: labels.get("", ""), **labels}
        found = [m for m in every if fold(text) in " ".join(map(fold, m.labels.values()))]
        found.sort(key=lambda member: sort_key(visit.words(member.labels)))
        shown = found[(page - 1) * _TERMS_PER_PAGE : page * _TERMS_PER_PAGE]
        return desk.page(
            "term-list.html",
            409 if refusal else 200,
            name=name,
            terms=terms,
            members=[(key_of(member.id), member) for member in shown],
            is_long=len(every) > _TERMS_PER_PAGE // 4,
            text=text,
            edited=key if edited else "",
            typed=typed,
            tongues=LANGUAGE_NAMES,
            longest=LONGEST_LABEL,
            refusal=refusal,
            pages=desk.paged(page, _TERMS_PER_PAGE, len(found)),
        )
