"""Asking the index: the size and the lines of each list, and what only the team can find."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from legajo.catalogue.view import View
from legajo.history.differences import word
from legajo.i18n import Labels, Text, _
from legajo.model.record import Record
from legajo.model.schema import Field, RecordType
from legajo.model.terms import Term
from legajo.search.words import Phrase
from legajo.worklists.lists import WorkList

_TASKS = "FROM task WHERE list = ? AND due <= ?"


class Line(NamedTuple):
    record: Record
    # The record that it is part of, or itself.
    root: Record
    field: Field | None
    message: Text
    due: str
    group: str


class Reader:
    def __init__(self, db: sqlite3.Connection, view: View, today: date | None = None) -> None:
        self._db = db
        self._view = view
        self._today = (today or date.today()).isoformat()

    def count(self, own: WorkList, group: str | None = None) -> int:
        rows, given = self._rows(own, group)
        return int(self._db.execute(f"SELECT count(*) {rows}", given).fetchone()[0])

    def groups(self, own: WorkList) -> Counter[str]:
        query = f"SELECT grouping, count(*) {_TASKS} GROUP BY grouping"
        return Counter(dict(self._db.execute(query, (own.name, self._today))))

    def lines(self, own: WorkList, group: str | None, offset: int, limit: int) -> Iterator[Line]:
        """The longest overdue first, then by title."""
        rows, given = self._rows(own, group)
        query = (
            f"SELECT record, root, field, message, due, grouping {rows} "
            "ORDER BY due, sort LIMIT ? OFFSET ?"
        )
        for one, other, key, message, *rest in self._db.execute(query, (*given, limit, offset)):
            # The index may be a moment behind the journal.
            if (record := self._view.get(one)) and (root := self._view.get(other)):
                kind = self._view.model.by_class.get(record.cls)
                text = Labels(json.loads(message)) if message else ""
                yield Line(record, root, kind.by_key.get(key) if kind else None, text, *rest)

    def _rows(self, own: WorkList, group: str | None) -> tuple[str, tuple[str, ...]]:
        if group is None:
            return f"{_TASKS} AND NOT is_repeat", (own.name, self._today)
        return f"{_TASKS} AND grouping = ?", (own.name, self._today, group)

    def group_name(self, own: WorkList, group: str) -> Text:
        if own.kinds:
            return word(self._view, group).text if group else _("No value")
        slug, _slash, key = group.partition("/")
        kind = self._view.model.types.get(slug)
        if kind and (field := kind.by_key.get(key)):
            return _("{type}: {field}", type=kind.labels, field=field.labels)
        return kind.plural if kind else group

    def find(
        self, wanted: list[Phrase], kind: RecordType | None, offset: int, limit: int
    ) -> tuple[int, list[Term]]:
        """The records that have every phrase, leaving out those that the public search finds."""
        slug = kind.slug if kind else ""
        rows, order = "FROM document WHERE is_withheld AND ?1 IN ('', type)", "sort"
        given = [slug]
        if wanted:
            every = " AND ".join(map(_expression, wanted))
            given.append(f"({every}) NOT shown : ({every})")
            rows = (
                "FROM words CROSS JOIN document ON document.id = words.rowid "
                "WHERE words MATCH ?2 AND ?1 IN ('', type)"
            )
            order = "rank"
        (total,) = self._db.execute(f"SELECT count(*) {rows}", given).fetchone()
        query = f"SELECT record {rows} ORDER BY {order} LIMIT {limit:d} OFFSET {offset:d}"
        return total, [record for (record,) in self._db.execute(query, given)]


def _expression(phrase: Phrase) -> str:
    spelt = (form.replace('"', '""') for form in (" ".join(phrase.words), *phrase.spellings))
    forms = " OR ".join(f'"{form}"' for form in spelt)
    return f"{forms}*" if phrase.is_stem else f"({forms})"
