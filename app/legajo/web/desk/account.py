"""`/edit/account`: each user's own password and API tokens."""

from fastapi import APIRouter, Response

from legajo.accounts.attempts import authenticate
from legajo.accounts.database import open_accounts
from legajo.accounts.passwords import SHORTEST, hash_password
from legajo.accounts.sessions import Sessions
from legajo.accounts.tokens import Tokens
from legajo.accounts.users import ROLE_NAMES, Users
from legajo.errors import RefusedError
from legajo.i18n import _
from legajo.web.credentials import client_address, set_session_cookie
from legajo.web.desk.access import DeskVisit, InPerson
from legajo.web.visit import READ, PageError

router = APIRouter()


@router.api_route("/edit/account", methods=READ)
def account_page(visit: InPerson) -> Response:
    return _page(visit)


@router.post("/edit/account")
def change_account(visit: InPerson) -> Response:
    action = visit.field("action")
    if action == "password":
        try:
            return _change_password(visit)
        except RefusedError as error:
            return _page(visit, 422, problem=error.text)
    with open_accounts(visit.site.folder) as db:
        if action == "token":
            return _page(visit, secret=Tokens(db).issue(visit.user, visit.field("label")))
        if action != "revoke":
            raise PageError(400)
        Tokens(db).revoke(visit.field("token"), visit.user)
    return visit.done(visit.urls.path("edit/account"), _("The token was revoked."))


def _change_password(visit: DeskVisit) -> Response:
    user, new = visit.user, visit.fields("new_password")
    if len(set(new)) != 1:
        raise RefusedError(_("The two passwords differ."))
    with open_accounts(visit.site.folder) as db:
        if not authenticate(db, user.name, visit.field("password"), client_address(visit.request)):
            raise RefusedError(_("Your present password is not that."))
        Users(db).set_password(user, hash_password(new[0], user.name))
        secret = Sessions(db).open(user)
        message = _("Your password was changed, and your other sessions were ended.")
        Sessions(db).set_flash(secret, visit.words(message))
    response = visit.redirect(visit.urls.path("edit/account"), 303)
    set_session_cookie(response, visit.site.base, secret)
    return response


def _page(visit: DeskVisit, status: int = 200, **context: object) -> Response:
    with open_accounts(visit.site.folder) as db:
        tokens = Tokens(db).of(visit.user)
    role = ROLE_NAMES[visit.user.role]
    return visit.page(
        "desk/account.html", status, tokens=tokens, role=role, shortest=SHORTEST, **context
    )
