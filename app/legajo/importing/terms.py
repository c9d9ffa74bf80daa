"""Finding the term of a list that a text names, and adding to open lists."""

import re
from functools import lru_cache

from rapidfuzz import fuzz, process

from legajo.catalogue.change import Change
from legajo.catalogue.terms import coded_term, create_term, mint_term
from legajo.errors import BadValueError
from legajo.i18n import LANGUAGES, Labels, _, quoted
from legajo.importing.entries import Origin
from legajo.importing.problems import Problems, Severity
from legajo.model.namespaces import LG, RDF, SKOS
from legajo.model.record import key_of
from legajo.model.schema import Concept, Field, TermList, closest
from legajo.model.terms import Term, fold, lexical, literal
from legajo.values.codes import code_list

# A longer list is not spelt out in a message.
_MOST_LISTED = 30
_KEYED = re.compile(r"(?s).*\[([^][\s]+)\]")


def spelling(terms: TermList, concept: Concept, language: str) -> str:
    """A text that names this term of the list and no other."""
    label = concept.labels.render(language)
    if not concept.id.startswith(f"{terms.id[:-1]}/") or terms.code_standard:
        return label
    key = key_of(concept.id)
    if terms.is_hierarchy and key.isdecimal() and key in concept.spellings:
        return f"{key} {label}"
    return f"{label} [{key}]" if _folded(label) in _homonyms(terms) else label


def _folded(text: str) -> str:
    return fold(text) or text


@lru_cache(maxsize=256)
def _homonyms(terms: TermList) -> dict[str, list[Concept]]:
    """The preferred labels that several terms have."""
    named: dict[str, list[Concept]] = {}
    for concept in terms.concepts:
        for label in set(map(_folded, concept.labels.values())):
            named.setdefault(label, []).append(concept)
    return {label: concepts for label, concepts in named.items() if concepts[1:]}


@lru_cache(maxsize=256)
def _declared(terms: TermList) -> dict[str, tuple[Term, str]]:
    """The ontology's terms by each spelling. A preferred label beats another term's variant."""
    pairs = [(c.id, label) for c in terms.concepts for label in c.labels.values()]
    pairs += [(c.id, text) for c in terms.concepts for text in c.spellings]
    # A spreadsheet drops the zero that a code starts with.
    pairs += [(term, text[1:]) for term, text in pairs if text.isdecimal() and text[0] == "0"]
    return {_folded(text): (term, text) for term, text in reversed(pairs)}


class Terms:
    def __init__(self, change: Change, problems: Problems) -> None:
        self._change = change
        self._problems = problems
        self._spellings: dict[TermList, dict[str, tuple[Term, str]]] = {}

    def find(self, field: Field, text: str, origin: Origin) -> Term:
        """For a field with `lg:candidatesIn`, perhaps the text itself, which a rule then moves."""
        terms, model = field.terms, self._change.model
        assert terms is not None
        if terms.code_standard:
            return self._coded(terms, text)
        found = self._by_key(terms, text) or self._by_label(field, terms, text)
        takes_all = terms.is_open or len(field.choices) == len(terms.concepts)
        if found and (takes_all or any(c.id == found for c in field.choices)):
            return found
        if not terms.is_open:
            raise _refusal(field, terms, text)
        if terms.concepts and model.shapes.one(field.shape, LG.candidatesIn):
            message = _(
                "“{value}” is not in the list “{list}”, and is kept as a candidate.",
                value=text,
                list=terms.labels,
            )
            near = self._nearest(terms, text)
            self._problems.add(Severity.WARNING, origin, field, message, "candidate", text, near)
            return literal(text)
        if LG.Index not in model.ontology.objects(terms.id, RDF.type):
            message = _("“{value}” is new to the list “{list}”.", value=text, list=terms.labels)
            near = self._nearest(terms, text)
            self._problems.add(Severity.WARNING, origin, field, message, "new-term", text, near)
        return self.add(terms, text)

    def known(self, terms: TermList, text: str) -> Term | None:
        found = self._known(terms).get(_folded(text))
        return found[0] if found else None

    def _by_key(self, terms: TermList, text: str) -> Term | None:
        """What `spelling` writes: "050101 Caption" or "Label [key]"."""
        concepts = self._change.model.concepts
        if (keyed := _KEYED.fullmatch(text)) and (
            found := concepts.get(f"{terms.id[:-1]}/{keyed[1]}>")
        ):
            return found.id
        code, _space, label = text.partition(" ")
        found = concepts.get(self.known(terms, code) or "") if code.isdecimal() else None
        return found.id if found and fold(label) in map(fold, found.spellings) else None

    def _by_label(self, field: Field, terms: TermList, text: str) -> Term | None:
        rivals = [c for c in _homonyms(terms).get(_folded(text), ()) if c in field.choices]
        exact = [c for c in rivals if text in c.labels.values()] or rivals
        # A discipline lends its name to headings of other disciplines.
        broadest = [c for c in exact if not c.ancestors] or exact
        if broadest[1:]:
            message = _(
                "“{value}” could mean {options}. Write one of these.",
                value=text,
                options=quoted(spelling(terms, c, LANGUAGES[0]) for c in exact[:_MOST_LISTED]),
            )
            raise BadValueError(message, "ambiguous")
        return broadest[0].id if broadest else self.known(terms, text)

    def _nearest(self, terms: TermList, text: str) -> str | None:
        known = self._known(terms)
        best = process.extractOne(fold(text), known.keys(), scorer=fuzz.ratio, score_cutoff=85)
        if best or len(known) > _MOST_LISTED**2:
            return known[best[0]][1] if best else None
        return closest(text, [label for _term, label in known.values()], cutoff=85)

    def add(self, terms: TermList, text: str) -> Term:
        if terms.code_standard:
            return self._coded(terms, text)
        if found := self.known(terms, text):
            return found
        change = self._change
        identifier = mint_term(
            terms, text, lambda i: bool(i in change.model.concepts or change.get(i))
        )
        create_term(change, identifier, terms, Labels({"": text}))
        self._known(terms)[_folded(text)] = identifier, text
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
            pairs = []
            for record in self._change.journal.records(f"{terms.id[:-1]}/"):
                labels = (*record.terms(SKOS.prefLabel), *record.terms(SKOS.altLabel))
                pairs += [(record.id, lexical(label)) for label in labels]
            added = {_folded(text): (term, text) for term, text in reversed(pairs)}
            self._spellings[terms] = added | _declared(terms)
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
        return coded_term(self._change, terms, code)


def _refusal(field: Field, terms: TermList, text: str) -> BadValueError:
    spellings = [spelling for concept in field.choices for spelling in concept.spellings]
    if len(field.choices) > _MOST_LISTED:
        message = _("“{value}” is not in the list “{list}”.", value=text, list=terms.labels)
        # A code that differs in one digit is no better a guess than any other.
        return BadValueError(message, "in", None if text.isdecimal() else closest(text, spellings))
    message = _(
        "“{field}” does not accept “{value}”, only {allowed}.",
        field=field.labels,
        value=text,
        allowed=quoted(c.labels.primary for c in field.choices),
    )
    return BadValueError(message, "in", closest(text, spellings))
