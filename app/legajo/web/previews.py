"""The small page that a reconciliation client shows, in a frame, beside a candidate."""

from fastapi import Response

from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.schema import RecordType, TermList
from legajo.model.terms import Term
from legajo.reconciling.entities import Entities
from legajo.search.criteria import Criteria
from legajo.search.schema import token
from legajo.web.displays import Display, Row, Shown
from legajo.web.visit import Visit

# Any client may frame it: it has no script, form or link to be tricked into using.
_POLICY = "default-src 'none'; style-src 'self'; font-src 'self'; img-src 'self'; base-uri 'none'"
_MOST_ROWS = 5
_MOST_VALUES = 4
_MOST_MENTIONS = 2
# The heading already shows these.
_IN_HEADING = (LG.invented, LG.birthYear, LG.deathYear)


def preview(visit: Visit, entities: Entities, term: Term) -> Response:
    kind, record = entities.type_of(term), visit.graph.record(term)
    name = entities.name(term)
    if isinstance(kind, RecordType) and record:
        mentions = _mentions(visit, entities, term)
        rows = _fields(visit, kind, record)[: _MOST_ROWS - 2 * len(mentions)] + mentions
    else:
        spellings = entities.spellings(kind).get(term, ()) if isinstance(kind, TermList) else ()
        others = [Shown(text) for text in dict.fromkeys(spellings) if text != name]
        rows = [Row(visit.words(_("Other labels")), None, others)] if others else []
    response = visit.page(
        "preview.html",
        name=name,
        type=kind,
        is_invented=entities.is_invented(term),
        rows=rows,
        most_values=_MOST_VALUES,
    )
    response.headers["Content-Security-Policy"] = _POLICY
    return response


def _fields(visit: Visit, kind: RecordType, record: Record) -> list[Row]:
    display = Display(visit)
    summing_up = [
        f.route[0].fields[0] for f in visit.site.browsing.facets[kind].values() if f.summary
    ]
    telling = [*kind.keys, *kind.other_keys, *summing_up]
    rows = []
    for field in dict.fromkeys([*telling, *kind.fields.values()]):
        if field.generated or field.owns or field.prose or field.path in _IN_HEADING:
            continue
        values = display.values(record, field)
        if any(not record.label.startswith(value.text) for value in values):
            rows.append(Row(visit.words(field.labels), None, values))
    return rows


def _mentions(visit: Visit, entities: Entities, term: Term) -> list[Row]:
    """Where it appears is what best tells one namesake from another."""
    if owner := visit.graph.owner(term):
        return [
            Row(visit.words(_("Part of")), None, [Shown(entities.name(owner), style="mention")])
        ]
    total, hits = visit.graph.finder.hits(Criteria(about=(token(term),)), 0, _MOST_MENTIONS)
    shown = [Shown(hit.label, style="mention") for hit in hits]
    return [Row(visit.words(_("Mentions ({count})", count=total)), None, shown)] if shown else []
