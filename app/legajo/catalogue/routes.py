"""Reading a record as annotations name its values: by routes such as `journal/issn`."""

import re

from legajo.catalogue.view import View
from legajo.errors import ProfileError
from legajo.model.namespaces import LG, SH, SKOS
from legajo.model.record import Part, Record, Value
from legajo.model.schema import Field, Model, Structure
from legajo.model.terms import Term, is_own, lexical

FIRST, TOP = "@first", "@top"

Route = tuple[Field | str, ...]


def read_route(start: Structure, text: str, owner: Term) -> Route:
    """`owner` is the node whose annotation this is, to blame for a mistake."""
    steps: list[Field | str] = []
    here = [start]
    for key in text.split("/"):
        if steps and key in (FIRST, TOP):
            steps.append(key)
            continue
        field = next((s.by_key[key] for s in here if key in s.by_key), None)
        if field is None:
            raise ProfileError(f"{lexical(owner)}: the route “{text}” has no field “{key}”")
        steps.append(field)
        here = [field.part] if field.part else [*field.targets]
    return tuple(steps)


def first_field(route: Route) -> Field:
    assert isinstance(route[0], Field)
    return route[0]


def follow(view: View, record: Record, route: Route) -> list[Value]:
    values = list(record.get(first_field(route).path))
    for step in route[1:] if values else ():
        if isinstance(step, Field):
            values = [found for value in values for found in _inside(view, value, step.path)]
        elif step == FIRST:
            values = values[:1]
        else:
            values = [_broadest(view.model, value) for value in values]
    return values


def _inside(view: View, value: Value, path: Term) -> tuple[Value, ...]:
    if isinstance(value, Part):
        return tuple(term for predicate, term in value.pairs if predicate == path)
    other = view.get(value)
    return other.get(path) if other else ()


def _broadest(model: Model, value: Value) -> Value:
    concept = model.concepts.get(value) if isinstance(value, str) else None
    return concept.ancestors[-1] if concept and concept.ancestors else value


def text_of(view: View, value: Value) -> str:
    """A composite as written, a term's label, or the name of a record."""
    if isinstance(value, Part):
        return value.text(LG.written)
    if concept := view.model.concepts.get(value):
        return concept.labels.primary
    other = view.get(value) if is_own(value) else None
    if other is None:
        return lexical(value)
    kind = view.model.by_class.get(other.cls)
    names = other.terms(kind.named_by.path if kind and kind.named_by else SKOS.prefLabel)
    return lexical(names[0]) if names else other.label


def holds(model: Model, node: Term, record: Record) -> bool:
    """Whether any `lg:when` of the node is true of the record."""
    shapes = model.shapes
    for condition in shapes.objects(node, LG.when):
        values = record.get(shapes.one(condition, SH.path) or "")
        if pattern := shapes.text(condition, SH.pattern):
            search = _expression(pattern, node).search
            met = any(isinstance(v, str) and search(lexical(v)) for v in values)
        elif among := shapes.members(shapes.one(condition, SH["in"])):
            met = any(value in among for value in values)
        else:
            met = bool(values) != (shapes.text(condition, SH.maxCount) == "0")
        if met:
            return True
    return False


def _expression(pattern: str, owner: Term) -> re.Pattern[str]:
    """SHACL's Unicode classes pass when a profile is loaded, but Python runs this one."""
    try:
        return re.compile(pattern)
    except re.error as error:
        problem = f"“{pattern}” in lg:when is not a regular expression: {error}"
        raise ProfileError(f"{lexical(owner)}: {problem}") from None
