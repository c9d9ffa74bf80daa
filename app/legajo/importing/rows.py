"""Reading the rows of a sheet into entries."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from legajo.errors import BadValueError
from legajo.formats.rows import overflow
from legajo.i18n import _, quoted
from legajo.importing.cells import Cells, split_heading
from legajo.importing.columns import ColumnReader, Failures, Known, is_simple
from legajo.importing.entries import Entry, Origin, Source, Unit
from legajo.importing.headings import BoundColumn, Sheet
from legajo.importing.layouts import Slot
from legajo.importing.merging import Merger
from legajo.importing.plain_rows import PlainRows
from legajo.importing.problems import Problems, Severity
from legajo.model.namespaces import FOAF, LG
from legajo.model.schema import Field, Kind, RecordType, closest
from legajo.model.terms import fold, lexical, literal
from legajo.progress import Progress
from legajo.values.dates import MONTH_FIRST, could_be_month_first
from legajo.values.text import split_values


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


class _Plan(NamedTuple):
    """How a group's columns are read as one type."""

    # Each with its columns, the first one's index, and what its cells are already known to say.
    # The field is None where the type lacks it.
    fields: list[tuple[Field | None, list[BoundColumn], int, Known]]
    children: list[tuple[_Group, list[tuple[Field, RecordType]]]]


class RowReader:
    def __init__(self, sheet: Sheet, cells: Cells, problems: Problems, failures: Failures) -> None:
        self._sheet = sheet
        self._cells = cells
        self._problems = problems
        self._columns = ColumnReader(cells, problems, failures)
        self._plans: dict[tuple[_Group, RecordType], _Plan] = {}
        self._root = self._group(sheet.layout.root)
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

    def merge(self, merger: Merger, skipped: set[Unit], progress: Progress) -> None:
        table = self._sheet.table
        name = table.sheet or Path(self._sheet.file).name
        rows = progress.over(self._sheet.rows(skipped), name, len(table.rows))
        first_problem = len(self._problems)
        plain = self._plain_rows(merger)
        merger.merge(self._entries(rows, plain))
        if plain:
            plain.close()
        if any(problem.rule == MONTH_FIRST for problem in self._problems[first_problem:]):
            self._doubt_dates(skipped)

    def _plain_rows(self, merger: Merger) -> PlainRows | None:
        """If the sheet has identifiers, and says no more of other records than which they are."""
        kind = self._sheet.layout.type
        has_namesakes = kind.keys and kind.distinguishers
        # An agent's name and a place in a tree are read from several cells.
        if has_namesakes or LG.Agent in kind.classes or LG.root in kind.fields:
            return None
        plan = self._plan(self._root, kind)
        read = [(own, columns) for own, columns, _index, _known in plan.fields]
        for child, options in plan.children:
            link = options[0][0] if options and child.slot.is_shared else None
            is_named = link and child.every_column == child.columns.get(_naming(link))
            read.append((link if is_named else None, child.every_column))
        fields = {own: columns[0].index for own, columns in read if own and is_simple(columns)}
        code = next((own for own in fields if own.generated), None)
        if code is None or len(fields) < len(read):
            return None
        return PlainRows(kind, fields.pop(code), fields, self._cells, merger)

    def _entries(
        self, rows: Iterable[tuple[int, list[str]]], plain: PlainRows | None
    ) -> Iterator[Entry]:
        width = len(self._sheet.headings)
        kind = self._sheet.layout.type
        for number, row in rows:
            if len(row) > width and (extra := "".join(row[width:]).strip()):
                origin = Origin(self._root.source, number)
                message = overflow(self._sheet.table)
                self._problems.add(Severity.ERROR, origin, None, message, "row-length", extra)
                continue
            if plain and plain.take(row, Origin(self._root.source, number)):
                continue
            entry = self._entry(self._root, kind, row, number)
            if not entry.is_blank:
                if LG.Agent in kind.classes:
                    _compose_name(entry)
                    split_heading(entry)
                yield entry

    def _doubt_dates(self, skipped: set[Unit]) -> None:
        """Once a sheet has put a month first, 03/02/1959 can no longer be taken as 3 February."""
        for number, row in self._sheet.rows(skipped):
            for bound in self._dates:
                if could_be_month_first(text := row[bound.index].strip()):
                    message = _(
                        "“{value}” is ambiguous, because other dates in this sheet have the month "
                        "first. Write the year first.",
                        value=text,
                    )
                    origin = Origin(self._root.source, number)
                    self._problems.add(Severity.ERROR, origin, bound.heading, message, "date", text)

    def _plan(self, group: _Group, record_type: RecordType) -> _Plan:
        plan = self._plans[group, record_type] = _Plan([], [])
        for key, columns in group.columns.items():
            own = record_type.by_key.get(key)
            if (own and own.generated in ("", "key")) or (key and not own):
                known = self._columns.known(own, columns) if own and not own.generated else {}
                plan.fields.append((own, columns, columns[0].index, known))
        plan.children.extend((child, child.slot.options(record_type)) for child in group.children)
        return plan

    def _entry(self, group: _Group, record_type: RecordType, row: list[str], number: int) -> Entry:
        entry = Entry(record_type, Origin(group.source, number))
        plan = self._plans.get((group, record_type)) or self._plan(group, record_type)
        values = entry.values
        for own, columns, index, known in plan.fields:
            cell = row[index]
            if own is None:
                self._misplaced(columns, record_type, row, entry.origin)
            elif cell in known and type(cell) is str:
                values[own] = known[cell]
            elif own.generated:
                self._identify(entry, columns[0], row)
            elif (items := self._columns.read(own, columns, row, entry.origin)) is not None:
                values[own] = items
        for child, options in plan.children:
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
        naming = _naming(link)
        items = self._columns.read(link, group.columns.get(naming, []), row, origin)
        if items is None and naming in group.columns:
            return
        details = {}
        for key, columns in group.columns.items():
            if key != naming and any(row[c.index].strip() for c in columns):
                details[key] = columns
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
            if items := self._columns.read(own, columns, cells, origin):
                mention.values[own] = tuple(dict.fromkeys((*mention.values.get(own, ()), *items)))


def _naming(link: Field) -> str:
    """The key of the column that names what a link reaches."""
    named_by = link.targets[0].named_by
    return named_by.key if named_by else ""


def _compose_name(entry: Entry) -> None:
    """Give an agent whose row has only the parts of a name the whole of it."""
    fields = entry.type.fields
    if not entry.values.get(fields[FOAF.name]):

        def text(*paths: str) -> str:
            values = entry.plain(*(fields[path] for path in paths))
            return " ".join(lexical(value) for value in values if isinstance(value, str))

        parts = [text(LG.firstSurname, LG.secondSurname), text(FOAF.givenName)]
        if any(parts) and (entry.id is None or fields[FOAF.name] in entry.values):
            entry.values[fields[FOAF.name]] = (literal(", ".join(filter(None, parts))),)
