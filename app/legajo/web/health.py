"""`/healthz`: whether the site can be read, and what else its operator should know."""

import logging
import shutil
from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from legajo.catalogue.site import Site
from legajo.errors import LegajoError
from legajo.search.criteria import Criteria
from legajo.store.files import SPARE_BYTES
from legajo.web.visit import READ, Visiting

router = APIRouter()
_log = logging.getLogger(__name__)
# Longer than a large import takes to be published.
_LONGEST_LAG = timedelta(minutes=30)
_LOW_DISK = 8 * SPARE_BYTES


@router.api_route("/healthz", methods=READ)
def health(visit: Visiting) -> Response:
    """A full disk is no reason to restart a server that still serves, so it is not a 503."""
    headers = {"Cache-Control": "no-store"}
    try:
        problems = _problems(visit.site)
    except (LegajoError, OSError, RuntimeError, ValueError) as error:
        _log.error("The site cannot be read: %s", error)
        return JSONResponse({"status": "failing"}, 503, headers | {"Retry-After": "30"})
    report = {"status": "degraded", "problems": problems} if problems else {"status": "ok"}
    return JSONResponse(report, 200, headers)


def _problems(site: Site) -> list[str]:
    snapshot = site.snapshots.current()
    next(iter(snapshot.store), None)
    site.finder(snapshot).count(Criteria())
    problems = []
    with site.journal() as journal:
        query = "SELECT at FROM change WHERE id > ? ORDER BY id LIMIT 1"
        for (at,) in journal.select(query, snapshot.state.change):
            if datetime.now(UTC) - datetime.fromisoformat(at) > _LONGEST_LAG:
                problems.append("stores-behind")
    if shutil.disk_usage(site.folder).free < _LOW_DISK:
        problems.append("disk-low")
    return problems
