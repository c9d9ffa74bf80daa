"""The public catalogue as it stood after any change, and which records a revision can alter."""

import re
from collections.abc import Iterator

from legajo.catalogue.site import Site
from legajo.i18n import Labels
from legajo.model.namespaces import RDFS, SKOS
from legajo.model.record import Record, slug_of
from legajo.model.terms import Term, language_of, lexical
from legajo.oai.crosswalk import Crosswalk
from legajo.store.journal import Journal

_LABELS = {RDFS.label, SKOS.prefLabel}
_TERM = re.compile(r"<def/list/[^>]*>")


def _public(site: Site, turtle: str | None) -> Record | None:
    return site.projector.split(Record.from_turtle(turtle))[0] if turtle else None


class Moment:
    def __init__(self, site: Site, journal: Journal, change: int) -> None:
        self._site = site
        self._journal = journal
        self._change = change
        self._records: dict[Term, Record | None] = {}

    def record(self, identifier: Term) -> Record | None:
        if identifier not in self._records:
            past = self._journal.history(identifier)
            turtle = next((own.turtle for change, own in past if change <= self._change), None)
            self._records[identifier] = _public(self._site, turtle)
        return self._records[identifier]

    def labels(self, term: Term) -> Labels:
        if concept := self._site.model.concepts.get(term):
            return concept.labels
        record = self.record(term)
        labels = record and (record.terms(RDFS.label) or record.terms(SKOS.prefLabel))
        return Labels((language_of(label), lexical(label)) for label in labels or ())


class Suspects:
    """Finds the records whose Dublin Core some revisions may have altered.

    It follows today's links. A record whose links have changed since is a suspect for that too.
    """

    def __init__(self, site: Site, journal: Journal, crosswalk: Crosswalk) -> None:
        self._site = site
        self._journal = journal
        self._crosswalk = crosswalk
        self._found: set[tuple[int, Term]] = set()
        self._renamed_terms: dict[Term, set[int]] = {}

    def revised(self, change: int, record: Term, old: str | None, new: str | None) -> None:
        before, after = _public(self._site, old), _public(self._site, new)
        if before and after:
            altered = before.differences(after) & self._crosswalk.read
        else:
            altered = _LABELS if before or after else set()
        if not altered:
            return
        if slug_of(record):
            self._climb(change, record, renamed=bool(altered & _LABELS))
        elif before and after:
            self._renamed_terms.setdefault(record, set()).add(change)

    def _climb(self, change: int, record: Term, *, renamed: bool) -> None:
        crosswalk, level = self._crosswalk, {record}
        through = crosswalk.passed | crosswalk.named if renamed else crosswalk.passed
        for _step in range(crosswalk.depth + 1):
            self._found.update((change, own) for own in level if slug_of(own) in crosswalk.offers)
            links = (link for own in level for link in self._journal.referrers(own))
            level = {source for predicate, source in links if predicate in through}
            through = crosswalk.passed

    def all(self) -> set[tuple[int, Term]]:
        for change, record in self._users_of_terms():
            self._climb(change, record, renamed=False)
        return self._found

    def _users_of_terms(self) -> Iterator[tuple[int, Term]]:
        """The journal does not index terms, but they are seldom renamed."""
        query = (
            "SELECT current.record, turtle FROM current JOIN revision ON revision.id = revision "
            "WHERE instr(turtle, ?)"
        )
        terms = self._renamed_terms
        sought = min(terms) if len(terms) == 1 else "<def/list/"
        for record, turtle in self._journal.select(query, sought) if terms else ():
            for term in terms.keys() & _TERM.findall(turtle):
                yield from ((change, record) for change in terms[term])
