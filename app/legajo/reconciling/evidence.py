"""What a query's properties say for and against a record."""

import re
from contextlib import suppress

from legajo.catalogue.descriptions import describe
from legajo.errors import BadValueError
from legajo.model.namespaces import DCTERMS, FOAF, LG, OWL, SKOS
from legajo.model.record import Part, Value
from legajo.model.schema import Field, Kind, RecordType, TermList
from legajo.model.terms import TRUE, Term, absolute, fold, lexical
from legajo.reconciling.batches import Given, Query
from legajo.reconciling.entities import Entities
from legajo.reconciling.properties import Property, properties_of, property_id
from legajo.search.days import Period
from legajo.values.composites import READERS, meaning
from legajo_reconcile.descriptions import Description, identifier_of
from legajo_reconcile.matching import Matcher, Reason

# Many records share a gender or a language, so agreeing proves less than differing does.
_AGREES, _DIFFERS = 5.0, -25.0
_KEY_AGREES, _KEY_DIFFERS = 40.0, -60.0
# The matcher's own reason, which unlike ours can make a match sure.
_SAME_CREATOR = Reason("same-creator", 10.0)
_ALIKE = 64
_NAMES = (FOAF.name, SKOS.altLabel, DCTERMS.title)
_YEAR = re.compile(r"(?<!\d)\d{3,4}(?!\d)")
_TIME = re.compile(r"(?<=\d{4}-\d\d-\d\d)T.*")
_YES = ("true", "yes", "si", "1")


def outside_identifier(text: str) -> str | None:
    """A cell that is matched to Wikidata sends only its Q-number."""
    if re.fullmatch(r"Q[1-9][0-9]*", text):
        text = f"http://www.wikidata.org/entity/{text}"
    return identifier_of(text) if "/" in text else None


class Evidence:
    """One query, as it bears on the records of one type."""

    def __init__(self, entities: Entities, kind: RecordType, query: Query) -> None:
        self._entities = entities
        self._kind = kind
        known = properties_of(kind)
        self.given: dict[Property, list[Given]] = {}
        for given in query.given:
            if own := known.get(property_id(given.property)):
                self.given.setdefault(own, []).append(given)
        # The matcher weighs these itself, and nothing may count twice.
        weighed = (*_NAMES, LG.birthYear, LG.deathYear, OWL.sameAs)
        self._others = [p for p in self.given if p.through or p.field.path not in weighed]
        addresses = [text for g in self._about(OWL.sameAs) for text in (g.id, g.text)]
        titles = [g for p in self.given if p.field.path == DCTERMS.title for g in self.given[p]]
        names = [query.text, *(given.text for given in self._about(*_NAMES))]
        self.description = Description(
            tuple(dict.fromkeys(filter(None, names))) or tuple(g.text for g in titles if g.text),
            birth=self._year(LG.birthYear),
            death=self._year(LG.deathYear),
            identifiers=frozenset(filter(None, map(outside_identifier, addresses))),
        )

    def _about(self, *paths: Term) -> list[Given]:
        return [
            given
            for own, values in self.given.items()
            if own.field.path in paths and not own.through
            for given in values
        ]

    def _year(self, path: Term) -> int | None:
        return next((int(m[0]) for g in self._about(path) if (m := _YEAR.search(g.text))), None)

    def reasons(self, term: Term) -> list[Reason]:
        """For the properties that the description leaves out."""
        return self._weigh(term, self._others)

    def all_reasons(self, term: Term) -> list[Reason]:
        return self._weigh(term, list(self.given))

    def _weigh(self, term: Term, properties: list[Property]) -> list[Reason]:
        graph = self._entities.graph
        record = graph.record(term) if properties else None
        reasons = []
        for own in properties:
            # A blank field says nothing either way.
            if values := own.values(graph, record) if record else []:
                agrees = any(self._agree(own.field, v, g) for v in values for g in self.given[own])
                is_key = own.field in self._kind.keys and not self._kind.distinguishers
                points = (_KEY_DIFFERS, _KEY_AGREES) if is_key else (_DIFFERS, _AGREES)
                is_proof = agrees and own.field.path == DCTERMS.creator
                reasons.append(_SAME_CREATOR if is_proof else Reason(own.id, points[agrees]))
        return reasons

    def _agree(self, field: Field, value: Value, given: Given) -> bool:
        if isinstance(value, Part):
            return self._part_agrees(field, value, given)
        if field.kind in (Kind.LINK, Kind.CONCEPT):
            return self._entity_agrees(value, given)
        if field.kind is Kind.BOOLEAN:
            return (value == TRUE) == (fold(given.text) in _YES)
        if field.kind is Kind.URL:
            address = absolute(value, self._entities.site.base)
            known = {address, identifier_of(address)} - {None}
            return any({text, outside_identifier(text)} & known for text in (given.id, given.text))
        return fold(lexical(value)) == fold(_TIME.sub("", given.text))

    def _part_agrees(self, field: Field, part: Part, given: Given) -> bool:
        if read := READERS.get(part.cls):
            with suppress(BadValueError):
                asked = read(_TIME.sub("", given.text))
                if part.cls != LG.Date:
                    return meaning(asked) == meaning(part)
                one, other = Period.of(asked), Period.of(part)
                return one.first <= other.last and other.first <= one.last
        fields = field.part.fields if field.part else {}
        return any(self._agree(fields[p], value, given) for p, value in part.pairs if p in fields)

    def _entity_agrees(self, term: Term, given: Given) -> bool:
        entities = self._entities
        if ours := entities.find(given.id or given.text):
            return ours == term
        outside = outside_identifier(given.id or given.text)
        if outside and term in entities.linked_to(outside):
            return True
        kind = entities.type_of(term)
        if isinstance(kind, TermList):
            return fold(given.text) in map(fold, entities.spellings(kind).get(term, ()))
        record = entities.graph.record(term)
        described = describe(entities.model, record, entities.graph.record) if record else None
        found = Matcher([(term, described)]).match(Description((given.text,))) if described else []
        return any(candidate.score >= _ALIKE for candidate in found)
