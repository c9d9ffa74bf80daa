"""The words of a catalogue's names, for finding the entries worth comparing with a query."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from rapidfuzz import fuzz, process

from legajo_reconcile.words import Word, equivalence

_MOST_NEAR_WORDS = 12


class Vocabulary:
    def __init__(self, uses: Iterable[tuple[Word, int]]) -> None:
        """`uses` has each word with the number of an entry that has it."""
        self._entries: dict[Word, set[int]] = defaultdict(set)
        for word, entry in uses:
            self._entries[word].add(entry)
        self._words: dict[str | int, list[Word]] = defaultdict(list)
        self._skeletons: dict[str, list[Word]] = defaultdict(list)
        for word in self._entries:
            for key in _keys(word):
                self._words[key].append(word)
            for bones in word.skeletons:
                self._skeletons[bones].append(word)

    @cached_property
    def _readings(self) -> list[str]:
        return sorted({word.readings[0] for word in self._entries})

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
