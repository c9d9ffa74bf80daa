"""Recent answers. They belong to one immutable snapshot and go with it, so none is ever stale."""

import re
import threading
from collections import OrderedDict
from typing import NamedTuple

# What may differ between two runs on the same data. An escape could spell any of these words.
_VOLATILE = re.compile(r"(?i)(?:now|rand|uuid|bnode)\s*[(#]|service|\\u")
_ENTRY_BYTES = 400


class Kept(NamedTuple):
    form: str
    media_type: str
    digest: str
    body: bytes


def is_repeatable(text: str) -> bool:
    return not _VOLATILE.search(text)


class AnswerCache:
    """Drops the answer that was used longest ago once it holds `most_bytes`."""

    def __init__(self, most_bytes: int) -> None:
        self.largest = most_bytes // 4
        self._room = most_bytes
        self._answers: OrderedDict[bytes, Kept] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: bytes) -> Kept | None:
        with self._lock:
            if key in self._answers:
                self._answers.move_to_end(key)
            return self._answers.get(key)

    def put(self, key: bytes, answer: Kept) -> None:
        with self._lock:
            if key not in self._answers:
                self._answers[key] = answer
                self._room -= len(answer.body) + _ENTRY_BYTES
            while self._room < 0:
                self._room += len(self._answers.popitem(last=False)[1].body) + _ENTRY_BYTES
