"""What a record contributes to the public and the private graph.

Besides its own triples, the public graph gets those that follow from the profile: superclasses,
broader properties, inverses, shortcuts and derived links. Queries then need no reasoner.
"""

from dataclasses import dataclass
from urllib.parse import quote

from legajo.model.namespaces import LG, RDF, SKOS
from legajo.model.record import Record
from legajo.model.schema import Field, Model, RecordType
from legajo.model.terms import Term, Triple, lexical

# Raise this when the same records would give other triples; stores are then rebuilt on opening.
VERSION = 1


@dataclass(frozen=True)
class _Consequences:
    field: Field
    forwards: tuple[Term, ...]
    backwards: tuple[Term, ...]


@dataclass(frozen=True)
class _Plan:
    superclasses: tuple[Term, ...]
    public: frozenset[Term]
    consequences: dict[Term, _Consequences]


class Projector:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._plans = {t.cls: self._plan(t) for t in model.types.values() if not t.private}

    def _plan(self, record_type: RecordType) -> _Plan:
        consequences = {}
        for field in record_type.fields.values():
            forwards = (
                (field.shortcut,) if field.shortcut else self._model.broader.get(field.path, ())
            )
            inverses = map(self._model.inverses.get, (field.path, *forwards))
            backwards = tuple(inverse for inverse in inverses if inverse)
            if not field.private and (forwards or backwards or field.link_rules):
                consequences[field.path] = _Consequences(field, forwards, backwards)
        return _Plan(
            # Everything is an lg:Record, so saying it would only add a triple to each.
            tuple(cls for cls in record_type.classes[1:] if cls != LG.Record),
            frozenset(p for p, field in record_type.by_predicate.items() if not field.private),
            consequences,
        )

    def split(self, record: Record) -> tuple[Record | None, Record | None]:
        """The public and the private half.

        What the model no longer describes counts as private: had its field been private, a
        removed or misspelt shape must not publish it.
        """
        if record.is_draft:
            return None, record
        if record.cls == SKOS.Concept:
            return record, None
        plan = self._plans.get(record.cls)
        if plan is None:
            return None, record
        if record.values.keys() <= plan.public:
            return record, None
        public, private = Record(record.id, record.cls), Record(record.id, record.cls)
        for predicate, values in record.values.items():
            (public if predicate in plan.public else private).values[predicate] = values
        return public, private

    def derived(self, record: Record) -> list[Triple]:
        subject = record.id
        if record.cls == SKOS.Concept:
            lists = map(self._model.lists.get, record.terms(SKOS.inScheme))
            return [(subject, RDF.type, terms.member_class) for terms in lists if terms]
        plan = self._plans[record.cls]
        triples = [(subject, RDF.type, cls) for cls in plan.superclasses]
        for predicate in record.values:
            if rule := plan.consequences.get(predicate):
                for value in self._reached(record, rule.field):
                    triples += [(subject, forward, value) for forward in rule.forwards]
                    if value.startswith("<"):
                        triples += [(value, backward, subject) for backward in rule.backwards]
                if rule.field.link_rules:
                    triples += self._links(record, rule.field)
        return triples

    @staticmethod
    def _reached(record: Record, field: Field) -> list[Term]:
        if field.shortcut:
            return [t for p, t in record.references() if p == field.path and t.startswith("<id/")]
        return record.terms(field.path)

    @staticmethod
    def _links(record: Record, field: Field) -> list[Triple]:
        return [
            (record.id, rule.predicate, link)
            for text in map(lexical, record.terms(field.path))
            for rule in field.link_rules
            if rule.when.search(text)
            for link in (
                f"<{pattern.replace('{}', quote(text, safe=''))}>" for pattern in rule.patterns
            )
            if link not in record.get(rule.predicate)
        ]

    def turtle(self, stored: str) -> tuple[str, str]:
        """The public and the private Turtle for a record as the journal has it."""
        return self.project(stored)[1]

    def project(self, stored: str) -> tuple[Record | None, tuple[str, str]]:
        """The public half of a record, and `turtle`."""
        record = Record.from_turtle(stored)
        public, private = self.split(record)
        text = ""
        if public:
            text = stored if public is record else public.to_turtle()
            text += "".join([f"{s} {p} {o} .\n" for s, p, o in self.derived(public)])
        return public, (text, private.to_turtle() if private else "")
