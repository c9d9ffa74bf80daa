"""Reading the rows of a sheet into entries."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from legajo.errors import BadValueError
from legajo.i18n import _, quoted
from legajo.importing.cells import Cells, has_short_values, is_split, split_heading
from legajo.importing.entries import Entry, Item, Origin, Source, Status, Unit
from legajo.importing.headings import BoundColumn, Sheet
from legajo.importing.layouts import Slot
from legajo.importing.problems import Problems, Severity
from legajo.model.namespaces import FOAF, LG
from legajo.model.record import Part, Record
from legajo.model.schema import Field, Kind, RecordType, closest
from legajo.model.terms import fold, lexical, literal
from legajo.values.dates import MONTH_FIRST, could_be_month_first
from legajo.values.text import join_values, split_values

# Stands for a cell that could not be read, so that the shapes do not also call it missing.
Failures = set[tuple[Unit, Field]]


@dataclass(eq=False)
class _Group:
    """The columns of one slot."""

    slot: Slot
    source: Source
    columns: dict[str, list[BoundColumn]]
    children: list["_Group"]
    every_column: list[BoundColumn] = field(default_factory=list)

    def filled(self, row: list[str]) -> BoundColumn | None:
        for column in self.every_column:
            if row[column.index] and not row[column.index].isspace():
                return column
        return None


class RowReader:
    def __init__(self, sheet: Sheet, cells: Cells, problems: Problems, failures: Failures) -> None:
        self._sheet = sheet
        self._cells = cells
        self._problems = problems
        self._failures = failures
        self._root = self._group(sheet.layout.root)
        self._read: dict[tuple[Field, type, str], tuple[Item, ...]] = {}
        self._mentions: dict[tuple[Field, type, str], tuple[Item, ...]] = {}
        self._dates = [
            c
            for c in sheet.columns
            if c.column.key and c.column.slot.fields[c.column.key].cls == LG.Date
        ]

    def _group(self, slot: Slot) -> _Group:
        columns: dict[str, list[BoundColumn]] = {}
        for bound in self._sheet.columns:
            if bound.column.slot is slot:
                columns.setdefault(bound.column.key, []).append(bound)
        headings = {key: bound[0].heading for key, bound in columns.items()}
        group = _Group(
            slot, Source(self._sheet.file, self._sheet.table.sheet, headings), columns, []
        )
        group.every_column = [bound for key in sorted(columns, key=bool) for bound in columns[key]]
        for child in map(self._group, slot.children):
            if child.every_column:
                group.children.append(child)
                group.every_column += child.every_column
                named = child.slot.types[0].named_by
                heading = child.source.columns.get(named.key if named else "")
                if heading:
                    child.source.columns.setdefault("", heading)
                for key in child.slot.links:
                    headings.setdefault(key, heading or child.every_column[0].heading)
        return group

    def rows(self, skipped: set[Unit]) -> Iterator[tuple[int, list[str]]]:
        sheet = self._sheet
        width = len(sheet.headings)
        for number, row in enumerate(
            sheet.table.rows[sheet.heading_row + 1 :], sheet.heading_row + 2
        ):
            unit = (sheet.file, sheet.table.sheet, number, None)
            if row != sheet.headings and unit not in skipped and "".join(row).strip():
                yield number, row if len(row) >= width else row + [""] * (width - len(row))

    def declare_identifiers(self, skipped: set[Unit]) -> None:
        """Note the identifiers in this sheet, so that other sheets can link to them."""
        for bound in self._sheet.columns:
            slot, key = bound.column
            if key and slot.fields[key].generated == "key" and len(slot.types) == 1:
                for _number, row in self.rows(skipped):
                    if text := row[bound.index].strip():
                        with suppress(BadValueError):
                            identifiers = self._cells.identifiers
                            identifiers.declare(slot.types[0], identifiers.of(slot.types[0], text))
        if self._sheet.layout.type in self._cells.model.shared_types:
            self._promise_keys(skipped)

    def _promise_keys(self, skipped: set[Unit]) -> None:
        kind, columns = self._sheet.layout.type, self._root.columns
        own = next((f.key for f in kind.generated_fields if f.generated == "key"), "")
        keys = [f for f in (*kind.keys, *kind.other_keys) if f.key in columns and not f.computed]
        for _number, row in self.rows(skipped) if kind.is_named_by_key and keys else ():
            with suppress(BadValueError):
                draft = Record("", kind.cls)
                for key in keys:
                    texts = (
                        t for c in columns[key.key] for t in self._cells.pieces(key, row[c.index])
                    )
                    draft.put(
                        key.path, tuple(literal(t) for t in texts if not self._cells.status(t))
                    )
                code = row[columns[own][0].index].strip() if own in columns else ""
                identifiers = self._cells.identifiers
                identifiers.promise(draft, identifiers.of(kind, code) if code else None)

    def entries(self, skipped: set[Unit]) -> Iterator[Entry]:
        width = len(self._sheet.headings)
        first_problem = len(self._problems)
        for number, row in self.rows(skipped):
            origin = Origin(self._root.source, number)
            if len(row) > width and (extra := "".join(row[width:]).strip()):
                message = _(
                    "The row has more cells than there are headings. A cell that holds "
                    "“{separator}” must be in quotation marks.",
                    separator=self._sheet.table.separator,
                )
                self._problems.add(Severity.ERROR, origin, None, message, "row-length", extra)
                continue
            entry = self._entry(self._root, self._sheet.layout.type, row, number)
            if not entry.is_blank:
                _compose_name(entry)
                split_heading(entry)
                yield entry
        if any(problem.rule == MONTH_FIRST for problem in self._problems[first_problem:]):
            self._doubt_dates(skipped)

    def _doubt_dates(self, skipped: set[Unit]) -> None:
        """Once a sheet has put a month first, 03/02/1959 can no longer be taken as 3 February."""
        for number, row in self.rows(skipped):
            for bound in self._dates:
                if could_be_month_first(text := row[bound.index].strip()):
                    message = _(
                        "“{value}” is ambiguous, because other dates in this sheet have the month "
                        "first. Write the year first.",
                        value=text,
                    )
                    origin = Origin(self._root.source, number)
                    self._problems.add(Severity.ERROR, origin, bound.heading, message, "date", text)

    def _entry(self, group: _Group, record_type: RecordType, row: list[str], number: int) -> Entry:
        entry = Entry(record_type, Origin(group.source, number))
        values, fields = entry.values, record_type.by_key
        for key, columns in group.columns.items():
            own = fields.get(key)
            if own is None:
                self._misplaced(columns if key else [], record_type, row, entry.origin)
            elif own.generated:
                if own.generated == "key":
                    self._identify(entry, columns[0], row)
            elif (items := self._items(own, columns, row, entry.origin)) is not None:
                values[own] = items
        for child in group.children:
            options = child.slot.options(record_type)
            if not options:
                self._misplaced(child.every_column, record_type, row, entry.origin)
            elif child.slot.is_shared:
                self._mention(entry, options[0][0], child, row, number)
            else:
                self._own(entry, options, child, row, number)
        return entry

    def _identify(self, entry: Entry, column: BoundColumn, row: list[str]) -> None:
        if text := row[column.index].strip():
            try:
                entry.id = self._cells.identifiers.of(entry.type, text)
            except BadValueError as error:
                self._problems.refuse(entry.origin, column.heading, text, error)

    def _misplaced(
        self, columns: list[BoundColumn], record_type: RecordType, row: list[str], origin: Origin
    ) -> None:
        for column in columns:
            if text := row[column.index].strip():
                message = _(
                    "“{field}” is not a field of “{type}”.",
                    field=column.heading,
                    type=record_type.labels,
                )
                self._problems.add(Severity.ERROR, origin, column.heading, message, "closed", text)

    def _items(
        self, own: Field, columns: list[BoundColumn], row: list[str], origin: Origin
    ) -> tuple[Item, ...] | None:
        """None when the row says nothing that can be used, which is not the same as a blank."""
        if len(columns) == 1 and not (column := columns[0]).only_status:
            # Nearly every cell is blank or has been seen before in its column.
            cell = row[column.index]
            known = self._read.get((own, type(cell), cell)) if cell else ()
            if known is not None and not column.replacements:
                return known
        items: tuple[Item, ...] = ()
        for column in columns:
            cell = row[column.index]
            if not cell:
                continue
            if column.replacements:
                cell = _replaced(own, cell, column.replacements)
            try:
                if column.only_status and cell.strip() and not self._cells.status(cell.strip()):
                    raise BadValueError(_("“{value}” is not a status.", value=cell), "status")
                items += self._cell(own, cell, origin)
            except BadValueError as error:
                self._problems.refuse(origin, column.heading, cell.strip(), error)
                self._failures.add((origin.unit, own))
                return None
        return items if items or not all(column.only_status for column in columns) else None

    def _cell(self, own: Field, cell: str, origin: Origin) -> tuple[Item, ...]:
        key = own, type(cell), cell
        if (items := self._read.get(key)) is not None:
            return items
        if (items := self._mentions.get(key)) is None:
            items = self._cells.read(own, cell, origin)
            if all(isinstance(item, str | Part | Status) for item in items):
                self._read[key] = items
                return items
            if not all(isinstance(item, Entry) for item in items):
                return items
            self._mentions[key] = items
        return tuple(item.again(origin) for item in items if isinstance(item, Entry))

    def _own(
        self,
        parent: Entry,
        options: list[tuple[Field, RecordType]],
        group: _Group,
        row: list[str],
        number: int,
    ) -> None:
        """Read a record that belongs to the row's: a book, an application, a report, a form."""
        chooser = group.columns.get("", [None])[0]
        choice = row[chooser.index].strip() if chooser else ""
        filled = group.filled(row)
        if chooser and (choice or not filled):
            chosen = self._choose(options, chooser, choice, parent.origin) if choice else []
            if choice and not chosen:
                return
            links = list(dict.fromkeys(link for link, _type in options))
            parent.rivals += ((links, set(group.source.columns)),)
            options = chosen
        elif len(options) > 1:
            options = [o for o in options if self._has_room(group, o[1], row)] or options[:1]
        children = [(link, self._entry(group, target, row, number)) for link, target in options[:1]]
        if len(options) > 1:
            # The cells' problems have been reported once, with the first alternative.
            reported = len(self._problems)
            children += [(link, self._entry(group, t, row, number)) for link, t in options[1:]]
            del self._problems[reported:]
            parent.choices += (children,)
            return
        for link, child in children:
            child.chosen = bool(choice)
            if not link.repeatable:
                parent.values[link] = (*parent.values.get(link, ()), child)
            elif filled:
                if link not in parent.values:
                    parent.added += (link,)
                parent.values[link] = (*parent.values.get(link, ()), child)

    def _choose(
        self,
        options: list[tuple[Field, RecordType]],
        chooser: BoundColumn,
        text: str,
        origin: Origin,
    ) -> list[tuple[Field, RecordType]]:
        words = fold(chooser.replacements.get(text.casefold(), text).removesuffix(".0"))
        chosen = [option for option in options if words in option[1].folded_spellings]
        if not chosen:
            message = _(
                "“{field}” does not accept “{value}”, only {allowed}.",
                field=chooser.heading,
                value=text,
                allowed=quoted(target.labels.primary for _link, target in options),
            )
            near = closest(text, [s for _link, target in options for s in target.spellings])
            self._problems.add(Severity.ERROR, origin, chooser.heading, message, "in", text, near)
        return chosen

    @staticmethod
    def _has_room(group: _Group, record_type: RecordType, row: list[str]) -> bool:
        return all(
            key in record_type.by_key or not any(row[c.index].strip() for c in columns)
            for key, columns in group.columns.items()
        ) and all(
            child.slot.options(record_type) or not child.filled(row) for child in group.children
        )

    def _mention(
        self, parent: Entry, link: Field, group: _Group, row: list[str], number: int
    ) -> None:
        """Read records that the row shares with others, such as agents, and their details."""
        target, origin = link.targets[0], Origin(group.source, number)
        naming = target.named_by.key if target.named_by else ""
        items = self._items(link, group.columns.get(naming, []), row, origin)
        if items is None and naming in group.columns:
            return
        details = {
            key: columns
            for key, columns in group.columns.items()
            if key != naming and any(row[c.index].strip() for c in columns)
        }
        if not details:
            if items is not None:
                parent.values[link] = items
            return
        items = tuple(Entry(target, origin, i) if isinstance(i, str) else i for i in items or ())
        mentions = [item for item in items if isinstance(item, Entry)]
        if not items:
            items = tuple(mentions := [Entry(target, origin)])
        parent.values[link] = items
        for key, columns in details.items():
            own = target.by_key[key]
            if own.generated == "key" and len(mentions) == 1:
                self._identify(mentions[0], columns[0], row)
            elif not own.generated:
                self._share_out(own, columns, mentions, row, origin)

    def _share_out(
        self,
        own: Field,
        columns: list[BoundColumn],
        mentions: list[Entry],
        row: list[str],
        origin: Origin,
    ) -> None:
        """With several names in a cell, a detail has a value for each, or one term for all."""
        cell = row[columns[0].index].strip()
        rows = [row]
        if len(mentions) != 1:
            pieces = split_values(cell, short=True)
            if own.kind is Kind.CONCEPT and len(pieces) == 1:
                pieces *= len(mentions)
            if len(pieces) != len(mentions) or (
                not mentions and not self._cells.status(cell or "x")
            ):
                message = _(
                    "“{value}” needs as many values as there are names ({count}).",
                    value=cell,
                    count=len(mentions),
                )
                self._problems.add(
                    Severity.ERROR, origin, columns[0].heading, message, "count", cell
                )
                return
            index = columns[0].index
            rows = [[*row[:index], piece, *row[index + 1 :]] for piece in pieces]
        for mention, cells in zip(mentions, rows, strict=True):
            if items := self._items(own, columns, cells, origin):
                mention.values[own] = tuple(dict.fromkeys((*mention.values.get(own, ()), *items)))


def _replaced(own: Field, cell: str, replacements: dict[str, str]) -> str:
    """The whole cell as the user's mapping explains it, or else each of its values."""
    if cell.strip().casefold() in replacements or not is_split(own):
        return replacements.get(cell.strip().casefold(), cell)
    short = has_short_values(own)
    pieces = split_values(cell, short=short)
    return join_values(
        [new for p in pieces if (new := replacements.get(p.strip().casefold(), p))], short=short
    )


def _compose_name(entry: Entry) -> None:
    """Give an agent whose row has only the parts of a name the whole of it."""
    fields = entry.type.fields
    if LG.Agent in entry.type.classes and not entry.values.get(fields[FOAF.name]):

        def text(*paths: str) -> str:
            values = entry.plain(*(fields[path] for path in paths))
            return " ".join(lexical(value) for value in values if isinstance(value, str))

        parts = [text(LG.firstSurname, LG.secondSurname), text(FOAF.givenName)]
        if any(parts) and (entry.id is None or fields[FOAF.name] in entry.values):
            entry.values[fields[FOAF.name]] = (literal(", ".join(filter(None, parts))),)
