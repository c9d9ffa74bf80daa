"""The thumbnails of a record's scans, and of those of its parts."""

from legajo.catalogue.scans import scan_fields
from legajo.model.record import Record
from legajo.web.albums import open_album
from legajo.web.insets import Inset
from legajo.web.visit import Visit


def inset(visit: Visit, record: Record) -> Inset | None:
    if not (visit.user or _has_scans(visit, record)):
        return None
    album = open_album(visit, record.id, team=bool(visit.user))
    return Inset("before", "insets/scans.html", album) if album and album.leaves else None


def _has_scans(visit: Visit, record: Record) -> bool:
    """From what the page has read already, so that most pages never open the journal."""
    family = [record]
    for member in family:
        kind = visit.model.by_class[member.cls]
        if any(member.get(field.path) for field in scan_fields(kind)):
            return True
        parts = (part for field in kind.owning_fields for part in member.terms(field.path))
        family += [p for p in map(visit.graph.record, parts) if p and p not in family]
    return False
