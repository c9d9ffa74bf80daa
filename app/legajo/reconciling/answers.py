"""The answer to a batch of queries."""

from legajo.i18n import Text, _
from legajo.reconciling.batches import LONGEST_TEXT, Query
from legajo.reconciling.candidates import candidates
from legajo.reconciling.entities import Entities, Json, type_id
from legajo_reconcile.matching import Candidate


def answer_batch(entities: Entities, queries: dict[str, Query]) -> Json:
    return {key: _answer(entities, query) for key, query in queries.items()}


def _answer(entities: Entities, query: Query) -> Json:
    # OpenRefine discards a whole batch on any error status, so one odd cell fails alone.
    if problem := _problem(entities, query):
        return {"result": [], "error": entities.words(problem)}
    types = [entities.types[name] for name in dict.fromkeys(query.types) if name in entities.types]
    found = candidates(entities, query, types)
    if query.needs_all_types:
        found = [c for c in found if {*query.types} <= {*map(type_id, entities.types_of(c.key))}]
    return {"result": [_json(entities, candidate) for candidate in found]}


def _problem(entities: Entities, query: Query) -> Text | None:
    texts = [query.text, *(text for given in query.given for text in (given.text, given.id))]
    if any(len(text) > LONGEST_TEXT for text in texts):
        return _("A query or a value may have at most {most} characters.", most=LONGEST_TEXT)
    if query.types and not any(name in entities.types for name in query.types):
        return _(
            "There is no record type “{name}”. The types are: {slugs}.",
            name=query.types[0][:40],
            slugs=list(entities.types),
        )
    return None


def _json(entities: Entities, candidate: Candidate) -> Json:
    points: dict[str, float] = {}
    for reason in candidate.reasons:
        points[reason.code] = points.get(reason.code, 0) + reason.points
    return entities.json(candidate.key, "type") | {
        "score": round(candidate.score, 1),
        "match": candidate.sure,
        "features": [{"id": code, "value": round(value, 1)} for code, value in points.items()],
    }
