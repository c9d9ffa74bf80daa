"""What some records' pages show besides their fields.

A module's `inset(visit, record)` returns an `Inset`, or None where it has nothing to show.
"""

from typing import Literal, NamedTuple


class Inset(NamedTuple):
    # In the HTML head, under the title, before the fields, after them, or beside them.
    place: Literal["head", "heading", "before", "after", "aside"]
    template: str
    # The template sees this as `inset`.
    content: object
