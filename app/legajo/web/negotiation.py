"""Choosing a media type or a language by the q-values of a request's headers."""

import re
from collections.abc import Iterator, Sequence

from legajo.formats.rdf import JSON_LD, N_TRIPLES, RDF_XML, SYNTAXES, TURTLE
from legajo.i18n import LANGUAGES

HTML = "text/html"
DOCUMENT_TYPES = (HTML, *(syntax.media_type for syntax in SYNTAXES))

# Other names that clients give a type. They count only when the proper name is not listed.
_ALIASES = {
    HTML: ("application/xhtml+xml",),
    TURTLE.media_type: ("application/x-turtle", "application/turtle", "text/n3"),
    JSON_LD.media_type: ("application/json",),
    RDF_XML.media_type: ("application/xml", "text/xml"),
    N_TRIPLES.media_type: ("text/plain",),
    "application/sparql-results+json": ("application/json",),
    "application/sparql-results+xml": ("application/xml", "text/xml"),
}


def _weighted(header: str) -> Iterator[tuple[str, float]]:
    # A quoted parameter, such as JSON-LD's profile, may hold commas.
    for item in re.sub(r'"[^"]*"', "", header[:8000].lower()).split(","):
        name, *parameters = (piece.strip() for piece in item.split(";"))
        weights = [
            m[1] for p in parameters if (m := re.fullmatch(r"q ?= ?([01]?\.\d*\d|[01]\.?)", p))
        ]
        if name:
            yield name, min(1.0, float(weights[0])) if weights else 1.0


def best_type(header: str | None, offers: Sequence[str]) -> str | None:
    """The offer with the highest q; on a tie the one named most exactly, then the first."""
    ranges = dict(reversed(list(_weighted(header or "")))) or {"*/*": 1.0}

    def rank(offer: str) -> tuple[float, int]:
        names = [(offer, 3), *((alias, 2) for alias in _ALIASES.get(offer, ()))]
        names += [(f"{offer.partition('/')[0]}/*", 1), ("*/*", 0), ("*", 0)]
        return next(
            ((ranges[name], exactness) for name, exactness in names if name in ranges), (0, 0)
        )

    best = max(offers, key=rank)
    return best if rank(best)[0] > 0 else None


def best_language(header: str | None, default: str) -> str:
    wanted = [(q, tag.partition("-")[0]) for tag, q in _weighted(header or "")]
    known = [(q, tag) for q, tag in wanted if tag in LANGUAGES and q > 0]
    return max(known, key=lambda pair: pair[0])[1] if known else default
