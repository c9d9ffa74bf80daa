"""`/edit/search`: the public search, and beside it what only the team can find."""

import tantivy
from fastapi import APIRouter, Response

from legajo.catalogue.names import with_spellings
from legajo.catalogue.removal import family
from legajo.model.record import Record
from legajo.model.schema import RecordType
from legajo.model.terms import Term
from legajo.search.criteria import Criteria, read_criteria
from legajo.search.documents import FIELD_MARK
from legajo.search.finder import Hit
from legajo.search.words import Phrase, spans
from legajo.web.desk.access import DeskVisit, Editing
from legajo.web.desk.curating import Curating, record_name
from legajo.web.desk.worklists import reading, refresh
from legajo.web.results import Result, marked, page_of_results, passages_of
from legajo.web.visit import READ
from legajo.worklists import texts
from legajo.worklists.index import open_index
from legajo.worklists.reading import Reader

router = APIRouter()
_HITS_PER_PAGE = 20


def _criteria(visit: DeskVisit, text: str, slug: str) -> Criteria:
    site, given = visit.site, [("q", text), ("type", slug), ("nameless", "yes" * bool(text))]
    return with_spellings(
        site, visit.graph.snapshot, read_criteria(site.model, site.browsing, given)
    )


def _named(desk: Curating, text: str, kind: RecordType | None) -> list[Record]:
    """The record whose key or address the text is."""
    site = desk.visit.site
    slugs = [kind.slug] if kind else site.model.types
    names = dict.fromkeys(
        [site.identifier(record_name(text)), *(f"<id/{slug}/{text}>" for slug in slugs)]
    )
    found = filter(None, map(desk.view.get, names))
    return [record for record in found if kind is None or record.cls == kind.cls]


def look_up(desk: Curating, text: str, kind: RecordType, limit: int) -> list[Term]:
    """A few records of one type, drafts included."""
    visit = desk.visit
    criteria = _criteria(visit, text, kind.slug)
    refresh(visit)
    with open_index(visit.site) as db:
        _total, private = Reader(db, desk.view).find(criteria.phrases, kind, 0, limit)
    _total, public = visit.graph.finder.hits(criteria, 0, limit)
    named = [record.id for record in _named(desk, text, kind)]
    return list(dict.fromkeys([*named, *(hit.id for hit in public), *private]))


@router.api_route("/edit/search", methods=READ)
def team_search(visit: Editing) -> Response:
    given = visit.request.query_params
    criteria = _criteria(visit, given.get("q", ""), given.get("type", ""))
    page, private_page = visit.number("page"), visit.number("private-page")
    total, results = page_of_results(visit, criteria, page, _HITS_PER_PAGE)
    errand = refresh(visit)
    with reading(visit) as (desk, reader):
        offset = (private_page - 1) * _HITS_PER_PAGE
        private_total, found = reader.find(criteria.phrases, criteria.type, offset, _HITS_PER_PAGE)
        records = filter(None, map(desk.view.get, found))
        return desk.page(
            "find.html",
            errand=errand,
            criteria=criteria,
            kinds=[k for k in visit.model.types.values() if not k.owned_through],
            named=_named(desk, criteria.text, criteria.type),
            private=[_result(desk, record, criteria.phrases) for record in records],
            private_total=private_total,
            private_pages=desk.paged(private_page, _HITS_PER_PAGE, private_total, "private-page"),
            results=results,
            total=total,
            pages=desk.paged(page, _HITS_PER_PAGE, total),
        )


def _result(desk: Curating, record: Record, wanted: list[Phrase]) -> Result:
    own = sorted(texts.passages(desk.view, family(desk.view, record)), key=lambda p: -p.is_private)
    stored = [FIELD_MARK.join([passage.field.shape, *passage.texts]) for passage in own]
    hit = Hit(record.id, record.label, tantivy.Document(), stored)
    found = spans(record.label, wanted)
    missing = [phrase for phrase in wanted if all(phrase != span[2] for span in found)]
    return Result(
        record.id,
        desk.view.model.by_class[record.cls],
        record.label,
        marked(record.label, found, 0, len(record.label)),
        [],
        passages_of(desk.visit, hit, missing),
    )
