"""`accounts.sqlite`. It holds digests of passwords and tokens, never the secrets themselves."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from legajo.errors import SiteError
from legajo.i18n import _
from legajo.store.settings import check_version

FILE_NAME = "accounts.sqlite"
Database = sqlite3.Connection
# Times are seconds since 1970.
_SCHEMA = """
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS user (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, folded TEXT NOT NULL UNIQUE,
    role TEXT NOT NULL, password TEXT NOT NULL, disabled INTEGER NOT NULL DEFAULT 0,
    signed_in REAL
);
CREATE TABLE IF NOT EXISTS session (
    digest TEXT PRIMARY KEY, user INTEGER NOT NULL REFERENCES user ON DELETE CASCADE,
    opened REAL NOT NULL, used REAL NOT NULL, flash TEXT NOT NULL DEFAULT ''
);
CREATE TABLE IF NOT EXISTS token (
    id INTEGER PRIMARY KEY AUTOINCREMENT, digest TEXT NOT NULL UNIQUE,
    user INTEGER NOT NULL REFERENCES user ON DELETE CASCADE, label TEXT NOT NULL,
    made REAL NOT NULL, used REAL
);
CREATE TABLE IF NOT EXISTS attempt (name TEXT NOT NULL, address TEXT NOT NULL, at REAL NOT NULL);
PRAGMA user_version = 1;
COMMIT;
"""


@contextmanager
def open_accounts(folder: Path, *, create: bool = False) -> Iterator[Database]:
    """A site with no accounts reads as an empty database, and is left without the file."""
    path = folder / FILE_NAME
    if create and not path.exists():
        path.touch(mode=0o600)
    try:
        place = path if path.exists() else ":memory:"
        with closing(sqlite3.connect(place, timeout=60, isolation_level=None)) as db:
            version = db.execute("PRAGMA user_version").fetchone()[0]
            check_version(version, path)
            if not version:
                db.executescript(_SCHEMA)
            db.execute("PRAGMA foreign_keys = ON")
            yield db
    except sqlite3.DatabaseError as error:
        raise SiteError(_("{file}: {problem}", file=path, problem=error)) from error


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield


def digest(secret: str) -> str:
    """For secrets that we drew at random, which need no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
