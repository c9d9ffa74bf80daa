"""`/def/`: ontologies, lists and shapes, as RDF and as a data dictionary."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, Response

from legajo.exporting.rdf import published
from legajo.formats.rdf import TURTLE, write_rdf
from legajo.i18n import _
from legajo.model.graph import Graph
from legajo.model.namespaces import DCTERMS, LG, OWL, RDF, RDFS, SH, SKOS
from legajo.model.schema import Field, Kind
from legajo.model.terms import Term, Triple, absolute, fold, is_literal, language_of, lexical
from legajo.web import term_trees
from legajo.web.backlinks import mentions
from legajo.web.displays import Display, Row, Shown
from legajo.web.records import formats
from legajo.web.urls import iri_forms
from legajo.web.visit import READ, PageError, Visit, Visiting, split_extension

router = APIRouter()

_STATEMENTS = {
    RDF.type: _("Kind"),
    RDFS.label: _("Labels"),
    SKOS.prefLabel: _("Labels"),
    SKOS.altLabel: _("Other labels"),
    SKOS.notation: _("Code"),
    RDFS.subClassOf: _("A kind of"),
    RDFS.subPropertyOf: _("A kind of"),
    SKOS.broader: _("A kind of"),
    RDFS.domain: _("Describes"),
    RDFS.range: _("Value"),
    OWL.inverseOf: _("Inverse"),
    SKOS.inScheme: _("List"),
    SKOS.related: _("See also"),
    SKOS.exactMatch: _("Same as"),
    OWL.deprecated: _("Withdrawn from its thesaurus"),
    DCTERMS.source: _("Source"),
    RDFS.isDefinedBy: _("Defined in"),
    RDFS.seeAlso: _("See also"),
    DCTERMS.license: _("Licence"),
    DCTERMS.bibliographicCitation: _("Source"),
}
_REVERSED = {
    RDFS.subClassOf: _("Narrower"),
    RDFS.subPropertyOf: _("Narrower"),
    OWL.inverseOf: _("Inverse"),
}
_DESCRIPTIONS = (RDFS.comment, SKOS.definition, SKOS.scopeNote, DCTERMS.description)
_UNLISTED = (*_DESCRIPTIONS, SH.order, LG.pluralLabel, LG.colour, SKOS.topConceptOf)
_MOST_INCLUDED = 1000
_KINDS = {
    Kind.TEXT: _("Text"),
    Kind.INTEGER: _("Number"),
    Kind.DECIMAL: _("Number"),
    Kind.BOOLEAN: _("Yes or no"),
    Kind.DAY: _("Day"),
    Kind.URL: _("Web address"),
}


@dataclass(frozen=True)
class FieldEntry:
    field: Field
    name: Shown
    term: str
    value: Shown
    statuses: list[Shown]
    equivalences: list[str]


@router.api_route("/def", methods=READ)
@router.api_route("/def.{extension}", methods=READ)
def dictionary(visit: Visiting) -> Response:
    path, syntax = split_extension(visit.relative_path)
    model = visit.model
    if path != "def":
        raise PageError(404)
    if syntax := syntax or visit.syntax():
        return visit.rdf([*model.ontology, *model.shapes], syntax)
    display = Display(visit)
    graphs = (model.ontology, model.shapes)
    return visit.page(
        "dictionary.html",
        types=[
            (kind, model.ontology.labels(kind.cls, RDFS.comment)) for kind in model.types.values()
        ],
        lists=sorted(map(display.link, model.lists), key=lambda item: fold(item.text)),
        ontologies=[
            display.link(o) for graph in graphs for o in graph.subjects(RDF.type, OWL.Ontology)
        ],
        formats=formats(visit, "<def>"),
    )


@router.api_route("/def/{path:path}", methods=READ)
def definition(visit: Visiting) -> Response:
    path, syntax = split_extension(visit.relative_path)
    is_page = path.endswith(".html")
    term = _find(visit, path.removesuffix(".html").rstrip("/"))
    if term is None:
        # A namespace that is no term itself, as a list's prefix may be.
        if path.endswith("/") and (
            path == "def/" or visit.site.base + path in visit.site.prefixes.values()
        ):
            return visit.redirect(visit.urls.path("def"), 303)
        if any(visit.graph.is_retired(f"<{f}>") for f in iri_forms(path.removesuffix(".html"))):
            raise PageError(410, _("This term has been removed from its list."))
        raise PageError(404)
    if syntax:
        return visit.rdf(_description(visit, term), syntax)
    return _page(visit, term) if is_page else visit.see_other(term[1:-1])


def _find(visit: Visit, path: str) -> Term | None:
    terms = (f"<{form}>" for form in iri_forms(path))
    return next((t for t in terms if t in visit.model.shapes.nodes or visit.graph.exists(t)), None)


def _members(visit: Visit, term: Term) -> list[Term]:
    """The terms of an ontology or of a list."""
    if terms := visit.model.lists.get(term):
        return term_trees.members(visit, terms)
    return visit.model.ontology.subjects(RDFS.isDefinedBy, term)


def _description(visit: Visit, term: Term) -> Iterator[Triple]:
    shapes = visit.model.shapes
    if term in shapes.nodes:
        under = (f"{term[:-1]}/", f"{term[:-1]}#")
        for node in shapes.nodes:
            if node == term or node.startswith(under):
                yield from _with_blank_nodes(shapes, node)
        return
    members = dict.fromkeys(_members(visit, term))
    # An index or a classification is too large to come along with its ontology.
    lists = [
        terms.id
        for terms in visit.model.lists.values()
        if terms.member_class in members and len(_members(visit, terms.id)) <= _MOST_INCLUDED
    ]
    for subject in (
        term,
        *members,
        *lists,
        *(m for s in lists for m in _members(visit, s)),
    ):
        yield from visit.graph.match(subject, None)


def _with_blank_nodes(graph: Graph, node: Term) -> Iterator[Triple]:
    pending = [node]
    for subject in pending:
        for triple in graph.about(subject):
            yield triple
            if triple[2].startswith("_:") and triple[2] not in pending:
                pending.append(triple[2])


def _page(visit: Visit, term: Term) -> Response:
    display, model, graph = Display(visit), visit.model, visit.graph
    structure = model.structures.get(term)
    texts = (model.ontology.labels(term, predicate) for predicate in _DESCRIPTIONS)
    users = [(s, s.by_predicate[term]) for s in model.structures.values() if term in s.by_predicate]
    turtle = None
    if term in model.shapes.nodes:
        file = io.BytesIO()
        write_rdf(
            published(_description(visit, term), visit.site.base), TURTLE, visit.site.prefixes, file
        )
        turtle = file.getvalue().decode()
    return visit.page(
        "definition.html",
        title=display.link(term).text,
        curie=display.curie(term),
        uri=absolute(term, visit.site.base),
        description=visit.words(next(filter(None, texts), "")),
        rows=_statements(visit, display, term),
        fields=[
            _entry(visit, display, field)
            for field in (structure.fields.values() if structure else ())
        ],
        record_type=model.by_class.get(term),
        users=[(display.link(owner.cls), field) for owner, field in users],
        members=[
            (display.link(member), display.curie(member))
            for member in (() if term in model.lists else _members(visit, term))
        ],
        tree=term_trees.tree(visit, term),
        path=term_trees.path_to(visit, term),
        mentions=mentions(visit, term) if graph.objects(term, SKOS.inScheme) else [],
        turtle=turtle,
        formats=formats(visit, term),
    )


def _statements(visit: Visit, display: Display, term: Term) -> list[Row]:
    def shown(value: Term) -> Shown:
        return (
            Shown(lexical(value), note=language_of(value))
            if is_literal(value)
            else display.link(value)
        )

    rows: dict[str, list[Shown]] = {}
    order = list(_STATEMENTS)
    for _subject, predicate, value in sorted(
        visit.graph.match(term, None),
        key=lambda t: (order.index(t[1]) if t[1] in order else len(order), t),
    ):
        if predicate not in _UNLISTED:
            label = visit.words(_STATEMENTS.get(predicate) or display.link(predicate).text)
            rows.setdefault(label, []).append(shown(value))
    for predicate, text in _REVERSED.items():
        for subject in visit.model.ontology.subjects(predicate, term):
            rows.setdefault(visit.words(text), []).append(display.link(subject))
    return [Row(label, None, values) for label, values in rows.items()]


def _entry(visit: Visit, display: Display, field: Field) -> FieldEntry:
    model = visit.model
    equivalences = [
        f"{display.link(standard).text} {', '.join(map(lexical, values))}"
        for standard in model.ontology.subjects(RDFS.subPropertyOf, LG.equivalence)
        if (
            values := [
                *model.ontology.objects(field.path, standard),
                *model.shapes.objects(field.shape, standard),
            ]
        )
    ]
    value = field.terms.id if field.terms else field.cls
    return FieldEntry(
        field,
        Shown(visit.words(field.labels), display.definition(field.path)),
        display.curie(field.path),
        display.link(value) if value else Shown(visit.words(_KINDS[field.kind])),
        [display.status(status) for status in field.statuses],
        equivalences,
    )
