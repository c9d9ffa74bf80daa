"""The `<meta>` elements by which Zotero and Google Scholar recognise a work's page."""

from legajo.formats.csl import page_tags
from legajo.model.record import Record
from legajo.web.insets import Inset
from legajo.web.references import reference_of
from legajo.web.visit import Visit


def inset(visit: Visit, record: Record) -> Inset | None:
    reference = reference_of(visit, record)
    return Inset("head", "insets/citation-tags.html", page_tags(reference)) if reference else None
