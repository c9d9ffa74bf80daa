"""Why an outside thing may be one of our records: kept as data, and put into words."""

from dataclasses import asdict, dataclass
from typing import Any

from legajo.catalogue.descriptions import explain
from legajo.i18n import Text, _
from legajo_reconcile.matching import Reason

_DOUBTS = {
    "name-only": _("No date or identifier confirms the name."),
    "title-only": _("Neither an identifier, nor the author and the year, confirm the title."),
    "other-name": _("The names are unlike."),
    "dates": _("The dates disagree."),
    "nature": _("One is a person and the other a body."),
    "conflict": _("Its own links contradict another link or sure match of this record."),
    "crowded": _("The search had too many hits to see them all."),
    "unclear": _("It is not close enough, or not clearly ahead of the others."),
    "changed": _("The record has changed since the search."),
    "shared": _("Another record of this type has, or matches, the same address."),
}


@dataclass(frozen=True)
class Proposal:
    uri: str
    source: str
    label: str
    note: str
    score: float
    reasons: tuple[Reason, ...]
    # The links and sure matches whose identifiers lead to it.
    through: tuple[str, ...]
    # What keeps it from being sure.
    doubts: tuple[str, ...]

    @property
    def sure(self) -> bool:
        return not self.doubts

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"reasons": [reason._asdict() for reason in self.reasons]}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Proposal":
        sequences = {name: tuple(data[name]) for name in ("through", "doubts")}
        reasons = tuple(Reason(**reason) for reason in data["reasons"])
        return cls(**{**data, **sequences, "reasons": reasons})

    def lines(self) -> list[Text]:
        return [
            *map(explain, self.reasons),
            *(_("It shares an identifier with {uri}", uri=uri) for uri in self.through),
            *(_DOUBTS[doubt] for doubt in self.doubts),
        ]
