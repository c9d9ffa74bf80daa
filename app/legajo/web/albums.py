"""The scans of a record and of its parts, as far as one visitor may know of them."""

from dataclasses import dataclass
from typing import NamedTuple

from legajo.catalogue.scans import Closure, closure, scans_of
from legajo.catalogue.view import View
from legajo.model.record import Record
from legajo.model.terms import Term
from legajo.values.kinds.scans import Scan
from legajo.web.visit import Visit


class Leaf(NamedTuple):
    record: Record
    scan: Scan
    # What keeps the file from the public, though its name is published.
    closure: Closure | None
    is_public: bool

    @property
    def address(self) -> str:
        return f"scans/{self.record.id[4:-1]}/{self.scan.checksum}"


@dataclass
class Album:
    record: Record
    leaves: list[Leaf]

    @property
    def address(self) -> str:
        return f"scans/{self.record.id[4:-1]}"

    @property
    def manifest(self) -> str | None:
        has_images = any(leaf.is_public and leaf.scan.is_image for leaf in self.leaves)
        return f"iiif/{self.record.id[4:-1]}/manifest" if has_images else None


def open_album(visit: Visit, identifier: Term, *, team: bool, parts: bool = True) -> Album | None:
    """It reads the journal, since what closes a file may be a private field."""
    with visit.site.journal() as journal, journal.reading():
        view, album = View(visit.model, journal), None
        pending = [(identifier, True)]
        seen = {identifier}
        while pending:
            member, is_reached = pending.pop()
            whole = view.get(member)
            public = visit.site.projector.split(whole)[0] if whole else None
            record = whole if team else public
            if record is None or record.cls not in visit.model.by_class:
                continue
            album = album or Album(record, [])
            if scans := scans_of(visit.model, record):
                closed = closure(view, member)
                shown = scans_of(visit.model, public) if public and is_reached else []
                album.leaves += [Leaf(record, s, closed, not closed and s in shown) for s in scans]
            reached = view.owned(public) if public and is_reached else []
            for part in reversed(view.owned(record) if parts else []):
                if part not in seen:
                    seen.add(part)
                    pending.append((part, part in reached))
        return album
