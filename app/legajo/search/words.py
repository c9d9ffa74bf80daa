"""Words as search sees them, and Spanish alphabetical order."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import tantivy

# A letter that `plain` never leaves. It is not indexed, and no phrase spans the gap that it leaves.
_GAP = "\u02b9"
ANALYZER = (
    tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple())
    .filter(tantivy.Filter.custom_stopword([_GAP]))
    .filter(tantivy.Filter.remove_long(100))
    .filter(tantivy.Filter.lowercase())
    .filter(tantivy.Filter.ascii_fold())
    .build()
)
SHORTEST_STEM = 3

# What the analyzer would get wrong: Cyrillic accents, loose marks, letters used as apostrophes.
_UNUSUAL = re.compile(r"[·\u02b0-\u1dff\ufe20-\ufe2f]")
_MARKS = re.compile(r"[\u0300-\u036f\ufe20-\ufe2f]|(?<=[lL])·(?=[lL])")
_APOSTROPHES = re.compile(r"[\u02b9-\u02bf\u02c8]")
_WORD = re.compile(
    r"(?:[^\W_\u02b9-\u02bf\u02c8]|[\u0300-\u036f\ufe20-\ufe2f]|(?<=[lL])·(?=[lL]))+"
)
_PIECE = re.compile(r'["“”«»„]([^"“”«»„]*)["“”«»„]|[^\s"“”«»„]+')


def plain(text: str) -> str:
    if text.isascii() or not _UNUSUAL.search(text):
        return text
    return _APOSTROPHES.sub("'", _MARKS.sub("", unicodedata.normalize("NFD", text)))


def as_one_text(texts: Iterable[str]) -> str:
    """Plain texts joined, since the index takes one long value quicker than many short ones."""
    return f" {_GAP} ".join(texts)


def tokens(text: str) -> list[str]:
    return ANALYZER.analyze(plain(text))


@dataclass(frozen=True)
class Phrase:
    """Words that must stand together; most have just one."""

    words: tuple[str, ...]
    # Whether the last word may go on, as in "prohib*".
    is_stem: bool = False
    # As typed, if it is one word outside quotation marks, and the spellings that will also do.
    written: str = field(default="", compare=False)
    spellings: tuple[str, ...] = ()

    def matches(self, found: list[str]) -> bool:
        *whole, last = self.words
        return found[:-1] == whole and (
            found[-1].startswith(last) if self.is_stem else found[-1] in (last, *self.spellings)
        )


def phrases(text: str) -> list[Phrase]:
    """Quotation marks make a phrase, and so does punctuation inside a word, as in "S.A."."""
    found = []
    for piece in _PIECE.finditer(unicodedata.normalize("NFC", text)):
        if words := tuple(tokens(piece[0])):
            is_stem = piece[0].endswith("*") and len(words[-1]) >= SHORTEST_STEM
            is_loose = piece[1] is None and not is_stem and not words[1:]
            found.append(Phrase(words, is_stem, piece[0].strip(",.;:()") if is_loose else ""))
    return list(dict.fromkeys(found))


def spans(text: str, wanted: list[Phrase]) -> list[tuple[int, int, Phrase]]:
    """Where the phrases stand in a text."""
    joined = " ".join(tokens(text))
    wanted = [
        phrase
        for phrase in wanted
        if any(s in joined for s in (" ".join(phrase.words), *phrase.spellings))
    ]
    if not wanted:
        return []
    words = [(m.start(), m.end(), token) for m in _WORD.finditer(text) for token in tokens(m[0])]
    found = []
    for index in range(len(words)):
        for phrase in wanted:
            window = words[index : index + len(phrase.words)]
            if phrase.matches([token for _start, _end, token in window]):
                found.append((window[0][0], window[-1][1], phrase))
    return found


class _Collation(dict[int, str]):
    def __missing__(self, code: int) -> str:
        letter = chr(code).casefold()
        base = "".join(c for c in unicodedata.normalize("NFKD", letter) if c.isalnum())
        # "{" follows "z", so Ñ comes after every N.
        self[code] = "n{" if letter == "ñ" else base or (" " if letter in " ,-/;:." else "")
        return self[code]


_COLLATION = _Collation()
# Most text can take a table of bytes, which is several times quicker.
_SIMPLE = {c: t for c in range(256) if len(t := _COLLATION[c]) < 2 and t < "\u0100"}
_BEYOND_BYTES = re.compile(f"[^{re.escape(bytes(_SIMPLE.keys()).decode('latin-1'))}]")
_AS_BYTES = (
    bytes(ord(_SIMPLE.get(code) or " ") for code in range(256)),
    bytes(code for code, letter in _SIMPLE.items() if not letter),
)
# Not "[0-9]+": only a pattern that starts with one character skips ahead quickly.
_NUMBER = re.compile(r"([0-9][0-9]*)")


@lru_cache(maxsize=1 << 10)
def sort_key(text: str) -> str:
    """Ávila before Burgos, Ñ after N, and Caja 2 before Caja 10."""
    text = text[:160]
    if _BEYOND_BYTES.search(text):
        text = text.translate(_COLLATION)
    else:
        text = text.encode("latin-1").translate(*_AS_BYTES).decode("latin-1")
    while "  " in text:
        text = text.replace("  ", " ")
    pieces = _NUMBER.split(text.strip())
    pieces[1::2] = [number.zfill(12) for number in pieces[1::2]]
    return "".join(pieces)
