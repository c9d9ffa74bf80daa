"""Answering criteria from a snapshot's index: hits, counts and cross-counts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tantivy
from tantivy import Occur, Query

from legajo.model.browsing import Browsing, Facet
from legajo.model.record import key_of
from legajo.model.terms import Term
from legajo.search.criteria import BLANK, Criteria, extent_of
from legajo.search.days import Period, blocks_holding
from legajo.search.documents import FIELD_MARK, PASSAGE_MARK
from legajo.search.schema import (
    NAMELESS,
    configure,
    ends_field,
    sort_fields,
    tiles_field,
    values_field,
)
from legajo.search.words import Phrase

Counts = dict[str, int]
_LABEL_WEIGHT = 3.0
_SPELLING_WEIGHT = 0.3
_EVERY_VALUE = 60_000


@dataclass(frozen=True)
class Hit:
    id: Term
    label: str
    _document: tantivy.Document
    _passages: list[str]

    def values(self, facet: Facet) -> list[str]:
        return sorted(self._document.get_all(values_field(facet)))

    def passages(self) -> Iterator[tuple[str, list[str]]]:
        """Each field's `shape_mark` with a text, or with a term's label in each language."""
        for passage in self._passages:
            mark, *texts = passage.split(FIELD_MARK)
            yield mark, texts


class Finder:
    def __init__(self, browsing: Browsing, folder: Path) -> None:
        index = configure(tantivy.Index.open(str(folder)))
        self._browsing = browsing
        self._schema = index.schema
        self._searcher = index.searcher()

    def hits(self, criteria: Criteria, offset: int, limit: int) -> tuple[int, Iterator[Hit]]:
        order: dict[str, Any] = {}
        if criteria.sort or not criteria.phrases:
            keys = [field.key for field in sort_fields(criteria.type)] if criteria.type else []
            name = criteria.sort.lstrip("-") or "label"
            order = {
                "order_by_field": f"by key {keys.index(name)}" if name in keys else f"by {name}",
                "order": tantivy.Order.Desc if criteria.sort.startswith("-") else tantivy.Order.Asc,
            }
        result = self._searcher.search(self._query(criteria), max(limit, 1), offset=offset, **order)
        return result.count, (self._hit(address) for _rank, address in result.hits[:limit])  # type: ignore[attr-defined]

    def _hit(self, address: tantivy.DocAddress) -> Hit:
        document = self._searcher.doc(address)
        label, *passages = bytes(document["passages"][0]).decode().split(PASSAGE_MARK)
        return Hit(document["id"][0], label, document, passages)

    def count(
        self, criteria: Criteria, facet: Facet | None = None, period: Period | None = None
    ) -> int:
        query = self._query(criteria)
        if facet and period:
            query = _all([query, self._overlapping(facet, period)])
        return int(self._searcher.search(query, 1).count)  # type: ignore[attr-defined]

    def types(self, criteria: Criteria) -> Counts:
        """How many records of each type have the words and the links asked for."""
        query = self._query(criteria.general(), any_type=True)
        return self._aggregate(query, {"type": _EVERY_VALUE})["type"]

    def presence(self, criteria: Criteria) -> Counts:
        return self._aggregate(self._query(criteria), {"has": _EVERY_VALUE})["has"]

    def counts(self, criteria: Criteria, sizes: dict[Facet, int | None]) -> dict[Facet, Counts]:
        """Each facet's commonest values, or all of them, under the criteria as they are."""
        found = self._aggregate(
            self._query(criteria),
            {values_field(f): size or _EVERY_VALUE for f, size in sizes.items()},
        )
        return {facet: found[values_field(facet)] for facet in sizes}

    def statuses(self, criteria: Criteria, facet: Facet) -> Counts:
        """A facet's statuses, which may be too rare to be among its commonest values."""
        field = values_field(facet)
        return dict(self._searcher.terms_with_prefix(field, "status/", self._query(criteria)))

    def choices(self, criteria: Criteria, sizes: dict[Facet, int | None]) -> dict[Facet, Counts]:
        """Like `counts`, but no facet is narrowed by itself, so that values can be added."""
        found = self.counts(criteria, {f: n for f, n in sizes.items() if f not in criteria.chosen})
        for facet in sizes.keys() & criteria.chosen.keys():
            found |= self.counts(criteria.choosing(facet), {facet: sizes[facet]})
        return {facet: found[facet] for facet in sizes}

    def cross(
        self, criteria: Criteria, across: Facet, split: Facet, only: Iterable[str] = ()
    ) -> dict[str, Counts]:
        only = tuple(only)
        narrowed = replace(criteria, chosen={**criteria.chosen, across: only}) if only else criteria
        request = {
            "rows": _terms(values_field(across), _EVERY_VALUE)
            | {"aggs": {"split": _terms(values_field(split), 200)}}
        }
        rows = self._searcher.aggregate(self._query(narrowed), request)["rows"]["buckets"]
        return {row["key"]: _counts(row["split"]) for row in rows if not only or row["key"] in only}

    def _aggregate(self, query: Query, sizes: dict[str, int]) -> dict[str, Counts]:
        request = {name: _terms(name, size) for name, size in sizes.items()}
        return (
            {n: _counts(found) for n, found in self._searcher.aggregate(query, request).items()}
            if sizes
            else {}
        )

    def _query(self, criteria: Criteria, *, any_type: bool = False) -> Query:
        types = [criteria.type] if criteria.type else self._browsing.main_types
        filters = [Query.all_query() if any_type else self._any("type", [t.slug for t in types])]
        if not criteria.nameless and (any_type or any(kind.name_status_path for kind in types)):
            filters[0] = _without(filters[0], self._any("has", [NAMELESS]))
        filters += [self._any("about", [name]) for name in criteria.about]
        for facet, values in criteria.chosen.items():
            periods = {v: extent_of(facet, v) for v in values}
            options = [self._overlapping(facet, period) for period in periods.values() if period]
            options.append(self._any(values_field(facet), [v for v in values if not periods[v]]))
            filters.append(_either(options))
        for field, state in criteria.has:
            if state == BLANK:
                names = [field.key, *(f"{field.key}:{key_of(status)}" for status in field.statuses)]
                filters.append(_without(filters[0], self._any("has", names)))
            else:
                filters.append(self._any("has", [f"{field.key}:{state}".rstrip(":")]))
        words = [
            _either(
                [
                    Query.boost_query(self._phrase("label", p), _LABEL_WEIGHT),
                    self._phrase("text", p),
                ]
            )
            for p in criteria.phrases
        ]
        return _all([Query.const_score_query(_all(filters), 0), *words])

    def _phrase(self, field: str, phrase: Phrase) -> Query:
        words: list[Any] = list(phrase.words)
        if phrase.is_stem and words[1:]:
            return Query.phrase_prefix_query(self._schema, field, words)
        if phrase.is_stem:
            return Query.regex_query(self._schema, field, f"{words[0]}.*")
        if words[1:]:
            return Query.phrase_query(self._schema, field, words)
        typed = Query.term_query(self._schema, field, words[0])
        others = [Query.term_query(self._schema, field, other) for other in phrase.spellings]
        return _either([typed, *(Query.boost_query(q, _SPELLING_WEIGHT) for q in others)])

    def _any(self, field: str, values: list[Any]) -> Query:
        return _either([Query.term_query(self._schema, field, value, "basic") for value in values])

    def _overlapping(self, facet: Facet, period: Period) -> Query:
        inside = Query.range_query(
            self._schema,
            ends_field(facet),
            tantivy.FieldType.Integer,
            *period,
            use_inverted_index=True,
        )
        return _either([inside, self._any(tiles_field(facet), blocks_holding(period.first))])


def _all(queries: list[Query]) -> Query:
    return Query.boolean_query([(Occur.Must, query) for query in queries])


def _without(query: Query, unwanted: Query) -> Query:
    return Query.boolean_query([(Occur.Must, query), (Occur.MustNot, unwanted)])


def _either(queries: list[Query]) -> Query:
    return Query.boolean_query([(Occur.Should, query) for query in queries])


def _terms(field: str, size: int) -> dict[str, Any]:
    # With every value taken from each segment, the counts are exact.
    return {"terms": {"field": field, "size": size, "segment_size": _EVERY_VALUE}}


def _counts(aggregation: dict[str, Any]) -> Counts:
    return {bucket["key"]: bucket["doc_count"] for bucket in aggregation["buckets"]}
