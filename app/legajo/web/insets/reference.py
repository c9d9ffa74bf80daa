"""A work's bibliographic reference, and its downloads for reference managers."""

from legajo.exporting.references import STYLES
from legajo.model.record import Record
from legajo.web.insets import Inset
from legajo.web.references import reference_of
from legajo.web.visit import Visit


def inset(visit: Visit, record: Record) -> Inset | None:
    reference = reference_of(visit, record)
    if reference is None:
        return None
    downloads = [
        (style, visit.urls.file(f"cite/{record.id[4:-1]}.{style.extension}"))
        for style in STYLES.values()
    ]
    return Inset("aside", "insets/reference.html", {"work": reference, "downloads": downloads})
