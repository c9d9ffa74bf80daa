"""Starting and stopping a job's runs, and telling where it stands.

No state is ever written down, so none can be left wrong by a crash: a job is running while its
process holds a lock, and is done if the journal has a change with its token.
"""

import fcntl
import os
import subprocess
import sys
import threading
import uuid
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from legajo.catalogue.site import Site
from legajo.errors import RefusedError
from legajo.i18n import _
from legajo.importing.jobs.folders import Job, Order
from legajo.store.files import Lock

_MOST_AT_ONCE = 3
_STARTING = threading.Lock()


class State(StrEnum):
    CHECKING = "checking"
    REFUSED = "refused"
    READY = "ready"
    IMPORTING = "importing"
    DONE = "done"
    STOPPED = "stopped"
    FAILED = "failed"

    @property
    def is_running(self) -> bool:
        return self in (State.CHECKING, State.IMPORTING)


class Standing(NamedTuple):
    state: State
    # The number of the change that it made.
    change: int | None = None


def standing(site: Site, job: Job) -> Standing:
    with _STARTING:
        return _standing(site, job)


def _standing(site: Site, job: Job) -> Standing:
    order = job.order
    if _is_running(job):
        return Standing(State.IMPORTING if order.token else State.CHECKING)
    if order.token:
        with site.journal() as journal:
            query = "SELECT id FROM change WHERE id > ? AND token = ?"
            for (change,) in journal.select(query, order.after, order.token):
                return Standing(State.DONE, change)
    report = job.read("report")
    if report is None or report["committing"]:
        return Standing(State.STOPPED if (job.folder / "stop").exists() else State.FAILED)
    if report["refused"]:
        return Standing(State.REFUSED)
    # An import that alters nothing leaves nothing in the journal.
    return Standing(State.DONE if order.token and not report["outdated"] else State.READY)


def check(site: Site, job: Job, order: Order) -> None:
    """Start a dry run, unless the job is running or done."""
    with _STARTING:
        state = _standing(site, job).state
        if not state.is_running and state is not State.DONE:
            _start(site, job, order)


def confirm(site: Site, job: Job, order: Order) -> None:
    """Start the import that the last dry run described. A second click does nothing."""
    with _STARTING:
        report = job.read("report")
        if report and _standing(site, job).state is State.READY:
            with site.journal() as journal:
                after = journal.head().change
            token, agreed = uuid.uuid4().hex, report["counts"]
            _start(site, job, replace(order, token=token, after=after, agreed=agreed))


def stop(job: Job) -> None:
    """Return once its process has gone."""
    if _is_running(job):
        (job.folder / "stop").touch()
        lock = Lock(job.folder / "run.lock")
        lock.acquire(shared=True)
        lock.release()


def _is_running(job: Job) -> bool:
    lock = Lock(job.folder / "run.lock")
    try:
        return not lock.acquire(wait=False, shared=True)
    except FileNotFoundError:
        return False
    finally:
        lock.release()


def _start(site: Site, job: Job, order: Order) -> None:
    if sum(_is_running(Job(folder)) for folder in job.folder.parent.iterdir()) >= _MOST_AT_ONCE:
        raise RefusedError(_("Several imports are running. Try again when one has finished."))
    lock = os.open(job.folder / "run.lock", os.O_RDONLY | os.O_CREAT, 0o600)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
        job.give(order)
        # It inherits the lock, and ends when its input closes, as that does if the server dies.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "legajo.importing.jobs.worker", site.folder, job.name],
            stdin=subprocess.PIPE,
            pass_fds=[lock],
            start_new_session=True,
        )
    finally:
        os.close(lock)
    threading.Thread(target=_reap, args=[process], daemon=True).start()


def _reap(process: "subprocess.Popen[bytes]") -> None:
    process.wait()
    if process.stdin:
        process.stdin.close()
