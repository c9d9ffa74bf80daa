"""Two versions of a record, compared field by field and put into words."""

from typing import NamedTuple

from legajo.catalogue.view import View
from legajo.i18n import Labels, Text, _
from legajo.model.namespaces import LG, RDFS, SKOS, XSD
from legajo.model.record import Part, Record, Value
from legajo.model.schema import Field, Model
from legajo.model.terms import TRUE, Term, is_literal, is_own, language_of, lexical, local_name


class Slot(NamedTuple):
    """A field with its status, or a property that no shape describes any longer."""

    path: Term
    field: Field | None

    @property
    def name(self) -> Text:
        return self.field.labels if self.field else local_name(self.path)

    @property
    def predicates(self) -> tuple[Term, ...]:
        field = self.field
        return (self.path, field.status_path) if field and field.statuses else (self.path,)

    @property
    def is_derived(self) -> bool:
        return bool(self.field and (self.field.generated or self.field.computed))

    def held(self, record: Record | None) -> list[tuple[Term, Value]]:
        return [(p, value) for p in self.predicates for value in record.get(p)] if record else []


class Worded(NamedTuple):
    text: Text
    # The record that it names, if any.
    link: Term | None = None
    is_status: bool = False


class Difference(NamedTuple):
    slot: Slot
    removed: list[Worded]
    added: list[Worded]


def slots(model: Model, *versions: Record | None) -> list[Slot]:
    """Those that any of the versions fills, in the order of the form."""
    records = [record for record in versions if record]
    structure = model.structures.get(records[0].cls)
    fields = structure.by_predicate if structure else {}
    found = {
        Slot(field.path if (field := fields.get(predicate)) else predicate, field)
        for record in records
        for predicate in record.values
    }
    return sorted(found, key=lambda slot: (slot.field.order if slot.field else 1e9, slot.path))


def changed_slots(model: Model, before: Record | None, after: Record | None) -> list[Slot]:
    return [s for s in slots(model, before, after) if set(s.held(before)) != set(s.held(after))]


def differences(view: View, before: Record | None, after: Record | None) -> list[Difference]:
    """What people changed. What follows from it shows only where nothing else changed."""
    changed = changed_slots(view.model, before, after)
    # A type may generate a title of its own besides the label, with the same text.
    derived = [s for s in changed if s.path == RDFS.label or not (s.field and s.field.generated)]
    found = []
    for slot in [s for s in changed if not s.is_derived] or derived:
        old, new = slot.held(before), slot.held(after)
        removed, added = _lacking(old, new), _lacking(new, old)
        found.append(Difference(slot, worded(view, slot, removed), worded(view, slot, added)))
    return found


def _lacking(
    values: list[tuple[Term, Value]], others: list[tuple[Term, Value]]
) -> list[tuple[Term, Value]]:
    known = set(others)
    return [value for value in values if value not in known]


def worded(view: View, slot: Slot, held: list[tuple[Term, Value]]) -> list[Worded]:
    return [word(view, value)._replace(is_status=p != slot.path) for p, value in held]


def name_of(record: Record) -> Text:
    if record.cls != SKOS.Concept:
        return record.label
    return Labels((language_of(term), lexical(term)) for term in record.terms(SKOS.prefLabel))


def word(view: View, value: Value) -> Worded:
    if isinstance(value, Part):
        return _word_part(view, value)
    if value.endswith(XSD.boolean):
        return Worded(_("Yes") if value == TRUE else _("No"))
    if is_literal(value):
        tag = language_of(value)
        return Worded(f"{lexical(value)} @{tag}" if tag else lexical(value))
    if labels := view.model.ontology.labels(value, SKOS.prefLabel):
        return Worded(labels)
    if is_own(value) and (record := view.get(value)):
        return Worded(name_of(record), None if record.cls == SKOS.Concept else value)
    return Worded(lexical(value))


def _word_part(view: View, part: Part) -> Worded:
    if written := part.one(LG.written):
        return Worded(lexical(written))
    structure = view.model.structures.get(part.cls)
    fields = structure.fields if structure else {}
    pairs = sorted(part.pairs, key=lambda pair: fields[pair[0]].order if pair[0] in fields else 0)
    told = [value for p, value in pairs if not (p in fields and fields[p].computed)]
    pieces = [word(view, value) for value in told or [value for _p, value in pairs]]
    text = _("{texts}", texts=[piece.text for piece in pieces])
    if position := part.one(LG.position):
        text = _("{position}. {text}", position=lexical(position), text=text)
    return Worded(text, next((piece.link for piece in pieces if piece.link), None))
