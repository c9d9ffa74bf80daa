"""One Oxigraph store, taking one pass of changes."""

import resource
from contextlib import suppress
from pathlib import Path

import pyoxigraph as ox

from legajo.store.files import Lock, check_room
from legajo.store.loader import Loader

_BULK_FROM_CHARACTERS = 200_000
# A batch's characters. Each leaves files to merge, so batches grow with the load and the store.
_SMALLEST_BATCH, _LARGEST_BATCH = 4_000_000, 60_000_000
_SHARE_OF_LOAD, _SHARE_OF_STORE = 200, 40
_LARGE_SHARE = 20
_LONGEST_MANIFEST = 200_000
_SMALL_FILE = 1 << 20
_MOST_SMALL_FILES = 60
_OPEN_FILES = 10_000


class Target:
    """It takes all removals first. Then a little is loaded at the end, and a lot is streamed."""

    def __init__(self, path: Path, base: str, lock: Lock) -> None:
        _allow_open_files()
        # What a load that was killed had not yet handed to RocksDB.
        for leftover in path.glob("bulk-*.sst"):
            leftover.unlink()
        self.path = path
        self.store = ox.Store(str(path))
        self._base = base
        self._lock = lock
        self._batch: list[str] = []
        self._size = self._streamed = self._size_before = 0
        self._is_first_pass = True
        self._loader: Loader | None = None

    @property
    def is_busy(self) -> bool:
        """Whether adding more might have to wait for the loader."""
        return self._loader is not None and self._loader.is_busy

    def withdraw(self, old: str, new: str) -> None:
        """Remove what `old` says and `new` does not."""
        for quad in self._quads(old) - self._quads(new) if old else ():
            self.store.remove(quad)

    def _quads(self, text: str) -> set[ox.Quad]:
        return set(ox.parse(text, ox.RdfFormat.TRIG, base_iri=self._base, lenient=True))

    def add(self, text: str) -> None:
        self._batch.append(text)
        self._size += len(text)
        if self._size < _SMALLEST_BATCH:
            return
        if self._loader is None:
            self._size_before = sum(self._sizes())
            self.store.flush()
            del self.store
            self._loader = Loader(self.path, self._base, self._lock.fileno())
        wanted = max(self._streamed // _SHARE_OF_LOAD, self._size_before // _SHARE_OF_STORE)
        if self._size >= min(wanted, _LARGEST_BATCH):
            self._loader.send(self._take())

    def _take(self) -> bytes:
        data = "".join(self._batch).encode()
        self._streamed += len(data)
        self._batch, self._size = [], 0
        return data

    def finish(self) -> None:
        is_bulk = self._loader is not None or self._size > _BULK_FROM_CHARACTERS
        if self._loader:
            self._loader.finish(self._take())
            self._loader.close()
            self._loader, self.store = None, ox.Store(str(self.path))
        elif is_bulk:
            self.store.bulk_load(self._take(), ox.RdfFormat.TRIG, base_iri=self._base, lenient=True)
        elif self._batch:
            self.store.load(self._take(), ox.RdfFormat.TRIG, base_iri=self._base, lenient=True)
        self.store.flush()
        # Overlapping files slow every query, and a process that exits soon never merges them.
        sizes, streamed, self._streamed = self._sizes(), self._streamed, 0
        is_large = is_bulk and streamed > sum(sizes) // _LARGE_SHARE
        is_littered = sum(size < _SMALL_FILE for size in sizes) > _MOST_SMALL_FILES
        # A store that stays open, as a server's does, merges small files by itself.
        is_neglected, self._is_first_pass = is_littered and self._is_first_pass, False
        if is_large or is_neglected:
            self.store.optimize()

    def compact(self) -> None:
        # Snapshots keep the old files until the new ones are whole.
        check_room(self.path, sum(self._sizes()))
        self.store.optimize()

    @property
    def is_worn(self) -> bool:
        """RocksDB's list of edits to its files grows until the store is opened again."""
        return any(_size(file) > _LONGEST_MANIFEST for file in self.path.glob("MANIFEST-*"))

    def close(self) -> None:
        if self._loader:
            self._loader.close()
        # Only this closes it, and a loader may have had it instead.
        with suppress(AttributeError):
            del self.store

    def _sizes(self) -> list[int]:
        return [_size(file) for file in self.path.glob("*.sst")]


def _allow_open_files() -> None:
    """Each batch's four files stay open until they are merged, and the usual limit is 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except FileNotFoundError:  # RocksDB has just merged it away.
        return _SMALL_FILE
