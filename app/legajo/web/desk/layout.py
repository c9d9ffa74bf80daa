"""A document laid out as a form: cards of sections of controls, with each problem in its place."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from legajo.catalogue.change import Change
from legajo.catalogue.tree import ancestors, giver
from legajo.editing.documents import (
    Document,
    Path,
    Reader,
    Slot,
    filled,
    labels_of,
    name_of,
    statuses_of,
)
from legajo.editing.problems import Problem
from legajo.errors import BadValueError
from legajo.i18n import Labels, Message, _
from legajo.model.namespaces import FOAF, LG, RDFS
from legajo.model.record import Record, key_of
from legajo.model.schema import Field, Kind, RecordType, Structure
from legajo.values.kinds.scans import Scan, read_scan, write_scan
from legajo.web.desk.clashes import in_words
from legajo.web.desk.controls import address_of, barred, grouped, is_movable, widget_of
from legajo.web.desk.offers import additions, option
from legajo.web.desk.posted import NEW_MARK, form_fields, name_at
from legajo.web.desk.readings import Readings, has_reading
from legajo.web.visit import Visit

# A type with more fields than this starts with its empty optional groups folded.
_MANY_FIELDS = 30
Option = tuple[str, str]


@dataclass
class Fault:
    message: str
    blocks: bool
    anchor: str
    # The parts and the field that it is in, for the summary.
    place: str
    choices: list[dict[str, object]]


@dataclass
class Box:
    """One value."""

    name: str
    slot: Slot
    text: str
    # A record's or a term's name, or the wish for a new one.
    chosen: str = ""
    href: str = ""
    reading: str = ""
    options: list[Option] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    card: "Card | None" = None
    inner: "list[Control]" = field(default_factory=list)
    scan: Scan | None = None


@dataclass
class Control:
    """One field."""

    name: str
    own: Field
    widget: str
    # Where its look-ahead and its readings are asked for.
    address: str
    is_read: bool
    is_movable: bool
    statuses: list[Option]
    boxes: list[Box] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # The values of a computed field, or what an empty one inherits.
    shown: str = ""
    # What each type of part is.
    about: dict[RecordType, Labels] = field(default_factory=dict)


@dataclass
class Section:
    title: str
    controls: list[Control]
    is_open: bool


@dataclass
class Card:
    """One record."""

    type: RecordType
    id: str
    sections: list[Section]
    faults: list[Fault]


class Layout:
    def __init__(
        self, visit: Visit, change: Change, problems: Iterable[Problem], focus: Path | None = None
    ) -> None:
        self._visit = visit
        self._change = change
        self._words = visit.words
        self._reader = Reader.of(change, visit.language)
        self._readings = Readings(visit, change)
        self._focus = focus or ()
        self._parts: list[tuple[RecordType, Option]] = []
        self._numbered: dict[Path, str] = {}
        # Each problem, by its place in the list, under its path and every start of that.
        self._under: dict[Path, list[int]] = {}
        self._waiting = dict(enumerate(problems))
        for number, problem in self._waiting.items():
            for length in range(len(problem.path) + 1):
                self._under.setdefault(problem.path[:length], []).append(number)
        # In the order of the page.
        self.faults: list[Fault] = []

    def form(self, document: Document, path: Path = ()) -> Card:
        counts: Counter[Structure] = Counter()
        for inner_path, part in document.walk(path):
            assert isinstance(part.structure, RecordType)
            counts[part.structure] += 1
            label = f"{self._words(part.structure.labels)} {counts[part.structure]}"
            self._parts.append((part.structure, (name_of(part.id or "<>"), label)))
            self._numbered[inner_path] = label
        return self._card(document, path, [])

    def _card(self, document: Document, path: Path, trail: list[str]) -> Card:
        kind, model = document.structure, self._visit.model
        assert isinstance(kind, RecordType)
        stored = self._change.stored(document.id or "")
        fields = form_fields(kind, is_root=not path)
        fields += [f for f in kind.fields.values() if f.computed and stored and stored.get(f.path)]
        fields.sort(key=lambda own: own.order)
        holder = Record("", kind.cls)
        if parent := kind.fields.get(LG.partOf):
            holder.put(LG.partOf, tuple(s.id for s in document.fields.get(parent.key, ()) if s.id))
        above = list(ancestors(self._change.get, holder))
        sections: list[Section] = []
        for group, members in grouped(model, kind, fields):
            faults, controls = len(self.faults), []
            for own in members:
                slots = document.fields.get(own.key, [])
                if own.computed and stored:
                    slots = self._reader.slots(stored, own)
                controls.append(self._control(kind, own, slots, (*path, own.key), trail))
                if own.inherited and not filled(slots) and (source := giver(above, own.path)):
                    value = in_words(self._visit, own, self._reader.slots(source, own))
                    controls[-1].shown = self._words(
                        _(
                            "If left empty, it is as in “{label}”: {value}",
                            label=source.label,
                            value=value[:300],
                        )
                    )
            is_open = (
                len(fields) <= _MANY_FIELDS
                or len(self.faults) > faults
                or not sections
                or any(f.required or filled(document.fields.get(f.key, [])) for f in members)
                or any((*path, f.key) == self._focus[: len(path) + 1] for f in members)
            )
            title = self._words(model.shapes.labels(group, RDFS.label)) if group else ""
            sections.append(Section(title, controls, is_open))
        return Card(kind, name_of(document.id or "<>"), sections, self._take(path, trail))

    def _control(
        self, structure: Structure, own: Field, slots: list[Slot], path: Path, trail: list[str]
    ) -> Control:
        concepts = self._visit.model.concepts
        control = Control(
            name_at(path),
            own,
            widget_of(structure, own),
            f"{address_of(structure)}/{own.key}",
            has_reading(own) or own.path == FOAF.name,
            is_movable(self._visit.model, structure, own),
            [(key_of(s), self._words(concepts[s].labels)) for s in statuses_of(own)],
        )
        place = [*trail, self._words(own.labels)]
        if own.computed:
            control.shown, slots = in_words(self._visit, own, slots), []
        elif own.owns:
            ontology = self._visit.model.ontology
            control.about = {t: ontology.labels(t.cls, RDFS.comment) for t in own.targets}
        elif not slots and control.widget != "scans":
            slots = [Slot()]
        for index, slot in enumerate(slots):
            here = (*path, index)
            box = self._box(control, slot, here)
            if slot.inner and own.owns:
                title = self._words(slot.inner.structure.labels)
                title = self._numbered.get(here, title) if slots[1:] else title
                box.card = self._card(slot.inner, here, [*trail, title])
            elif own.part and control.widget == "composite":
                given = slot.inner.fields if slot.inner else {}
                box.inner = [
                    self._control(own.part, f, given.get(f.key, []), (*here, f.key), place)
                    for f in form_fields(own.part, is_root=False)
                    if f.path not in barred(self._visit.model, structure, own)
                    or filled(given.get(f.key, []))
                ]
            box.faults = self._take(here, place, own)
            control.boxes.append(box)
        missing = (
            _("It needs a value, or a status.") if control.statuses else _("It is obligatory.")
        )
        control.faults = self._take(path, place, missing=missing)
        return control

    def _box(self, control: Control, slot: Slot, path: Path) -> Box:
        own, box = control.own, Box(name_at(path), slot, slot.text)
        box.chosen = NEW_MARK + slot.new if slot.new else name_of(slot.id) if slot.id else ""
        if slot.id and not slot.status:
            box.text = self._words(labels_of(self._change, slot.id)) or slot.text or box.chosen
        if slot.id and own.kind is Kind.LINK and self._change.stored(slot.id):
            box.href = self._visit.urls.path(f"edit/record/{box.chosen}")
        if control.is_read:
            box.reading = self._readings.quietly(own, slot.text)
        if control.widget == "menu":
            box.options = self._options(own, box)
        if own.cls == LG.Scan:
            try:
                box.scan = Scan.of(read_scan(slot.text))
                box.text = write_scan(box.scan._replace(caption="").part)
            except BadValueError:
                pass
        return box

    def _options(self, own: Field, box: Box) -> list[Option]:
        if own.kind is Kind.BOOLEAN:
            options = [("true", self._words(_("Yes"))), ("false", self._words(_("No")))]
            box.chosen = box.text
        elif own.terms:
            options = [
                (name_of(c.id), "\u2003" * len(c.ancestors) + self._words(c.labels))
                for c in own.choices
            ]
        else:
            options = [option for kind, option in self._parts if kind in own.targets]
        # A value that the list no longer has must not be lost by merely opening the form.
        if box.chosen and all(box.chosen != value for value, _label in options):
            options.append((box.chosen, box.text))
        return options

    def _take(
        self, path: Path, trail: list[str], own: Field | None = None, missing: Message | None = None
    ) -> list[Fault]:
        """The problems at this path, and those under it that have found no place of their own."""
        faults = []
        for number in self._under.get(path, ()):
            if problem := self._waiting.pop(number, None):
                message = problem.message(self._visit.language)
                # Beside its field, a stock message need not name it again.
                if missing and problem.rule == "minCount" and isinstance(problem.text, Message):
                    message = self._words(missing)
                choices = [option(self._visit, choice) for choice in problem.choices]
                if own and problem.rule in ("similar", "ambiguous", "unknown", "new-term"):
                    choices += additions(self._visit, own)
                anchor = f"at-{name_at(path)}"
                faults.append(Fault(message, problem.blocks, anchor, " › ".join(trail), choices))
        self.faults += faults
        return faults
