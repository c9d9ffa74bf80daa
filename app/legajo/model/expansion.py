"""Spelling out a profile's shorthand (statuses, ownership) as plain SHACL and OWL.

The expanded graphs are what both validators run and what `/def/` publishes.
"""

import re
from collections.abc import Mapping

from legajo.i18n import LANGUAGES, Labels, Message, _
from legajo.model.graph import Graph
from legajo.model.mistakes import Sources
from legajo.model.namespaces import LG, OWL, RDF, RDFS, SH, SKOS
from legajo.model.schema import Field, Model, RecordType, Structure
from legajo.model.terms import TRUE, Term, language_of, lexical, literal, local_name, typed

_ONE = typed(1, "integer")


def name_property_shapes(shapes: Graph, sources: Sources) -> None:
    """Give each property shape an IRI under its node shape, so that reports can point at it."""
    for node in shapes.subjects(SH.property):
        if node.startswith("_:"):
            continue
        members = shapes.nodes[node][SH.property]
        for index, member in enumerate(members):
            if member.startswith("_:") and member in shapes.nodes:
                path = shapes.one(member, SH.path) or "_:"
                name = _under(node, "rule" if path.startswith("_:") else local_name(path))
                if name in shapes.nodes:
                    name = f"{name[:-1]}-{index}>"
                shapes.nodes[name] = shapes.nodes.pop(member)
                shapes.add(name, RDF.type, SH.PropertyShape)
                members[index] = name
                sources[name] = sources[member]


def fill_in_codes(shapes: Graph, codes: Mapping[str, str]) -> None:
    """Put the site's own codes into the rules that need one, or turn those rules off."""
    for shape in shapes.subjects(LG.needsCode):
        code = codes.get(shapes.text(shape, LG.needsCode), "")
        if not code:
            shapes.add(shape, SH.deactivated, TRUE)
        escaped = re.sub(r"[][\\|.?*+(){}^$]", r"\\\g<0>", code)
        for predicate, text in ((SH.pattern, escaped), (SH.message, code)):
            values = shapes.objects(shape, predicate)
            values[:] = [
                literal(lexical(v).replace("{code}", text), language_of(v)) for v in values
            ]


def expand(model: Model) -> None:
    for structure in model.structures.values():
        for field in structure.fields.values():
            if not model.shapes.one(field.shape, SH.name):
                model.shapes.add(field.shape, SH.name, *_literals(field.labels))
            if field.statuses:
                _add_status_rules(model.shapes, structure, field)
                _add_status_property(model.ontology, field)
        if structure.cls != SKOS.Concept:
            _close(model, structure)
    for record_type in model.types.values():
        model.ontology.add(record_type.cls, RDFS.seeAlso, record_type.shape)
        if record_type.owned_through:
            _add_owner_rules(model.shapes, record_type)
    for terms in model.lists.values():
        for concept in terms.concepts:
            model.ontology.add(concept.id, RDF.type, terms.member_class)
    for ontology in model.ontology.subjects(RDF.type, OWL.Ontology):
        for term in model.ontology.nodes:
            if term.startswith(f"{ontology[:-1]}/"):
                model.ontology.add(term, RDFS.isDefinedBy, ontology)


def status_heading(labels: Labels) -> Message:
    return _("{field} (status)", field=labels)


def _under(shape: Term, name: str) -> Term:
    return f"{shape[:-1]}#{name}>"


def _literals(text: Labels | Message) -> list[Term]:
    tags = text if isinstance(text, Labels) else LANGUAGES
    return [literal(text.render(tag), tag) for tag in tags]


def _rule(shapes: Graph, structure: Structure, name: str, path: Term) -> Term:
    rule = _under(structure.shape, name)
    shapes.add(structure.shape, SH.property, rule)
    shapes.add(rule, RDF.type, SH.PropertyShape)
    shapes.add(rule, SH.path, path)
    return rule


def _add_status_rules(shapes: Graph, structure: Structure, field: Field) -> None:
    status = _rule(shapes, structure, f"{field.key}Status", field.status_path)
    shapes.add(status, SH["in"], shapes.collection(field.statuses))
    shapes.add(status, LG.about, field.path)
    if field.required or not field.repeatable:
        either = shapes.blank(
            SH.alternativePath, shapes.collection([field.path, field.status_path])
        )
        rule = _rule(shapes, structure, f"{field.key}OrStatus", either)
        shapes.add(rule, LG.about, field.path)
        if field.required:
            shapes.add(rule, SH.minCount, _ONE)
        if not field.repeatable:
            shapes.add(rule, SH.maxCount, _ONE)


def _add_status_property(ontology: Graph, field: Field) -> None:
    if field.status_path not in ontology.nodes:
        labels = ontology.labels(field.path, RDFS.label) or Labels({"": field.key})
        ontology.add(field.status_path, RDF.type, OWL.ObjectProperty)
        ontology.add(field.status_path, RDFS.label, *_literals(status_heading(labels)))
        ontology.add(field.status_path, RDFS.range, LG.Status)
        ontology.add(field.status_path, LG.statusOf, field.path)


def _close(model: Model, structure: Structure) -> None:
    """Allow only the fields, and the properties that publishing derives from fields."""
    allowed = [RDF.type, *structure.by_predicate]
    for field in structure.fields.values():
        allowed += [*model.broader.get(field.path, ()), *(r.predicate for r in field.link_rules)]
        allowed += [field.shortcut] if field.shortcut else []
    if isinstance(structure, RecordType):
        allowed += model.inverses.values()
    shape = _under(structure.shape, "closed")
    model.shapes.add(shape, RDF.type, SH.NodeShape)
    model.shapes.add(shape, SH.targetClass, structure.cls)
    model.shapes.add(shape, SH.closed, TRUE)
    model.shapes.add(
        shape, SH.ignoredProperties, model.shapes.collection([*dict.fromkeys(allowed)])
    )


def _add_owner_rules(shapes: Graph, record_type: RecordType) -> None:
    def owners() -> Term:
        paths = [shapes.blank(SH.inversePath, p) for p in record_type.owned_through]
        if len(paths) == 1:
            return paths[0]
        return shapes.blank(SH.alternativePath, shapes.collection(paths))

    single = _rule(shapes, record_type, "oneOwner", owners())
    shapes.add(single, SH.maxCount, _ONE)
    shapes.add(single, SH.message, *_literals(_("It can be part of only one other record.")))
    some = _rule(shapes, record_type, "hasOwner", owners())
    shapes.add(some, SH.minCount, _ONE)
    shapes.add(some, SH.severity, SH.Warning)
    shapes.add(some, SH.message, *_literals(_("It is not yet part of any other record.")))
