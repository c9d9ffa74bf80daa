"""Administrators and editors."""

import re
import unicodedata
from enum import StrEnum
from typing import Any, NamedTuple

from legajo.accounts.database import Database, transaction
from legajo.errors import RefusedError
from legajo.i18n import _

COLUMNS = "user.id, user.name, user.role, user.disabled, user.signed_in"
_NAME = re.compile(r"(?=.{1,64}$)\w[\w.@'’·-]*( [\w.@'’·-]+)*")


class Role(StrEnum):
    EDITOR = "editor"
    ADMINISTRATOR = "administrator"


ROLE_NAMES = {Role.EDITOR: _("Editor"), Role.ADMINISTRATOR: _("Administrator")}


class User(NamedTuple):
    id: int
    # What the journal records as the author of a change.
    name: str
    role: Role
    disabled: bool
    signed_in: float | None

    @classmethod
    def from_row(cls, row: Any) -> "User":
        return cls(row[0], row[1], Role(row[2]), bool(row[3]), row[4])

    @property
    def is_administrator(self) -> bool:
        return self.role is Role.ADMINISTRATOR


def folded(name: str) -> str:
    """Names that differ only in case or spacing are one name."""
    plain = unicodedata.normalize("NFKC", " ".join(name.split())).casefold()
    return plain.encode(errors="replace").decode()


class Users:
    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> list[User]:
        rows = self._db.execute(f"SELECT {COLUMNS} FROM user ORDER BY disabled, folded")
        return list(map(User.from_row, rows))

    def find(self, name: str) -> User | None:
        query = f"SELECT {COLUMNS} FROM user WHERE folded = ?"
        row = self._db.execute(query, (folded(name),)).fetchone()
        return User.from_row(row) if row else None

    def named(self, name: str) -> User:
        if user := self.find(name):
            return user
        raise RefusedError(_("There is no user “{name}”.", name=name[:80]))

    def free_name(self, name: str) -> str:
        """The name as it would be stored, if a new user can have it."""
        name = unicodedata.normalize("NFC", " ".join(name.split()))
        if not _NAME.fullmatch(name):
            raise RefusedError(
                _("A user’s name takes up to 64 letters, digits, spaces, dots and hyphens.")
            )
        if self.find(name):
            raise RefusedError(_("There is already a user “{name}”.", name=name))
        return name

    def add(self, name: str, hashed: str, role: Role) -> User:
        """With no administrator at hand the new user is one, or nobody could add the next."""
        with transaction(self._db):
            name = self.free_name(name)
            if not any(user.is_administrator and not user.disabled for user in self.all()):
                role = Role.ADMINISTRATOR
            self._db.execute(
                "INSERT INTO user (name, folded, role, password) VALUES (?, ?, ?, ?)",
                (name, folded(name), role, hashed),
            )
        return self.named(name)

    def password_hash(self, user: User) -> str | None:
        row = self._db.execute("SELECT password FROM user WHERE id = ?", (user.id,)).fetchone()
        return str(row[0]) if row else None

    def set_password(self, user: User, hashed: str) -> None:
        """Whoever was signed in with the old one no longer is."""
        with transaction(self._db):
            self._db.execute("UPDATE user SET password = ? WHERE id = ?", (hashed, user.id))
            self._db.execute("DELETE FROM session WHERE user = ?", (user.id,))

    def set_role(self, user: User, role: Role) -> None:
        with transaction(self._db):
            self._db.execute("UPDATE user SET role = ? WHERE id = ?", (role, user.id))
            self._keep_an_administrator()

    def set_disabled(self, user: User, disabled: bool) -> None:
        with transaction(self._db):
            self._db.execute("UPDATE user SET disabled = ? WHERE id = ?", (disabled, user.id))
            if disabled:
                self._db.execute("DELETE FROM session WHERE user = ?", (user.id,))
                self._db.execute("DELETE FROM token WHERE user = ?", (user.id,))
                self._keep_an_administrator()

    def remove(self, user: User) -> None:
        with transaction(self._db):
            self._db.execute("DELETE FROM user WHERE id = ?", (user.id,))
            self._keep_an_administrator()

    def _keep_an_administrator(self) -> None:
        active = [user for user in self.all() if not user.disabled]
        if active and not any(user.is_administrator for user in active):
            raise RefusedError(_("That would leave the team with no administrator."))
