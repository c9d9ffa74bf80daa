"""`links.sqlite`: how far each search got, its candidates, and every decision taken on them."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from legajo.errors import SiteError
from legajo.i18n import _
from legajo.linking.evidence import Proposal
from legajo.model.terms import Term
from legajo.store.settings import check_version

FILE_NAME = "links.sqlite"
ACCEPTED, REJECTED = "accepted", "rejected"
_SCHEMA = """
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS search (
    record TEXT, source TEXT, basis TEXT NOT NULL, given TEXT NOT NULL, candidates TEXT NOT NULL,
    fault TEXT NOT NULL, detail TEXT NOT NULL, PRIMARY KEY (record, source)
);
CREATE TABLE IF NOT EXISTS decision (
    id INTEGER PRIMARY KEY, record TEXT NOT NULL, uri TEXT NOT NULL, verdict TEXT NOT NULL,
    who TEXT NOT NULL, why TEXT NOT NULL, evidence TEXT, at TEXT NOT NULL
);
PRAGMA user_version = 1;
COMMIT;
"""


class Search(NamedTuple):
    record: Term
    source: str
    # A digest of the record's description, and the links and (after a “-”) rejections it then had.
    basis: str
    given: str
    candidates: list[Proposal]
    fault: str = ""
    detail: str = ""


class Decision(NamedTuple):
    record: Term
    uri: str
    verdict: str
    who: str
    why: str
    # None for a link entered by hand.
    evidence: Proposal | None
    at: str = ""


class Ledger:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def searches(self) -> list[Search]:
        rows = self._db.execute("SELECT * FROM search ORDER BY record, source DESC")
        return [
            Search(r, source, basis, given, list(map(Proposal.from_json, json.loads(found))), *rest)
            for r, source, basis, given, found, *rest in rows
        ]

    def save(self, searches: Iterable[Search]) -> None:
        rows = [
            (*s[:4], json.dumps([p.to_json() for p in s.candidates]), s.fault, s.detail)
            for s in searches
        ]
        with self._db:
            self._db.executemany("INSERT OR REPLACE INTO search VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def decisions(self) -> list[Decision]:
        """Oldest first. None is ever altered; a later one overrules it."""
        rows = self._db.execute("SELECT * FROM decision ORDER BY id")
        return [
            Decision(r, uri, verdict, who, why, data and Proposal.from_json(json.loads(data)), at)
            for _id, r, uri, verdict, who, why, data, at in rows
        ]

    def decide(self, decisions: Iterable[Decision]) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        rows = [(*d[:5], d.evidence and json.dumps(d.evidence.to_json()), now) for d in decisions]
        with self._db:
            self._db.executemany("INSERT INTO decision VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", rows)


@contextmanager
def open_ledger(folder: Path) -> Iterator[Ledger]:
    path = folder / FILE_NAME
    if not path.exists():
        # It names users, and holds their notes.
        path.touch(mode=0o600)
    try:
        with closing(sqlite3.connect(path, timeout=60)) as db:
            version = db.execute("PRAGMA user_version").fetchone()[0]
            check_version(version, path)
            if not version:
                db.executescript(_SCHEMA)
            yield Ledger(db)
    except sqlite3.DatabaseError as error:
        raise SiteError(_("{file}: {problem}", file=path, problem=error)) from error
