"""Reading one field, term or list from its own triples, before they are joined into a model."""

import re

from legajo.i18n import Labels
from legajo.model.graph import Graph
from legajo.model.mistakes import Sources
from legajo.model.namespaces import LG, OWL, RDF, RDFS, SH, SKOS, XSD
from legajo.model.schema import Concept, Field, Kind, LinkRule, TermList
from legajo.model.terms import Term, is_own, lexical, local_name

_DATATYPE_KINDS = {
    XSD.string: Kind.TEXT,
    XSD.integer: Kind.INTEGER,
    XSD.decimal: Kind.DECIMAL,
    XSD.boolean: Kind.BOOLEAN,
    XSD.date: Kind.DAY,
}


def read_field(shape: Term, shapes: Graph, ontology: Graph, sources: Sources) -> Field | None:
    """The field that a property shape declares; None for one that only adds a rule."""
    path = shapes.one(shape, SH.path)
    if path is None:
        raise sources.mistake(shape, "a property shape needs sh:path")
    if path.startswith("_:"):
        return None
    own_labels = shapes.labels(shape, SH.name)
    labels = own_labels or ontology.labels(path, RDFS.label)
    key = local_name(path)
    datatype = shapes.one(shape, SH.datatype)
    if datatype and datatype not in _DATATYPE_KINDS:
        supported = ", ".join(f"xsd:{local_name(d)}" for d in _DATATYPE_KINDS)
        raise sources.mistake(shape, f"sh:datatype must be one of {supported}")
    is_url = shapes.one(shape, SH.nodeKind) == SH.IRI
    return Field(
        path=path,
        key=key,
        shape=shape,
        kind=Kind.URL if is_url else _DATATYPE_KINDS[datatype or XSD.string],
        labels=labels or Labels({"": key}),
        spellings=[*spellings_of(shapes, shape, labels), *spellings_of(ontology, path)],
        help=shapes.labels(shape, SH.description) or ontology.labels(path, RDFS.comment),
        order=order_of(shapes, shape),
        group=shapes.one(shape, SH.group),
        required=shapes.flag(shape, LG.valueOrStatus)
        or (
            shapes.text(shape, SH.minCount) not in ("", "0")
            and shapes.one(shape, SH.severity) in (None, SH.Violation)
        ),
        repeatable=shapes.text(shape, SH.maxCount) != "1",
        statuses=tuple(shapes.objects(shape, LG.status)),
        status_path=f"{path[:-1]}Status>" if is_own(path) else LG[f"{key}Status"],
        default_status=shapes.one(shape, LG.defaultStatus),
        private=shapes.flag(shape, LG.private),
        owns=shapes.flag(shape, LG.owns),
        prose=shapes.flag(shape, LG.prose),
        verbatim=shapes.flag(shape, LG.verbatim),
        generated=shapes.text(shape, LG.generated),
        shortcut=shapes.one(shape, LG.shortcut),
        link_rules=tuple(
            LinkRule(
                re.compile(shapes.text(rule, LG.whenMatches)),
                shapes.one(rule, LG.linkProperty) or OWL.sameAs,
                tuple(map(lexical, shapes.objects(rule, LG.linkPattern))),
            )
            for rule in shapes.objects(shape, LG.derives)
        ),
        cls=shapes.one(shape, SH["class"]),
        computed=shapes.flag(shape, LG.computed),
        ordered=shapes.flag(shape, LG.ordered),
        multilingual=shapes.flag(shape, LG.multilingual),
    )


def read_concept(node: Term, ontology: Graph) -> Concept:
    labels = ontology.labels(node, SKOS.prefLabel)
    ancestors = tuple(ontology.closure(node, SKOS.broader)[1:])
    if ontology.flag(ontology.one(node, SKOS.inScheme) or "", LG.flat):
        ancestors = ()
    return Concept(node, labels, spellings_of(ontology, node, labels), ancestors)


def read_list(
    scheme: Term,
    members: list[Term],
    concepts: dict[Term, Concept],
    ontology: Graph,
    sources: Sources,
) -> TermList:
    for member in members:
        if member not in concepts:
            raise sources.mistake(member, "a term of a list must be a skos:Concept")
    return TermList(
        scheme,
        ontology.labels(scheme, SKOS.prefLabel),
        ontology.objects(scheme, LG.memberClass)[0],
        LG.OpenList in ontology.objects(scheme, RDF.type),
        ontology.text(scheme, LG.codeStandard),
        [concepts[m] for m in sorted(members, key=lambda m: order_of(ontology, m))],
    )


def order_of(graph: Graph, node: Term) -> float:
    return float(graph.text(node, SH.order) or 1000)


def spellings_of(graph: Graph, node: Term, labels: Labels | None = None) -> list[str]:
    others = [*graph.objects(node, SKOS.altLabel), *graph.objects(node, SKOS.notation)]
    return [*(labels or {}).values(), *map(lexical, others)]
