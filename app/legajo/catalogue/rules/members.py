"""`lg:rollUp`: fields that sum up a record's children, and follow when one of them changes.

A cataloguer may still fill such a field, as for a set whose items are not described. What they
state stays until the children say something new that goes beyond it, and is checked against them.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush

from legajo.catalogue.change import Change
from legajo.catalogue.computing import compute, day_of
from legajo.catalogue.tree import ancestors, parent_of
from legajo.catalogue.view import View
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Part, Record, Value
from legajo.model.schema import Field, Kind
from legajo.model.terms import Term, lexical, literal, typed
from legajo.store.children import StoredChildren
from legajo.validation.engines import Finding
from legajo.values.composites import unnumbered
from legajo.values.dates import read_date

Values = tuple[Value, ...]
_COUNT = LG.childCount
_ENDS = {LG.firstDate: LG.earliest, LG.lastDate: LG.latest}


class _Family:
    """A record's children: those that a change leaves alone, and the others before and after."""

    def __init__(self, view: View, parent: Record, touched: Iterable[Term]) -> None:
        def members(versions: Iterable[Record | None]) -> list[Record]:
            # A public record must say nothing of its drafts.
            return [r for r in versions if r and parent_of(r) == parent.id and not r.is_draft]

        touched = dict.fromkeys(touched)
        self._view, self._parent, self._touched = view, parent, touched
        self.before = members(map(view.stored, touched))
        self.after = members(map(view.get, touched))

    @cached_property
    def _stored(self) -> StoredChildren:
        return StoredChildren(self._view.journal, self._parent.id, self._touched)

    def affected(self) -> Sequence[Field]:
        """The rolled-up fields that the change can bear on; outside a change, all of them."""
        fields = self._view.model.by_class[self._parent.cls].rolled_fields
        stored = self._view.stored(self._parent.id)
        before, after = ({r.id: r for r in records} for records in (self.before, self.after))
        if not isinstance(self._view, Change) or stored is None or before.keys() != after.keys():
            return fields
        own = self._parent.differences(stored)
        theirs = {path for i, record in after.items() for path in record.differences(before[i])}
        return [
            field
            for field in fields
            if {field.path, field.status_path} & own
            or (field.roll_up and field.roll_up.way != _COUNT and field.roll_up.source in theirs)
        ]

    def result(self, field: Field, others: list[Record]) -> Values | None:
        """None when no child speaks of it."""
        assert field.roll_up is not None
        way, source = field.roll_up.way, field.roll_up.source
        if way == _COUNT:
            count = self._stored.count + len(others)
            number = typed(count, "integer") if field.kind is Kind.INTEGER else literal(str(count))
            return (number,) if count else None
        said = (*self._stored.values(source), *(v for record in others for v in record.get(source)))
        values = tuple(dict.fromkeys(map(unnumbered, said)))
        if way in _ENDS:
            values = tuple(value for value in values if day_of(value, _ENDS[way]))
        if not values or way == LG.union:
            return values or None
        if way == LG.common:
            return () if values[1:] else values
        pick = min if way == LG.firstDate else max
        return (_end_of(pick(values, key=lambda v: (_rank(field, v), repr(v))), way),)


def _end_of(value: Value, way: Term) -> Value:
    """Of a child's period, only the end that counts."""
    ends = value.text(LG.edtf).split("/") if isinstance(value, Part) else []
    return read_date(ends[way == LG.lastDate]) if ends[1:] else value


def _rank(field: Field, value: Value) -> str:
    assert field.roll_up is not None
    if field.roll_up.way in _ENDS:
        return day_of(value, _ENDS[field.roll_up.way])
    return f"{next((n for n, c in enumerate(field.choices, 1) if c.id == value), 0):06}"


def _goes_beyond(field: Field, result: Values | None, stated: Values) -> bool:
    """Whether the children contradict what is stated, and do not merely fall short of it."""
    assert field.roll_up is not None
    way = field.roll_up.way
    if result is None or not stated or way in (_COUNT, LG.union):
        return False
    if way == LG.common:
        return result != stated
    theirs, ours = _rank(field, result[0]), _rank(field, stated[0])
    return bool(ours) and (theirs < ours if way == LG.firstDate else theirs > ours)


def _same(field: Field, result: Values | None, stated: Values) -> bool:
    assert field.roll_up is not None
    if result and stated and field.roll_up.way in _ENDS:
        return _rank(field, result[0]) == _rank(field, stated[0])
    return result == stated


def _followed(field: Field, family: _Family, stated: Values, is_new: bool) -> Values:
    assert field.roll_up is not None
    old, new = family.result(field, family.before), family.result(field, family.after)
    if field.roll_up.way == LG.union:
        gone = set(old or ()) - set(new or ())
        return tuple(dict.fromkeys((*(v for v in stated if v not in gone), *(new or ()))))
    if field.computed or not stated:
        return new or ()
    if (
        not is_new
        and old != new
        and (_same(field, old, stated) or _goes_beyond(field, new, stated))
    ):
        return new or ()
    return stated


def _touched_children(change: Change) -> dict[Term, list[Term]]:
    touched: dict[Term, list[Term]] = {}
    classes = {kind.cls for kind in change.model.tree_types}
    for record in (*change.edited_of(classes), *(r for r in change.retired() if r.cls in classes)):
        for parent in {parent_of(record), parent_of(change.stored(record.id))}:
            if parent:
                touched.setdefault(parent, []).append(record.id)
    return touched


def derive(change: Change) -> bool:
    kinds = {kind.cls: kind for kind in change.model.tree_types if kind.rolled_fields}
    if not kinds:
        return False
    touched = _touched_children(change)
    # Deepest first, since a parent may be a child too.
    due: list[tuple[int, Term]] = []

    def schedule(identifier: Term) -> None:
        if (record := change.get(identifier)) and record.cls in kinds:
            heappush(due, (-len(list(ancestors(change.get, record))), identifier))

    for identifier in (*touched, *(r.id for r in change.edited_of(kinds))):
        schedule(identifier)
    done: set[Term] = set()
    while due:
        identifier = heappop(due)[1]
        altered = identifier not in done and _roll_up(
            change, identifier, touched.get(identifier, [])
        )
        done.add(identifier)
        if altered and (above := parent_of(change.get(identifier))):
            touched.setdefault(above, []).append(identifier)
            schedule(above)
    return bool(done)


def _roll_up(change: Change, identifier: Term, touched: list[Term]) -> bool:
    record, before = change.get(identifier), change.stored(identifier)
    assert record is not None
    family, altered = _Family(change, record, touched), False
    for field in family.affected():
        stated = record.get(field.path)
        values = _followed(field, family, stated, not before or before.get(field.path) != stated)
        statuses = () if values else record.get(field.status_path)
        # Children that disagree, have gone or are yet to come leave an obligatory field waiting.
        if field.required and not (values or statuses):
            statuses = (field.default_status,) if field.default_status else field.statuses[:1]
        if (set(values), statuses) != (set(stated), record.get(field.status_path)):
            record, altered = change.edit(identifier), True
            record.put(field.path, values)
            record.put(field.status_path, statuses)
    if altered:
        compute(change, record)
    return altered


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    kinds = {kind.cls: kind for kind in view.model.tree_types if kind.rolled_fields}
    parents = [record for record in batch if record.cls in kinds] if kinds else []
    touched = _touched_children(view) if parents and isinstance(view, Change) else {}
    for record in parents:
        family = _Family(view, record, touched.get(record.id, ()))
        for field in family.affected():
            assert field.roll_up is not None
            way, stated = field.roll_up.way, record.get(field.path)
            if way in (_COUNT, LG.union) or not stated:
                continue
            result = family.result(field, family.after)
            if way == LG.strictest and result and result != stated:
                term = view.model.concepts.get(str(result[0]))
                message = _(
                    "By its parts, “{field}” is “{value}”.",
                    field=field.labels,
                    value=term.labels if term else lexical(str(result[0])),
                )
                severity = "Violation" if _goes_beyond(field, result, stated) else "Warning"
                yield Finding(severity, record.id, "_:", "RollUp", None, field.path, message)
            elif _goes_beyond(field, result, stated):
                message = _("“{field}” does not hold for all its parts.", field=field.labels)
                yield Finding("Warning", record.id, "_:", "RollUp", None, field.path, message)
