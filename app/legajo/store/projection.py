"""What a record contributes to the public and the private graph.

Besides its own triples, the public graph gets those that follow from the profile: superclasses,
broader properties, inverses, shortcuts and derived links. Queries then need no reasoner.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote

from legajo.model.graph import turtle
from legajo.model.namespaces import DCTERMS, LG, OWL, RDF, SKOS
from legajo.model.record import Record
from legajo.model.schema import Field, Model, RecordType
from legajo.model.terms import TRUE, Term, Triple, absolute, lexical, local_name
from legajo.store.journal import Journal, Revision

# Raise this when the same records would give other triples; stores are then rebuilt on opening.
VERSION = 2
# Retired URIs are listed apart from the default graph, which holds only what exists.
RETIRED_GRAPH = LG.retired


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

    def implied(self, subject: Term, pairs: Iterable[tuple[Term, Term]]) -> list[Triple]:
        """What follows from a record's class, and from its values that have consequences."""
        triples = [(subject, RDF.type, cls) for cls in self.superclasses]
        for predicate, value in pairs:
            rule = self.consequences[predicate]
            for forward in rule.forwards:
                triples.append((subject, forward, value))
            for backward in rule.backwards if value[0] == "<" else ():
                triples.append((value, backward, subject))
        return triples

    @cached_property
    def skimming(self) -> re.Pattern[str]:
        """Finds those values in the journal's Turtle, and an empty pair where that is not enough.

        A draft is private, a shortcut reaches into composites, and a link rule reads other fields.
        """
        fields = (rule.field for rule in self.consequences.values())
        involved = {LG.draft, *(f.path for f in fields if f.shortcut or f.link_rules)}
        wanted = _any_of(self.consequences.keys() - involved)
        harmless = _any_of(self.public - involved)
        return re.compile(rf"\n(?:({wanted}) (.*) [;.]|(?!{harmless}))")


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
        if record.cls == SKOS.Concept:
            lists = map(self._model.lists.get, record.terms(SKOS.inScheme))
            return [(record.id, RDF.type, terms.member_class) for terms in lists if terms]
        plan = self._plans[record.cls]
        fields = [plan.consequences[p].field for p in record.values if p in plan.consequences]
        pairs = [(f.path, value) for f in fields for value in self._reached(record, f)]
        links = [link for f in fields if f.link_rules for link in self._links(record, f)]
        return plan.implied(record.id, pairs) + links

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

    def trig(self, journal: Journal, revision: Revision, base: str) -> tuple[str, str]:
        """What a revision puts in the public and the private store."""
        if revision.turtle is not None:
            return self.turtle(revision.turtle)
        # A deleted draft leaves no trace, since nobody outside ever had its URI.
        past = (earlier.turtle for _change, earlier in journal.history(revision.record))
        if not any(self.turtle(text)[0] for text in past if text):
            return "", ""
        facts = f"{revision.record} {OWL.deprecated} {TRUE} ."
        if revision.successor:
            facts += f" {revision.record} {DCTERMS.isReplacedBy} {revision.successor} ."
        return f"<{absolute(RETIRED_GRAPH, base)}> {{ {facts} }}\n", ""

    def turtle(self, stored: str) -> tuple[str, str]:
        """The public and the private Turtle for a record as the journal has it."""
        if (derived := self._skim(stored)) is not None:
            return stored + turtle(derived), ""
        record = Record.from_turtle(stored)
        public, private = self.split(record)
        text = ""
        if public:
            text = stored if public is record else public.to_turtle()
            text += turtle(self.derived(public))
        return text, private.to_turtle() if private else ""

    def _skim(self, stored: str) -> list[Triple] | None:
        """What `derived` would give, without parsing, if the record is wholly public and plain."""
        identifier, _a, cls, _rest = stored.split(" ", 3)
        if (plan := self._plans.get(cls)) is None:
            return None
        pairs = plan.skimming.findall(stored, 0, stored.index(" .\n") + 2)
        if ("", "") in pairs:
            return None
        part = identifier[:-1] + "#"
        return plan.implied(identifier, [pair for pair in pairs if not pair[1].startswith(part)])


def _any_of(predicates: Iterable[Term]) -> str:
    """A pattern that reads each namespace once, and not again for every name in it."""
    names: dict[str, list[str]] = {}
    for predicate in sorted(predicates):
        name = f"{local_name(predicate)}>"
        names.setdefault(predicate.removesuffix(name), []).append(re.escape(name))
    options = (f"{re.escape(namespace)}(?:{'|'.join(own)})" for namespace, own in names.items())
    return "|".join(options) or "(?!)"
