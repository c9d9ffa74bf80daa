"""Fields that fill themselves: defaults, candidates, copies of other values, and states."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from legajo.catalogue.change import Change
from legajo.catalogue.routes import FIRST, Route, first_field, follow, holds, read_route, text_of
from legajo.catalogue.terms import coded_term
from legajo.errors import BadValueError, ProfileError
from legajo.model.namespaces import LG, SH
from legajo.model.record import Record, Value, key_of
from legajo.model.schema import Field, Model, RecordType
from legajo.model.terms import Term, is_literal, lexical, typed
from legajo.values.codes import code_list
from legajo.values.composites import READERS

_TODAY = "@today"


@dataclass(frozen=True)
class _Plan:
    candidates: list[tuple[Field, Field]]
    defaults: list[tuple[Field, Term]]
    stamps: list[Field]
    copies: list[tuple[Field, Route]]
    states: list[Field]


@lru_cache(maxsize=4)
def _plans(model: Model) -> dict[Term, _Plan]:
    plans = {kind.cls: _plan(model, kind) for kind in model.types.values()}
    return {cls: plan for cls, plan in plans.items() if any(vars(plan).values())}


def _plan(model: Model, kind: RecordType) -> _Plan:
    shapes, plan = model.shapes, _Plan([], [], [], [], [])
    for field in kind.fields.values():
        if other := shapes.one(field.shape, LG.candidatesIn):
            if other not in kind.fields:
                raise ProfileError(f"{lexical(field.shape)}: {lexical(other)} is no field here")
            plan.candidates.append((field, kind.fields[other]))
        source = shapes.text(field.shape, LG.takenFrom)
        if source == _TODAY:
            plan.stamps.append(field)
        elif source:
            route = read_route(kind, source, field.shape)
            if not field.private and any(isinstance(s, Field) and s.private for s in route):
                raise ProfileError(
                    f"{lexical(field.path)} is public, and “{source}” passes a private field"
                )
            plan.copies.append((field, route))
        elif shapes.one(field.shape, LG.gives):
            plan.states.append(field)
        elif default := shapes.one(field.shape, SH.defaultValue):
            plan.defaults.append((field, default))
    return plan


def derive(change: Change) -> bool:
    plans = _plans(change.model)
    if not plans:
        return False
    _edit_copiers(change, plans)
    records = change.edited_of(plans)
    for record in records:
        _fill(change, record, plans[record.cls])
    return bool(records)


def _edit_copiers(change: Change, plans: dict[Term, _Plan]) -> None:
    """Bring in the records that hold a copy of what has changed in one that they link to."""
    watched = [
        (first_field(route), route[1].path)
        for plan in plans.values()
        for _field, route in plan.copies
        if first_field(route).targets and route[1:] and isinstance(route[1], Field)
    ]
    classes = {target.cls for link, _path in watched for target in link.targets}
    for record in change.edited_of(classes):
        before = change.stored(record.id)
        links = {link.path for link, p in watched if before and before.get(p) != record.get(p)}
        for predicate, source in change.referrers(record.id) if links else ():
            if predicate in links:
                change.edit(source)


def _fill(change: Change, record: Record, plan: _Plan) -> None:
    model, before = change.model, change.stored(record.id)
    for field, other in plan.candidates:
        if unknown := [term for term in record.terms(field.path) if is_literal(term)]:
            record.put(field.path, tuple(v for v in record.get(field.path) if v not in unknown))
            record.put(other.path, tuple(dict.fromkeys((*record.get(other.path), *unknown))))
    for field, default in plan.defaults:
        if not (record.get(field.path) or record.get(field.status_path)):
            if field.terms and field.terms.code_standard:
                code = code_list(field.terms.code_standard).codes[key_of(default)]
                coded_term(change, field.terms, code)
            record.put(field.path, (default,))
    for field in plan.stamps:
        kept = (before and before.get(field.path)) or record.get(field.path)
        record.put(field.path, kept or (typed(date.today(), "date"),))
    for field, route in plan.copies:
        record.put(field.path, _copy(change, record, before, field, route))
    for field in plan.states:
        cases = model.shapes.objects(field.shape, LG.gives)
        case = next((case for case in cases if holds(model, case, record)), None)
        where = (case, SH.hasValue) if case else (field.shape, SH.defaultValue)
        record.put(field.path, tuple(model.shapes.objects(*where)))


def _copy(
    change: Change, record: Record, before: Record | None, field: Field, route: Route
) -> tuple[Value, ...]:
    if FIRST in route:
        _restore_order(change, record, before, field, route)
    values = follow(change, record, route)
    if field.cls not in READERS:
        return tuple(dict.fromkeys(values))
    parts = []
    for value in values:
        # The field that it comes from has its own rules, which will say what is wrong.
        with suppress(BadValueError):
            parts.append(READERS[field.cls](text_of(change, value)))
    return tuple(dict.fromkeys(parts))


def _restore_order(
    change: Change, record: Record, before: Record | None, field: Field, route: Route
) -> None:
    """RDF keeps no order, so where it also gives the copy, that says which value was first."""
    given, path = record.get(field.path), first_field(route).path
    if given and given != (before.get(field.path) if before else ()):

        def gives_another(value: Value) -> bool:
            alone = Record(record.id, record.cls, {path: (value,)})
            return tuple(follow(change, alone, route)) != given

        record.put(path, tuple(sorted(record.get(path), key=gives_another)))
