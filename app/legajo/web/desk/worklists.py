"""`/edit`, the desk's home, and `/edit/worklists/{list}`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from fastapi import APIRouter, Response

from legajo.web.desk import errands
from legajo.web.desk.access import DeskVisit, Editing
from legajo.web.desk.curating import Curating, curating
from legajo.web.desk.history import recent
from legajo.web.visit import READ, PageError
from legajo.worklists import index
from legajo.worklists.lists import UNLINKED, WorkLists
from legajo.worklists.reading import Reader

router = APIRouter()
_RECENT_CHANGES = 8
_LINES_PER_PAGE = 50
_MOST_GROUPS = 60


def refresh(visit: DeskVisit) -> errands.Errand | None:
    """None once the index shows every change; until then, the errand that is at it."""
    site = visit.site
    return errands.bring_up_to_date(
        site, "worklists", partial(index.is_current, site), partial(index.catch_up, site)
    )


@contextmanager
def reading(visit: DeskVisit) -> Iterator[tuple[Curating, Reader]]:
    with curating(visit) as desk, index.open_index(visit.site) as db:
        yield desk, Reader(db, desk.view)


@router.api_route("/edit", methods=READ)
def desk_home(visit: Editing) -> Response:
    errand = refresh(visit)
    with reading(visit) as (desk, reader):
        return desk.page(
            "home.html",
            errand=errand,
            lists=[(own, reader.count(own)) for own in WorkLists(visit.model).all.values()],
            rows=recent(desk, _RECENT_CHANGES),
            kinds=[kind for kind in visit.model.types.values() if not kind.owned_through],
        )


@router.api_route("/edit/", methods=READ)
def desk_home_with_slash(visit: Editing) -> Response:
    return visit.done(visit.urls.path("edit"))


@router.api_route("/edit/worklists/{name}", methods=READ)
def work_list(name: str, visit: Editing) -> Response:
    own = WorkLists(visit.model).all.get(name)
    if own is None:
        raise PageError(404)
    page, group = visit.number("page"), visit.request.query_params.get("group")
    errand = refresh(visit)
    with reading(visit) as (desk, reader):
        groups = reader.groups(own) if own.grouped_by or not own.kinds else None
        total = reader.count(own, group)
        return desk.page(
            "worklist.html",
            errand=errand,
            own=own,
            total=total,
            whole=reader.count(own),
            group=group,
            groups=groups.most_common(_MOST_GROUPS) if groups else [],
            group_name=partial(reader.group_name, own),
            lines=list(reader.lines(own, group, (page - 1) * _LINES_PER_PAGE, _LINES_PER_PAGE)),
            leads_to="links" if name == UNLINKED else "record",
            pages=desk.paged(page, _LINES_PER_PAGE, total),
        )
