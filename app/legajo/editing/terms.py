"""Settling which term of a list a slot means, and adding it where the list is open."""

from legajo.catalogue.change import Change
from legajo.editing.documents import Document, Slot, filled, main_field, name_of
from legajo.editing.lookahead import Lookahead
from legajo.editing.problems import Choice, DoubtError
from legajo.errors import BadValueError
from legajo.i18n import Text, _
from legajo.importing.entries import Origin, Source
from legajo.importing.problems import Problems
from legajo.importing.terms import Terms
from legajo.model.namespaces import SKOS
from legajo.model.schema import Field
from legajo.model.terms import Term, fold

# The importer's readers want to know a value's row, and a form has none.
NOWHERE = Origin(Source(""))
_MOST_OFFERED = 8


class TermChooser:
    """When `asking`, a new term that looks like a slip for a known one is questioned."""

    def __init__(self, change: Change, lookahead: Lookahead, language: str, asking: bool) -> None:
        self._change = change
        self._lookahead = lookahead
        self._language = language
        self._asking = asking
        self._heard = Problems()
        self._terms = Terms(change, self._heard)
        # What an import would say of each text that was new to its list.
        self.remarks: dict[Term, tuple[Text, str]] = {}

    def choose(self, own: Field, slot: Slot, text: str) -> Term:
        if slot.id:
            return self._existing(own, slot.id)
        self._heard.clear()
        try:
            term = self._terms.find(own, text, NOWHERE)
        except BadValueError as error:
            near = self._near(own, text, error.suggestion)
            raise DoubtError(error.text, error.rule, near) from None
        for remark in self._heard:
            if self._asking and not slot.new and remark.suggestion:
                assert own.terms is not None
                message = _(
                    "“{value}” is new to the list “{list}”.", value=text, list=own.terms.labels
                )
                raise DoubtError(message, "new-term", self._near(own, text, remark.suggestion))
            self.remarks[term] = remark.text, remark.rule
        return term

    def part_qualifier(self, composite: Document) -> None:
        """Put "Traductor: Laín, José", typed into one box as into a cell, into its two."""
        fields, kind = composite.fields, composite.structure.qualifier
        slots = filled(fields.get(main_field(composite.structure).key, []))
        if not (kind and kind.terms and slots) or slots[0].id or filled(fields.get(kind.key, [])):
            return
        for mark in ":" if kind.terms.is_open else ": ":
            word, _mark, rest = slots[0].text.strip().partition(mark)
            if rest.strip() and (term := self._terms.known(kind.terms, word)):
                fields[kind.key], slots[0].text = [Slot(word, id=term)], rest.strip()
                return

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

    def _near(self, own: Field, text: str, suggestion: str | None) -> list[Choice]:
        found = {
            choice.id: choice
            for words in (suggestion or "", text)
            if fold(words)
            for choice in self._lookahead.terms(self._change, own, words, self._language)
        }
        return list(found.values())[:_MOST_OFFERED]
