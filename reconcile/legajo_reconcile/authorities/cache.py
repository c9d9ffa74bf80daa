"""Good replies, and when each service may next be called. Both outlive the process."""

import hashlib
import sqlite3
import time
import zlib
from pathlib import Path

_SCHEMA = """
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS reply (request TEXT PRIMARY KEY, at REAL NOT NULL, body BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS pause (endpoint TEXT PRIMARY KEY, until REAL NOT NULL);
"""


class Cache:
    def __init__(self, path: Path | None = None, days: float = 30, *, fresh: bool = False) -> None:
        """With `fresh`, replies from before now are not used."""
        self._db = sqlite3.connect(path or ":memory:", timeout=60, isolation_level=None)
        try:
            self._db.executescript(_SCHEMA)
        except sqlite3.DatabaseError as error:
            if path is None or isinstance(error, sqlite3.OperationalError):
                raise
            # Damaged, and it holds nothing that cannot be asked for again.
            self._db.close()
            path.unlink()
            self._db = sqlite3.connect(path, timeout=60, isolation_level=None)
            self._db.executescript(_SCHEMA)
        self._db.execute("DELETE FROM reply WHERE at < ?", (time.time() - days * 86400,))
        self._since = time.time() if fresh else 0

    def close(self) -> None:
        self._db.close()

    def get(self, request: str) -> bytes | None:
        query = "SELECT body FROM reply WHERE request = ? AND at >= ?"
        row = self._db.execute(query, (_digest(request), self._since)).fetchone()
        return zlib.decompress(row[0]) if row else None

    def put(self, request: str, body: bytes) -> None:
        row = _digest(request), time.time(), zlib.compress(body)
        self._db.execute("INSERT OR REPLACE INTO reply VALUES (?, ?, ?)", row)

    def wait_for(self, endpoint: str) -> float:
        row = self._db.execute("SELECT until FROM pause WHERE endpoint = ?", (endpoint,)).fetchone()
        return max(0.0, float(row[0]) - time.time()) if row else 0.0

    def pause(self, endpoint: str, seconds: float) -> None:
        until = time.time() + max(seconds, self.wait_for(endpoint))
        self._db.execute("INSERT OR REPLACE INTO pause VALUES (?, ?)", (endpoint, until))


def _digest(request: str) -> str:
    return hashlib.sha256(request.encode(errors="replace")).hexdigest()
