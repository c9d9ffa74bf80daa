"""The typed model that drives imports, exports, validation messages and pages."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeVar, cast

from rapidfuzz import fuzz, process

from legajo.errors import UsageError
from legajo.i18n import Labels, _
from legajo.model.graph import Graph
from legajo.model.mistakes import Sources
from legajo.model.namespaces import LG
from legajo.model.patterns import Pattern
from legajo.model.profiles import Profiles
from legajo.model.terms import Term, fold

T = TypeVar("T")


class Kind(Enum):
    TEXT = auto()
    INTEGER = auto()
    DECIMAL = auto()
    BOOLEAN = auto()
    DAY = auto()
    URL = auto()
    CONCEPT = auto()
    PART = auto()
    LINK = auto()


@dataclass(eq=False)
class Concept:
    id: Term
    labels: Labels
    # Preferred labels, then other labels and notations.
    spellings: list[str]
    # Its broader terms, nearest first.
    ancestors: tuple[Term, ...] = ()


@dataclass(eq=False)
class TermList:
    id: Term
    labels: Labels
    member_class: Term
    is_open: bool
    code_standard: str
    concepts: list[Concept]

    @cached_property
    def is_hierarchy(self) -> bool:
        return any(concept.ancestors for concept in self.concepts)


@dataclass(frozen=True)
class LinkRule:
    when: re.Pattern[str]
    predicate: Term
    patterns: tuple[str, ...]


@dataclass(frozen=True)
class Excerpt:
    """How `lg:readFrom` fills a field."""

    source: "Field"
    pattern: re.Pattern[str] | None
    template: str
    # Each is a field and the values of it that let this one be filled.
    only_if: tuple[tuple[Term, tuple[Term, ...]], ...]


@dataclass(frozen=True)
class Span:
    """The date fields that a period covers."""

    starts: "tuple[Field, ...]"
    ends: "tuple[Field, ...]"
    estimates: "tuple[Field, ...]"


@dataclass(frozen=True)
class RollUp:
    way: Term
    # The children's property.
    source: Term


@dataclass(eq=False, repr=False, slots=True)
class Field:
    path: Term
    key: str
    shape: Term
    kind: Kind
    labels: Labels
    spellings: list[str]
    help: Labels
    order: float
    group: Term | None
    required: bool
    repeatable: bool
    statuses: tuple[Term, ...]
    status_path: Term
    default_status: Term | None
    private: bool
    owns: bool
    prose: bool
    verbatim: bool
    generated: str
    shortcut: Term | None
    link_rules: tuple[LinkRule, ...]
    cls: Term | None
    # Filled by a rule, so shown but never asked for.
    computed: bool
    # Its composite values are numbered by `lg:position`.
    ordered: bool
    multilingual: bool
    # A link between records that can lead back to each other. No words are indexed through it.
    peer: bool = False
    terms: TermList | None = None
    choices: list[Concept] = field(default_factory=list)
    part: "Structure | None" = None
    targets: "tuple[RecordType, ...]" = ()
    excerpt: Excerpt | None = None
    span: Span | None = None
    roll_up: RollUp | None = None
    inherited: bool = False
    # Cells that say one of these, in lower case, are blank.
    blank_words: tuple[str, ...] = ()

    @property
    def all_targets(self) -> "tuple[RecordType, ...]":
        """The types that it links to, also from inside a composite value."""
        inner = self.part.fields.values() if self.part else ()
        return (*self.targets, *(target for own in inner for target in own.targets))

    @property
    def can_link(self) -> bool:
        """A web address too may be a record's."""
        fields = self.part.fields.values() if self.part else (self,)
        return any(own.kind in (Kind.LINK, Kind.URL, Kind.PART) for own in fields)

    def __repr__(self) -> str:
        return f"Field({self.key})"


@dataclass(eq=False, repr=False)
class Structure:
    """A class and its fields: a kind of composite value, or the base of a record type."""

    cls: Term
    shape: Term
    labels: Labels
    fields: dict[Term, Field]
    qualifier: Field | None = None

    @cached_property
    def by_key(self) -> dict[str, Field]:
        return {field.key: field for field in self.fields.values()}

    @cached_property
    def by_predicate(self) -> dict[Term, Field]:
        """Fields by their own property and by the one that carries their status."""
        return self.fields | {f.status_path: f for f in self.fields.values() if f.statuses}


@dataclass(eq=False, repr=False, kw_only=True)
class RecordType(Structure):
    slug: str
    plural: Labels
    spellings: list[str]
    # Itself first, then its superclasses among ours.
    classes: tuple[Term, ...]
    keys: tuple[Field, ...]
    other_keys: tuple[Field, ...]
    distinguishers: tuple[Field, ...]
    named_by: Field | None
    pattern: Pattern
    # Whether its names are read as people's, with forenames and surnames.
    is_personal: bool
    # No record of this type is ever published.
    private: bool
    # The properties through which another record can own one of these.
    owned_through: tuple[Term, ...] = ()

    @cached_property
    def folded_spellings(self) -> frozenset[str]:
        return frozenset(map(fold, self.spellings))

    @cached_property
    def name_status_path(self) -> Term | None:
        """Where a record says why it has no name, as an illegible reader does."""
        return self.named_by.status_path if self.named_by and self.named_by.statuses else None

    @cached_property
    def owning_fields(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields.values() if field.owns)

    @cached_property
    def linkless(self) -> frozenset[Term]:
        """The properties whose values never lead to a record."""
        return frozenset(p for p, f in self.by_predicate.items() if p != f.path or not f.can_link)

    @cached_property
    def rolled_fields(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields.values() if field.roll_up)

    @cached_property
    def is_named_by_key(self) -> bool:
        """Whether a cell links to such a record by giving one of its keys."""
        return bool(self.keys) and not (self.named_by or self.distinguishers)

    @cached_property
    def generated_fields(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields.values() if field.generated)

    def __repr__(self) -> str:
        return f"RecordType({self.slug})"


@dataclass(eq=False)
class Model:
    profiles: Profiles
    ontology: Graph
    shapes: Graph
    prefixes: dict[str, str]
    types: dict[str, RecordType]
    structures: dict[Term, Structure]
    lists: dict[Term, TermList]
    concepts: dict[Term, Concept]
    inverses: dict[Term, Term]
    # For each property of ours, the broader ones of ours that it implies.
    broader: dict[Term, tuple[Term, ...]]
    sources: Sources
    _memos: dict[Hashable, Any] = field(default_factory=dict)

    def memo(self, key: Hashable, make: Callable[[], T]) -> T:
        """Work something out once for every site that has these ontologies and shapes."""
        if key not in self._memos:
            self._memos[key] = make()
        return cast(T, self._memos[key])

    @cached_property
    def by_class(self) -> dict[Term, RecordType]:
        return {record_type.cls: record_type for record_type in self.types.values()}

    @cached_property
    def shared_types(self) -> set[RecordType]:
        """The types that any number of records may link to."""
        fields = (field for s in self.structures.values() for field in s.fields.values())
        return {target for field in fields if not field.owns for target in field.targets}

    @cached_property
    def tree_types(self) -> list[RecordType]:
        """The types that have, or can be, a parent."""
        links = {t: t.fields[LG.partOf] for t in self.types.values() if LG.partOf in t.fields}
        members = {*links, *(target for link in links.values() for target in link.targets)}
        return [kind for kind in self.types.values() if kind in members]

    def record_type(self, name: str) -> RecordType:
        """The type with this slug, or with this label in any language."""
        for record_type in self.types.values():
            if fold(name) in record_type.folded_spellings:
                return record_type
        raise UsageError(
            _(
                "There is no record type “{name}”. The types are: {slugs}.",
                name=name,
                slugs=list(self.types),
            )
        )


def closest(text: str, candidates: list[str], cutoff: int = 70) -> str | None:
    """The candidate that `text` is most likely a slip for."""
    best = process.extractOne(text, candidates, scorer=fuzz.ratio, processor=fold)
    if best and best[1] >= cutoff:
        return best[0]
    start = fold(text)
    longer = [c for c in candidates if len(start) > 2 and f" {start}" in f" {fold(c)}"]
    starts = [
        c
        for c in candidates
        if len(start) > 4 and fuzz.ratio(start, fold(c)[: len(start) + 1]) >= 85
    ]
    return min(longer or starts, key=len, default=None)
