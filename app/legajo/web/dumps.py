"""The public dump. It is made once for each snapshot, and a large one is sent as it is made."""

import gzip
import hashlib
import logging
import os
import threading
import time
import weakref
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from typing import BinaryIO, Literal

import anyio
import pyoxigraph as ox
from fastapi import APIRouter, Response
from fastapi.responses import FileResponse, StreamingResponse
from starlette.background import BackgroundTask

from legajo.store.files import replacing
from legajo.store.snapshots import Snapshot
from legajo.web.visit import READ, PageError, Visiting

router = APIRouter()
DUMP = "dump.nt.gz"
_MEDIA_TYPE = "application/gzip"
# A dump that is whole by then comes with its length and ETag.
_PATIENCE_SECONDS = 5
_POLL_SECONDS = 0.05
_PIECE_BYTES = 1 << 18


class _Dump:
    def __init__(self) -> None:
        self.state: Literal["making", "whole", "failed"] = "making"
        self.etag = ""
        self._descriptor: int | None = None

    def make(self, snapshot: Snapshot, stopping: threading.Event) -> None:
        path = snapshot.path / DUMP
        try:
            with replacing(path) as file:
                self._descriptor = os.open(file.name, os.O_RDONLY)
                weakref.finalize(self, os.close, self._descriptor)
                with _Packer(file, stopping) as packed:
                    triples, graph = ox.RdfFormat.N_TRIPLES, ox.DefaultGraph()
                    snapshot.store.dump(packed, triples, from_graph=graph)  # type: ignore[arg-type]
            with path.open("rb") as written:
                self.etag = f'"{hashlib.file_digest(written, "sha1").hexdigest()}"'
            self.state = "whole"
        except Exception as error:
            self.state = "failed"
            if not stopping.is_set():
                logging.getLogger(__name__).error("The dump could not be made: %s", error)

    async def pieces(self) -> AsyncIterator[bytes]:
        """A failure breaks the connection, so that no client takes a part for the whole."""
        sent = 0
        while (state := self.state) != "failed":
            if piece := await anyio.to_thread.run_sync(self._read, sent):
                sent += len(piece)
                yield piece
            elif state == "whole":
                return
            else:
                await anyio.sleep(_POLL_SECONDS)
        raise OSError("the dump could not be finished")

    def _read(self, start: int) -> bytes:
        return b"" if self._descriptor is None else os.pread(self._descriptor, _PIECE_BYTES, start)


class _Packer(gzip.GzipFile):
    def __init__(self, file: BinaryIO, stopping: threading.Event) -> None:
        super().__init__("", "wb", 4, file, 0)
        self._stopping = stopping

    def write(self, data: bytes) -> int:  # type: ignore[override]
        # Oxigraph can be interrupted in no other way.
        if self._stopping.is_set():
            raise OSError("the server is stopping")
        return super().write(data)


class Dumps:
    """One is made at a time, and whoever waits for it takes no thread from the pages."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "dump")
        self._stopping = threading.Event()
        self._dumps: weakref.WeakKeyDictionary[Snapshot, _Dump] = weakref.WeakKeyDictionary()

    def of(self, snapshot: Snapshot) -> _Dump:
        dump = self._dumps.get(snapshot)
        if dump is None or dump.state == "failed":
            dump = self._dumps[snapshot] = _Dump()
            self._thread.submit(dump.make, snapshot, self._stopping)
        return dump

    def close(self) -> None:
        self._stopping.set()
        self._thread.shutdown(cancel_futures=True)


@router.api_route(f"/{DUMP}", methods=READ)
async def download(visit: Visiting) -> Response:
    request = visit.request
    snapshot = await anyio.to_thread.run_sync(lambda: visit.graph.snapshot)
    dump: _Dump = request.app.state.dumps.of(snapshot)
    headers = {"Cache-Control": "no-cache"}
    needs_whole = request.method == "HEAD" or "range" in request.headers
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while dump.state == "making":
        if not needs_whole and time.monotonic() >= deadline:
            headers["Content-Disposition"] = f'attachment; filename="{DUMP}"'
            return StreamingResponse(dump.pieces(), headers=headers, media_type=_MEDIA_TYPE)
        await anyio.sleep(_POLL_SECONDS)
    if dump.state == "failed":
        raise PageError(503, headers={"Retry-After": "30"})
    headers["ETag"] = dump.etag
    if visit.is_fresh(dump.etag):
        return Response(status_code=304, headers=headers)
    # The task's reference keeps the snapshot's lease until the file has been sent.
    lease = BackgroundTask(id, snapshot)
    return FileResponse(
        snapshot.path / DUMP,
        headers=headers,
        media_type=_MEDIA_TYPE,
        filename=DUMP,
        background=lease,
    )
