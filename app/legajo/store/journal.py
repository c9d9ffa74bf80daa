"""The journal: every revision of every record, as Turtle, with who, when and why.

Committing here is what makes a change happen. The `current`, `link` and `key` tables are indexes
of the revisions, kept in the same transaction.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from legajo.errors import SiteError
from legajo.i18n import _
from legajo.model.record import Record
from legajo.model.terms import Term
from legajo.store.appending import Appender
from legajo.store.settings import FORMAT_VERSION, check_version

_SCHEMA = f"""
PRAGMA page_size = 16384;
PRAGMA journal_mode = WAL;
CREATE TABLE change (
    id INTEGER PRIMARY KEY, token TEXT NOT NULL, at TEXT NOT NULL, who TEXT NOT NULL,
    why TEXT NOT NULL, undoes INTEGER
);
CREATE INDEX change_undoes ON change (undoes) WHERE undoes IS NOT NULL;
-- turtle is NULL when the revision retires the record; successor is then its replacement, if any.
CREATE TABLE revision (
    id INTEGER PRIMARY KEY, change INTEGER NOT NULL, record TEXT NOT NULL, previous INTEGER,
    successor TEXT, turtle TEXT
);
CREATE INDEX revision_change ON revision (change);
CREATE TABLE current (record TEXT PRIMARY KEY, revision INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE link (
    target TEXT, predicate TEXT, source TEXT, PRIMARY KEY (target, predicate, source)
) WITHOUT ROWID;
CREATE TABLE key (key TEXT, record TEXT, PRIMARY KEY (key, record)) WITHOUT ROWID;
CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
"""
_CURRENT = "FROM current JOIN revision ON revision.id = current.revision"
_CACHE_BYTES = 64 << 20
# A record's share of `current` and `key`. They fill in no order, so the cache must hold them whole.
_INDEX_BYTES = 140


class Head(NamedTuple):
    """The last change. Its token tells this history from another of the same length."""

    change: int
    token: str
    at: str


class Revision(NamedTuple):
    record: Term
    turtle: str | None
    successor: Term | None = None


class Journal:
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise SiteError(
                _("The journal {path} is missing. Restore it from a backup.", path=path)
            )
        self._path = path
        self._db = _connect(path)
        self._appender: Appender | None = None

    @staticmethod
    def create(path: Path) -> None:
        # It holds the private fields too.
        path.touch(mode=0o600)
        db = sqlite3.connect(path)
        db.executescript(_SCHEMA)
        db.close()

    def close(self) -> None:
        self.drop()
        self._db.close()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """See one state of the journal throughout, whatever is committed meanwhile."""
        with self._transaction("DEFERRED"):
            yield

    @contextmanager
    def _transaction(self, mode: str) -> Iterator[None]:
        self._db.execute(f"BEGIN {mode}")
        try:
            yield
            self._db.execute("COMMIT")
        finally:
            if self._db.in_transaction:
                self._db.execute("ROLLBACK")

    def select(self, query: str, *parameters: object) -> Iterator[Any]:
        """Rows of the tables above, for the modules that read the past."""
        return self._db.execute(query, parameters)

    def head(self) -> Head:
        row = self._db.execute("SELECT id, token, at FROM change ORDER BY id DESC").fetchone()
        return Head(*row) if row else Head(0, "", "")

    def token(self, change: int) -> str:
        row = self._db.execute("SELECT token FROM change WHERE id = ?", (change,)).fetchone()
        return str(row[0]) if row else ""

    def undos(self) -> dict[int, int]:
        """For each change that undoes another, that other."""
        return dict(self._db.execute("SELECT id, undoes FROM change WHERE undoes IS NOT NULL"))

    def latest(self, record: Term) -> Revision | None:
        query = f"SELECT current.record, turtle, successor {_CURRENT} WHERE current.record = ?"
        row = self._db.execute(query, (record,)).fetchone()
        return Revision(*row) if row else None

    def history(self, record: Term) -> Iterator[tuple[int, Revision]]:
        """Each revision with its change, newest first."""
        row = self._db.execute(
            "SELECT revision FROM current WHERE record = ?", (record,)
        ).fetchone()
        number = row[0] if row else None
        while number:
            query = "SELECT previous, change, turtle, successor FROM revision WHERE id = ?"
            number, change, turtle, successor = self._db.execute(query, (number,)).fetchone()
            yield change, Revision(record, turtle, successor)

    def records(self, prefix: str = "<", using: Sequence[Term] = ()) -> Iterator[Record]:
        """The live records whose IRIs start with `prefix`, in the order of their IRIs.

        With `using`, only those that hold one of these terms. The rest are never parsed.
        """
        wanted = " OR ".join(["instr(turtle, ?)"] * len(using)) or "turtle IS NOT NULL"
        query = (
            f"SELECT turtle {_CURRENT} WHERE current.record >= ? AND current.record < ? "
            f"AND ({wanted}) ORDER BY current.record"
        )
        for (turtle,) in self._db.execute(query, (prefix, prefix + "\U0010ffff", *using)):
            yield Record.from_turtle(turtle)

    def since(
        self, change: int, *, only_rewritten: bool = False
    ) -> Iterator[tuple[Revision, bool]]:
        """The latest revision of each record changed after `change`, and if it has earlier ones."""
        query = (
            "SELECT record, turtle, successor, previous FROM revision WHERE change > ?1 AND id "
            "NOT IN (SELECT previous FROM revision WHERE change > ?1 AND previous IS NOT NULL) "
            "AND (previous IS NOT NULL OR NOT ?2) ORDER BY change, id"
        )
        for record, turtle, successor, previous in self._db.execute(
            query, (change, only_rewritten)
        ):
            yield Revision(record, turtle, successor), previous is not None

    def count_since(self, change: int) -> int:
        query = "SELECT count(*) FROM revision WHERE change > ?"
        return int(self._db.execute(query, (change,)).fetchone()[0])

    def rewritten_since(self, change: int) -> int:
        """How many of the revisions after `change` replace an earlier one."""
        query = "SELECT count(previous) FROM revision WHERE change > ?"
        return int(self._db.execute(query, (change,)).fetchone()[0])

    def count_records(self) -> int:
        """The retired ones too."""
        return int(self._db.execute("SELECT count(*) FROM current").fetchone()[0])

    def referrers(self, target: Term, predicate: Term | None = None) -> list[tuple[Term, Term]]:
        query = "SELECT predicate, source FROM link WHERE target = ?"
        if predicate:
            return self._db.execute(f"{query} AND predicate = ?", (target, predicate)).fetchall()
        return self._db.execute(query, (target,)).fetchall()

    def sources(self, target: Term) -> Iterator[Term]:
        """The records that link to `target`, read only as far as they are wanted."""
        with closing(
            self._db.execute("SELECT source FROM link WHERE target = ?", (target,))
        ) as rows:
            yield from (row[0] for row in rows)

    def mentioning(self, term: Term) -> list[Term]:
        """The records that use a term. Terms are not in `link`, so this reads them all."""
        query = (
            f"SELECT current.record {_CURRENT} WHERE instr(turtle, ?) AND current.record > '<id/'"
        )
        return [row[0] for row in self._db.execute(query, (term,))]

    def with_key(self, key: str) -> list[Term]:
        return [row[0] for row in self._db.execute("SELECT record FROM key WHERE key = ?", (key,))]

    def key_rules(self) -> str:
        row = self._db.execute("SELECT value FROM meta WHERE name = 'key_rules'").fetchone()
        return str(row[0]) if row else ""

    def replace_keys(self, rules: str, keys: Iterable[tuple[str, Term]]) -> None:
        """Index the records anew, after a profile has changed what identifies them."""
        with self._transaction("IMMEDIATE"):
            self._db.execute("DELETE FROM key")
            self._db.executemany("INSERT INTO key VALUES (?, ?)", keys)
            self._db.execute("INSERT OR REPLACE INTO meta VALUES ('key_rules', ?)", (rules,))

    def begin(self, records: int) -> Appender:
        """Start a change of so many records, and drop any that was started and not committed."""
        self.drop()
        db = _connect(self._path, max(_CACHE_BYTES, records * _INDEX_BYTES))
        self._appender = Appender(db, self._path.parent)
        return self._appender

    def drop(self) -> None:
        if self._appender:
            self._appender.close()
            self._appender = None


def _connect(path: Path, cache: int = _CACHE_BYTES) -> sqlite3.Connection:
    # Few statements are kept, because an appender's are long and seldom the same twice.
    db = sqlite3.connect(
        path, timeout=60, isolation_level=None, check_same_thread=False, cached_statements=24
    )
    check_version(db.execute("PRAGMA user_version").fetchone()[0], path)
    db.execute("PRAGMA synchronous = FULL")
    db.execute(f"PRAGMA cache_size = -{cache >> 10}")
    db.execute("PRAGMA journal_size_limit = 16777216")
    return db
