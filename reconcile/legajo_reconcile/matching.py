"""Finding who or what a description may be, among many, and saying when it is beyond doubt."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

from legajo_reconcile.comparing import Likeness, compare
from legajo_reconcile.descriptions import Description, Nature
from legajo_reconcile.headings import parse_heading
from legajo_reconcile.names import Name, read_name
from legajo_reconcile.vocabulary import Vocabulary
from legajo_reconcile.words import Word, word

SURE = 90
LEAD = 10
LEAST = 25
# One reason as heavy as this against a candidate rules out a sure match.
_OBJECTION = -10
_MOST_COMPARED = 24
_MOST_WORDS_LOOKED_UP = 8
# Only these can make a match sure. A caller's evidence can break a tie, or object.
_PROOFS = frozenset({"same-birth", "same-death", "same-year", "same-creator", "same-identifier"})


class Reason(NamedTuple):
    code: str
    points: float
    detail: str = ""


@dataclass(frozen=True)
class Candidate:
    key: str
    score: float
    # The first is always about the name.
    reasons: tuple[Reason, ...]
    sure: bool = False


class _Entry(NamedTuple):
    key: str
    description: Description
    names: list[tuple[str, Name]]


class Matcher:
    def __init__(self, entries: Iterable[tuple[str, Description]]) -> None:
        self._entries: list[_Entry] = []
        self._identified: dict[str, list[int]] = defaultdict(list)
        self._natures: set[Nature] = set()
        # Those that one word must be enough to find, as "Tolstói, L." is.
        self._brief: set[int] = set()
        self._vocabulary = Vocabulary()
        for key, description in entries:
            self.add(key, description)

    def add(self, key: str, given: Description) -> None:
        """Take one more entry. No other thread may be matching meanwhile."""
        description, number = _with_years_apart(given), len(self._entries)
        names = _names(description, description.nature)
        self._entries.append(_Entry(key, description, names))
        self._natures.add(description.nature)
        for identifier in description.identifiers:
            self._identified[identifier].append(number)
        for _text, name in names:
            words = [piece.word for piece in name.pieces if not piece.is_initial]
            if len(words) < 2:
                self._brief.add(number)
            for own in words:
                self._vocabulary.add(own, number)

    def match(
        self,
        query: Description,
        limit: int = 5,
        evidence: Callable[[str], Iterable[Reason]] | None = None,
    ) -> list[Candidate]:
        """The best candidates first. `evidence` gives further reasons for or against a key."""
        found: dict[int, Candidate] = {}
        for fresh in self._rounds(query, found):
            if evidence:
                for number, c in fresh.items():
                    found[number] = Candidate(c.key, 0, (*c.reasons, *evidence(c.key)))
            if any(map(_is_proved, found.values())):
                break
        return rank(found.values(), limit)

    def lookalikes(self, query: Description, least: float) -> list[Candidate]:
        """Every candidate from `least` up, by look-ups cheap enough to do for a whole catalogue."""
        found: dict[int, Candidate] = {}
        for _fresh in self._rounds(query, found, thorough=False):
            pass
        good = (c for c in found.values() if _total(c) >= least)
        return sorted((replace(c, score=min(100, round(_total(c), 1))) for c in good), key=_order)

    def spellings(self, text: str, *, translating: bool = False) -> set[str]:
        """The catalogue's other spellings of one word, without case or accents."""
        asked = word(text)
        found = self._vocabulary.equivalents(asked, translating=translating)
        return {other.letters for other in found} - {asked.letters}

    def _rounds(
        self, query: Description, found: dict[int, Candidate], *, thorough: bool = True
    ) -> Iterator[dict[int, Candidate]]:
        """Fill `found` from ever wider circles of entries, yielding what each circle adds."""
        plain = _with_years_apart(query)
        queries = {n: query if n is Nature.TITLE else plain for n in self._natures}
        names = {nature: _names(asked, nature) for nature, asked in queries.items()}
        forms = {
            tuple(p.word for p in name.pieces if not p.is_initial)[:_MOST_WORDS_LOOKED_UP]
            for listed in names.values()
            for _text, name in listed
        }
        for numbers in self._circles(query, forms, thorough=thorough):
            fresh = {}
            for number in numbers - found.keys():
                entry = self._entries[number]
                nature = entry.description.nature
                fresh[number] = _weigh(queries[nature], names[nature], entry)
            found |= fresh
            yield fresh

    def _circles(
        self, query: Description, forms: set[tuple[Word, ...]], *, thorough: bool
    ) -> Iterator[set[int]]:
        vocabulary = self._vocabulary
        same = {w: vocabulary.equivalents(w) for form in forms for w in form}
        having = {w: vocabulary.entries(words) for w, words in same.items()}
        # All who share two words with the query, so that no namesake is ever overlooked.
        numbers = {n for i in query.identifiers for n in self._identified.get(i, ())}
        for form in forms:
            numbers |= self._sharing([having[w] for w in form])
        yield numbers.union(*(self._brief & entries for entries in having.values()))

        near = {
            w: vocabulary.entries(
                same[w]
                | vocabulary.neighbours(w)
                | (vocabulary.lookalikes(w) if thorough else set())
            )
            for w in same
        }
        yield {n for form in forms for n in self._likeliest(form, having, near, thorough=thorough)}

    def _sharing(self, sets: list[set[int]]) -> set[int]:
        if len(sets) == 1:
            return sets[0]
        pairs = sorted((a & b for a, b in combinations(sets, 2)), key=len)
        # A forename with a patronymic is shared by too many to tell anything.
        numbers = set().union(*(shared for shared in pairs if len(shared) <= _MOST_COMPARED // 4))
        if sets[2:]:
            rarest = min(filter(None, sets), key=len, default=set())
            return numbers.union(*(rarest & other for other in sets if other is not rarest))
        return numbers.union(*pairs)

    def _likeliest(
        self,
        form: tuple[Word, ...],
        having: dict[Word, set[int]],
        near: dict[Word, set[int]],
        *,
        thorough: bool,
    ) -> list[int]:
        """Entries by how many of the words they have or nearly have; rare words count more."""
        pool = set().union(*(near[a] & near[b] for a, b in combinations(form, 2)))
        if thorough:
            pool.update(*(s for w in form for s in (having[w], near[w]) if len(s) <= 200))
        votes = dict.fromkeys(pool, 0.0)
        for asked in form:
            for entries in (having[asked], near[asked]):
                vote = (len(entries) + 3) ** -0.25
                for number in pool & entries:
                    votes[number] += vote
        most = _MOST_COMPARED if thorough else _MOST_COMPARED // 6
        return heapq.nlargest(most, sorted(votes), key=votes.__getitem__)


def rank(candidates: Iterable[Candidate], limit: int) -> list[Candidate]:
    """Order candidates, from one matcher or several, and decide whether the first is sure."""
    best = sorted((c for c in candidates if _total(c) >= LEAST), key=_order)
    if not best:
        return []
    top = _total(best[0])
    # Evidence can pass 100. The leader's excess comes off every score, so that gaps still show.
    excess = max(0, top - 100)
    sure = _is_proved(best[0]) and (len(best) == 1 or _is_ahead(best[0], best[1]))
    return [
        Candidate(c.key, round(max(0, _total(c) - excess), 1), c.reasons, sure and c is best[0])
        for c in best[:limit]
    ]


def _total(candidate: Candidate) -> float:
    return sum(reason.points for reason in candidate.reasons)


def _order(candidate: Candidate) -> tuple[float, str]:
    return -_total(candidate), candidate.key


def _is_proved(candidate: Candidate) -> bool:
    name, *others = candidate.reasons
    points = name.points + sum(r.points for r in others if r.code in _PROOFS or r.points < 0)
    return points >= SURE and all(reason.points > _OBJECTION for reason in others)


def _is_ahead(first: Candidate, second: Candidate) -> bool:
    return _total(first) - _total(second) >= LEAD


def _with_years_apart(description: Description) -> Description:
    if description.nature is Nature.TITLE or not any(
        c.isdigit() for name in description.names for c in name[-12:]
    ):
        return description
    headings = [parse_heading(name) for name in description.names]
    return replace(
        description,
        names=tuple(heading.name for heading in headings),
        birth=description.birth or next((h.birth for h in headings if h.birth), None),
        death=description.death or next((h.death for h in headings if h.death), None),
    )


def _names(description: Description, nature: Nature) -> list[tuple[str, Name]]:
    return [(text, read_name(text, nature)) for text in dict.fromkeys(description.names)]


def _weigh(query: Description, names: list[tuple[str, Name]], entry: _Entry) -> Candidate:
    known = entry.description
    likeness, text = max(
        ((compare(a, b, known.nature), text) for _own, a in names for text, b in entry.names),
        default=(Likeness(0, "different-name"), ""),
    )
    reasons = [Reason(likeness.code, round(likeness.points, 1), text), *_dates(query, known)]
    if query.creators and known.creators:
        reasons.append(_creators(query, known))
    if query.identifiers and known.identifiers:
        reasons += _identifiers(query, known, likeness.points)
    return Candidate(entry.key, 0, tuple(reasons))


def _dates(query: Description, known: Description) -> Iterator[Reason]:
    for event, ours, theirs in (
        ("birth", query.birth, known.birth),
        ("death", query.death, known.death),
        ("year", query.year, known.year),
    ):
        if ours and theirs:
            if ours == theirs:
                yield Reason(f"same-{event}", 10, str(theirs))
            # Old and New Style dates can fall in different years.
            elif abs(ours - theirs) == 1 and event != "year":
                yield Reason(f"near-{event}", -2, str(theirs))
            else:
                yield Reason(f"other-{event}", -15 if event == "year" else -30, str(theirs))
    for born, died in ((query.birth, known.death), (known.birth, query.death)):
        if born and died and not 0 <= died - born <= 120 and not (query.birth and known.birth):
            yield Reason("other-lifetime", -30)


def _creators(query: Description, known: Description) -> Reason:
    points, name = max(
        (compare(read_name(a, Nature.PERSON), read_name(b, Nature.PERSON), Nature.PERSON).points, b)
        for a in query.creators
        for b in known.creators
    )
    return Reason("same-creator", 10, name) if points >= 64 else Reason("other-creator", -30, name)


def _identifiers(query: Description, known: Description, points: float) -> Iterator[Reason]:
    shared = sorted(query.identifiers & known.identifiers)
    if shared:
        # Enough by itself, since a pseudonym shares nothing else.
        yield Reason("same-identifier", round(max(30, 115 - points), 1), shared[0])
    schemes = {i.partition(":")[0] for i in query.identifiers} - {
        i.partition(":")[0] for i in shared
    }
    for other in sorted(i for i in known.identifiers if i.partition(":")[0] in schemes)[:1]:
        yield Reason("other-identifier", -15 if shared else -40, other)
