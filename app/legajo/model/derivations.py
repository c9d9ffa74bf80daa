"""Reading the annotations by which a field follows others: its own record's, or its tree's."""

import re

from legajo.model.namespaces import LG, RDF, SH
from legajo.model.schema import Excerpt, Field, Kind, Model, RecordType, RollUp, Span
from legajo.model.terms import Term, lexical, local_name

_SPANNING = (LG.spansFrom, LG.spansTo, LG.estimatedBy)


def read_derivations(kind: RecordType, model: Model) -> None:
    shapes = model.shapes
    for field in kind.fields.values():
        field.inherited = shapes.flag(field.shape, LG.inherited)
        field.blank_words = tuple(
            lexical(word).casefold() for word in shapes.objects(field.shape, LG.blankWord)
        )
        if source := shapes.one(field.shape, LG.readFrom):
            field.excerpt = _excerpt(kind, field, source, model)
        if shapes.one(field.shape, LG.spansFrom):
            starts, ends, estimates = (
                tuple(_date(kind, field, p, model) for p in shapes.objects(field.shape, annotation))
                for annotation in _SPANNING
            )
            field.span = Span(starts, ends, estimates)
        if way := shapes.one(field.shape, LG.rollUp):
            field.roll_up = _roll_up(field, way, model)
    for path, expected in (
        (LG.partOf, Kind.LINK),
        (LG.root, Kind.LINK),
        (LG.sequence, Kind.INTEGER),
    ):
        if (own := kind.fields.get(path)) and (own.kind is not expected or own.repeatable):
            what = (
                "sh:class, a record type," if expected is Kind.LINK else "sh:datatype xsd:integer"
            )
            raise model.sources.mistake(own.shape, f"lg:{own.key} needs {what} and sh:maxCount 1")


def _other(kind: RecordType, field: Field, path: Term, model: Model) -> Field:
    if path not in kind.fields:
        raise model.sources.mistake(field.shape, f"{lexical(path)} is no field of “{kind.slug}”")
    return kind.fields[path]


def _date(kind: RecordType, field: Field, path: Term, model: Model) -> Field:
    other = _other(kind, field, path, model)
    if field.cls != LG.Date or not (other.cls == LG.Date or other.kind is Kind.DAY):
        raise model.sources.mistake(field.shape, f"it and {lexical(path)} must both be dates")
    return other


def _excerpt(kind: RecordType, field: Field, source: Term, model: Model) -> Excerpt:
    shapes = model.shapes
    expression = shapes.text(field.shape, LG.whenMatches)
    pattern = re.compile(expression) if expression else None
    template = shapes.text(field.shape, LG.rewriteAs)
    for name in re.findall(r"\{(\w+)\}", template):
        if pattern is None or name not in pattern.groupindex:
            raise model.sources.mistake(field.shape, f"lg:whenMatches has no group “{name}”")
    only_if = tuple(
        (
            _other(kind, field, shapes.one(node, SH.path) or "<sh:path>", model).path,
            tuple(shapes.members(shapes.one(node, SH["in"]))),
        )
        for node in shapes.objects(field.shape, LG.onlyIf)
    )
    return Excerpt(_other(kind, field, source, model), pattern, template, only_if)


def _roll_up(field: Field, way: Term, model: Model) -> RollUp:
    is_date = field.cls == LG.Date or field.kind is Kind.DAY
    suits = {
        LG.union: field.repeatable and not field.owns,
        LG.strictest: field.terms is not None,
        LG.firstDate: is_date,
        LG.lastDate: is_date,
        LG.childCount: field.kind in (Kind.TEXT, Kind.INTEGER),
    }
    if LG.RollUp not in model.ontology.objects(way, RDF.type) or not suits.get(way, True):
        problem = f"lg:rollUp cannot be “{local_name(way)}” on this field"
        raise model.sources.mistake(field.shape, problem)
    source = model.shapes.one(field.shape, LG.rollsUpFrom) or field.path
    below = [t.fields[source] for t in model.types.values() if {LG.partOf, source} <= {*t.fields}]
    if way != LG.childCount and (
        not below or (any(f.private for f in below) and not field.private)
    ):
        problem = f"{lexical(source)} is not a public field of any type with lg:partOf"
        raise model.sources.mistake(field.shape, problem)
    return RollUp(way, source)
