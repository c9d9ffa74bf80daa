"""What is known of a person, firm or work: the matcher's input."""

from dataclasses import dataclass
from enum import Enum, auto

from legajo_reconcile.addresses import read_address


class Nature(Enum):
    PERSON = auto()
    FIRM = auto()
    TITLE = auto()


@dataclass(frozen=True)
class Description:
    # The preferred name first. Years inside a heading count as birth and death.
    names: tuple[str, ...]
    nature: Nature = Nature.PERSON
    birth: int | None = None
    death: int | None = None
    # Of a work.
    year: int | None = None
    creators: tuple[str, ...] = ()
    # Each as "scheme:value".
    identifiers: frozenset[str] = frozenset()


def identifier_of(uri: str) -> str | None:
    """An authority's address as "scheme:value", the same for its page and for its URI."""
    address = read_address(uri)
    return f"{address.scheme}:{address.value}" if address else None
