"""The syntax of `lg:labelPattern`.

`{book/title:first}` shows what a path of field names reaches, through an optional filter, and
`^report` in a path follows a link backwards. `{?path}` shows nothing but must reach something.
`[a|b]` gives the first alternative whose paths all reach something, or else nothing.
"""

import re
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

FILTERS = ("", "first", "name", "start", "end", "only", "short", "marc")


class Step(NamedTuple):
    key: str
    backwards: bool


@dataclass(frozen=True)
class Placeholder:
    path: tuple[Step, ...]
    filter: str
    silent: bool


Alternative = tuple[str | Placeholder, ...]


@dataclass(frozen=True)
class Pattern:
    groups: tuple[tuple[Alternative, ...], ...]

    @cached_property
    def paths(self) -> set[tuple[Step, ...]]:
        return {
            piece.path
            for group in self.groups
            for alternative in group
            for piece in alternative
            if isinstance(piece, Placeholder)
        }


def parse_pattern(text: str) -> Pattern:
    """Line breaks and the indentation that continuation lines share are dropped."""
    first, _, rest = text.partition("\n")
    text = first + textwrap.dedent(rest).replace("\n", "")
    groups = []
    for index, piece in enumerate(re.split(r"\[([^][]*)\]", text)):
        if piece:
            groups.append(tuple(map(_alternative, piece.split("|") if index % 2 else [piece])))
    return Pattern(tuple(groups))


def _alternative(text: str) -> Alternative:
    pieces: list[str | Placeholder] = []
    for index, piece in enumerate(re.split(r"\{([^{}]*)\}", text)):
        if index % 2:
            path, _, filter_ = piece.lstrip("?").partition(":")
            if filter_ not in FILTERS:
                raise ValueError(f"unknown filter “{filter_}”")
            steps = tuple(Step(s.lstrip("^"), s.startswith("^")) for s in path.split("/"))
            pieces.append(Placeholder(steps, filter_, piece.startswith("?")))
        elif re.search(r"[][{}]", piece):
            raise ValueError(f"unmatched bracket in “{piece}”")
        elif piece:
            pieces.append(piece)
    return tuple(pieces)
