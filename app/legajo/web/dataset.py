"""The site as a whole: its VoID and DCAT description."""

from collections.abc import Iterator
from dataclasses import dataclass

import pyoxigraph as ox
from fastapi import APIRouter, Response

from legajo.formats.rdf import SYNTAXES
from legajo.i18n import LANGUAGES, Labels, _
from legajo.model.namespaces import DCTERMS, FOAF, LG, OWL, RDF, RDFS, Namespace
from legajo.model.schema import RecordType
from legajo.model.terms import TRUE, Term, Triple, literal, typed
from legajo.search.criteria import Criteria
from legajo.store.settings import Wording
from legajo.web.dumps import DUMP
from legajo.web.negotiation import best_type
from legajo.web.published import Published
from legajo.web.visit import READ, PageError, Visiting, split_extension

router = APIRouter()
VOID = Namespace("http://rdfs.org/ns/void#")
DCAT = Namespace("http://www.w3.org/ns/dcat#")
DATASET = "<.well-known/void#dataset>"
INVENTED = _(
    "This site holds invented records, made to show how it works. They describe no real events."
)


@dataclass(frozen=True)
class Counts:
    records: dict[RecordType, int]
    triples: int


def record_counts(graph: Published, *, nameless: bool = True) -> dict[RecordType, int]:
    criteria = Criteria(nameless=nameless)
    found = graph.snapshot.memo((record_counts, nameless), lambda: graph.finder.types(criteria))
    return {kind: found[slug] for slug, kind in graph.model.types.items() if slug in found}


def counts(graph: Published) -> Counts:
    def count_triples() -> int:
        solutions = graph.snapshot.store.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")
        assert isinstance(solutions, ox.QuerySolutions)
        return int(next(solutions)["n"].value)

    return Counts(record_counts(graph), graph.snapshot.memo(counts, count_triples))


@router.api_route("/.well-known/void", methods=READ)
@router.api_route("/.well-known/void.{extension}", methods=READ)
def description(visit: Visiting) -> Response:
    path, syntax = split_extension(visit.relative_path)
    if path != ".well-known/void":
        raise PageError(404)
    # Harvesters often send */*, and want RDF; browsers name HTML.
    wanted = best_type(visit.accept, [SYNTAXES[0].media_type, "text/html"])
    syntax = syntax or (
        SYNTAXES[0]
        if wanted == SYNTAXES[0].media_type and visit.syntax() is None
        else visit.syntax()
    )
    if syntax:
        return visit.rdf(_describe(visit.graph), syntax)
    return visit.page(
        "dataset.html",
        counts=counts(visit.graph),
        modified=visit.graph.snapshot.state.at[:10],
        formats=[(s, visit.urls.file(f".well-known/void.{s.extension}")) for s in SYNTAXES],
    )


def _literals(text: Wording) -> list[Term]:
    labels = text if isinstance(text, Labels) else {"": text}
    return [literal(words, tag) for tag, words in labels.items() if words]


def _describe(graph: Published) -> Iterator[Triple]:
    settings, counted = graph.site.settings, counts(graph)

    def about(subject: Term, *facts: tuple[Term, Term]) -> Iterator[Triple]:
        return ((subject, predicate, value) for predicate, value in facts)

    def node(name: str) -> Term:
        return DATASET.replace("#dataset", f"#{name}")

    yield from about(
        DATASET,
        (RDF.type, VOID.Dataset),
        (RDF.type, DCAT.Dataset),
        *((DCTERMS.title, text) for text in _literals(settings.title)),
        (FOAF.homepage, "<>"),
        (DCAT.landingPage, "<>"),
        (VOID.uriSpace, literal(f"{graph.site.base}id/")),
        (VOID.sparqlEndpoint, "<sparql>"),
        (VOID.dataDump, f"<{DUMP}>"),
        (VOID.triples, typed(counted.triples, "integer")),
        (VOID.entities, typed(sum(counted.records.values()), "integer")),
        (DCAT.distribution, node("dump")),
        *((VOID.vocabulary, o) for o in graph.model.ontology.subjects(RDF.type, OWL.Ontology)),
    )
    yield from ((DATASET, DCTERMS.description, text) for text in _literals(settings.description))
    if graph.has_invented_records():
        yield DATASET, LG.invented, TRUE
        yield from (
            (DATASET, DCTERMS.description, literal(INVENTED.render(t), t)) for t in LANGUAGES
        )
    if settings.licence:
        yield DATASET, DCTERMS.license, f"<{settings.licence}>"
    if settings.publisher:
        yield DATASET, DCTERMS.publisher, node("publisher")
        yield from about(
            node("publisher"), (RDF.type, FOAF.Agent), (FOAF.name, literal(settings.publisher))
        )
    if modified := graph.snapshot.state.at:
        yield DATASET, DCTERMS.modified, typed(modified, "dateTime")
    for kind, count in counted.records.items():
        if example := next(graph.subjects(RDF.type, kind.cls), None):
            yield from about(
                DATASET, (VOID.classPartition, node(kind.slug)), (VOID.exampleResource, example)
            )
            yield from about(
                node(kind.slug), (VOID["class"], kind.cls), (VOID.entities, typed(count, "integer"))
            )
    media_types = "https://www.iana.org/assignments/media-types/application"
    yield from about(
        node("dump"),
        (RDF.type, DCAT.Distribution),
        (DCAT.accessURL, f"<{DUMP}>"),
        (DCAT.downloadURL, f"<{DUMP}>"),
        (DCAT.mediaType, f"<{media_types}/n-triples>"),
        (DCAT.compressFormat, f"<{media_types}/gzip>"),
    )
    yield from about(
        node("sparql"),
        (RDF.type, DCAT.DataService),
        (RDFS.label, literal("SPARQL")),
        (DCAT.endpointURL, "<sparql>"),
        (DCAT.servesDataset, DATASET),
        (DCTERMS.conformsTo, "<https://www.w3.org/TR/sparql11-protocol/>"),
    )
