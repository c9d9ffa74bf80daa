"""The home page and the page on data quality: what the collection holds, and how completely."""

from dataclasses import dataclass, replace

from fastapi import APIRouter, Response

from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import key_of
from legajo.model.schema import Field, RecordType
from legajo.search.criteria import BLANK, Criteria
from legajo.search.finder import Counts
from legajo.search.schema import token
from legajo.web.charts import Segment, Series, draw
from legajo.web.dataset import record_counts
from legajo.web.displays import Display
from legajo.web.panels import address
from legajo.web.visit import READ, Visit, Visiting

router = APIRouter()
_FILLED_COLOUR, _BLANK_COLOUR, _OTHER_COLOUR = "#5f8f7d", "#e9e2d0", "#b9a9c0"


@router.api_route("/", methods=READ)
def home(visit: Visiting) -> Response:
    if visit.syntax():
        return visit.redirect(visit.urls.file(".well-known/void"), 303)
    browsing, counts = visit.site.browsing, record_counts(visit.graph, nameless=False)
    charted = {chart.type for chart in browsing.charts}
    return visit.page(
        "home.html",
        counts={k: n for k, n in counts.items() if k in browsing.main_types or k in charted},
        drawings=[drawing for chart in browsing.charts if (drawing := draw(visit, chart))],
        paragraphs=[
            p for p in visit.words(visit.site.settings.introduction).split("\n\n") if p.strip()
        ],
    )


@dataclass(frozen=True)
class FieldQuality:
    field: Field
    href: str | None
    segments: list[Segment]


@router.api_route("/quality", methods=READ)
def quality(visit: Visiting) -> Response:
    counts = record_counts(visit.graph)
    name = visit.request.query_params.get("type")
    kind = visit.model.record_type(name) if name else next(iter(counts), None)
    series, rows = _quality(visit, kind, counts.get(kind, 0)) if kind else ([], [])
    return visit.page("quality.html", counts=counts, type=kind, series=series, rows=rows)


def _quality(visit: Visit, kind: RecordType, total: int) -> tuple[list[Series], list[FieldQuality]]:
    display, finder = Display(visit), visit.graph.finder
    fields = [
        f for f in kind.fields.values() if not (f.private or f.generated or f.path == LG.invented)
    ]

    every = Criteria(type=kind, nameless=kind.name_status_path is not None)

    def count() -> Counts:
        # A repeatable field may have both values and statuses, so blanks cannot be deduced.
        blanks = {
            f"{f.key}:{BLANK}": finder.count(replace(every, has=((f, BLANK),))) for f in fields
        }
        return finder.presence(every) | blanks

    counts = visit.graph.snapshot.memo((quality, kind), count)
    statuses = [s for s in visit.model.concepts if any(s in field.statuses for field in fields)]
    series = [
        Series("", visit.words(_("Filled")), _FILLED_COLOUR),
        *(
            Series(key_of(s), display.status(s).text, display.colour(token(s)) or _OTHER_COLOUR)
            for s in statuses
        ),
        Series(BLANK, visit.words(_("Blank")), _BLANK_COLOUR),
    ]
    rows = []
    for field in fields:
        found = [counts.get(f"{field.key}:{one.name}".rstrip(":"), 0) for one in series]
        scale = 100 / (max(total, sum(found)) or 1)
        segments = [
            Segment(
                one,
                n,
                address(visit, replace(every, has=((field, one.name),))),
                sum(found[:i]) * scale,
                n * scale,
            )
            for i, (one, n) in enumerate(zip(series, found, strict=True))
        ]
        rows.append(FieldQuality(field, display.definition(field.path), segments))
    return series, rows
