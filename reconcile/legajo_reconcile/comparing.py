"""How alike two names are, from 0 to 100, and in what way."""

from typing import NamedTuple

from rapidfuzz.distance import Indel

from legajo_reconcile.descriptions import Nature
from legajo_reconcile.names import Name, Piece, Role
from legajo_reconcile.words import (
    EQUIVALENT,
    SAME,
    TRANSLATED,
    equivalence,
    resemblance,
    starts,
)

_INITIAL = 0.94
_WEIGHTS = {
    Role.SURNAME: 2.0,
    Role.FORENAME: 1.2,
    Role.OTHER: 1.2,
    Role.PATRONYMIC: 0.7,
    Role.GENERATION: 0.7,
}
# What a score is multiplied by. Each doubt alone keeps a name from being a sure match.
_DOUBTS = {
    "different-name": 0.78,
    "one-name": 0.72,
    "similar-name": 0.89,
    "reordered-name": 0.84,
    "initials": 0.85,
    "partial-name": 0.87,
}
_NO_SURNAME = 0.6
_SPARE_WORD = 0.025


class Likeness(NamedTuple):
    points: float
    code: str


class _Pair(NamedTuple):
    one: int
    other: int
    likeness: float


def compare(one: Name, other: Name, nature: Nature) -> Likeness:
    if not one.pieces or not other.pieces:
        return Likeness(0, "different-name")
    pairs, these, those = _align(one.pieces, other.pieces)
    weight = gained = 0.0
    doubts = set()
    for i, j, likeness in pairs:
        a, b = one.pieces[i], other.pieces[j]
        share = (_WEIGHTS[a.role] + _WEIGHTS[b.role]) / 2
        # An initial that fits says little.
        share /= 3 if likeness == _INITIAL else 1
        weight, gained = weight + share, gained + share * likeness
        if likeness == _INITIAL:
            # A middle initial beside a whole forename leaves no doubt.
            if i == 0 or j == 0 or Role.SURNAME in (a.role, b.role):
                doubts.add("initials")
        elif likeness < (SAME if nature is Nature.TITLE else EQUIVALENT):
            doubts.add("similar-name")
    if not pairs:
        return _as_one_word(one, other)

    left = [one.pieces[i] for i in these], [other.pieces[j] for j in those]
    for a, b in zip(*left, strict=False):
        weight += (_WEIGHTS[a.role] + _WEIGHTS[b.role]) / 2
        doubts.add("different-name")
    spare = left[0][len(those) :] + left[1][len(these) :]
    points = 100 * gained / weight
    if nature is Nature.PERSON:
        points *= (1 - _SPARE_WORD) ** len(spare)
        doubts |= set() if these and those else _doubts_of_people(pairs, spare)
        surnames = sum(
            any(p.role is Role.SURNAME and n not in unpaired for n, p in enumerate(name.pieces))
            for name, unpaired in ((one, these), (other, those))
        )
        points *= (_NO_SURNAME, 0.95, 1)[surnames] if these or those else 1
    elif spare:
        points *= (len(pairs) / (len(pairs) + len(spare))) ** 0.3
        doubts.add("partial-name")
    if _is_reordered(one, other, pairs, nature):
        doubts.add("reordered-name")

    for doubt in doubts:
        points *= _DOUBTS[doubt]
    if doubts:
        found = Likeness(points, min(doubts, key=_DOUBTS.__getitem__))
        return max(found, _as_one_word(one, other)) if these or those else found
    lowest = min(pair.likeness for pair in pairs)
    codes = {
        SAME: "fuller-name" if spare else "same-name",
        TRANSLATED: "translated-name",
        _INITIAL: "fuller-name",
    }
    return Likeness(points, codes.get(lowest, "respelt-name"))


def _align(
    one: tuple[Piece, ...], other: tuple[Piece, ...]
) -> tuple[list[_Pair], list[int], list[int]]:
    """Pair the words, the surest first, and give the places of those left on each side."""
    pairs: list[_Pair] = []
    these, those = list(range(len(one))), list(range(len(other)))
    for measure in (_by_rule, _by_guess):
        found = [
            (-likeness, one[i].role is not other[j].role, i, j)
            for i in these
            for j in those
            if (likeness := measure(one[i], other[j]))
        ]
        for likeness, _crossed, i, j in sorted(found):
            if i in these and j in those:
                these.remove(i)
                those.remove(j)
                pairs.append(_Pair(i, j, -likeness))
    return sorted(pairs), these, those


def _by_rule(a: Piece, b: Piece) -> float:
    if a.is_initial or b.is_initial:
        return 0
    return equivalence(a.word, b.word, translating=Role.FORENAME in (a.role, b.role))


def _by_guess(a: Piece, b: Piece) -> float:
    if a.is_initial or b.is_initial:
        short, long = (a, b) if a.is_initial else (b, a)
        fits = (long.is_initial or long.role is not Role.SURNAME) and starts(short.word, long.word)
        return _INITIAL if fits else 0
    if Role.GENERATION in (a.role, b.role):
        return 0
    # Ivánov is not a spelling of Ivánovich, nor Petróvich of Pávlovich.
    patronymics = (a.role, b.role).count(Role.PATRONYMIC)
    near = resemblance(a.word, b.word)
    return near if not patronymics or near > 0.72 else 0


def _doubts_of_people(pairs: list[_Pair], spare: list[Piece]) -> set[str]:
    doubts = set()
    if len(pairs) == 1 and spare:
        doubts.add("one-name")
    elif spare and (
        # José María is not José, nor García Pérez García.
        any(piece.role is not Role.PATRONYMIC and not piece.is_initial for piece in spare)
        or pairs[0].one
        or min(pair.other for pair in pairs)
    ):
        doubts.add("partial-name")
    return doubts


def _is_reordered(one: Name, other: Name, pairs: list[_Pair], nature: Nature) -> bool:
    """García Martín is not Martín García, but a surname may come first with no comma."""
    places = [pair.other for pair in pairs]
    if places == sorted(places):
        return False
    if nature is Nature.TITLE or (one.inverted and other.inverted):
        return True
    turn = places.index(min(places))
    return places[turn:] + places[:turn] != sorted(places)


def _as_one_word(one: Name, other: Name) -> Likeness:
    """For names that differ in where they are split, as Ben-Zion and Benzion do."""
    a, b = ("".join(piece.word.readings[0] for piece in name.pieces) for name in (one, other))
    near = Indel.normalized_similarity(a, b)
    if near == 1:
        return Likeness(88, "similar-name")
    return Likeness(62 * near**2, "different-name")
