"""A page of hits, with the passages that show why each was found."""

from dataclasses import dataclass
from functools import cache

from legajo.i18n import _
from legajo.model.record import slug_of
from legajo.model.schema import Field, Model, RecordType
from legajo.model.terms import Term
from legajo.search.criteria import Criteria
from legajo.search.finder import Hit
from legajo.search.schema import shape_mark
from legajo.search.words import Phrase, spans
from legajo.web.displays import Display, Shown
from legajo.web.prose import unmarked
from legajo.web.visit import PageError, Visit

DEEPEST_HIT = 1_000_000
_MOST_PASSAGES = 3
_CONTEXT = 70

# Stretches of text, each with whether it is highlighted.
Marked = list[tuple[str, bool]]


@dataclass(frozen=True)
class Result:
    id: Term
    type: RecordType
    label: str
    title: Marked
    summary: list[tuple[Shown, str]]
    passages: list[tuple[str, Marked]]


def page_of_results(
    visit: Visit, criteria: Criteria, page: int, size: int
) -> tuple[int, list[Result]]:
    if page * size > DEEPEST_HIT:
        raise PageError(400, _("“{value}” is not a page number.", value=page))
    total, hits = visit.graph.finder.hits(criteria, (page - 1) * size, size)
    display, wanted = Display(visit), criteria.phrases
    results = []
    for hit in hits:
        kind = visit.model.types[slug_of(hit.id)]
        names = [
            n
            for facet in visit.site.browsing.facets[kind].values()
            if facet.summary
            for n in hit.values(facet)
        ]
        found = spans(hit.label, wanted) if wanted else []
        results.append(
            Result(
                hit.id,
                kind,
                hit.label,
                marked(hit.label, found, 0, len(hit.label)),
                [(display.named(name), display.colour(name)) for name in names],
                passages_of(visit, hit, [p for p in wanted if all(p != span[2] for span in found)]),
            )
        )
    return total, results


@cache
def _marked_fields(model: Model) -> dict[str, Field]:
    return {shape_mark(f.shape): f for s in model.structures.values() for f in s.fields.values()}


def passages_of(visit: Visit, hit: Hit, wanted: list[Phrase]) -> list[tuple[str, Marked]]:
    """Passages for the words that the title does not already show."""
    passages: list[tuple[str, Marked]] = []
    missing = set(wanted)
    for mark, texts in hit.passages() if wanted else ():
        field = _marked_fields(visit.model).get(mark)
        if field and field.prose:
            texts = list(map(unmarked, texts))
        text, found = next(((t, found) for t in texts if (found := spans(t, wanted))), ("", []))
        if first := next((span for span in found if span[2] in missing), None):
            missing -= {span[2] for span in found if first[0] <= span[0] < first[1] + _CONTEXT}
            start = text.rfind(" ", 0, max(0, first[0] - _CONTEXT)) + 1
            end = text.find(" ", first[1] + _CONTEXT) % (len(text) + 1)
            label = visit.words(field.labels) if field else ""
            passages.append((label, marked(text, found, start, end)))
        if not missing or len(passages) == _MOST_PASSAGES:
            break
    return passages


def marked(text: str, found: list[tuple[int, int, Phrase]], start: int, end: int) -> Marked:
    pieces: Marked = [("… ", False)] * (start > 0)
    for first, last, _phrase in found:
        if start <= first and last <= end:
            pieces += [(text[start:first], False), (text[first:last], True)]
            start = last
    return [*pieces, (text[start:end] + " …" * (end < len(text)), False)]
