"""A form that arrived after its session ended is handed back, to be sent again.

It travels in the page and is never stored, and it is sent again only when the user says so.
"""

import json

from fastapi import Response
from starlette.datastructures import FormData

from legajo.accounts.database import open_accounts
from legajo.accounts.users import Users
from legajo.web.visit import Visit

CSRF_FIELD = "csrf"
# The desk's own password forms are quicker typed again than safely carried.
_NOT_HELD = (CSRF_FIELD, "password", "new_password")


def pack(form: FormData) -> str:
    """Its text fields, with None for each file: a browser cannot be made to choose it again."""
    pairs = [
        (name, value if isinstance(value, str) else None)
        for name, value in form.multi_items()
        if name not in _NOT_HELD and (isinstance(value, str) or value.filename)
    ]
    return json.dumps(pairs, ensure_ascii=False, separators=(",", ":")) if pairs else ""


def _unpack(held: str) -> list[tuple[str, str | None]]:
    try:
        return [(str(name), text if text is None else str(text)) for name, text in json.loads(held)]
    except (ValueError, TypeError, RecursionError):
        return []


def sign_in_page(visit: Visit, status: int, target: str, held: str, **context: object) -> Response:
    with open_accounts(visit.site.folder) as db:
        has_users = bool(Users(db).all())
    context.setdefault("name", visit.session.user.name if visit.session else "")
    return visit.page(
        "desk/sign-in.html", status, target=target, held=held, has_users=has_users, **context
    )


def resend_page(visit: Visit, status: int, target: str, held: str) -> Response:
    pairs = _unpack(held)
    return visit.page(
        "desk/resend.html",
        status,
        target=target,
        pairs=[(name, text) for name, text in pairs if text is not None],
        had_files=any(text is None for _name, text in pairs),
    )


def ask_to_sign_in(visit: Visit, form: FormData) -> Response:
    held = pack(form)
    return sign_in_page(visit, 403, visit.here if held else "", held)


def ask_to_resend(visit: Visit, form: FormData) -> Response:
    return resend_page(visit, 403, visit.here, pack(form))
