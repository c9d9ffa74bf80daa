"""The concepts of a SKOS thesaurus, in any RDF syntax."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

import pyoxigraph as ox
from lxml import etree

from legajo.errors import BadFileError, BadValueError
from legajo.formats import rdf
from legajo.formats.decoding import decode, unicode_encoding
from legajo.formats.xml import parse_xml
from legajo.i18n import LANGUAGES, Labels, Message, _
from legajo.values.text import clean

# Every command reads the ontology, so a larger thesaurus would slow them all.
MOST_CONCEPTS = 50_000
DEEPEST = 30
# What relative IRIs are read against. They identify nothing outside their file.
NO_BASE = "http://thesaurus.invalid/"
_SKOS = "http://www.w3.org/2004/02/skos/core#"
_XL = "http://www.w3.org/2008/05/skos-xl#"
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[\w:.-]+\s+[\w:.-]+\s*=)")

_Nodes = dict[str, dict[str, list[object]]]


@dataclass
class SkosConcept:
    iri: str
    labels: Labels
    # Texts and their languages, by the local name of a SKOS property.
    texts: dict[str, list[tuple[str, str]]]
    broader: list[str] = field(default_factory=list)
    related: list[str] = field(default_factory=list)

    @property
    def is_named(self) -> bool:
        return not self.iri.startswith(("_:", NO_BASE))


@dataclass
class Thesaurus:
    schemes: list[str]
    concepts: dict[str, SkosConcept]
    unlabelled: int
    note: Message | None


def read_skos(data: bytes, suffix: str) -> Thesaurus:
    start = data[:2000].decode(unicode_encoding(data) or "latin-1", "ignore")
    if _XML.match(start):
        root, note = parse_xml(data, None)
        quads = rdf.read_rdf(etree.tostring(root), ox.RdfFormat.RDF_XML, NO_BASE)
    else:
        text, note = decode(data)
        if (syntax := rdf.sniff(text, suffix)) is None:
            raise BadFileError(_("This is not RDF. Give SKOS as Turtle, RDF/XML or JSON-LD."))
        quads = rdf.read_rdf(text, syntax, NO_BASE)
    nodes = _index(quads)
    schemes = [i for i, node in nodes.items() if "ConceptScheme" in node.get("a", ())]
    found = [iri for iri, node in nodes.items() if _is_concept(node)]
    if len(found) > MOST_CONCEPTS:
        raise BadFileError(
            _("The thesaurus has more than {limit} concepts.", limit=f"{MOST_CONCEPTS:,}")
        )
    try:
        concepts = {c.iri: c for iri in found if (c := _concept(iri, nodes)).labels}
    except BadValueError as error:
        raise BadFileError(error.text) from None
    if not concepts:
        raise BadFileError(_("The file holds no skos:Concept with a preferred label."))
    _link(concepts, nodes)
    _check_hierarchy(concepts)
    named = sorted(iri for iri in schemes if not iri.startswith(("_:", NO_BASE)))
    return Thesaurus(named, concepts, len(found) - len(concepts), note)


def _name(node: object) -> str:
    return node.value if isinstance(node, ox.NamedNode) else str(node)


def _index(quads: Iterable[ox.Quad]) -> _Nodes:
    nodes: _Nodes = {}
    for quad in quads:
        predicate = quad.predicate.value
        value: object = quad.object
        if predicate == _TYPE:
            key, value = "a", _name(value).removeprefix(_SKOS)
        elif predicate.startswith((_SKOS, _XL)):
            key = predicate.partition("#")[2]
        else:
            continue
        nodes.setdefault(_name(quad.subject), {}).setdefault(key, []).append(value)
    return nodes


def _is_concept(node: dict[str, list[object]]) -> bool:
    """Some thesauri give their concepts a class of their own."""
    classes = node.get("a", ())
    placed = "prefLabel" in node and not node.keys().isdisjoint(("broader", "narrower", "inScheme"))
    return "Concept" in classes or (placed and "member" not in node and "Collection" not in classes)


def _concept(iri: str, nodes: _Nodes) -> SkosConcept:
    def texts(key: str) -> list[tuple[str, str]]:
        values = [
            literal
            for value in nodes[iri].get(key, ())
            for literal in nodes.get(_name(value), {}).get("literalForm", [value])
            if isinstance(literal, ox.Literal)
        ]
        pairs = ((clean(v.value), (v.language or "").partition("-")[0]) for v in values)
        return sorted({(text, tag) for text, tag in pairs if text})

    preferred = texts("prefLabel")
    # A label in another language is kept only for a concept that has none in the site's.
    tags = {tag for _text, tag in preferred} & {*LANGUAGES, ""}
    tags = {*LANGUAGES, "", *([] if tags else [tag for _text, tag in preferred[:1]])}
    labels = Labels((tag, text) for text, tag in reversed(preferred) if tag in tags)
    keys = ("altLabel", "notation", "definition", "scopeNote")
    others = {key: [pair for pair in texts(key) if pair[1] in tags] for key in keys}
    others["altLabel"] += [(t, tag) for t, tag in preferred if tag in tags and labels[tag] != t]
    return SkosConcept(iri, labels, others)


def _link(concepts: dict[str, SkosConcept], nodes: _Nodes) -> None:
    for iri, concept in concepts.items():
        broader, narrower, related = (
            [name for name in map(_name, nodes[iri].get(key, ())) if name in concepts]
            for key in ("broader", "narrower", "related")
        )
        concept.broader += broader
        concept.related += related
        for name in narrower:
            concepts[name].broader.append(iri)


def _check_hierarchy(concepts: dict[str, SkosConcept]) -> None:
    depths: dict[str, int] = {}
    try:
        for iri in TopologicalSorter({i: c.broader for i, c in concepts.items()}).static_order():
            depths[iri] = 1 + max((depths[b] for b in concepts[iri].broader), default=0)
    except CycleError as error:
        label = concepts[error.args[1][0]].labels
        raise BadFileError(_("“{label}” is among its own broader terms.", label=label)) from None
    if max(depths.values()) > DEEPEST:
        raise BadFileError(_("The file nests more than {limit} levels deep.", limit=DEEPEST))
