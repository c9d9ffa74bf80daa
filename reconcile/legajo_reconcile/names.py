"""Taking a name or a title apart into the words that tell it from others."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from legajo_reconcile.descriptions import Nature
from legajo_reconcile.headings import direct_order
from legajo_reconcile.sounds import letters
from legajo_reconcile.words import Word, word

LONGEST_NAME = 500
_MOST_WORDS = 40


class Role(Enum):
    SURNAME = auto()
    FORENAME = auto()
    PATRONYMIC = auto()
    # In direct order, a second forename or a first surname; in a firm or a title, any word.
    OTHER = auto()
    GENERATION = auto()


class Piece(NamedTuple):
    word: Word
    role: Role
    is_initial: bool


class Name(NamedTuple):
    """Pieces are in direct order. Roles are a guess unless the name was written inverted."""

    pieces: tuple[Piece, ...]
    inverted: bool = False


def _set(words: str) -> frozenset[str]:
    return frozenset(map(letters, words.split()))


_PARTICLES = _set(
    "de del dels della des di da do dos das du la las le les los el y i e van von vom zu der den "
    "ten ter af де дель ди да ла ле ван фон дер и оглы улы кызы"
)
_HONOURS = _set(
    "don doña dña dª dr dra doctor prof profesor sr sra srta mr mrs miss mme sir lord lady "
    "fray sor padre rev rvdo mosén mossèn conde condesa comte comtesse count countess "
    "graf gräfin barón baronesa marqués marquesa marquis duque duquesa príncipe princesa prince "
    "fürst kniaz vizconde general coronel граф графиня князь княгиня барон seud pseud seudónimo"
)
_GENERATIONS = dict.fromkeys(_set("jr junior hijo fill fils младший"), "jr") | dict.fromkeys(
    _set("sr senior padre pare père старший"), "sr"
)
_TRADE_WORDS = _set(
    "ed edit editorial editoriales editora editor editores editors ediciones edicions éditions "
    "edic eds editions verlag publishers publishing press publicaciones librería llibreria "
    "librairie lib libr imprenta impremta imp impr casa sa sl srl sae ltd ltda inc gmbh cía co "
    "compañía companyia cie and et und издательство"
)
_STOP_WORDS = _set("el la lo los las els les le un una the a an der die das de del y e i et and of")
_LEGAL_FORM = re.compile(
    r"(?i)\b(?:s\. ?(?:a\.? ?e|r\.? ?l|en c|a|l)|sociedad (?:an[oó]nima|limitada))\b\.?\s*$"
)
# Elided articles, soft signs, the tie bars of library romanisation and the Catalan middle dot.
_SILENT = re.compile(r"\b[dDlL]['’](?=\w{3})|['’‘`´ʹʺʼʻ·\u0300-\u036f\ufe20-\ufe2f\u200e\u200f]")
_WORD = re.compile(r"([^\W_]+)(\.?)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_YEARS = re.compile(r"(?:\b(?:ca?|fl|n|m|b|d)\.\s*)?\d{3,4}\??")
_PATRONYMIC = re.compile(r".{2,}(?:[eo]vitS|[eo]vna|itSna)|(?:il|kusm|luk|fom|nikit)itS")

_Written = tuple[str, bool]


@lru_cache(maxsize=1 << 15)
def read_name(text: str, nature: Nature) -> Name:
    text = _SILENT.sub("", unicodedata.normalize("NFC", text[:LONGEST_NAME]))
    if nature is Nature.PERSON:
        return _person(text)
    if nature is Nature.FIRM:
        bare = _LEGAL_FORM.sub("", _BRACKETS.sub(" ", text).strip()).strip(" ,")
        written = _without(_written(direct_order(bare) or text), _TRADE_WORDS | _STOP_WORDS)
    else:
        written = [(w, False) for w, _ in _without(_written(text), _STOP_WORDS, initials=True)]
    return Name(tuple(Piece(word(w), Role.OTHER, initial) for w, initial in written))


def _written(text: str) -> list[_Written]:
    """Each word, and whether it is an initial."""
    return [
        (w, w.isalpha() and w[0].isupper() and (len(w) == 1 or (len(w) == 2 and bool(dot))))
        for w, dot in _WORD.findall(text)[:_MOST_WORDS]
    ]


def _without(
    written: list[_Written], unwanted: frozenset[str], *, initials: bool = False
) -> list[_Written]:
    """A name made only of such words keeps them."""
    return [
        (w, is_initial)
        for w, is_initial in written
        if letters(w) not in unwanted or (is_initial and len(w) == 1 and not initials)
    ] or written


def _person(text: str) -> Name:
    asides = [_written(aside) for aside in _BRACKETS.findall(text)] if "(" in text else []
    bare = _YEARS.sub(" ", _BRACKETS.sub(" ", text))
    parts = [part for segment in bare.split(",") if (part := _written(segment))]
    parts = parts or [_written(text)]
    generation = []
    for part in [*asides, *parts]:
        if part and letters(part[-1][0]) in _GENERATIONS and (part[1:] or part is not parts[0]):
            generation = [Piece(word(_GENERATIONS[letters(part.pop()[0])]), Role.GENERATION, False)]
    first, *rest = parts
    given = [w for part in rest[:1] for w in _without_honours(part)]
    given += [w for part in rest[1:] if part == _without_honours(part) for w in part]
    given = [w for w in given if letters(w[0]) not in _PARTICLES or w[1]]
    if not given:
        written = _without(_without_honours(first) or first, _PARTICLES)
        return Name((*_direct(written), *generation))
    for aside in asides:
        # "Tolstói, L. N. (Lev Nikoláievich)"
        if any(i for _w, i in given) and [w[0] for w, _ in aside] == [w[0] for w, _ in given]:
            given = aside
    pieces = [
        Piece(word(w), Role.PATRONYMIC if n and _is_patronymic(w) else Role.FORENAME, initial)
        for n, (w, initial) in enumerate(given)
    ]
    pieces += [Piece(word(w), Role.SURNAME, i) for w, i in _without(first, _PARTICLES)]
    return Name((*pieces, *generation), inverted=True)


def _without_honours(written: list[_Written]) -> list[_Written]:
    while written and letters(written[0][0]) in _HONOURS:
        written = written[1:]
    # Before a whole forename, "D." is don.
    is_don = len(written) > 2 and written[0][0] == "D" and word(written[1][0]).forenames
    return written[1:] if is_don else written


def _is_patronymic(text: str) -> bool:
    return len(text) > 4 and any(map(_PATRONYMIC.fullmatch, word(text).readings))


def _direct(written: list[_Written]) -> list[Piece]:
    is_patronymic = [
        n > 0 and len(written) > 2 and _is_patronymic(w) for n, (w, _) in enumerate(written)
    ]
    # "Tolstói L. N." and "Толстой Лев Николаевич" have the surname first.
    ends_in_patronymic = is_patronymic == [False, False, True] and not word(written[0][0]).forenames
    if written and not written[0][1] and (written[-1][1] or ends_in_patronymic):
        written, is_patronymic = [*written[1:], written[0]], [*is_patronymic[1:], False]
    pieces = []
    for n, (text, initial) in enumerate(written):
        if n == len(written) - 1:
            role = Role.SURNAME
        elif is_patronymic[n]:
            role = Role.PATRONYMIC
        else:
            role = Role.FORENAME if n == 0 or initial or word(text).forenames else Role.OTHER
        pieces.append(Piece(word(text), role, initial))
    return pieces
