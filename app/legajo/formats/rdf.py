"""Reading and writing the RDF syntaxes."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, BinaryIO

import pyoxigraph as ox

from legajo.errors import BadFileError
from legajo.i18n import _
from legajo.model.terms import XSD

DEEPEST_NESTING = 100
LONGEST_IRI = 100_000
_LOOK_EVERY = 61
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"


@dataclass(frozen=True)
class Syntax:
    name: str
    title: str
    extension: str
    media_type: str
    format: ox.RdfFormat


TURTLE = Syntax("turtle", "Turtle", "ttl", "text/turtle", ox.RdfFormat.TURTLE)
JSON_LD = Syntax("jsonld", "JSON-LD", "jsonld", "application/ld+json", ox.RdfFormat.JSON_LD)
RDF_XML = Syntax("rdfxml", "RDF/XML", "rdf", "application/rdf+xml", ox.RdfFormat.RDF_XML)
N_TRIPLES = Syntax("ntriples", "N-Triples", "nt", "application/n-triples", ox.RdfFormat.N_TRIPLES)
SYNTAXES = (TURTLE, JSON_LD, RDF_XML, N_TRIPLES)

_TURTLE_START = re.compile(
    r"(?i)(?:\s|#[^\n]*\n)*(?:@prefix|@base|prefix \S*:|base <|<\S*> *[<a\n]|_:\w+ <)"
)
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[{\]\[])')
_STRINGS = re.compile(r'"(?:[^"\\]++|\\.)*+"')


def sniff(text: str, suffix: str) -> ox.RdfFormat | None:
    """The syntax of text that is not XML. TriG reads Turtle and N-Triples too."""
    if suffix in (".jsonld", ".json") or _JSON_START.match(text):
        return ox.RdfFormat.JSON_LD
    if suffix == ".nq":
        return ox.RdfFormat.N_QUADS
    if suffix in (".ttl", ".nt", ".trig", ".n3") or _TURTLE_START.match(text[:5000]):
        return ox.RdfFormat.TRIG
    return None


def read_rdf(text: str | bytes, syntax: ox.RdfFormat, base: str) -> Iterator[ox.Quad]:
    if isinstance(text, str):
        _check_nesting(text, syntax)
    try:
        for number, quad in enumerate(
            ox.parse(text, syntax, base_iri=base, rename_blank_nodes=True)
        ):
            # A long prefix is repeated in every name, so looking now and then is enough to see it.
            if number % _LOOK_EVERY == 0:
                _check_addresses(quad)
            yield quad
    except SyntaxError as error:
        if "LoadDocumentCallback" in error.msg:
            message = _("The JSON-LD names a remote context, which is never fetched. Embed it.")
        else:
            message = _("The RDF cannot be parsed: {error}", error=error.msg[:300])
        raise BadFileError(message, error.lineno) from None


def _check_addresses(quad: ox.Quad) -> None:
    for node in (quad.subject, quad.predicate, quad.object):
        if isinstance(node, ox.NamedNode) and len(node.value) > LONGEST_IRI:
            limit = f"{LONGEST_IRI:,}"
            raise BadFileError(_("An address is longer than {limit} characters.", limit=limit))


def _check_nesting(text: str, syntax: ox.RdfFormat) -> None:
    """The parsers recurse on nested JSON and on nested triple terms, and would crash."""
    is_json = syntax == ox.RdfFormat.JSON_LD
    if is_json or "<<" in text:
        depth = 0
        for mark in re.finditer(r"[][{}]" if is_json else r"<<|>>", _STRINGS.sub("", text)):
            depth = depth + 1 if mark[0] in ("[", "{", "<<") else max(0, depth - 1)
            if depth > DEEPEST_NESTING:
                raise BadFileError(
                    _("The file nests more than {limit} levels deep.", limit=DEEPEST_NESTING)
                )


def write_rdf(
    triples: Iterable[ox.Triple], syntax: Syntax, prefixes: dict[str, str], file: BinaryIO
) -> None:
    if syntax is JSON_LD:
        _write_json_ld(triples, prefixes, file)
    else:
        ox.serialize(triples, file, syntax.format, prefixes=prefixes)


def _write_json_ld(triples: Iterable[ox.Triple], prefixes: dict[str, str], file: BinaryIO) -> None:
    """Compacted, with `@type` and prefixes, which Oxigraph's own writer does not give."""
    names = {iri: prefix for prefix, iri in prefixes.items()}

    def short(iri: str) -> str:
        cut = max(iri.rfind("#"), iri.rfind("/")) + 1
        prefix = names.get(iri[:cut])
        return f"{prefix}:{iri[cut:]}" if prefix and iri[cut:] else iri

    def identifier(node: object) -> str:
        return node.value if isinstance(node, ox.NamedNode) else str(node)

    def value(node: object) -> Any:
        if not isinstance(node, ox.Literal):
            return {"@id": identifier(node)}
        if node.language:
            return {"@value": node.value, "@language": node.language}
        if node.datatype.value == f"{XSD}string":
            return node.value
        return {"@value": node.value, "@type": short(node.datatype.value)}

    file.write(f'{{"@context": {json.dumps(prefixes, indent=1)},\n"@graph": ['.encode())
    for index, (subject, group) in enumerate(groupby(triples, lambda triple: triple.subject)):
        node: dict[str, list[Any]] = {}
        for triple in group:
            if triple.predicate.value == _TYPE and isinstance(triple.object, ox.NamedNode):
                node.setdefault("@type", []).append(short(triple.object.value))
            else:
                node.setdefault(short(triple.predicate.value), []).append(value(triple.object))
        body = {"@id": identifier(subject)} | {
            k: v[0] if len(v) == 1 else v for k, v in node.items()
        }
        file.write(b",\n"[index == 0 :] + json.dumps(body, ensure_ascii=False, indent=1).encode())
    file.write(b"\n]}\n")
