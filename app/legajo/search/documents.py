"""What the index holds for a record: its own words and values, and those of all it links to."""

import re
from dataclasses import dataclass
from typing import Any

from legajo.model.browsing import Browsing
from legajo.model.namespaces import LG, SKOS
from legajo.model.record import Record, Value, key_of, slug_of
from legajo.model.schema import Field, Kind, Model
from legajo.model.terms import Term, lexical
from legajo.search.facets import FacetValues
from legajo.search.schema import NAMELESS, shape_mark, sort_fields, token
from legajo.search.words import as_one_text, plain, sort_key
from legajo.store.journal import Journal, Revision
from legajo.store.projection import Projector

# A passage is "shape_mark FIELD_MARK text", and PASSAGE_MARK joins them; no value holds either.
FIELD_MARK, PASSAGE_MARK = "\x1e", "\x1f"
_MOST_SHARED = 50_000
# Few enough to stay in the processor's cache. A record's parts are kept for it, however many.
_MOST_RECENT = 20
_MARC_CODES = re.compile(r"(?m)^(?:LDR|00\d) .*$|^\w{3} .. |\$[0-9][^$\n]*|\$[a-z]")


@dataclass(slots=True)
class _Reach:
    """A record, with everything that can be reached from it."""

    record: Record
    passages: list[str]
    texts: list[str]
    about: list[str]
    # Of its own fields, `birthYear` for a value and `name:illegible` for a status.
    has: list[str]


class Documents:
    def __init__(self, model: Model, browsing: Browsing, journal: Journal) -> None:
        self._model = model
        self._facets = {
            kind: FacetValues(model, facets.values(), self._record)
            for kind, facets in browsing.facets.items()
        }
        self._journal = journal
        self._projector = Projector(model)
        self._recent: dict[Term, _Reach | None] = {}
        # Records that many link to, in two generations.
        self._shared: dict[Term, _Reach | None] = {}
        self._older: dict[Term, _Reach | None] = {}
        self._terms: dict[Term, tuple[list[str], list[str], str]] = {}
        self._sort_fields = {kind: sort_fields(kind) for kind in model.types.values()}

    def public(self, turtle: str | None) -> Record | None:
        return self._projector.split(Record.from_turtle(turtle))[0] if turtle else None

    def _record(self, identifier: Term) -> Record | None:
        reach = self._recent.get(identifier) or self._reach(identifier)
        return reach.record if reach else None

    def trim(self, last: Term) -> None:
        """Forget some records, between documents; not the parts of an owner that is yet to come."""
        if len(self._recent) > _MOST_RECENT:
            kind = self._model.types.get(slug_of(last))
            if not (kind and kind.owned_through) or len(self._recent) > _MOST_SHARED:
                self._recent.clear()
            if len(self._shared) > _MOST_SHARED:
                self._older, self._shared = self._shared, {}

    def offer(self, revision: Revision) -> None:
        """Take a revision that has just been read, to save reading it again."""
        if revision.record not in self._recent and revision.record not in self._shared:
            self._enter(revision.record, self.public(revision.turtle))

    def _reach(self, identifier: Term) -> _Reach | None:
        if identifier in self._recent:
            return self._recent[identifier]
        if identifier in self._shared:
            reach = self._recent[identifier] = self._shared[identifier]
            return reach
        if identifier in self._older:
            return self._shared.setdefault(identifier, self._older[identifier])
        revision = self._journal.latest(identifier)
        return self._enter(identifier, self.public(revision.turtle) if revision else None)

    def _enter(self, identifier: Term, record: Record | None) -> _Reach | None:
        kind = self._model.by_class.get(record.cls) if record else None
        if record is None or kind is None:
            self._recent[identifier] = None
            return None
        # Entered before it is filled, so that a cycle of links ends.
        reach = self._recent[identifier] = _Reach(record, [], [], [], [])
        if not kind.owned_through and kind in self._model.shared_types:
            self._shared[identifier] = reach
        fields = kind.by_predicate
        for predicate, values in record.values.items():
            field = fields[predicate]
            if field.generated:
                continue
            if predicate == field.path:
                reach.has.append(field.key)
                for value in values:
                    self._gather(reach, field, field, value)
            else:
                reach.has += [f"{field.key}:{key_of(str(status))}" for status in values]
                reach.has += [NAMELESS] * (predicate == kind.name_status_path)
        return reach

    def _gather(self, reach: _Reach, outer: Field, field: Field, value: Value) -> None:
        text = ""
        if not isinstance(value, str):
            if written := value.one(LG.written):
                text = lexical(written)
            elif field.part:
                for predicate, inner in value.pairs:
                    if (own := field.part.fields.get(predicate)) and not own.computed:
                        self._gather(reach, outer, own, inner)
        elif field.kind is _TEXT:
            text = lexical(value)
            if field.verbatim and "$" in text and text[3:4] == " ":
                text = " ".join(_MARC_CODES.sub(" ", text).split())
        elif field.kind is _CONCEPT:
            names, texts, passage = self._terms.get(value) or self._read_term(value)
            reach.about += names
            reach.texts += texts
            reach.passages.append(shape_mark(outer.shape) + passage)
        elif field.kind is _LINK:
            if not field.owns:
                reach.about.append(token(value))
            if not outer.peer and (other := self._reach(value)) and other is not reach:
                reach.passages += other.passages
                reach.texts += other.texts
                reach.about += other.about
        elif field.kind is _INTEGER:
            text = lexical(value)
        if text:
            reach.texts.append(plain(text))
            reach.passages.append(f"{shape_mark(outer.shape)}{FIELD_MARK}{text}")

    def _read_term(self, term: Term) -> tuple[list[str], list[str], str]:
        if concept := self._model.concepts.get(term):
            labels = list(concept.labels.values())
        else:
            revision = self._journal.latest(term)
            record = self.public(revision.turtle) if revision else None
            labels = list(map(lexical, record.terms(SKOS.prefLabel))) if record else []
        texts = list(dict.fromkeys(map(plain, labels)))
        names = list(map(token, (term, *(concept.ancestors if concept else ()))))
        self._terms[term] = names, texts, FIELD_MARK + FIELD_MARK.join(labels)
        return self._terms[term]

    def document(self, identifier: Term) -> dict[str, Any] | None:
        reach = self._reach(identifier)
        if reach is None:
            return None
        record = reach.record
        kind, label = self._model.by_class[record.cls], record.label
        document: dict[str, Any] = {
            "id": identifier,
            "type": kind.slug,
            "label": plain(label),
            "text": as_one_text(dict.fromkeys(reach.texts)),
            "passages": PASSAGE_MARK.join([label, *dict.fromkeys(reach.passages)]).encode(),
            "about": list(set(reach.about)),
            "has": reach.has,
            "by label": sort_key(label),
        }
        for index, field in enumerate(self._sort_fields[kind]):
            if values := record.terms(field.path):
                document[f"by key {index}"] = min(sort_key(lexical(value)) for value in values)
        self._facets[kind].add(document, record)
        return document


# Python 3.11 is slow to look a member of an enumeration up.
_TEXT, _CONCEPT, _LINK, _INTEGER = Kind.TEXT, Kind.CONCEPT, Kind.LINK, Kind.INTEGER
