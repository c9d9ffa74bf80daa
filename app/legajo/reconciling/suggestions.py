"""Completing what a user is typing: an entity, a type or a property."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from legajo.model.schema import RecordType, TermList
from legajo.model.terms import Term, fold
from legajo.reconciling.batches import Query
from legajo.reconciling.candidates import candidates, usual_types
from legajo.reconciling.entities import Entities, Json, Type
from legajo.reconciling.extension import offered
from legajo.search.criteria import Criteria
from legajo.search.words import Phrase, phrases

PAGE = 10
DEEPEST = 1000
_ALIKE = 60


@dataclass(frozen=True)
class Typing(Criteria):
    """A search whose last word is not finished."""

    @property
    def phrases(self) -> list[Phrase]:
        *whole, last = phrases(self.text)
        # One letter alone would expand to a large part of the index.
        if len(last.words) == len(last.words[0]) == 1:
            return whole or [last]
        return [*whole, replace(last, is_stem=True)]


def suggest_entities(entities: Entities, prefix: str, kind: Type | None, skip: int) -> Json:
    if not phrases(prefix):
        return {"result": []}
    kinds = [kind] if kind else usual_types(entities)
    # A whole name in another spelling, or an id, is found as a query finds it.
    close = candidates(entities, Query(prefix), [kind] if kind else [])
    terms: list[Term] = [candidate.key for candidate in close if candidate.sure]
    for listed in (k for k in kinds if isinstance(k, TermList)):
        terms += [t for t, names in entities.spellings(listed).items() if _begins(prefix, names)]
    if kind is None or isinstance(kind, RecordType):
        finder = entities.site.finder(entities.graph.snapshot)
        _total, hits = finder.hits(Typing(prefix, kind), 0, skip + PAGE + 1)
        terms += [hit.id for hit in hits]
    terms += [candidate.key for candidate in close if candidate.score >= _ALIKE]
    terms = list(dict.fromkeys(terms))
    shown = [entities.json(term, "notable") for term in terms[skip : skip + PAGE]]
    return _page(shown, len(terms), skip)


def suggest_types(entities: Entities, prefix: str, skip: int) -> Json:
    found = [
        entities.type_json(kind) | {"description": name}
        for name, kind in entities.types.items()
        if _begins(prefix, [name, *kind.labels.values()])
    ]
    return _page(found[skip : skip + PAGE], len(found), skip)


def suggest_properties(entities: Entities, prefix: str, kind: Type | None, skip: int) -> Json:
    found = [
        own | {"description": own["id"]}
        for own in offered(entities, kind)
        if _begins(prefix, own.values())
    ]
    # A type's own fields come before those of its parts.
    found.sort(key=lambda own: "/" in own["id"])
    return _page(found[skip : skip + PAGE], len(found), skip)


def _begins(prefix: str, texts: Iterable[str]) -> bool:
    starts = fold(prefix).split()
    return any(all(f" {start}" in f" {fold(text)}" for start in starts) for text in texts)


def _page(shown: list[Json], total: int, skip: int) -> Json:
    """OpenRefine offers more only when there is a cursor."""
    following = skip + PAGE
    return {"result": shown} | ({"cursor": following} if following < min(total, DEEPEST) else {})
