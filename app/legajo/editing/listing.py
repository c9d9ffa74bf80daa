"""Finding the terms of a list from the first words that someone types."""

import heapq
from functools import lru_cache
from typing import NamedTuple

from legajo.catalogue.view import View
from legajo.editing.lookahead import LONGEST, joined, starting, words_of
from legajo.editing.problems import Choice
from legajo.i18n import Labels, Text
from legajo.model.namespaces import SKOS
from legajo.model.schema import Field, TermList
from legajo.model.terms import Term, fold, language_of, lexical
from legajo.search.words import sort_key
from legajo.values.codes import code_list

_MOST_TERMS = 40


class _Term(NamedTuple):
    labels: Labels
    words: str
    detail: Text = ""
    rare: bool = False


def find_terms(view: View, field: Field, text: str, language: str) -> list[Choice]:
    """With nothing typed, the start of the list."""
    known = _known(view, field)
    typed = fold(text[:LONGEST])
    found = starting(typed, {i: term.words for i, term in known.items()}, len(known))

    def rank(identifier: Term) -> tuple[bool, bool, bool, str]:
        term = known[identifier]
        label = term.labels.render(language)
        exact = f" {typed}\n" in term.words and not term.rare
        return not exact, term.rare, not fold(label).startswith(typed), sort_key(label)

    best = heapq.nsmallest(_MOST_TERMS, found if typed else known, key=rank)
    return [Choice(i, known[i].labels.render(language), known[i].detail) for i in best]


def labels_in(view: View, field: Field) -> list[str]:
    return [label for term in _known(view, field).values() for label in term.labels.values()]


def _known(view: View, field: Field) -> dict[Term, _Term]:
    terms = field.terms
    assert terms is not None
    if terms.code_standard or not terms.is_open:
        return _listed(field)
    added = {}
    for record in view.journal.records(f"{terms.id[:-1]}/"):
        labels = Labels((language_of(v), lexical(v)) for v in record.terms(SKOS.prefLabel))
        others = map(lexical, record.terms(SKOS.altLabel))
        added[record.id] = _Term(labels, words_of([*labels.values(), *others]))
    return _listed(field) | added


@lru_cache(maxsize=256)
def _listed(field: Field) -> dict[Term, _Term]:
    terms = field.terms
    assert terms is not None
    if terms.code_standard:
        return _coded(terms)
    names = {concept.id: concept.labels for concept in terms.concepts}
    return {
        concept.id: _Term(
            concept.labels,
            words_of(concept.spellings),
            joined([names[a] for a in reversed(concept.ancestors) if a in names], " › "),
        )
        for concept in field.choices
    }


@lru_cache(maxsize=256)
def _coded(terms: TermList) -> dict[Term, _Term]:
    codes = code_list(terms.code_standard)
    spellings: dict[str, list[str]] = {}
    for spelling, code in codes.spellings.items():
        spellings.setdefault(code.code, []).append(f" {spelling}\n")
    return {
        f"{terms.id[:-1]}/{key}>": _Term(
            code.labels, "".join(spellings.get(key, ())), key, not code.common
        )
        for key, code in codes.codes.items()
    }
