"""A record, and the Turtle in which the journal keeps it."""

import hashlib
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import filterfalse
from typing import NamedTuple

from legajo.model.namespaces import LG, RDF, RDFS, SKOS
from legajo.model.terms import TRUE, Term, Triple, lexical, local_name


class Part(NamedTuple):
    """A composite value, such as a date. It is published at a fragment of its record's URI."""

    cls: Term
    pairs: tuple[tuple[Term, Term], ...]

    def one(self, predicate: Term) -> Term | None:
        for key, value in self.pairs:
            if key == predicate:
                return value
        return None

    def text(self, predicate: Term) -> str:
        return lexical(term) if (term := self.one(predicate)) else ""

    def without(self, predicate: Term) -> "Part":
        return Part(self.cls, tuple(pair for pair in self.pairs if pair[0] != predicate))


def make_part(cls: Term, *pairs: tuple[Term, Term | None]) -> Part:
    return Part(cls, tuple(sorted({(key, value) for key, value in pairs if value is not None})))


Value = Term | Part
# In `Record.to_turtle` every statement starts a line, and no literal holds a line break, so this
# finds a draft without parsing it.
DRAFT_LINE = f"\n{LG.draft} {TRUE}"


@dataclass(slots=True, eq=False)
class Record:
    id: Term
    cls: Term
    values: dict[Term, tuple[Value, ...]] = field(default_factory=dict)

    @property
    def label(self) -> str:
        labels = self.values.get(RDFS.label) or self.values.get(SKOS.prefLabel)
        return lexical(labels[0]) if labels and isinstance(labels[0], str) else key_of(self.id)

    @property
    def is_draft(self) -> bool:
        return TRUE in self.values.get(LG.draft, ())

    @property
    def is_invented(self) -> bool:
        return TRUE in self.values.get(LG.invented, ())

    def get(self, predicate: Term) -> tuple[Value, ...]:
        return self.values.get(predicate, ())

    def terms(self, predicate: Term) -> list[Term]:
        values = self.values.get(predicate, ())
        # Nearly always, and a comprehension is slow to start.
        if len(values) == 1 and isinstance(values[0], str):
            return [values[0]]
        return [value for value in values if isinstance(value, str)]

    def put(self, predicate: Term, values: tuple[Value, ...]) -> None:
        if values:
            self.values[predicate] = values
        else:
            self.values.pop(predicate, None)

    def copy(self) -> "Record":
        return Record(self.id, self.cls, dict(self.values))

    def differences(self, other: "Record") -> set[Term]:
        """The predicates whose values differ, in any order."""
        return {
            predicate
            for predicate in self.values.keys() | other.values.keys()
            if set(self.get(predicate)) != set(other.get(predicate))
        }

    def references(self, but: Container[Term] = frozenset()) -> Iterator[tuple[Term, Term]]:
        """Each record or term of ours that this one points at, also from inside a part."""
        for predicate in filterfalse(but.__contains__, self.values):
            for value in self.values[predicate]:
                if not isinstance(value, str):
                    for target in _part_references(value):
                        yield predicate, target
                elif value[0] == "<" and value.startswith(("<id/", "<def/")):
                    yield predicate, value

    def repoint(self, moves: dict[Term, Term]) -> None:
        for predicate, values in self.values.items():
            self.values[predicate] = tuple(
                dict.fromkeys(
                    moves.get(value, value)
                    if isinstance(value, str)
                    else make_part(value.cls, *((p, moves.get(v, v)) for p, v in value.pairs))
                    for value in values
                )
            )

    def parts(self) -> Iterator[tuple[Term, Term, Part]]:
        for predicate, values in self.values.items():
            for position, value in enumerate(values):
                if not isinstance(value, str):
                    yield predicate, self.id[:-1] + _fragment(predicate, position), value

    def triples(self) -> Iterator[Triple]:
        yield self.id, RDF.type, self.cls
        for predicate in self.values:
            for term in self.terms(predicate):
                yield self.id, predicate, term
        for predicate, node, part in self.parts():
            yield self.id, predicate, node
            yield node, RDF.type, part.cls
            for key, term in part.pairs:
                yield node, key, term

    def to_turtle(self) -> str:
        """One paragraph for the record and one for each part, a property to a line."""
        lines = [f"{self.id} a {self.cls}"]
        parts: list[str] = []
        for predicate, values in self.values.items():
            position = 0
            for value in values:
                if isinstance(value, str):
                    lines.append(f"{predicate} {value}")
                else:
                    node = self.id[:-1] + _fragment(predicate, position)
                    lines.append(f"{predicate} {node}")
                    parts += node, _part_turtle(value)
                position += 1  # noqa: SIM113  (`enumerate` is slow to start, for one value)
        return "".join([" ;\n".join(lines), " .\n", *parts])

    @classmethod
    def from_turtle(cls, text: str) -> "Record":
        """Read what `to_turtle` wrote; not a general parser."""
        own, *paragraphs = text[:-3].split(" .\n")
        parts: dict[Term, Value] = {}
        for paragraph in paragraphs:
            node, _, body = paragraph.partition(" a ")
            parts[node] = _read_part(body)
        head, *lines = own.split(" ;\n")
        identifier, _, class_ = head.partition(" a ")
        values: dict[Term, tuple[Value, ...]] = {}
        for line in lines:
            predicate, _, term = line.partition(" ")
            value = parts.get(term, term) if parts else term
            if predicate in values:
                values[predicate] += (value,)
            else:
                values[predicate] = (value,)
        return cls(identifier, class_, values)


@lru_cache(maxsize=1 << 12)
def _fragment(predicate: Term, position: int) -> str:
    return f"#{local_name(predicate)}{f'-{position + 1}' if position else ''}>"


@lru_cache(maxsize=1 << 14)
def _part_turtle(part: Part) -> str:
    return " ;\n".join([f" a {part.cls}", *map(" ".join, part.pairs)]) + " .\n"


@lru_cache(maxsize=1 << 14)
def _read_part(body: str) -> Part:
    cls, *lines = body.split(" ;\n")
    return Part(cls, tuple([line.partition(" ")[::2] for line in lines]))


@lru_cache(maxsize=1 << 14)
def _part_references(part: Part) -> tuple[Term, ...]:
    return tuple(value for _, value in part.pairs if value.startswith(("<id/", "<def/")))


_ALPHABET = "abcdefghjkmnpqrstvwxyz0123456789"
_PAIRS = [first + second for first in _ALPHABET for second in _ALPHABET]
MINTED_KEY = re.compile(r"[a-hjkmnp-s][a-hjkmnp-tv-z0-9]{7}")


def mint(slug: str, seed: str) -> Term:
    """A record's IRI. Keys come from a hash, so the same input gives the same URIs anywhere.

    A key starts with a letter, or spreadsheets would read some as numbers.
    """
    n = int.from_bytes(hashlib.blake2b(f"{slug} {seed}".encode(), digest_size=5).digest())
    key = _PAIRS[n >> 31] + _PAIRS[n >> 20 & 1023] + _PAIRS[n >> 10 & 1023] + _PAIRS[n & 1023]
    return f"<id/{slug}/{key}>"


def slug_of(identifier: Term) -> str:
    return identifier[4 : identifier.find("/", 4)] if identifier.startswith("<id/") else ""


def key_of(identifier: Term) -> str:
    return identifier[identifier.rfind("/") + 1 : -1]
