"""How long work tells whoever is waiting for it."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from legajo.i18n import Text

T = TypeVar("T")


class Progress:
    """Reports nothing; the command line and other callers subclass it."""

    def stage(self, text: Text, total: int | None = None) -> None:
        """A new step of `total` items, where that is known, has started."""

    def advance(self, count: int = 1) -> None:
        """This many more items are done."""

    def over(self, items: Iterable[T], text: Text, total: int | None = None) -> Iterator[T]:
        self.stage(text, total)
        for count, item in enumerate(items, 1):
            yield item
            if count % 200 == 0:
                self.advance(200)


SILENT = Progress()
