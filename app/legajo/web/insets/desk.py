"""The way from a record's public page to its form and its history, for the team."""

from legajo.model.record import Record
from legajo.web.insets import Inset
from legajo.web.visit import Visit


def inset(visit: Visit, record: Record) -> Inset | None:
    return Inset("heading", "insets/desk.html", record.id[4:-1]) if visit.user else None
