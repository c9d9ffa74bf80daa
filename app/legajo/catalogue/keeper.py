"""The server's hold on the stores: it keeps the writer open and follows the journal.

A command hands a change over simply by committing it. Whenever the keeper cannot do the job it
lets go of the writer, so that the waiting command does it, or meets the error, itself.
"""

import logging
import threading
import time

from legajo.catalogue.site import Site

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.025
_RETRY_SECONDS = 5


class Keeper:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="keeper", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._follow()
                return
            except Exception:
                _log.exception("The stores could not follow the journal; trying again shortly.")
                self._stopping.wait(_RETRY_SECONDS)

    def _follow(self) -> None:
        site, writer = self._site, self._site.writer()
        holding, checked = False, 0.0
        try:
            with site.journal() as journal:
                while not self._stopping.wait(_POLL_SECONDS):
                    holding = holding or writer.acquire()
                    behind = not site.shows(journal, journal.head())
                    if behind or time.monotonic() - checked > 1:
                        checked = time.monotonic()
                        if site.is_outdated():
                            _log.warning("The base URL or a profile changed. Restart the server.")
                            return
                    if behind and holding:
                        writer.catch_up(journal)
        finally:
            writer.release()
