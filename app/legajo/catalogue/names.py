"""Matchers over the public agents, kept between snapshots while agents are only added."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import cast
from weakref import WeakKeyDictionary

import pyoxigraph as ox

from legajo.catalogue.descriptions import AGENT_PROPERTIES, agent_types, describe
from legajo.catalogue.site import Site
from legajo.model.record import Record, slug_of
from legajo.model.schema import RecordType
from legajo.model.terms import Term, absolute, literal
from legajo.search.criteria import Criteria
from legajo.search.words import tokens
from legajo.store.snapshots import Snapshot, State
from legajo_reconcile.descriptions import Description
from legajo_reconcile.matching import Candidate, Matcher, Reason

_SHORTEST_RESPELT = 4
_MOST_FOLLOWED = 2000


@dataclass(frozen=True)
class AgentMatcher:
    """One snapshot's share of a matcher to which later snapshots may have added."""

    state: State
    described: dict[Term, Description]
    matcher: Matcher
    lock: threading.Lock = field(default_factory=threading.Lock)

    def match(
        self, query: Description, limit: int, evidence: Callable[[str], Iterable[Reason]] | None
    ) -> list[Candidate]:
        def known(key: str) -> Iterable[Reason]:
            return evidence(key) if evidence and key in self.described else ()

        with self.lock:
            found = self.matcher.match(query, limit, known if evidence else None)
        return [candidate for candidate in found if candidate.key in self.described]

    def lookalikes(self, query: Description, least: float) -> list[Candidate]:
        with self.lock:
            found = self.matcher.lookalikes(query, least)
        return [candidate for candidate in found if candidate.key in self.described]

    def spellings(self, text: str, *, translating: bool) -> set[str]:
        with self.lock:
            return self.matcher.spellings(text, translating=translating)


_latest: WeakKeyDictionary[Site, dict[RecordType, AgentMatcher]] = WeakKeyDictionary()


def agent_matcher(site: Site, snapshot: Snapshot, kind: RecordType) -> AgentMatcher:
    def make() -> AgentMatcher:
        # Taken out, so that two snapshots never add to it at once.
        last = _latest.setdefault(site, {}).pop(kind, None)
        made = _extended(site, snapshot, kind, last) if last else None
        if made is None:
            described = _described(site, snapshot, kind)
            made = AgentMatcher(snapshot.state, described, Matcher(described.items()))
        _latest[site][kind] = made
        return made

    return snapshot.memo((Matcher, kind), make)


def _extended(
    site: Site, snapshot: Snapshot, kind: RecordType, last: AgentMatcher
) -> AgentMatcher | None:
    """None if a name has changed or gone, since a withdrawn one must leave no spelling behind.

    The journal says only which agents to look at. What they are is read from the public store.
    """
    before, now = last.state, snapshot.state
    with site.journal() as journal:
        if not (
            before.change <= now.change
            and before.token == journal.token(before.change)
            and journal.count_since(before.change) <= _MOST_FOLLOWED
        ):
            return None
        revised = (revision.record for revision, _has_history in journal.since(before.change))
        changed = [key for key in revised if slug_of(key) == kind.slug]
    fresh = {k: d for key in changed for k, d in _described(site, snapshot, kind, key).items()}
    if any(key in last.described and last.described[key] != fresh.get(key) for key in changed):
        return None
    with last.lock:
        for key in sorted(fresh.keys() - last.described.keys()):
            last.matcher.add(key, fresh[key])
    return replace(last, state=now, described=last.described | fresh)


def _described(
    site: Site, snapshot: Snapshot, kind: RecordType, only: Term | None = None
) -> dict[Term, Description]:
    records: dict[Term, Record] = {}
    for predicate in AGENT_PROPERTIES:
        cls, path = (absolute(term, site.base) for term in (kind.cls, predicate))
        subject = f"<{absolute(only, site.base)}>" if only else "?a"
        rows = snapshot.store.query(f"SELECT ?a ?v {{ {subject} a <{cls}> ; <{path}> ?v }}")
        for agent, value in ((row[0], row[1]) for row in cast(ox.QuerySolutions, rows)):
            key = only or f"<{agent.value.removeprefix(site.base)}>"
            if slug_of(key) == kind.slug:
                record = records.setdefault(key, Record(key, kind.cls))
                term = str(value) if str(value).startswith("<") else literal(value.value)
                record.put(predicate, tuple(sorted((*record.terms(predicate), term))))
    described = ((r.id, describe(site.model, r, lambda _id: None)) for r in records.values())
    return {key: description for key, description in described if description}


def with_spellings(site: Site, snapshot: Snapshot, criteria: Criteria) -> Criteria:
    """Let each loose word also find the agents' other spellings of it."""
    loose = [phrase for phrase in criteria.phrases if phrase.written]
    spellings = {}
    for phrase in loose:
        # Alone, León is a city or a lion sooner than it is Lev.
        translating = len(loose) > 1
        if len(phrase.written) >= _SHORTEST_RESPELT - translating:
            matchers = [agent_matcher(site, snapshot, kind) for kind in agent_types(site.model)]
            found = {
                s for m in matchers for s in m.spellings(phrase.written, translating=translating)
            }
            if others := {token for text in found for token in tokens(text)} - {*phrase.words}:
                spellings[phrase.words[0]] = tuple(sorted(others))
    return replace(criteria, spellings=spellings)
