"""Agents that may have been entered twice."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from legajo.catalogue.descriptions import agent_types, describe
from legajo.catalogue.view import View
from legajo.model.record import Record, slug_of
from legajo.model.schema import RecordType
from legajo.model.terms import Term
from legajo_reconcile.matching import Candidate, Matcher

# Low enough for an initial or a slip of the pen, too high for a surname alone.
LIKELY = 78


class Duplicate(NamedTuple):
    record: Record
    other: Record
    candidate: Candidate


def duplicates(view: View, new: Sequence[Term]) -> Iterator[Duplicate]:
    """For each new agent, the one before it, stored or new, that it is most like."""
    for kind in agent_types(view.model):
        if added := [r for i in new if slug_of(i) == kind.slug and (r := view.get(i))]:
            stored = [r for s in view.journal.records(f"<id/{kind.slug}/") if (r := view.get(s.id))]
            for pairs in _lookalikes(view, [*stored, *added], len(stored), LIKELY):
                yield from pairs[:1]


def all_duplicates(view: View, kind: RecordType, least: float) -> list[Duplicate]:
    records = list(view.journal.records(f"<id/{kind.slug}/"))
    return [pair for pairs in _lookalikes(view, records, 0, least) for pair in pairs]


def _lookalikes(
    view: View, records: list[Record], start: int, least: float
) -> Iterator[list[Duplicate]]:
    """For each record from `start` on, those before it that it may be."""
    described = {n: d for n, r in enumerate(records) if (d := describe(view.model, r, view.get))}
    matcher = Matcher((str(n), description) for n, description in described.items())
    for number, description in described.items():
        if number >= start:
            found = matcher.lookalikes(description, least)
            yield [
                Duplicate(records[number], records[int(c.key)], c)
                for c in found
                if int(c.key) < number
            ]
