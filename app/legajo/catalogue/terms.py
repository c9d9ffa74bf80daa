"""The records of the terms that a site adds to its lists."""

import hashlib
from collections.abc import Callable

from legajo.catalogue.change import Change
from legajo.i18n import Labels
from legajo.model.namespaces import SKOS
from legajo.model.record import Record
from legajo.model.schema import TermList
from legajo.model.terms import Term, fold, literal
from legajo.values.codes import Code


def mint_term(terms: TermList, text: str, is_taken: Callable[[Term], bool], seed: str = "") -> Term:
    """An IRI made of the term's words, and of a hash where those will not do."""
    key = fold(text).replace(" ", "-")
    identifier = f"{terms.id[:-1]}/{key}>"
    if not 0 < len(key) <= 60 or is_taken(identifier):
        digest = hashlib.sha256((seed or text).encode()).hexdigest()[:8]
        identifier = f"{terms.id[:-1]}/{key[:50]}-{digest}>"
    return identifier


def create_term(change: Change, identifier: Term, terms: TermList, labels: Labels) -> Record:
    record = change.create(identifier, SKOS.Concept)
    record.put(SKOS.inScheme, (terms.id,))
    record.put(SKOS.prefLabel, tuple(literal(text, tag) for tag, text in labels.items()))
    return record


def coded_term(change: Change, terms: TermList, code: Code) -> Term:
    """A country or a language, which gets its record when it is first used."""
    identifier = f"{terms.id[:-1]}/{code.code}>"
    if change.get(identifier) is None:
        record = create_term(change, identifier, terms, code.labels)
        record.put(SKOS.notation, (literal(code.code),))
        record.put(SKOS.exactMatch, (f"<{code.same_as}>",) if code.same_as else ())
    return identifier
