"""Checking a name and a password, a limited number of times."""

import math
import time

from legajo.accounts.database import Database, digest, transaction
from legajo.accounts.passwords import is_password
from legajo.accounts.users import User, Users, folded
from legajo.errors import RefusedError
from legajo.i18n import _

_WINDOW_SECONDS = 15 * 60
# Failures allowed in the window. One stranger cannot use up those of a name, and lock it out.
_LIMITS = {"name = :name AND address = :address": 5, "address = :address": 30, "name = :name": 50}


class ThrottledError(RefusedError):
    def __init__(self, seconds: float) -> None:
        self.seconds = math.ceil(seconds)
        minutes = math.ceil(seconds / 60)
        super().__init__(_("Too many failed attempts. Try again in {count} min.", count=minutes))


def authenticate(db: Database, name: str, password: str, address: str) -> User | None:
    _count_attempt(db, name, address)
    users = Users(db)
    user = users.find(name)
    hashed = users.password_hash(user) if user else None
    if not is_password(password, hashed) or user is None or user.disabled:
        return None
    db.execute("DELETE FROM attempt WHERE name = ? AND address = ?", (_key(name), address))
    return user


def forgive(db: Database, user: User) -> None:
    db.execute("DELETE FROM attempt WHERE name = ?", (_key(user.name),))


def _key(name: str) -> str:
    """A digest, since people type their password where the name goes."""
    return digest(folded(name[:200]))


def _count_attempt(db: Database, name: str, address: str) -> None:
    """It counts before the password is checked, so that parallel guesses gain nothing."""
    now = time.time()
    who = {"name": _key(name), "address": address, "now": now}
    with transaction(db):
        db.execute("DELETE FROM attempt WHERE at < ?", (now - _WINDOW_SECONDS,))
        for condition, most in _LIMITS.items():
            query = f"SELECT count(*), min(at) FROM attempt WHERE {condition}"
            count, first = db.execute(query, who).fetchone()
            if count >= most:
                raise ThrottledError(first + _WINDOW_SECONDS - now)
        db.execute("INSERT INTO attempt VALUES (:name, :address, :now)", who)
