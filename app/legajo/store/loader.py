"""One run of Oxigraph's bulk loader, fed through a pipe while its caller does other work."""

import ctypes
import fcntl
import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import pyoxigraph as ox

_PIPE_BYTES = 1 << 20
# More than one of Oxigraph's batches, of a million triples.
_TRIM_BYTES = 96 << 20
_LONG_WAIT_SECONDS = 0.4


class Loader:
    def __init__(self, store: ox.Store, base: str) -> None:
        source, sink = os.pipe()
        with suppress(AttributeError, OSError):
            fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self.size = self._trimmed_at = 0
        self._store: ox.Store | None = store
        self._sink = os.fdopen(sink, "wb")
        self._pinned = 0
        self._threads = ThreadPoolExecutor(2)
        self._loading = self._threads.submit(self._load, base, source)
        self._writing: Future[None] | None = None

    @property
    def is_busy(self) -> bool:
        """Whether `send` would have to wait."""
        return self._writing is not None and not self._writing.done()

    def send(self, trig: bytes) -> None:
        self._wait()
        if self.size > 2 * _PIPE_BYTES:
            self._unpin()
        self.size += len(trig)
        self._writing = self._threads.submit(self._write, trig)

    def _write(self, trig: bytes) -> None:
        started = time.monotonic()
        self._sink.write(trig)
        # The loader stops reading until it has finished a batch, so that is when most is free.
        has_waited = time.monotonic() - started > _LONG_WAIT_SECONDS
        if has_waited or self.size - self._trimmed_at > _TRIM_BYTES:
            self._trimmed_at = self.size
            _give_memory_back()

    def finish(self) -> None:
        self._wait()
        self.close()
        self._loading.result()

    def close(self) -> None:
        with suppress(BrokenPipeError):
            if self._writing:
                self._writing.exception()
            self._sink.close()
        self._threads.shutdown()
        # An error's traceback keeps this object, and must not keep the store locked.
        self._store = None

    def _wait(self) -> None:
        try:
            if self._writing:
                self._writing.result()
        except BrokenPipeError:
            self._loading.result()
            raise

    def _load(self, base: str, source: int) -> None:
        assert self._store is not None
        self._pin()
        try:
            # By name, so that reading it never waits for Python.
            self._store.bulk_load(
                path=f"/dev/fd/{source}", format=ox.RdfFormat.TRIG, base_iri=base, lenient=True
            )
        finally:
            self._unpin()
            os.close(source)

    def _pin(self) -> None:
        """Show Oxigraph one core until it has started reading.

        It holds a batch of half a gigabyte for each core that it counts, and has no setting.
        """
        with suppress(AttributeError, OSError):  # Only Linux can.
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
            self._pinned = threading.get_native_id()

    def _unpin(self) -> None:
        thread, self._pinned = self._pinned, 0
        if thread:
            with suppress(OSError):
                os.sched_setaffinity(thread, os.sched_getaffinity(os.getpid()))


def _give_memory_back() -> None:
    """The GNU C library keeps what each batch has freed, and the next does not reuse it all."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
