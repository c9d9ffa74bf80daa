"""Locks, atomic writes and room on the disk, shared between processes."""

import errno
import fcntl
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from legajo.errors import SiteError
from legajo.i18n import _

# What the stores need to follow even a small change: logs, new files and a merge.
SPARE_BYTES = 32 << 20


class Lock:
    """An advisory lock on a file. The system releases it when its holder dies."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._descriptor: int | None = None

    def acquire(self, *, wait: bool = True, shared: bool = False) -> bool:
        descriptor = os.open(self._path, os.O_RDONLY | os.O_CREAT, 0o600)
        mode = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        try:
            fcntl.flock(descriptor, mode if wait else mode | fcntl.LOCK_NB)
        except BaseException as error:
            os.close(descriptor)
            if isinstance(error, BlockingIOError):
                return False
            raise
        self._descriptor = descriptor
        return True

    def fileno(self) -> int:
        """For a child process to inherit. The lock then lasts until both have let go."""
        assert self._descriptor is not None
        return self._descriptor

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_error: object) -> None:
        self.release()

    def __del__(self) -> None:
        self.release()


@contextmanager
def replacing(path: Path, *, mode: int = 0o666, lasting: bool = True) -> Iterator[BinaryIO]:
    """Write a file that appears whole or not at all. If `lasting`, it survives a power cut."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        if lasting:
            sync(path.parent)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network file systems cannot do it for a folder.
        if error.errno != errno.EINVAL:
            raise
    finally:
        os.close(descriptor)


def check_room(folder: Path, size: int) -> None:
    """Refuse work that would fill the disk, before any of it has happened."""
    free = shutil.disk_usage(folder).free
    if free < size + SPARE_BYTES:
        raise SiteError(
            _(
                "The disk that holds {folder} is full: this needs {needed} MB, and {free} MB are "
                "free. Nothing was changed.",
                folder=folder,
                needed=(size + SPARE_BYTES) >> 20,
                free=free >> 20,
            )
        )
