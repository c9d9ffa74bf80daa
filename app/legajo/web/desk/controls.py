"""Which control a field gets, and in what order and groups the fields of a form stand."""

from functools import lru_cache

from legajo.catalogue.routes import FIRST, first_field, read_route
from legajo.editing.documents import is_written
from legajo.model.namespaces import LG, SH
from legajo.model.schema import Field, Kind, Model, RecordType, Structure
from legajo.model.terms import Term, local_name

_LONGEST_MENU = 40
_SHORT = (LG.Date, LG.Quantity, LG.Price)


def widget_of(structure: Structure, own: Field) -> str:
    if own.computed:
        return "computed"
    if own.owns:
        return "parts"
    if own.cls == LG.Scan:
        return "scans"
    if own.part and not is_written(own):
        return "composite"
    if own.terms:
        is_short = not own.terms.is_open and len(own.choices) <= _LONGEST_MENU
        return "menu" if is_short else "lookup"
    if own.kind is Kind.LINK:
        return "menu" if links_parts(structure, own) else "lookup"
    if own.kind is Kind.BOOLEAN:
        return "menu"
    if own.kind in (Kind.INTEGER, Kind.DECIMAL, Kind.DAY) or own.cls in _SHORT:
        return "short"
    return "prose" if own.prose else "text"


def is_movable(model: Model, structure: Structure, own: Field) -> bool:
    """Whether the order of its values counts, as where another field is taken from the first."""
    if own.ordered or not (own.repeatable and isinstance(structure, RecordType)):
        return own.ordered
    sources = ((f, model.shapes.text(f.shape, LG.takenFrom)) for f in structure.fields.values())
    routes = (
        read_route(structure, text, f.shape) for f, text in sources if text.startswith(own.key)
    )
    return any(FIRST in route and first_field(route) is own for route in routes)


@lru_cache(maxsize=256)
def barred(model: Model, structure: Structure, own: Field) -> set[Term]:
    """The pieces of a composite that a rule forbids in this field, as a role among authors."""
    shapes = model.shapes
    classes = structure.classes if isinstance(structure, RecordType) else ()
    paths = (
        list(shapes.members(shapes.one(rule, SH.path)))
        for rule in shapes.subjects(SH.maxCount)
        if shapes.text(rule, SH.maxCount) == "0"
        and not shapes.flag(rule, SH.deactivated)
        and not set(shapes.objects(rule, SH.targetClass)).isdisjoint(classes)
    )
    return {path[1] for path in paths if len(path) == 2 and path[0] == own.path}


def links_parts(structure: Structure, own: Field) -> bool:
    """Whether it links one part of a record to another, as an amendment to its deletion."""
    kinds = (structure, *own.targets)
    return bool(own.targets) and all(isinstance(k, RecordType) and k.owned_through for k in kinds)


def address_of(structure: Structure) -> str:
    """A type's slug, or the name of a composite's class."""
    return structure.slug if isinstance(structure, RecordType) else local_name(structure.cls)


def grouped(
    model: Model, kind: RecordType, fields: list[Field]
) -> list[tuple[Term | None, list[Field]]]:
    """In the shapes' order, except that the group with an obligatory key comes first.

    Scans and the mark of invented data that have no group come last, where nobody types.
    """
    first = kind.keys[0].group if kind.keys and kind.keys[0].required else None

    def place(own: Field) -> tuple[int, float, Term]:
        if own.group is None:
            return 3 if own.path == LG.invented else 2 if own.cls == LG.Scan else -1, 0, ""
        return own.group != first, float(model.shapes.text(own.group, SH.order) or 0), own.group

    groups: list[tuple[Term | None, list[Field]]] = []
    for own in sorted(fields, key=place):
        if not groups or groups[-1][0] != own.group:
            groups.append((own.group, []))
        groups[-1][1].append(own)
    return groups
