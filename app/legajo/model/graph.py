"""A small graph in memory, for ontologies and shapes."""

from collections.abc import Iterable, Iterator, Sequence

from legajo.i18n import Labels
from legajo.model.namespaces import RDF
from legajo.model.terms import Term, Triple, fold, is_literal, language_of, lexical

_YES = ("true", "1", "yes", "si")


class Graph:
    def __init__(self) -> None:
        self.nodes: dict[Term, dict[Term, list[Term]]] = {}
        self._blanks = 0

    def __iter__(self) -> Iterator[Triple]:
        for subject in self.nodes:
            yield from self.about(subject)

    def add(self, subject: Term, predicate: Term, *values: Term) -> None:
        known = self.nodes.setdefault(subject, {}).setdefault(predicate, [])
        for value in values:
            if value not in known:
                known.append(value)

    def about(self, subject: Term) -> Iterator[Triple]:
        for predicate, values in self.nodes.get(subject, {}).items():
            for value in values:
                yield subject, predicate, value

    def objects(self, subject: Term, predicate: Term) -> list[Term]:
        return self.nodes.get(subject, {}).get(predicate, [])

    def one(self, subject: Term, predicate: Term) -> Term | None:
        values = self.objects(subject, predicate)
        return values[0] if values else None

    def text(self, subject: Term, predicate: Term) -> str:
        value = self.one(subject, predicate)
        return lexical(value) if value else ""

    def flag(self, subject: Term, predicate: Term) -> bool:
        """In quotation marks too: `lg:private "true"` must not publish a field."""
        values = self.objects(subject, predicate)
        return bool(values) and any(fold(lexical(value)) in _YES for value in values)

    def labels(self, subject: Term, predicate: Term) -> Labels:
        texts = filter(is_literal, self.objects(subject, predicate))
        return Labels({language_of(text): lexical(text) for text in texts})

    def subjects(self, predicate: Term, value: Term | None = None) -> list[Term]:
        return [
            subject
            for subject, properties in self.nodes.items()
            if predicate in properties and (value is None or value in properties[predicate])
        ]

    def closure(self, start: Term, predicate: Term) -> list[Term]:
        """`start`, then all that `predicate` reaches from it, nearest first."""
        found = [start]
        for node in found:
            found.extend(other for other in self.objects(node, predicate) if other not in found)
        return found

    def members(self, head: Term | None) -> list[Term]:
        cells = self.closure(head, RDF.rest) if head else []
        return [first for cell in cells if (first := self.one(cell, RDF.first))]

    def blank(self, predicate: Term, value: Term) -> Term:
        self._blanks += 1
        node = f"_:made{self._blanks}"
        self.add(node, predicate, value)
        return node

    def collection(self, members: Sequence[Term]) -> Term:
        head = RDF.nil
        for member in reversed(members):
            cell = self.blank(RDF.first, member)
            self.add(cell, RDF.rest, head)
            head = cell
        return head


def turtle(triples: Iterable[Triple]) -> str:
    return "".join([f"{s} {p} {o} .\n" for s, p, o in triples])
