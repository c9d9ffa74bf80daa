"""Places for which queries queue, in order of arrival."""

import threading
from collections import deque


class Lane:
    def __init__(self, places: int, most_waiting: int) -> None:
        self.capacity = places + most_waiting
        self._free = places
        self._most_waiting = most_waiting
        self._waiting: deque[threading.Event] = deque()
        self._lock = threading.Lock()

    @property
    def is_full(self) -> bool:
        return not self._free

    def enter(self, seconds: float = 0) -> bool:
        """Take a place, waiting at most so long. With a full queue it does not wait at all."""
        turn = threading.Event()
        with self._lock:
            if self._free:
                self._free -= 1
                return True
            if not seconds or len(self._waiting) >= self._most_waiting:
                return False
            self._waiting.append(turn)
        turn.wait(seconds)
        with self._lock:
            if not turn.is_set():
                self._waiting.remove(turn)
            return turn.is_set()

    def leave(self) -> None:
        with self._lock:
            if self._waiting:
                self._waiting.popleft().set()
            else:
                self._free += 1
