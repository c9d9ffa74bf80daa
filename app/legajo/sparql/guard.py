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
_SERVICE_CLAUSE = re.compile(r"service(\s*silent)?", re.IGNORECASE)


class ForbiddenServiceError(Exception):
    pass


def check_services(query: str, allowed: Iterable[str], prefixes: dict[str, str], base: str) -> None:
    if not _SERVICE.search(query):
        return
    for endpoint in allowed:
        clause = rf"(?i:{_SERVICE_CLAUSE.pattern})(?=\s*<{re.escape(endpoint)}>)"
        query = re.sub(clause, lambda match: "GRAPH".ljust(len(match[0])), query)
    words: dict[str, str] = {}

    def disguise(match: re.Match[str]) -> str:
        word = "".join(secrets.choice(string.ascii_lowercase) for _letter in match[0])
        return words.setdefault(match[0], word)

    def parse(text: str) -> None:
        disguised = {_SERVICE.sub(disguise, name): iri for name, iri in prefixes.items()}
        ox.Store().query(text, prefixes=disguised, base_iri=base)

    try:
        parse(_SERVICE.sub(disguise, query))
    except SyntaxError as error:
        try:
            parse(_SERVICE_CLAUSE.sub("graph", query))
        except SyntaxError:
            raise error from None
        raise ForbiddenServiceError from None
