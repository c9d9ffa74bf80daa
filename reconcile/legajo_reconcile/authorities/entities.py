"""What an authority says about one thing, and what every client can do."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from legajo_reconcile.addresses import Address
from legajo_reconcile.descriptions import Description, Nature, identifier_of
from legajo_reconcile.headings import direct_order, parse_heading

_MOST_NAMES = 3


@dataclass(frozen=True)
class Entity:
    address: Address
    description: Description
    # A line that helps a person to tell it from its namesakes.
    note: str = ""
    same_as: frozenset[Address] = frozenset()
    # Whether the search that found it had more exact hits than it could bring back.
    crowded: bool = False


class Authority(Protocol):
    def search(self, wanted: Description) -> list[Entity]:
        """Things of the right nature with a name or an ISBN like this one's."""

    def follow(self, addresses: Sequence[Address], nature: Nature) -> list[Entity]:
        """This authority's things for these addresses, its own or, if it can tell, others'."""


def identifiers(addresses: Iterable[Address], isbns: Iterable[str | None] = ()) -> frozenset[str]:
    known = filter(None, (identifier_of(address.uri) for address in addresses))
    return frozenset((*known, *(f"isbn:{isbn}" for isbn in isbns if isbn)))


def isbns_of(description: Description) -> list[str]:
    return sorted(i.removeprefix("isbn:") for i in description.identifiers if i.startswith("isbn:"))


def plain_names(wanted: Description) -> list[str]:
    """The first few names, with no dates. Each one costs a call."""
    is_title = wanted.nature is Nature.TITLE
    names = (name if is_title else parse_heading(name).name for name in wanted.names)
    return list(dict.fromkeys(name[:250] for name in names if name.strip()))[:_MOST_NAMES]


def spoken_names(wanted: Description) -> list[str]:
    """Names as an encyclopaedia has them: its search matches from the first letter."""
    names = plain_names(wanted)
    return names if wanted.nature is Nature.TITLE else list(dict.fromkeys(map(direct_order, names)))


def sole_year(texts: Iterable[str]) -> int | None:
    """The year that these texts give, unless they give none or several."""
    years = {int(y) for text in texts for y in re.findall(r"(?<![\d-])\d{4}(?!\d)", text)}
    return years.pop() if len(years) == 1 else None


def suits(found: Nature | None, wanted: Nature) -> bool:
    """A publisher may be a person and an author a body, but neither is a book."""
    return found is not None and (found is Nature.TITLE) == (wanted is Nature.TITLE)
