"""One change on its way into the journal. Nobody sees any of it before `commit`."""

import sqlite3
import uuid
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path

from legajo.model.terms import Term
from legajo.store.files import check_room

_STORED_TIMES = 4
_MOST_ROWS = 4000
_MOST_WAITING = 8

Link = tuple[Term, Term, Term]
Key = tuple[str, Term]
_Row = tuple[str | None, ...]


class Appender:
    """It has a connection and a thread of its own, and writes rows while its caller makes more."""

    def __init__(self, db: sqlite3.Connection, folder: Path) -> None:
        self._db = db
        self._folder = folder
        self._thread = ThreadPoolExecutor(1)
        self._waiting: deque[Future[object]] = deque()
        db.execute("BEGIN IMMEDIATE")
        self._size_before = self._size()
        (self._change,) = db.execute("SELECT ifnull(max(id), 0) + 1 FROM change").fetchone()

    def revisions(self, rows: Iterable[tuple[Term, str | None, Term | None]]) -> None:
        """Each record's Turtle or, if it is retired, its successor."""
        self._write(
            rows,
            f"INSERT OR FAIL INTO revision SELECT NULL, {self._change}, column1, "
            "(SELECT revision FROM current WHERE record = column1), column3, column2 FROM ({rows})",
            "INSERT OR REPLACE INTO current "
            "SELECT record, id FROM revision ORDER BY id DESC LIMIT {count}",
        )

    def remove(self, links: Iterable[Link], keys: Iterable[Key]) -> None:
        # Without the inner SELECT, SQLite would read the whole table.
        given = "IN (SELECT * FROM ({rows}))"
        self._write(links, f"DELETE FROM link WHERE (target, predicate, source) {given}")
        self._write(keys, f"DELETE FROM key WHERE (key, record) {given}")

    def links(self, rows: Iterable[Link]) -> None:
        self._write(rows, "INSERT OR IGNORE INTO link {rows}")

    def keys(self, rows: Iterable[Key]) -> None:
        self._write(rows, "INSERT OR IGNORE INTO key {rows}")

    def _write(self, rows: Iterable[_Row], statement: str, afterwards: str = "") -> None:
        """Many rows to a statement, because the thread must wait for Python after each."""
        left = iter(rows)
        most = min(_MOST_ROWS, self._db.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // 3)
        while some := list(islice(left, most)):
            marks = ",".join([f"({','.join('?' * len(some[0]))})"] * len(some))
            self._queue(statement.format(rows=f"VALUES {marks}"), [*chain.from_iterable(some)])
            if afterwards:
                self._queue(afterwards.format(count=len(some)), [])

    def _queue(self, statement: str, values: list[str | None]) -> None:
        self._waiting.append(self._thread.submit(self._execute, statement, values))
        if len(self._waiting) > _MOST_WAITING:
            self._waiting.popleft().result()

    def _execute(self, statement: str, values: list[str | None]) -> None:
        # A full disk ends the transaction, and the next statement would commit by itself.
        if self._db.in_transaction:
            self._db.execute(statement, values)

    def commit(self, who: str, why: str, undoes: int | None = None, token: str = "") -> None:
        while self._waiting:
            self._waiting.popleft().result()
        now = datetime.now(UTC).isoformat(timespec="seconds")
        self._db.execute(
            "INSERT INTO change VALUES (?, ?, ?, ?, ?, ?)",
            (self._change, token or uuid.uuid4().hex, now, who, why, undoes),
        )
        # The stores must have room to follow.
        check_room(self._folder, _STORED_TIMES * (self._size() - self._size_before))
        self._db.execute("COMMIT")

    def close(self) -> None:
        """What has not been committed is dropped."""
        self._thread.shutdown(cancel_futures=True)
        self._db.close()

    def _size(self) -> int:
        pages, size = (
            self._db.execute(f"PRAGMA page_{n}").fetchone()[0] for n in ("count", "size")
        )
        return int(pages * size)
