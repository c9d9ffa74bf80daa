"""RDF terms as Turtle strings.

The site's own IRIs are kept relative (`<id/author/x>`, `<def/core/Agent>`), so that nothing below
the stores and the web depends on the base URL. Strings, unlike term objects, cost almost nothing
to compare, store and hand to a parser, which is most of what an import does.
"""

import re
import unicodedata
from functools import lru_cache

import pyoxigraph as ox

PLACEHOLDER_BASE = "https://legajo.example/"
XSD = "http://www.w3.org/2001/XMLSchema#"

Term = str
Triple = tuple[Term, Term, Term]

_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"}
_UNESCAPES = {escaped: plain for plain, escaped in _ESCAPES.items()}
_NEEDS_ESCAPE = re.compile(r'[\\"\n\r]')
_ESCAPED = re.compile(r'\\[\\"nr]')
_WORD = re.compile(r"[^\W_]+")
_OWN_PATH = re.compile(r"(?:id|def)/(?!(?:.*/)?\.\.?(?:[/#?]|$))")


def literal(text: str, language: str = "") -> Term:
    # Four plain searches are quicker than one pattern.
    if '"' in text or "\\" in text or "\n" in text or "\r" in text:
        text = _NEEDS_ESCAPE.sub(lambda match: _ESCAPES[match[0]], text)
    return f'"{text}"@{language}' if language else f'"{text}"'


def typed(value: object, xsd_type: str) -> Term:
    return f'"{value}"^^<{XSD}{xsd_type}>'


TRUE = typed("true", "boolean")


def is_literal(term: Term) -> bool:
    return term[0] == '"'


def is_own(term: Term) -> bool:
    return term.startswith(("<id/", "<def/"))


def lexical(term: Term) -> str:
    """A literal's text, or an IRI without its brackets."""
    if term[0] != '"':
        return term[1:-1]
    text = term[1:-1] if term[-1] == '"' else term[1 : term.rindex('"')]
    return _ESCAPED.sub(lambda match: _UNESCAPES[match[0]], text) if "\\" in text else text


def language_of(term: Term) -> str:
    suffix = term[term.rindex('"') + 1 :]
    return suffix[1:] if suffix.startswith("@") else ""


@lru_cache(maxsize=1 << 12)
def local_name(term: Term) -> str:
    return term[max(term.rfind("/"), term.rfind("#")) + 1 : -1]


def absolute(term: Term, base: str) -> str:
    return base + term[1:-1] if is_own(term) else term[1:-1]


def relative(iri: str, base: str) -> Term:
    if iri.startswith(base) and _OWN_PATH.match(iri, len(base)):
        return f"<{iri[len(base) :]}>"
    return f"<{iri}>"


def from_oxigraph(node: object, base: str) -> Term:
    if isinstance(node, ox.NamedNode):
        return relative(node.value, base)
    if isinstance(node, ox.Literal):
        plain = literal(node.value, node.language or "")
        datatype = node.datatype.value
        if node.language or datatype == f"{XSD}string":
            return plain
        return f"{plain}^^{relative(datatype, base)}"
    return str(node)


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Text without case, accents or punctuation, for matching labels."""
    letters = text.casefold()
    if not letters.isascii():
        letters = unicodedata.normalize("NFKD", letters.replace("·", ""))
        letters = "".join([c for c in letters if not unicodedata.combining(c)])
    return " ".join(_WORD.findall(letters))
