"""Settling which term of a list a slot means, and adding it where the list is open."""

from legajo.catalogue.change import Change
from legajo.editing.documents import Slot, name_of
from legajo.editing.listing import find_terms, labels_in
from legajo.editing.problems import Choice, DoubtError
from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.importing.entries import Origin, Source
from legajo.importing.problems import Problems
from legajo.importing.terms import Terms
from legajo.model.namespaces import SKOS
from legajo.model.schema import Field, closest
from legajo.model.terms import Term, fold

# The importer's readers want to know a value's row, and a form has none.
NOWHERE = Origin(Source(""))
_MOST_OFFERED = 6


class TermChooser:
    def __init__(self, change: Change, language: str, asking: bool) -> None:
        self._change = change
        self._language = language
        self._asking = asking
        self._terms = Terms(change, Problems())

    def choose(self, own: Field, slot: Slot, text: str) -> Term:
        terms = own.terms
        assert terms is not None
        if slot.id:
            return self._existing(own, slot.id)
        if slot.new and terms.is_open:
            return self._terms.add(terms, text)
        if not terms.is_open and not terms.code_standard:
            self._refuse_homonyms(own, text)
        was_known = terms.code_standard or self._terms.known(terms, text)
        try:
            if was_known or not terms.is_open:
                return self._terms.find(own, text, NOWHERE)
        except BadValueError as error:
            message = _("“{value}” is not in the list “{list}”.", value=text, list=terms.labels)
            raise DoubtError(message, "in", self._near(own, text, error.suggestion)) from None
        slip_for = closest(text, labels_in(self._change, own), cutoff=85) if self._asking else None
        if slip_for and (near := self._near(own, text, slip_for)):
            message = _("“{value}” is new to the list “{list}”.", value=text, list=terms.labels)
            raise DoubtError(message, "new-term", near)
        return self._terms.add(terms, text)

    def _existing(self, own: Field, term: Term) -> Term:
        terms = own.terms
        assert terms is not None
        if terms.code_standard and term.startswith(f"{terms.id[:-1]}/"):
            self._terms.ensure(term)
        record = None if term in self._change.model.concepts else self._change.get(term)
        if term in self._change.model.concepts or (record and record.cls == SKOS.Concept):
            return term
        message = _(
            "“{value}” is not in the list “{list}”.", value=name_of(term), list=terms.labels
        )
        raise BadValueError(message, "in")

    def _refuse_homonyms(self, own: Field, text: str) -> None:
        """A hierarchy may use one label in two branches."""
        named = {c.id for c in own.choices if fold(text) in map(fold, c.labels.values())}
        if len(named) > 1:
            found = find_terms(self._change, own, text, self._language)
            message = _("“{value}” could mean several things. Choose one.", value=text)
            raise DoubtError(message, "ambiguous", (c for c in found if c.id in named))

    def _near(self, own: Field, text: str, suggestion: str | None) -> list[Choice]:
        found = {
            choice.id: choice
            for words in filter(None, (suggestion, text))
            if fold(words)
            for choice in find_terms(self._change, own, words, self._language)
        }
        return list(found.values())[:_MOST_OFFERED]
