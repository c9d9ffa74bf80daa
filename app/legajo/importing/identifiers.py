"""What an identifier in a sheet stands for: a key of ours, a URI, or the user's own code."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import pyoxigraph as ox

from legajo.catalogue.change import Change
from legajo.catalogue.keys import index_keys
from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.model.record import MINTED_KEY, Record, Value, mint, slug_of
from legajo.model.schema import RecordType
from legajo.model.terms import Term, literal
from legajo.values.excerpts import fill_excerpts, normal_forms


def holders(change: Change, kind: RecordType, keys: Sequence[Value]) -> list[Term]:
    """The records with one of these keys or, if there are none, with another spelling of one."""
    found = [h for key in sorted(index_keys(kind, keys)) for h in change.with_key(key)]
    if not found and kind.is_named_by_key:
        respelt = index_keys(kind, normal_forms(kind, keys), other=True)
        found = [h for key in sorted(respelt) for h in change.with_key(key)]
    return list(dict.fromkeys(found))


def first_identifier(change: Change, kind: RecordType, keys: Sequence[Value]) -> Term:
    """What a new record with these keys, and nothing else to tell it apart, will be called."""
    seed = f"{min(index_keys(kind, keys))} []"
    while not change.is_free(identifier := mint(kind.slug, seed)):
        seed += "+"
    return identifier


class Identifiers:
    def __init__(self, change: Change, base: str) -> None:
        self._change = change
        self._base = base
        # The records that this import's files give identifiers to, and their types.
        self.declared: set[Term] = set()
        self.declared_types: set[RecordType] = set()
        self._codes: dict[RecordType, dict[str, Term]] = defaultdict(dict)
        # The records that this import's rows will make or alter, by the keys that the rows give.
        self._promised: dict[str, set[Term]] = {}

    def declare(self, record_type: RecordType, identifier: Term) -> None:
        self.declared.add(identifier)
        self.declared_types.add(record_type)

    def declare_codes(self, record_type: RecordType, texts: Iterable[str]) -> None:
        for text in texts:
            try:
                identifier = self._codes[record_type][text] = self.of(record_type, text)
            except BadValueError:
                continue  # Its row will report it.
            self.declare(record_type, identifier)

    def promise(self, draft: Record, identifier: Term | None) -> None:
        """Note a row's keys in advance, so that rows can name each other in any order."""
        change = self._change
        kind = change.model.by_class[draft.cls]
        keys = [value for field in kind.keys for value in draft.terms(field.path)]
        if not (identifier and change.get(identifier)):
            known = holders(change, kind, keys)
            identifier = next(iter(known), identifier) or (
                first_identifier(change, kind, keys) if keys else None
            )
        fill_excerpts(kind, draft, None)
        for key in change.keys(draft) if identifier else ():
            self._promised.setdefault(key, set()).add(str(identifier))

    def find_by_key(self, targets: tuple[RecordType, ...], text: str) -> Term | None:
        """The one record that has this key or, failing that, this lesser key."""
        for other in (False, True):
            found: set[Term] = set()
            for kind in (target for target in targets if target.is_named_by_key):
                names = [literal(text), *(normal_forms(kind, [literal(text)]) if other else ())]
                for key in index_keys(kind, names, other=other):
                    found.update(self._promised.get(key, ()), self._change.with_key(key))
            if len(found) > 1:
                message = _(
                    "“{value}” names {count} records. Give a code that only one has, or its "
                    "identifier.",
                    value=text,
                    count=len(found),
                )
                raise BadValueError(message, "ambiguous")
            if found:
                return found.pop()
        return None

    def of(self, record_type: RecordType, text: str) -> Term:
        """A user's code always gives the same key, so it can be used again in later imports."""
        if identifier := self._codes[record_type].get(text):
            return identifier
        if MINTED_KEY.fullmatch(text):
            return f"<id/{record_type.slug}/{text}>"
        identifier = self.from_uri(text)
        if identifier is None:
            return mint(record_type.slug, f"code {text.casefold()}")
        if slug_of(identifier) != record_type.slug:
            message = _(
                "“{value}” is not the URI of a “{type}”.", value=text, type=record_type.labels
            )
            raise BadValueError(message, "identifier")
        return identifier

    def find(self, targets: tuple[RecordType, ...], text: str) -> Term | None:
        """The record that a link cell names, if it holds an identifier that is in use."""
        found = [known for target in targets if (known := self._codes[target].get(text))]
        if not found:
            if identifier := self.from_uri(text):
                return identifier
            candidates = [self.of(target, text) for target in targets]
            found = [c for c in candidates if c in self.declared] or [
                c for c in candidates if not self._change.is_free(c)
            ]
        if len(found) > 1:
            message = _(
                "“{value}” identifies records of several types: {types}.",
                value=text,
                types=[slug_of(identifier) for identifier in found],
            )
            raise BadValueError(message, "identifier")
        return found[0] if found else None

    def codes(self, targets: tuple[RecordType, ...]) -> dict[str, Term]:
        """Each of this import's codes that only one of the types has."""
        found: dict[str, Term] = {}
        ambiguous: set[str] = set()
        for target in targets:
            ambiguous |= found.keys() & self._codes[target].keys()
            found |= self._codes[target]
        for code in ambiguous:
            del found[code]
        return found

    def from_uri(self, text: str) -> Term | None:
        if not text.startswith(self._base):
            return None
        match = re.fullmatch(r"(?:id|doc)/([a-z0-9-]+/[^/?#.][^/?#]*)", text[len(self._base) :])
        try:
            ox.NamedNode(text)
        except ValueError:
            return None
        return f"<id/{match[1]}>" if match else None
