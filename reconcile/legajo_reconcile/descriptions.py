"""What is known of a person, firm or work: the matcher's input."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from urllib.parse import unquote


class Nature(Enum):
    PERSON = auto()
    FIRM = auto()
    TITLE = auto()


@dataclass(frozen=True)
class Description:
    # The preferred name first. Years inside a heading count as birth and death.
    names: tuple[str, ...]
    nature: Nature = Nature.PERSON
    birth: int | None = None
    death: int | None = None
    # Of a work.
    year: int | None = None
    creators: tuple[str, ...] = ()
    # Each as "scheme:value".
    identifiers: frozenset[str] = frozenset()


_ADDRESSES = {
    "wikidata": r"(?:m\.)?wikidata\.org/(?:entity|wiki)/(Q\d+)",
    "bne": r"datos\.bne\.es/[a-z]+/([A-Za-z]*\d+)(?:\.[a-z]+)?",
    "dbpedia": r"dbpedia\.org/(?:resource|page)/(.+)",
    "es.dbpedia": r"es\.dbpedia\.org/(?:resource|page)/(.+)",
    "viaf": r"viaf\.org/(?:[a-z]{2}/)?viaf/(\d+)",
    "isni": r"isni(?:-url\.oclc\.nl|\.org)/(?:isni/)?(\d{15}[\dX])",
    "pares": r"pares\.(?:mcu|cultura\.gob)\.es/\w+/catalogo/((?:autoridad|description)/\d+)",
}
_PATTERNS = {s: re.compile(rf"https?://(?:www\.)?{p}/?") for s, p in _ADDRESSES.items()}


def identifier_of(uri: str) -> str | None:
    """An authority's address as "scheme:value", the same for its page and for its URI."""
    address = re.split(r"[?#]", uri.strip())[0]
    for scheme, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(address):
            return f"{scheme}:{unquote(found[1])}"
    return None
