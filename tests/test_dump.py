"""The public dump while it is being made. Here the test decides when the making may end."""

import gzip
import threading
from types import SimpleNamespace

import httpx
import pytest

from legajo.web import dumps
from support import ROW, wait_until


@pytest.fixture
def making(monkeypatch):
    """Stops each dump after its first bytes until `go_on` is set, and then raises any `error`."""
    control = SimpleNamespace(go_on=threading.Event(), error=None, started=0)
    write = dumps._Packer.write

    def held(packer, data):
        written = write(packer, data)
        if packer.size == written:
            control.started += 1
            packer.flush()
            wait_until(lambda: control.go_on.is_set() or packer._stopping.is_set())
            if control.error:
                raise control.error
        return written

    monkeypatch.setattr(dumps._Packer, "write", held)
    monkeypatch.setattr(dumps, "_PATIENCE_SECONDS", 0)
    return control


def test_a_slow_dump_is_sent_as_it_is_made_and_made_once(sample, making):
    with sample.serving() as web:
        with web.stream("GET", "dump.nt.gz") as one, web.stream("GET", "dump.nt.gz") as other:
            pieces = one.iter_raw()
            first = next(pieces)
            assert (first[:2], "etag" in one.headers) == (b"\x1f\x8b", False)
            assert web.get("").status_code == 200
            making.go_on.set()
            streamed = first + b"".join(pieces)
            assert other.read() == streamed
        whole = web.get("dump.nt.gz")
        assert (whole.content, "etag" in whole.headers, making.started) == (streamed, True, 1)
    assert b'"EJ-0001"' in gzip.decompress(streamed)


def test_a_range_waits_for_the_whole_dump_and_a_change_gives_a_new_one(sample, making):
    making.go_on.set()
    with sample.serving() as web:
        part = web.get("dump.nt.gz", headers={"Range": "bytes=10-19"})
        assert (part.status_code, part.content) == (206, web.get("dump.nt.gz").content[10:20])
        sample.load(ROW)
        assert b'"X-1"' in gzip.decompress(web.get("dump.nt.gz").content)


def test_a_dump_that_fails_is_never_taken_for_whole_and_is_tried_again(sample, making):
    making.error = OSError("No space left on device")
    with sample.serving() as web:
        with web.stream("GET", "dump.nt.gz") as response:
            making.go_on.set()
            with pytest.raises(httpx.RemoteProtocolError):
                response.read()
        refused = web.head("dump.nt.gz")
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "30")
        making.error = None
        assert b'"EJ-0001"' in gzip.decompress(web.get("dump.nt.gz").content)


def test_stopping_the_server_gives_up_the_dump(sample, making):
    with sample.serving() as web, web.stream("GET", "dump.nt.gz") as response:
        next(response.iter_raw())
    assert (making.started, list(sample.path.rglob("*dump.nt.gz*"))) == (1, [])
