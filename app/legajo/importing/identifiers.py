"""What an identifier in a sheet stands for: a key of ours, a URI, or the user's own code."""

import re

import pyoxigraph as ox

from legajo.catalogue.change import Change
from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.model.record import MINTED_KEY, mint, slug_of
from legajo.model.schema import RecordType
from legajo.model.terms import Term


class Identifiers:
    def __init__(self, change: Change, base: str) -> None:
        self._change = change
        self._base = base
        # The records that this import's files give identifiers to, and their types.
        self.declared: set[Term] = set()
        self.declared_types: set[RecordType] = set()

    def declare(self, record_type: RecordType, identifier: Term) -> None:
        self.declared.add(identifier)
        self.declared_types.add(record_type)

    def of(self, record_type: RecordType, text: str) -> Term:
        """A user's code always gives the same key, so it can be used again in later imports."""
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

    def from_uri(self, text: str) -> Term | None:
        if not text.startswith(self._base):
            return None
        match = re.fullmatch(r"(?:id|doc)/([a-z0-9-]+/[^/?#.][^/?#]*)", text[len(self._base) :])
        try:
            ox.NamedNode(text)
        except ValueError:
            return None
        return f"<id/{match[1]}>" if match else None
