"""Settling which record a slot links to, and making it where a name is enough."""

from collections.abc import Iterable

from legajo.catalogue.change import Change
from legajo.catalogue.keys import index_keys
from legajo.catalogue.removal import survivor
from legajo.editing.documents import NEW, Slot, fresh_id, name_of
from legajo.editing.lookahead import Lookahead, choices
from legajo.editing.problems import Choice, DoubtError
from legajo.editing.terms import NOWHERE
from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.importing.cells import Cells, split_heading
from legajo.importing.entries import Entry
from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.schema import Field, RecordType
from legajo.model.terms import Term, fold, literal
from legajo.values.text import split_values

_MOST_OFFERED = 6


def makeable(own: Field) -> list[RecordType]:
    """The types of which a new record can be made by typing its name into this field."""
    return [kind for kind in own.targets if kind.named_by and not kind.owned_through]


class LinkChooser:
    """When `asking`, a name like a known one is questioned; otherwise it is made, with a note."""

    def __init__(self, change: Change, cells: Cells, lookahead: Lookahead, asking: bool) -> None:
        self._change = change
        self._cells = cells
        self._lookahead = lookahead
        self._asking = asking
        # The records of the document itself, which may not exist yet, and any new ids they got.
        self.planned: dict[Term, Term] = {}
        self._made: dict[tuple[RecordType, str], Term] = {}
        # For each record made unasked, those that it resembles.
        self.lookalikes: dict[Term, list[Choice]] = {}

    def choose(self, own: Field, slot: Slot, text: str) -> Term:
        if slot.id:
            return self._existing(slot.id)
        kinds = makeable(own)
        if slot.new:
            kinds = [kind for kind in kinds if slot.new in (NEW, kind.slug)]
            if len(kinds) == 1:
                return self._make(kinds[0], text)
        elif found := self._named(own, text):
            return found
        near = self._lookahead.records(self._change, own.targets, text)[:_MOST_OFFERED]
        if len(kinds) == 1 and (made := self._made.get(self._name(kinds[0], text))):
            return made
        same = [choice for choice in near if fold(choice.label) == fold(text)]
        if len(same) == 1 and not slot.new:
            return same[0].id
        if len(kinds) == 1 and LG.Agent in kinds[0].classes:
            # As in a sheet, two names must fail sooner than become one odd name.
            if split_values(text, short=True)[1:]:
                raise BadValueError(_("Give each name as a value of its own."), "name")
            if near and self._asking:
                message = _(
                    "“{value}” is not in the catalogue, but others are like it. Choose one, or "
                    "add it.",
                    value=text,
                )
                # A name that cannot be one is better refused than offered.
                self._entry(kinds[0], text)
                raise DoubtError(message, "similar", near)
            made = self._make(kinds[0], text)
            self.lookalikes[made] = near
            return made
        raise DoubtError(_("No record is known as “{value}”.", value=text), "unknown", near)

    def nameless(self, own: Field, status: Term, held: Term | None) -> Term:
        """Each illegible name is a person of its own."""
        kind = own.targets[0]
        path = kind.name_status_path
        assert path is not None
        before = self._change.get(held) if held else None
        if before and status in before.get(path):
            return before.id
        record = self._create(kind)
        # Only the reason changes: what else is known of them stays.
        if before and before.get(path):
            record.values = dict(before.values)
        record.put(path, (status,))
        return record.id

    def _existing(self, identifier: Term) -> Term:
        """A record that was merged while the form was open stands for the one that replaced it."""
        if identifier in self.planned:
            return self.planned[identifier]
        if found := self._change.get(survivor(self._change, identifier)):
            return found.id
        raise BadValueError(_("There is no record {name}.", name=name_of(identifier)), "identifier")

    def _named(self, own: Field, text: str) -> Term | None:
        """The one record that has this address, identifier, key or name."""
        in_brackets = text[text.rfind("[") + 1 : -1] if text.endswith("]") else ""
        for code in filter(None, (in_brackets, text)):
            if self._change.get(f"<id/{code}>"):
                return f"<id/{code}>"
            if found := self._cells.identifiers.find(own.targets, code):
                return self._existing(found)
        holders = [pair for kind in own.targets for pair in self._holders(kind, text)]
        # A bare name is sooner the namesake with no years than one with them.
        exact = [record for record, is_exact in holders if is_exact]
        records = exact if len(exact) == 1 and not self._asking else [r for r, _exact in holders]
        if len(records) > 1:
            message = _("“{value}” could mean several things. Choose one.", value=text)
            offered = choices(self._change, records[:20], {}, with_types=len(own.targets) > 1)
            raise DoubtError(message, "ambiguous", offered)
        return records[0].id if records else None

    def _holders(self, kind: RecordType, text: str) -> Iterable[tuple[Record, bool]]:
        """Records with this key and with any years that were typed; and if they have no others."""
        if not kind.keys:
            return
        entry = Entry(kind, NOWHERE)
        entry.values[kind.named_by or kind.keys[0]] = (literal(text),)
        split_heading(entry)
        names = entry.plain(kind.named_by or kind.keys[0])
        for other in (False, True):
            keys = index_keys(kind, names, other=other)
            found = False
            for record in (self._change.get(i) for key in keys for i in self._change.with_key(key)):
                pairs = [
                    (entry.plain(f), list(record.get(f.path)))
                    for f in kind.distinguishers
                    if record
                ]
                if record and all(said in ([], known) for said, known in pairs):
                    found = True
                    yield record, all(said == known for said, known in pairs)
            if found:
                return

    def _entry(self, kind: RecordType, text: str) -> Entry:
        assert kind.named_by is not None
        entry = Entry(kind, NOWHERE)
        entry.values[kind.named_by] = (self._cells.value(kind.named_by, text, NOWHERE),)
        split_heading(entry)
        return entry

    @staticmethod
    def _name(kind: RecordType, text: str) -> tuple[RecordType, str]:
        return kind, min(index_keys(kind, [literal(text)]))

    def _make(self, kind: RecordType, text: str) -> Term:
        """One record, however many times the document names it."""
        if (name := self._name(kind, text)) not in self._made:
            entry = self._entry(kind, text)
            record = self._create(kind)
            for own in entry.values:
                record.put(own.path, tuple(entry.plain(own)))
            self._made[name] = record.id
        return self._made[name]

    def _create(self, kind: RecordType) -> Record:
        while not self._change.is_free(identifier := fresh_id(kind)):
            pass
        record = self._change.create(identifier, kind.cls)
        for own in kind.fields.values():
            if own.default_status:
                record.put(own.status_path, (own.default_status,))
        return record
