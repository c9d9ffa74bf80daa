"""A worker process, as the pool sees it."""

import json
import os
import selectors
import signal
import subprocess
import sys
import time
from contextlib import suppress

from legajo.sparql.worker import Job


class Worker:
    def __init__(self, memory_mb: int) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "legajo.sparql.worker", str(memory_mb << 20)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._unread = b""

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, job: Job) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(json.dumps(vars(job)).encode() + b"\n")
            self._process.stdin.flush()

    def reply(self, deadline: float) -> dict[str, str]:
        """Its next line. A worker that has none by the deadline is killed."""
        assert self._process.stdout
        replies = self._process.stdout.fileno()
        with selectors.PollSelector() as selector:
            selector.register(replies, selectors.EVENT_READ)
            while b"\n" not in self._unread:
                if not selector.select(deadline - time.monotonic()):
                    self.stop()
                    return {"failure": "time"}
                if not (data := os.read(replies, 1 << 16)):
                    # Rust aborts when it cannot allocate; overflowing the stack is a fault.
                    too_deep = self.stop() in (-signal.SIGSEGV, -signal.SIGBUS)
                    return {"failure": "depth" if too_deep else "memory"}
                self._unread += data
        line, self._unread = self._unread.split(b"\n", 1)
        return dict(json.loads(line))

    def kill(self) -> None:
        self._process.kill()

    def stop(self) -> int:
        self.kill()
        try:
            self._process.communicate()
        except (BrokenPipeError, ValueError):
            self._process.wait()
        return self._process.returncode
