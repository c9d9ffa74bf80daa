"""API tokens, with which a program acts as a user until the token is revoked."""

import secrets
import time
from typing import NamedTuple

from legajo.accounts.database import Database, digest
from legajo.accounts.users import COLUMNS, User
from legajo.errors import RefusedError
from legajo.i18n import _

# Lets a scanner of leaked secrets know one when it sees it.
_PREFIX = "legajo_"


class Token(NamedTuple):
    id: int
    owner: str
    label: str
    made: float
    used: float | None


class Tokens:
    def __init__(self, db: Database) -> None:
        self._db = db

    def issue(self, user: User, label: str) -> str:
        """The secret, which cannot be had again."""
        if user.disabled:
            raise RefusedError(_("The account of {name} is disabled.", name=user.name))
        secret = _PREFIX + secrets.token_urlsafe(32)
        label = " ".join(label.encode(errors="replace").decode().split())[:100]
        self._db.execute(
            "INSERT INTO token (digest, user, label, made) VALUES (?, ?, ?, ?)",
            (digest(secret), user.id, label, time.time()),
        )
        return secret

    def of(self, user: User | None) -> list[Token]:
        """One user's, or everybody's."""
        rows = self._db.execute(
            "SELECT token.id, name, label, made, used FROM token JOIN user ON user.id = user "
            "WHERE :user IS NULL OR user = :user ORDER BY token.id",
            {"user": user.id if user else None},
        )
        return [Token(*row) for row in rows]

    def bearer(self, secret: str) -> User | None:
        row = self._db.execute(
            f"SELECT {COLUMNS}, token.id, used FROM token JOIN user ON user.id = user "
            "WHERE digest = ? AND NOT disabled",
            (digest(secret),),
        ).fetchone()
        if row is None:
            return None
        number, used = row[-2:]
        if time.time() - (used or 0) > 60:
            self._db.execute("UPDATE token SET used = ? WHERE id = ?", (time.time(), number))
        return User.from_row(row)

    def revoke(self, number: str, owner: User | None = None) -> None:
        """With an owner, only if it is theirs."""
        if number not in [str(token.id) for token in self.of(owner)]:
            raise RefusedError(_("There is no token number {number}.", number=number[:20]))
        self._db.execute("DELETE FROM token WHERE id = ?", (int(number),))
