"""Giving one of a site's open lists the terms of a SKOS thesaurus.

Each thesaurus becomes a Turtle file in the site's `ontology/core`, since search and facets take
hierarchies from the ontology alone. Its terms get URIs under the list, matched to the originals.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph as ox

from legajo.catalogue.site import Site
from legajo.catalogue.terms import mint_term
from legajo.errors import BadFileError, ProfileError, UsageError
from legajo.formats.skos import SkosConcept, Thesaurus, read_skos
from legajo.i18n import Message, _
from legajo.model.graph import Graph, turtle
from legajo.model.namespaces import DCTERMS, OWL, RDF, SKOS
from legajo.model.profiles import CORE
from legajo.model.record import key_of
from legajo.model.schema import Model, TermList
from legajo.model.terms import PLACEHOLDER_BASE, TRUE, Term, fold, from_oxigraph, literal
from legajo.store.files import replacing
from legajo.store.journal import Journal

LARGEST_FILE = 500_000_000
_HEADER = "# Written by “legajo thesaurus”, format 1. Loading the thesaurus again replaces it.\n"


@dataclass(frozen=True)
class Loaded:
    path: Path
    added: int
    known: int
    removed: int
    # Gone from the thesaurus, but kept because records use them.
    deprecated: list[str]
    notes: list[Message]


def load_thesaurus(site: Site, file: Path, name: str, *, dry_run: bool) -> Loaded:
    terms = _open_list(site.model, name)
    if file.stat().st_size > LARGEST_FILE:
        raise BadFileError(_("A thesaurus may take up to 500 MB."))
    thesaurus = read_skos(file.read_bytes(), file.suffix.lower())
    with site.writing() as journal:
        path, old = _earlier(site.folder / "ontology" / CORE, terms, thesaurus, file)
        identifiers = _identifiers(site.model, journal, terms, thesaurus, old)
        graph = _graph(terms, thesaurus, identifiers)
        gone = [term for term in old.nodes if term not in graph.nodes]
        used = _in_use(journal, terms) if gone else set()
        kept = [term for term in gone if term in used]
        for term in kept:
            _keep(term, old, graph)
        if not dry_run:
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as output:
                output.write(_HEADER.encode() + _turtle(graph))
    known = sum(term in old.nodes for term in identifiers.values())
    notes = [thesaurus.note] if thesaurus.note else []
    if thesaurus.unlabelled:
        count = thesaurus.unlabelled
        notes.append(_("Concepts with no preferred label were left out: {count}.", count=count))
    labels = [old.labels(term, SKOS.prefLabel).primary for term in kept]
    return Loaded(path, len(identifiers) - known, known, len(gone) - len(kept), labels, notes)


def _open_list(model: Model, name: str) -> TermList:
    lists = [terms for terms in model.lists.values() if terms.is_open and not terms.code_standard]
    for terms in lists:
        if fold(name) in map(fold, (key_of(terms.id), *terms.labels.values())):
            return terms
    raise UsageError(
        _(
            "There is no open list “{name}”. The open lists are: {known}.",
            name=name,
            known=sorted(key_of(terms.id) for terms in lists),
        )
    )


def _earlier(folder: Path, terms: TermList, thesaurus: Thesaurus, file: Path) -> tuple[Path, Graph]:
    """The file that an earlier version of the same thesaurus made, or where to make one."""
    originals = {f"<{iri}>" for iri in (*thesaurus.schemes, *thesaurus.concepts)}
    prefix = f"thesaurus.{key_of(terms.id)}."
    for path in sorted(folder.glob(f"{prefix}*.ttl")):
        graph = _read(path)
        if any(p in (SKOS.exactMatch, DCTERMS.source) and o in originals for _s, p, o in graph):
            return path, graph
    named = [iri for iri, concept in thesaurus.concepts.items() if concept.is_named]
    seed = min(thesaurus.schemes or named or [file.stem])
    path = folder / f"{prefix}{hashlib.sha256(seed.encode()).hexdigest()[:8]}.ttl"
    return path, _read(path) if path.exists() else Graph()


def _read(path: Path) -> Graph:
    graph = Graph()
    try:
        for quad in ox.parse(path.read_bytes(), ox.RdfFormat.TURTLE):
            graph.add(*(from_oxigraph(node, PLACEHOLDER_BASE) for node in quad.triple))
    except SyntaxError as error:
        raise ProfileError(f"{path}: {error.msg}") from None
    return graph


def _identifiers(
    model: Model, journal: Journal, terms: TermList, thesaurus: Thesaurus, old: Graph
) -> dict[str, Term]:
    """A concept keeps the URI that it had; a new one joins the list's term of the same name."""
    before = {value[1:-1]: term for term, p, value in old if p == SKOS.exactMatch}
    found: dict[str, Term] = {}
    taken: set[Term] = set()
    for iri in sorted(thesaurus.concepts.keys() & before.keys()):
        found[iri] = before[iri]
        taken.add(before[iri])
    added = list(journal.records(f"{terms.id[:-1]}/"))
    by_label = {fold(record.label): record.id for record in added if not record.is_draft}
    by_label |= {fold(concept.labels.primary): concept.id for concept in terms.concepts}
    reserved = {record.id for record in added} | model.concepts.keys()

    def order(concept: SkosConcept) -> tuple[str, str]:
        return concept.labels.primary, concept.iri if concept.is_named else ""

    for concept in sorted(
        (c for c in thesaurus.concepts.values() if c.iri not in found), key=order
    ):
        label, seed = order(concept)
        term = by_label.get(fold(label)) if fold(label) else None
        while term is None or term in taken:
            term = mint_term(terms, label, lambda t: t in taken or t in reserved, seed)
            seed += "+"
        found[concept.iri] = term
        taken.add(term)
    return found


def _graph(terms: TermList, thesaurus: Thesaurus, identifiers: dict[str, Term]) -> Graph:
    graph = Graph()
    for iri, term in sorted(identifiers.items(), key=lambda pair: pair[1]):
        concept = thesaurus.concepts[iri]
        graph.add(term, RDF.type, SKOS.Concept)
        graph.add(term, SKOS.inScheme, terms.id)
        labels = sorted(concept.labels.items())
        graph.add(term, SKOS.prefLabel, *(literal(text, tag) for tag, text in labels))
        for name, texts in concept.texts.items():
            graph.add(term, SKOS[name], *(literal(text, tag) for text, tag in texts))
        graph.add(term, SKOS.broader, *sorted(identifiers[other] for other in concept.broader))
        graph.add(term, SKOS.related, *sorted(identifiers[other] for other in concept.related))
        graph.add(term, SKOS.exactMatch, *[f"<{iri}>"] * concept.is_named)
        graph.add(term, DCTERMS.source, *(f"<{scheme}>" for scheme in thesaurus.schemes[:1]))
    return graph


def _in_use(journal: Journal, terms: TermList) -> set[Term]:
    prefix = f"{terms.id[:-1]}/"
    query = (
        "SELECT turtle FROM current JOIN revision ON revision.id = current.revision "
        "WHERE current.record >= '<id/' AND instr(turtle, ?)"
    )
    texts = (text for (text,) in journal.select(query, prefix))
    return {word for text in texts for word in text.split() if word.startswith(prefix)}


def _keep(term: Term, old: Graph, graph: Graph) -> None:
    """It goes under the nearest of its old broader terms that is still there."""
    above = [other for other in old.closure(term, SKOS.broader)[1:] if other in graph.nodes]
    for _subject, predicate, value in old.about(term):
        if predicate not in (SKOS.broader, SKOS.related):
            graph.add(term, predicate, value)
    graph.add(term, SKOS.broader, *above[:1])
    graph.add(term, OWL.deprecated, TRUE)


def _turtle(graph: Graph) -> bytes:
    prefixes = {"skos": SKOS[""][1:-1], "dcterms": DCTERMS[""][1:-1], "owl": OWL[""][1:-1]}
    quads = ox.parse(turtle(graph), ox.RdfFormat.TURTLE, base_iri=PLACEHOLDER_BASE)
    return ox.serialize(quads, format=ox.RdfFormat.TURTLE, prefixes=prefixes) or b""
