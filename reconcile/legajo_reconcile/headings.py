"""Reading a name heading such as "Tolstói, Lev (1828-1910)"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_DASH = r"\s*[-‐‑–—−]\s*"
_LIFE = (
    rf"(?P<birth>\d{{3,4}})?{_DASH}(?P<death>\d{{3,4}})?"
    r"|(?:n\.|b\.|\*)\s*(?P<born>\d{3,4})"
    r"|(?:m\.|d\.|†)\s*(?P<died>\d{3,4})"
)
_YEARS = re.compile(rf"(?:\(\s*|,\s*|(?<=\D)\s)(?:{_LIFE})\s*\)?\.?$")
_FIRM_SUFFIX = re.compile(r"(?i)(s\.? ?(a|l|r\.? ?l)|ltda?|inc|(y )?c[ií]a|editor(es|ial)?)\.?")


@dataclass(frozen=True, slots=True)
class Heading:
    name: str
    birth: int | None = None
    death: int | None = None


def parse_heading(text: str) -> Heading:
    """Split plain years off the end of a heading. Doubtful ones ("1818?") stay in the name."""
    text = text.strip()
    match = _YEARS.search(text, max(0, len(text) - 40))
    if match is None:
        return Heading(text)
    birth, death = match["birth"] or match["born"], match["death"] or match["died"]
    name = text[: match.start()].rstrip(" ,")
    if not name or not (birth or death) or name.count("(") > name.count(")"):
        return Heading(text)
    return Heading(name, int(birth) if birth else None, int(death) if death else None)


def has_unread_years(name: str) -> bool:
    """Whether a name still ends in something like "(1868?-1936)" or "(1868)"."""
    return bool(re.search(r"\([^()]*\d{4}[^()]*\)$", name))


@lru_cache(maxsize=1 << 16)
def direct_order(name: str) -> str:
    """Turn "Tolstói, Lev" into "Lev Tolstói"; leave anything less plain as it is."""
    surname, comma, forename = (part.strip() for part in name.partition(","))
    if not comma or not forename or re.search(r"[,(\d]", forename):
        return name
    return name if _FIRM_SUFFIX.fullmatch(forename) else f"{forename} {surname}"


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """The same text for forms that differ only in order, case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", direct_order(name).casefold())
    # Ñ is a letter of its own: Peña is not Pena.
    letters = letters.replace("n\u0303", "ñ")
    letters = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"\w+", letters)) or name
