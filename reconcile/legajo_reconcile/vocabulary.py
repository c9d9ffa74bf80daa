"""The words of a catalogue's names, for finding the entries worth comparing with a query."""

from bisect import bisect_left
from collections import defaultdict

from rapidfuzz import fuzz, process

from legajo_reconcile.words import Word, equivalence

_MOST_NEAR_WORDS = 12


class Vocabulary:
    def __init__(self) -> None:
        self._entries: dict[Word, set[int]] = defaultdict(set)
        self._words: dict[str | int, list[Word]] = defaultdict(list)
        self._skeletons: dict[str, list[Word]] = defaultdict(list)
        self._readings: list[str] = []

    def add(self, word: Word, entry: int) -> None:
        """Note that the entry with this number has the word."""
        if word not in self._entries:
            for key in _keys(word):
                self._words[key].append(word)
            for bones in word.skeletons:
                self._skeletons[bones].append(word)
            place = bisect_left(self._readings, reading := word.readings[0])
            if self._readings[place : place + 1] != [reading]:
                self._readings.insert(place, reading)
        self._entries[word].add(entry)

    def equivalents(self, word: Word, *, translating: bool = True) -> set[Word]:
        found = {other for key in _keys(word) for other in self._words.get(key, ())}
        return {other for other in found if equivalence(word, other, translating=translating)}

    def neighbours(self, word: Word) -> set[Word]:
        """Words with the same consonants."""
        return {other for bones in word.skeletons[:3] for other in self._skeletons.get(bones, ())}

    def lookalikes(self, word: Word) -> set[Word]:
        """Slower than the rest: it reads the whole vocabulary."""
        near = process.extract(
            word.readings[0],
            self._readings,
            scorer=fuzz.ratio,
            score_cutoff=62,
            limit=_MOST_NEAR_WORDS,
        )
        return {other for reading, _score, _place in near for other in self._words[reading]}

    def entries(self, words: set[Word]) -> set[int]:
        """Callers must not alter it."""
        if len(words) == 1:
            return self._entries[next(iter(words))]
        return set().union(*(self._entries[word] for word in words))


def _keys(word: Word) -> set[str | int]:
    return {word.letters, *word.readings, *word.forenames}
