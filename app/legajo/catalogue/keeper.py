"""The server's hold on the stores: it keeps the writer open and follows the journal.

A command hands a change over simply by committing it. Whenever the keeper cannot do the job it
lets go of the writer, so that the waiting command does it, or meets the error, itself.
"""

import logging
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path

from legajo.catalogue.site import Site
from legajo.errors import LegajoError
from legajo.store.files import Lock

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.025
_CHECK_SECONDS = 1
_RETRY_SECONDS = 5
_DAY = 86_400


def wanted_lock(site: Site) -> Lock:
    """Held by a command that needs the writer for itself."""
    return Lock(site.folder / "wanted.lock")


def clear_leftovers(folder: Path) -> None:
    """Remove the scratch files of processes that were killed. No work lasts a day."""
    for pattern in (".*.tmp", "scans/.*.tmp", "stores/tmp*", "stores/.*.tmp", "stores/*/.*.tmp"):
        for path in folder.glob(pattern):
            with suppress(OSError):
                if time.time() - path.lstat().st_mtime > _DAY:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()


class Keeper:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="keeper", daemon=True)
        self._cleared = -float("inf")
        self._has_warned = False

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._follow()
                self._stopping.wait(_CHECK_SECONDS / 4)
            except Exception:
                _log.exception("The stores could not follow the journal; trying again shortly.")
                self._stopping.wait(_RETRY_SECONDS)

    def _follow(self) -> None:
        site, writer = self._site, self._site.writer()
        holding, checked = False, -float("inf")
        try:
            with site.journal() as journal:
                while not self._stopping.wait(_POLL_SECONDS):
                    behind = not site.shows(journal, journal.head())
                    if behind or time.monotonic() - checked > _CHECK_SECONDS:
                        checked = time.monotonic()
                        if self._must_let_go():
                            return
                    holding = holding or writer.acquire()
                    if behind and holding:
                        writer.catch_up(journal)
                    elif checked - self._cleared > _DAY / 24:
                        self._cleared = checked
                        clear_leftovers(site.folder)
        finally:
            writer.release()

    def _must_let_go(self) -> bool:
        wanted = wanted_lock(self._site)
        if not wanted.acquire(wait=False):
            return True
        wanted.release()
        try:
            is_outdated = self._site.is_outdated()
        except LegajoError:  # Someone is halfway through editing the settings.
            is_outdated = True
        if is_outdated and not self._has_warned:
            _log.warning("The settings or a profile changed. Reload the server to use them.")
        self._has_warned = is_outdated
        return is_outdated
