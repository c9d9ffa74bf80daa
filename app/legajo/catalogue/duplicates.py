"""Agents that may have been entered twice."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from legajo.catalogue.descriptions import agent_types, describe
from legajo.catalogue.view import View
from legajo.model.record import Record, slug_of
from legajo.model.schema import RecordType
from legajo.model.terms import Term
from legajo.progress import SILENT, Progress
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


def all_duplicates(
    view: View,
    kind: RecordType,
    least: float,
    only: Collection[Term] | None = None,
    progress: Progress = SILENT,
) -> list[Duplicate]:
    """The pairs of one type, or those in which one of `only` takes part."""
    records = list(view.journal.records(f"<id/{kind.slug}/"))
    start = 0
    if only is not None:
        records.sort(key=lambda record: record.id in only)
        start = sum(record.id not in only for record in records)
    found = _lookalikes(view, records, start, least)
    return [p for pairs in progress.over(found, kind.plural, len(records) - start) for p in pairs]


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
