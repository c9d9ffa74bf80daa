"""Finding the term of a list that a text names, and adding to open lists."""

import hashlib

from legajo.catalogue.change import Change
from legajo.errors import BadValueError
from legajo.i18n import Labels, _, quoted
from legajo.importing.entries import Origin
from legajo.importing.problems import Problems, Severity
from legajo.model.namespaces import SKOS
from legajo.model.record import Record, key_of
from legajo.model.schema import Field, TermList, closest
from legajo.model.terms import Term, fold, lexical, literal
from legajo.values.codes import code_list


class Terms:
    def __init__(self, change: Change, problems: Problems) -> None:
        self._change = change
        self._problems = problems
        self._spellings: dict[TermList, dict[str, tuple[Term, str]]] = {}

    def find(self, field: Field, text: str, origin: Origin) -> Term:
        terms = field.terms
        assert terms is not None
        if terms.code_standard:
            return self._coded(terms, text)
        found = self.known(terms, text)
        if found and (terms.is_open or any(c.id == found for c in field.choices)):
            return found
        if not terms.is_open:
            spellings = [spelling for concept in field.choices for spelling in concept.spellings]
            raise BadValueError(
                _(
                    "“{field}” does not accept “{value}”, only {allowed}.",
                    field=field.labels,
                    value=text,
                    allowed=quoted(c.labels.primary for c in field.choices),
                ),
                "in",
                closest(text, spellings),
            )
        near = closest(text, [label for _term, label in self._known(terms).values()], cutoff=85)
        message = _("“{value}” is new to the list “{list}”.", value=text, list=terms.labels)
        self._problems.add(Severity.WARNING, origin, field, message, "new-term", text, near)
        return self.add(terms, text)

    def known(self, terms: TermList, text: str) -> Term | None:
        found = self._known(terms).get(fold(text) or text)
        return found[0] if found else None

    def add(self, terms: TermList, text: str) -> Term:
        if terms.code_standard:
            return self._coded(terms, text)
        if found := self.known(terms, text):
            return found
        key = fold(text).replace(" ", "-")
        identifier = f"{terms.id[:-1]}/{key}>"
        if (
            not 0 < len(key) <= 60
            or identifier in self._change.model.concepts
            or self._change.get(identifier)
        ):
            digest = hashlib.sha256(text.encode()).hexdigest()[:8]
            identifier = f"{terms.id[:-1]}/{key[:50]}-{digest}>"
        self._create(identifier, terms, Labels({"": text}))
        self._known(terms)[fold(text) or text] = identifier, text
        return identifier

    def ensure(self, identifier: Term) -> bool:
        """Add a country or language that is named by its IRI. False if it is not one."""
        terms = self._change.model.lists.get(identifier.rpartition("/")[0] + ">")
        if terms is None or not terms.code_standard:
            return False
        if key_of(identifier) in code_list(terms.code_standard).codes:
            self._coded(terms, key_of(identifier))
        return True

    def _known(self, terms: TermList) -> dict[str, tuple[Term, str]]:
        if terms not in self._spellings:
            pairs = [(c.id, spelling) for c in terms.concepts for spelling in c.spellings]
            for record in self._change.journal.records(f"{terms.id[:-1]}/"):
                labels = (*record.terms(SKOS.prefLabel), *record.terms(SKOS.altLabel))
                pairs += [(record.id, lexical(label)) for label in labels]
            self._spellings[terms] = {fold(s) or s: (term, s) for term, s in reversed(pairs)}
        return self._spellings[terms]

    def _coded(self, terms: TermList, text: str) -> Term:
        codes = code_list(terms.code_standard)
        code = codes.codes.get(text) or codes.find(text)
        if code is None:
            names = [n for c in codes.codes.values() if c.common for n in c.labels.values()]
            message = _(
                "“{value}” is neither a name nor a code in {standard}.",
                value=text,
                standard=terms.code_standard,
            )
            raise BadValueError(message, "in", closest(text, names, cutoff=80))
        identifier = f"{terms.id[:-1]}/{code.code}>"
        if self._change.get(identifier) is None:
            record = self._create(identifier, terms, code.labels)
            record.put(SKOS.notation, (literal(code.code),))
            record.put(SKOS.exactMatch, (f"<{code.same_as}>",) if code.same_as else ())
        return identifier

    def _create(self, identifier: Term, terms: TermList, labels: Labels) -> Record:
        record = self._change.create(identifier, SKOS.Concept)
        record.put(SKOS.inScheme, (terms.id,))
        record.put(SKOS.prefLabel, tuple(literal(text, tag) for tag, text in labels.items()))
        return record
