"""Matchers over the public agents, made once for each snapshot."""

from dataclasses import replace
from typing import cast

import pyoxigraph as ox

from legajo.catalogue.descriptions import AGENT_PROPERTIES, agent_types, describe
from legajo.catalogue.site import Site
from legajo.model.record import Record
from legajo.model.schema import RecordType
from legajo.model.terms import Term, absolute, literal
from legajo.search.criteria import Criteria
from legajo.search.words import tokens
from legajo.store.snapshots import Snapshot
from legajo_reconcile.matching import Matcher

_SHORTEST_RESPELT = 4


def agent_matcher(site: Site, snapshot: Snapshot, kind: RecordType) -> Matcher:
    def make() -> Matcher:
        records = _agents(site, snapshot, kind)
        described = ((r.id, describe(site.model, r, lambda _id: None)) for r in records)
        return Matcher((key, description) for key, description in described if description)

    return snapshot.memo((Matcher, kind), make)


def _agents(site: Site, snapshot: Snapshot, kind: RecordType) -> list[Record]:
    records: dict[Term, Record] = {}
    for predicate in AGENT_PROPERTIES:
        cls, path = (absolute(term, site.base) for term in (kind.cls, predicate))
        rows = snapshot.store.query(f"SELECT ?a ?v {{ ?a a <{cls}> ; <{path}> ?v }}")
        for agent, value in ((row[0], row[1]) for row in cast(ox.QuerySolutions, rows)):
            key = f"<{agent.value.removeprefix(site.base)}>"
            if key.startswith(f"<id/{kind.slug}/"):
                record = records.setdefault(key, Record(key, kind.cls))
                term = str(value) if str(value).startswith("<") else literal(value.value)
                record.put(predicate, (*record.get(predicate), term))
    return list(records.values())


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
