"""Scoring one source's candidates for a record, and saying what keeps each from being sure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from legajo.linking.evidence import Proposal
from legajo_reconcile.addresses import Address
from legajo_reconcile.authorities.entities import Entity, identifiers
from legajo_reconcile.descriptions import Description, Nature
from legajo_reconcile.matching import Matcher

_MOST = 5
_LOWEST_SCORE = 40
# A thing has one address in each of these; it may well have several in VIAF or ISNI.
_SINGLE = ("wikidata", "bne")


def judge(
    ours: Description, candidates: Sequence[Entity], anchors: Sequence[Entity] = ()
) -> list[Proposal]:
    """`anchors` are what the record is already known to be, in other sources."""
    by_uri = {entity.address.uri: entity for entity in candidates}
    borrowed = identifiers(address for anchor in anchors for address in _addresses(anchor))
    query = replace(ours, identifiers=ours.identifiers | borrowed)
    matcher = Matcher((uri, entity.description) for uri, entity in by_uri.items())
    matches = {match.key: match for match in matcher.match(query, _MOST)}
    proposals = []
    for uri, entity in by_uri.items():
        match = matches.get(uri)
        through = tuple(a.address.uri for a in anchors if _addresses(a) & _addresses(entity))
        if not through and (match is None or match.score < _LOWEST_SCORE):
            continue
        doubts = list(_doubts(query, entity, anchors))
        # An identifier can be mistyped or reused, as ISBNs often are.
        if not doubts and match and match.reasons[0].points < _LOWEST_SCORE:
            doubts.append("other-name")
        if not doubts and not (match and match.sure):
            doubts.append("unclear")
        proposals.append(
            Proposal(
                uri,
                entity.address.scheme,
                _heading(entity.description),
                entity.note,
                match.score if match else 0,
                match.reasons if match else (),
                through,
                tuple(doubts),
            )
        )
    return sorted(proposals, key=lambda proposal: (-proposal.score, proposal.uri))


def _doubts(ours: Description, entity: Entity, anchors: Sequence[Entity]) -> Iterator[str]:
    """The candidates are a sample of the world: being the best of them proves little."""
    theirs = entity.description
    identified = bool(ours.identifiers & theirs.identifiers)
    pairs = ((ours.birth, theirs.birth), (ours.death, theirs.death), (ours.year, theirs.year))
    gaps = [abs(one - other) for one, other in pairs if one is not None and other is not None]
    if any(_contradicts(entity, anchor) for anchor in anchors):
        yield "conflict"
    # A year apart may be the Julian calendar, or a printing late in December.
    if any(gap > 1 for gap in gaps):
        yield "dates"
    if identified:
        return
    if ours.nature is Nature.TITLE:
        if 0 not in gaps or not _share_a_creator(ours, theirs):
            yield "title-only"
    elif 0 not in gaps:
        yield "name-only"
    elif ours.nature is Nature.PERSON and theirs.nature is Nature.FIRM:
        yield "nature"
    if entity.crowded:
        yield "crowded"


def _addresses(entity: Entity) -> frozenset[Address]:
    return entity.same_as | {entity.address}


def _contradicts(one: Entity, other: Entity) -> bool:
    for scheme in _SINGLE:
        first, second = ({a for a in _addresses(e) if a.scheme == scheme} for e in (one, other))
        if first and second and not first & second:
            return True
    return False


def _share_a_creator(ours: Description, theirs: Description) -> bool:
    matcher = Matcher((name, Description((name,))) for name in set(theirs.creators))
    return any(m.sure for name in ours.creators for m in matcher.match(Description((name,)), 1))


def _heading(description: Description) -> str:
    details = [*description.creators, *([str(description.year)] if description.year else [])]
    if description.birth or description.death:
        details.append(f"{description.birth or ''}-{description.death or ''}")
    return description.names[0] + (f" ({'; '.join(details)})" if details else "")
