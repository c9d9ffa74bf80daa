"""`/edit/users`: administrators manage the team."""

from fastapi import APIRouter, Response

from legajo.accounts.attempts import forgive
from legajo.accounts.database import open_accounts
from legajo.accounts.passwords import hash_password, suggest_password
from legajo.accounts.tokens import Tokens
from legajo.accounts.users import ROLE_NAMES, Role, Users
from legajo.errors import RefusedError
from legajo.i18n import _
from legajo.web.desk.access import Administering, DeskVisit
from legajo.web.visit import READ, PageError

router = APIRouter()


@router.api_route("/edit/users", methods=READ)
def users_page(visit: Administering) -> Response:
    return _page(visit)


@router.post("/edit/users")
def change_users(visit: Administering) -> Response:
    """A new password is shown in the answer itself, so that it is never stored in the clear."""
    action, name = visit.field("action"), visit.field("name")
    role = Role.ADMINISTRATOR if visit.field("role") == Role.ADMINISTRATOR else Role.EDITOR
    password = suggest_password()
    try:
        with open_accounts(visit.site.folder) as db:
            users = Users(db)
            if action == "add":
                user = users.add(name, hash_password(password), role)
                return _page(visit, given=(user.name, password))
            if action == "revoke":
                Tokens(db).revoke(visit.field("token"))
                return visit.done(visit.urls.path("edit/users"), _("The token was revoked."))
            user = users.named(name)
            if user.id == visit.user.id:
                raise RefusedError(_("Ask another administrator to do that to your account."))
            match action:
                case "password":
                    users.set_password(user, hash_password(password))
                    forgive(db, user)
                    return _page(visit, given=(user.name, password))
                case "role":
                    users.set_role(user, role)
                case "disable" | "enable":
                    users.set_disabled(user, action == "disable")
                case "remove" if user.disabled:
                    users.remove(user)
                case _:
                    raise PageError(400)
    except RefusedError as error:
        typed = {"name": name, "role": role} if action == "add" else {}
        return _page(visit, 422, problem=error.text, **typed)
    message = _("The account of {name} was removed.", name=user.name)
    if action != "remove":
        message = _("The account of {name} was changed.", name=user.name)
    return visit.done(visit.urls.path("edit/users"), message)


def _page(visit: DeskVisit, status: int = 200, **context: object) -> Response:
    with open_accounts(visit.site.folder) as db:
        users, tokens = Users(db).all(), Tokens(db).of(None)
    return visit.page(
        "desk/users.html", status, users=users, tokens=tokens, roles=ROLE_NAMES, **context
    )
