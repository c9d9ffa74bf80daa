"""Writing a field's values as the cell that an import reads back into the same values."""

from legajo.catalogue.view import View
from legajo.importing.cells import has_short_values, is_reserved, is_split, status_words
from legajo.importing.terms import spelling
from legajo.model.namespaces import LG, SKOS
from legajo.model.record import MINTED_KEY, Part, Record, Value, key_of
from legajo.model.schema import Field, Kind
from legajo.model.terms import Term, absolute, language_of, lexical
from legajo.values.codes import code_list
from legajo.values.composites import WRITERS
from legajo.values.text import join_values


class CellWriter:
    def __init__(self, view: View, base: str, language: str) -> None:
        self._view = view
        self._base = base
        self._language = language
        self._statuses = status_words(view.model)

    def cell(self, record: Record, field: Field) -> str:
        if field.generated == "key":
            return self.identifier(record.id)
        texts = [self._text(field, value) for value in record.get(field.path)]
        texts += [self._term(field, status) for status in record.terms(field.status_path)]
        if texts and is_split(field):
            return join_values(texts, short=has_short_values(field))
        return " || ".join(texts)

    def identifier(self, identifier: Term) -> str:
        key = key_of(identifier)
        return key if MINTED_KEY.fullmatch(key) else absolute(identifier, self._base)

    def _text(self, field: Field, value: Value) -> str:
        if isinstance(value, Part):
            text = self._part(value)
        elif field.kind is Kind.CONCEPT:
            return self._term(field, value)
        elif field.kind is Kind.LINK:
            target = None if field.owns else self._view.get(value)
            return (
                f"{target.label} [{self.identifier(value)}]" if target else self.identifier(value)
            )
        else:
            tag = language_of(value) if field.multilingual else ""
            text = f"{lexical(value)} @{tag}" if tag else lexical(value)
        return f"\\{text}" if is_reserved(field, text, self._statuses) else text

    def _part(self, part: Part) -> str:
        if part.cls in WRITERS:
            return WRITERS[part.cls](part)
        if written := part.one(LG.written):
            return lexical(written)
        structure = self._view.model.structures[part.cls]
        kind = structure.qualifier
        main = " ".join(
            lexical(v) if f.kind is Kind.TEXT else self._text(f, v)
            for p, v in part.pairs
            if (f := structure.fields.get(p)) and f is not kind and not f.computed
        )
        qualifier = part.one(kind.path) if kind else None
        if kind and qualifier:
            return f"{self._term(kind, qualifier)}: {main}"
        return f": {main}" if ":" in main else main

    def _term(self, field: Field, term: Term) -> str:
        if concept := self._view.model.concepts.get(term):
            if field.terms:
                return spelling(field.terms, concept, self._language)
            return concept.labels.render(self._language)
        if field.terms and field.terms.code_standard:
            codes = code_list(field.terms.code_standard)
            code = codes.codes.get(key_of(term))
            name = code.labels.render(self._language) if code else ""
            return name if code and codes.find(name) is code else key_of(term)
        record = self._view.get(term)
        return lexical(record.terms(SKOS.prefLabel)[0]) if record else key_of(term)
