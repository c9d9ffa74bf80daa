"""`/search`: a page, JSON, or a sheet to download."""

import json
from dataclasses import replace

from fastapi import APIRouter, Response

from legajo.catalogue.names import with_spellings
from legajo.errors import UsageError
from legajo.i18n import Text, _
from legajo.model.terms import absolute
from legajo.search.criteria import Criteria, read_criteria, sort_orders
from legajo.search.equivalent import QueryWriter
from legajo.web.downloads import download
from legajo.web.negotiation import HTML, best_type
from legajo.web.panels import Panel, address, applied_filters, panels
from legajo.web.results import Result, page_of_results
from legajo.web.visit import READ, Visit, Visiting

router = APIRouter()
HITS_PER_PAGE = 20
_JSON = "application/json"
_ORDERS = {"": _("Relevance"), "label": _("Title"), "date": _("Oldest"), "-date": _("Newest")}


@router.api_route("/search", methods=READ)
def search(visit: Visiting) -> Response:
    site, parameters = visit.site, visit.request.query_params
    criteria = read_criteria(site.model, site.browsing, parameters.multi_items())
    criteria = with_spellings(site, visit.graph.snapshot, criteria)
    wanted = parameters.get("format") or (
        "json" if best_type(visit.accept, (HTML, _JSON)) == _JSON else "html"
    )
    if wanted in ("csv", "xlsx"):
        return download(visit, criteria, wanted)
    if wanted not in ("html", "json"):
        raise UsageError(
            _("“{value}” is not a possible value of {name}.", value=wanted[:40], name="format")
        )

    page = visit.number("page")
    total, results = page_of_results(visit, criteria, page, HITS_PER_PAGE)
    counts = visit.graph.finder.types(criteria)
    types = [
        k
        for k in site.model.types.values()
        if k is criteria.type or (k in site.browsing.main_types and k.slug in counts)
    ]
    query = QueryWriter(site.model, site.browsing, site.base, site.prefixes, visit.language).write(
        criteria
    )
    if wanted == "json":
        facets = {
            "type": [
                {"value": k.slug, "label": visit.words(k.plural), "count": counts.get(k.slug, 0)}
                for k in types
            ]
        }
        facets |= {panel.facet.name: _panel_json(panel) for panel in panels(visit, criteria)}
        hits = [_hit_json(result, site.base) for result in results]
        answer = {"total": total, "page": page, "hits": hits, "facets": facets, "sparql": query}
        return visit.respond(
            json.dumps(answer, ensure_ascii=False).encode(errors="replace"),
            _JSON,
            vary="Accept, Accept-Language",
        )

    general = criteria.general()
    # With no type chosen, the facets are those of the first type found, and choose it.
    faceted = criteria if criteria.type or not types else replace(criteria, type=types[0])
    return visit.page(
        "search.html",
        criteria=criteria,
        total=total,
        results=results,
        first=(page - 1) * HITS_PER_PAGE + 1,
        everything=(
            address(visit, general),
            sum(counts.get(k.slug, 0) for k in site.browsing.main_types),
        ),
        tabs=[(k, address(visit, replace(general, type=k)), counts.get(k.slug, 0)) for k in types],
        faceted=faceted.type,
        panels=panels(visit, faceted),
        filters=applied_filters(visit, criteria),
        orders=_orders(visit, criteria),
        downloads={name: address(visit, criteria, format=name) for name in ("csv", "xlsx")},
        sparql=visit.urls.path("sparql", [("query", query)]),
        previous=address(visit, criteria, page=page - 1) if page > 1 else None,
        next=address(visit, criteria, page=page + 1) if page * HITS_PER_PAGE < total else None,
    )


def _orders(visit: Visit, criteria: Criteria) -> list[tuple[Text, str, bool]]:
    names = [""] * bool(criteria.phrases) + sort_orders(criteria.type, visit.site.browsing)
    fields = criteria.type.by_key if criteria.type else {}
    return [
        (
            _ORDERS.get(name) or fields[name].labels,
            address(visit, replace(criteria, sort=name)),
            name == (criteria.sort or names[0]),
        )
        for name in names
    ]


def _hit_json(result: Result, base: str) -> dict[str, object]:
    passages = [
        {
            "field": field,
            "text": "".join(text for text, _marked in pieces),
            "matches": [text for text, marked in pieces if marked],
        }
        for field, pieces in result.passages
    ]
    return {
        "uri": absolute(result.id, base),
        "label": result.label,
        "type": result.type.slug,
        "passages": passages,
    }


def _panel_json(panel: Panel) -> list[dict[str, object]]:
    choices = (*(bar for bar in panel.bars if bar.count), *panel.choices)
    return [{"value": c.value, "label": c.shown.text, "count": c.count} for c in choices]
