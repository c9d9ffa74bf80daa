"""Refusing SERVICE, for which Oxigraph has no switch.

The parser itself decides. Every "service" in the text is replaced by a random word of the same
length and the result is tried on an empty store: if it still parses, none was the keyword. The
word is random so that no query can have declared it as a prefix beforehand.
"""

import re
import secrets
import string
from collections.abc import Iterable

import pyoxigraph as ox

_SERVICE = re.compile("service", re.IGNORECASE)
_DATASET = re.compile("from|graph", re.IGNORECASE)
_SERVICE_CLAUSE = re.compile(r"service(\s*silent)?", re.IGNORECASE)


class ForbiddenServiceError(Exception):
    pass


def check_services(query: str, allowed: Iterable[str], prefixes: dict[str, str], base: str) -> None:
    if not _SERVICE.search(query):
        return
    for endpoint in allowed:
        clause = rf"(?i:{_SERVICE_CLAUSE.pattern})(?=\s*<{re.escape(endpoint)}>)"
        query = re.sub(clause, lambda match: "GRAPH".ljust(len(match[0])), query)
    try:
        _parse(query, _SERVICE, prefixes, base)
    except SyntaxError as error:
        try:
            _parse(_SERVICE_CLAUSE.sub("graph", query), _SERVICE, prefixes, base)
        except SyntaxError:
            raise error from None
        raise ForbiddenServiceError from None


def names_graphs(query: str, prefixes: dict[str, str], base: str) -> bool:
    """Whether a valid query has a FROM or a GRAPH clause."""
    try:
        _parse(query, _DATASET, prefixes, base)
    except SyntaxError:
        return True
    return False


def _parse(query: str, keyword: re.Pattern[str], prefixes: dict[str, str], base: str) -> None:
    words: dict[str, str] = {}

    def disguise(match: re.Match[str]) -> str:
        word = "".join(secrets.choice(string.ascii_lowercase) for _letter in match[0])
        return words.setdefault(match[0], word)

    disguised = {keyword.sub(disguise, name): iri for name, iri in prefixes.items()}
    ox.Store().query(keyword.sub(disguise, query), prefixes=disguised, base_iri=base)
