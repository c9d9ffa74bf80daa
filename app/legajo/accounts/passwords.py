"""Choosing and checking passwords, with Argon2id as RFC 9106 recommends for little memory."""

import secrets
import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from legajo.errors import RefusedError
from legajo.i18n import _

SHORTEST, LONGEST = 10, 1000
_HASHER = PasswordHasher()
# Each hash takes 64 MB, and anyone can ask for one by trying to sign in.
_HASHING = threading.BoundedSemaphore(2)
_RUNS = ("01234567890123456789", "qwertyuiopasdfghjklñ", "abcdefghijklmnopqrstuvwxyz")
_OBVIOUS = ("password", "contraseña", "contrasenya", "legajo", "administrador", "administrator")


def hash_password(password: str, name: str = "") -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise RefusedError(
            _("A password takes from {least} to {most} characters.", least=SHORTEST, most=LONGEST)
        )
    plain = password.casefold()
    if (
        len(set(plain)) < 4
        or any(plain in run for run in _RUNS)
        or plain.rstrip("0123456789!.") in (*_OBVIOUS, name.casefold() or None)
    ):
        raise RefusedError(_("That password is too easy to guess. Try a few unrelated words."))
    with _HASHING:
        return _HASHER.hash(_bytes(password))


def is_password(password: str, hashed: str | None) -> bool:
    """With no hash it takes as long, so that timing does not tell which names exist."""
    with _HASHING:
        try:
            return _HASHER.verify(hashed or _decoy(), _bytes(password[: LONGEST + 1]))
        except (VerificationError, InvalidHashError):
            return False


def suggest_password() -> str:
    letters = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(letters) for _n in range(5)) for _group in range(4))


def _bytes(password: str) -> bytes:
    """Keyboards compose “ñ” in different ways."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_bytes())
