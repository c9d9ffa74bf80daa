"""Oxigraph's bulk loader in a process of its own, fed with small batches through a pipe.

A batch that fits the processor's cache loads far quicker than Oxigraph's own, of a million triples,
and in a tenth of the memory. But RocksDB would merge each into all before it, and has no switch for
that. So its merging threads get only idle time, which cannot be undone while a process lives.
"""

import os
import struct
import subprocess
import sys
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pyoxigraph as ox

_LENGTH = struct.Struct("Q")


def in_huge_pages() -> dict[str, str]:
    """The environment for a program that publishes. Only the GNU C library takes any notice."""
    tuning = ("hugetlb=1", "top_pad=0x4000000", "mxfast=0", "tcache_count=300")
    return {"GLIBC_TUNABLES": ":".join(f"glibc.malloc.{t}" for t in tuning), **os.environ}


class Loader:
    """The store must be closed meanwhile. `lock` stays held until the process has ended."""

    def __init__(self, path: Path, base: str, lock: int) -> None:
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115  (`close` closes it)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, path, base],
            stdin=subprocess.PIPE,
            stderr=self._complaints,
            pass_fds=[lock],
            env=in_huge_pages(),
        )
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    @property
    def is_busy(self) -> bool:
        """Whether `send` would have to wait."""
        return self._writing is not None and not self._writing.done()

    def send(self, trig: bytes) -> None:
        if self._writing and self._writing.exception():
            raise self._failure()
        self._writing = self._thread.submit(self._write, trig)

    def _write(self, trig: bytes) -> None:
        assert self._process.stdin is not None
        self._process.stdin.writelines((_LENGTH.pack(len(trig)), trig))
        self._process.stdin.flush()

    def finish(self, trig: bytes) -> None:
        if trig:
            self.send(trig)
        self.send(b"")
        if self._process.wait():
            raise self._failure()

    def _failure(self) -> OSError:
        status = self._process.wait()
        self._complaints.seek(0)
        lines = self._complaints.read().decode(errors="replace").splitlines()
        return OSError(lines[-1] if lines else f"the loader ended with status {status}")

    def close(self) -> None:
        self._process.kill()
        self._thread.shutdown()
        with suppress(BrokenPipeError):
            self._process.communicate()
        self._complaints.close()


def _serve(path: str, base: str) -> None:
    """Load until the empty batch. If the sender dies instead, the pass will be made again."""
    store, pipe = ox.Store(path), sys.stdin.buffer
    with suppress(AttributeError, OSError):  # Only Linux can.
        threads = {int(task.name) for task in Path("/proc/self/task").iterdir()}
        for thread in threads - {os.getpid()}:
            os.sched_setscheduler(thread, os.SCHED_IDLE, os.sched_param(0))
    while length := _LENGTH.unpack(pipe.read(_LENGTH.size))[0]:
        trig = pipe.read(length)
        if len(trig) < length:
            raise EOFError
        store.bulk_load(trig, ox.RdfFormat.TRIG, base_iri=base, lenient=True)
    # Each batch is on the disk, and closing the store would wait for those threads.
    os._exit(0)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
