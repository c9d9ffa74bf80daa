"""Being signed in. A session ends after some idle hours, and after a month in any case."""

import secrets
import time
from typing import NamedTuple

from legajo.accounts.database import Database, digest, transaction
from legajo.accounts.users import COLUMNS, User

_LONGEST_SECONDS = 30 * 86400


class Session(NamedTuple):
    secret: str
    user: User
    has_expired: bool
    # What the next page should say about what was just done.
    flash: str

    @property
    def csrf(self) -> str:
        return csrf_token(self.secret)


def csrf_token(secret: str) -> str:
    return digest(f"csrf {secret}")


class Sessions:
    def __init__(self, db: Database) -> None:
        self._db = db

    def open(self, user: User) -> str:
        secret, now = secrets.token_urlsafe(32), time.time()
        with transaction(self._db):
            self._db.execute("DELETE FROM session WHERE used < ?", (now - _LONGEST_SECONDS,))
            self._db.execute(
                "INSERT INTO session (digest, user, opened, used) VALUES (?, ?, ?, ?)",
                (digest(secret), user.id, now, now),
            )
            self._db.execute("UPDATE user SET signed_in = ? WHERE id = ?", (now, user.id))
        return secret

    def resume(self, secret: str, idle_hours: float) -> Session | None:
        row = self._db.execute(
            f"SELECT {COLUMNS}, opened, used, flash FROM session JOIN user ON user.id = user "
            "WHERE digest = ? AND NOT disabled",
            (digest(secret),),
        ).fetchone()
        if row is None:
            return None
        opened, used, flash = row[-3:]
        now, allowed = time.time(), idle_hours * 3600
        has_expired = now - used > allowed or now - opened > _LONGEST_SECONDS
        # Not on every request, or a page of thumbnails would be a queue of writes.
        if not has_expired and now - used > min(60, allowed / 10):
            self._db.execute("UPDATE session SET used = ? WHERE digest = ?", (now, digest(secret)))
        return Session(secret, User.from_row(row), has_expired, flash)

    def set_flash(self, secret: str, text: str) -> None:
        self._db.execute("UPDATE session SET flash = ? WHERE digest = ?", (text, digest(secret)))

    def close(self, secret: str) -> None:
        self._db.execute("DELETE FROM session WHERE digest = ?", (digest(secret),))
