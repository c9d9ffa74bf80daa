"""Work that may outlast a request. It runs on a thread, and a page shows how far it is.

Nothing of it is kept: each errand either commits at its very end or saves as it goes.
"""

import logging
import threading
import time
from collections.abc import Callable
from weakref import WeakKeyDictionary

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from legajo.catalogue.site import Site
from legajo.errors import LegajoError
from legajo.i18n import Text, _
from legajo.progress import Progress
from legajo.web.desk.access import Editing
from legajo.web.visit import READ

router = APIRouter()
# How long a request waits for its errand before it answers with a progress bar.
PATIENCE_SECONDS = 5.0
_log = logging.getLogger(__name__)
_errands: WeakKeyDictionary[Site, dict[str, "Errand"]] = WeakKeyDictionary()
_starting = threading.Lock()


class Errand(Progress):
    def __init__(self, name: str, work: Callable[[Progress], object]) -> None:
        self.name = name
        self.text: Text = _("Starting")
        self.done = self.total = 0
        self.result: object = None
        self.error: Text | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._run, args=(work,), name=name, daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[Progress], object]) -> None:
        try:
            self.result = work(self)
        except LegajoError as error:
            self.error = error.text
        except Exception:
            _log.exception("The errand %s failed.", self.name)
            self.error = _("It failed; try again. The server’s log says why.")

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def wait(self, seconds: float) -> bool:
        self._thread.join(max(seconds, 0))
        return not self.is_running

    def stop(self) -> None:
        self._stopping = True

    def stage(self, text: Text, total: int | None = None) -> None:
        self.text, self.done, self.total = text, 0, total or 0

    def advance(self, count: int = 1) -> None:
        if self._stopping:
            raise LegajoError(_("It was stopped. What had been done is kept."))
        self.done += count


def last(site: Site, name: str) -> Errand | None:
    return _errands.get(site, {}).get(name)


def forget(site: Site, name: str) -> None:
    _errands.get(site, {}).pop(name, None)


def start(site: Site, name: str, work: Callable[[Progress], object]) -> Errand:
    """The errand of that name which is running, or else a new one."""
    with _starting:
        errands = _errands.setdefault(site, {})
        if name not in errands or not errands[name].is_running:
            errands[name] = Errand(name, work)
        return errands[name]


def bring_up_to_date(
    site: Site, name: str, is_current: Callable[[], bool], work: Callable[[Progress], object]
) -> Errand | None:
    """None once it is current; otherwise the errand that is still at it, or has failed."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not is_current():
        errand = start(site, name, work)
        if not errand.wait(deadline - time.monotonic()) or errand.error:
            return errand
    return None


@router.api_route("/edit/errands/{name}", methods=READ)
def how_far(name: str, visit: Editing) -> Response:
    errand = last(visit.site, name)
    if errand is None or not errand.is_running:
        return JSONResponse({"running": False})
    stage = visit.words(errand.text)
    return JSONResponse(
        {"running": True, "stage": stage, "done": errand.done, "total": errand.total}
    )
