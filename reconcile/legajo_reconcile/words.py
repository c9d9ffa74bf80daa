"""One word of a name, and how alike two such words are."""

from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

from rapidfuzz.distance import Indel
from rapidfuzz.process import extractOne

from legajo_reconcile.sounds import letters, readings, skeleton

SAME, RESPELT, TRANSLATED = 1.0, 0.98, 0.95
# Read as French, Chirkov is Ширков; but Чирков is likelier.
_REREAD = 0.96
# Anything below this is only a resemblance.
EQUIVALENT = TRANSLATED
_NEAREST_RESEMBLANCE = 0.92
_LEAST_RESEMBLANCE = 0.55
_READINGS_COMPARED = 6


@dataclass(frozen=True, slots=True, eq=False)
class Word:
    letters: str
    readings: tuple[str, ...]
    sounds: frozenset[str]
    skeletons: tuple[str, ...]
    # The lines of forenames.txt that it is on.
    forenames: frozenset[int]


@cache
def _forenames() -> tuple[dict[str, frozenset[int]], dict[str, frozenset[int]]]:
    """The lines that each spelling, and each reading, is on."""
    spelt: dict[str, frozenset[int]] = {}
    read: dict[str, frozenset[int]] = {}
    lines = files(__package__).joinpath("forenames.txt").read_text(encoding="utf-8").splitlines()
    for number, line in enumerate(lines[1:]):
        for name in line.split():
            for table, key in ((spelt, letters(name)), (read, readings(name)[0])):
                table[key] = table.get(key, frozenset()) | {number}
    return spelt, read


@lru_cache(maxsize=1 << 17)
def word(text: str) -> Word:
    plain = letters(text)
    if any(map(str.isdigit, plain)):
        number = plain.lstrip("0") or "0"
        return Word(number, (number,), frozenset([number]), (), frozenset())
    sounds = readings(text)
    spelt, read = _forenames()
    lines = spelt.get(plain) or frozenset(n for sound in sounds for n in read.get(sound, ()))
    bones = tuple(dict.fromkeys(map(skeleton, sounds[:_READINGS_COMPARED])))
    return Word(plain, sounds, frozenset(sounds), bones, lines)


def equivalence(one: Word, other: Word, *, translating: bool) -> float:
    """0 unless the two are one name by rule."""
    if one.letters == other.letters:
        return SAME
    if one.forenames and other.forenames and one.forenames.isdisjoint(other.forenames):
        return 0
    if not one.sounds.isdisjoint(other.sounds):
        return RESPELT if one.readings[0] == other.readings[0] else _REREAD
    return TRANSLATED if translating and one.forenames and other.forenames else 0


def resemblance(one: Word, other: Word) -> float:
    """From 0, for words too unlike to be paired, to less than any equivalence."""
    if not one.skeletons or not other.skeletons:
        return 0
    spelt = Indel.normalized_similarity(one.letters, other.letters)
    bones = _nearest(one.skeletons, other.skeletons)
    if bones < 0.45 and spelt < 0.6:
        return 0
    heard = _nearest(one.readings[:_READINGS_COMPARED], other.readings[:_READINGS_COMPARED])
    near = 0.65 * max(spelt, heard) + 0.35 * bones
    if one.forenames and other.forenames and one.forenames.isdisjoint(other.forenames):
        near *= 0.65
    return _NEAREST_RESEMBLANCE * near**1.5 if near >= _LEAST_RESEMBLANCE else 0


def _nearest(these: tuple[str, ...], those: tuple[str, ...]) -> float:
    found = (extractOne(text, those, scorer=Indel.normalized_similarity) for text in these)
    return max(best[1] for best in found if best)


def starts(initial: Word, other: Word) -> bool:
    """Whether "Ch." or "Ч." can stand for a word."""
    if other.letters.startswith(initial.letters):
        return True
    return any(sound.startswith(initial.readings) for sound in other.readings)
