"""Exporting a site in any format that it knows."""

from typing import BinaryIO

from legajo.catalogue.site import Site
from legajo.exporting.marc import export_marcxml
from legajo.exporting.rdf import export_rdf
from legajo.exporting.selection import Selection
from legajo.exporting.sheets import SheetExport
from legajo.formats.rdf import SYNTAXES


def export(
    site: Site,
    format_: str,
    file: BinaryIO,
    *,
    record_type: str | None,
    private: bool,
    language: str,
) -> None:
    with site.journal() as journal, journal.reading():
        kind = site.model.record_type(record_type) if record_type else None
        selection = Selection(site, journal, kind, private)
        match format_:
            case "xlsx":
                SheetExport(selection, language).write_xlsx(file)
            case "csv":
                SheetExport(selection, language).write_csv(file)
            case "marcxml":
                export_marcxml(selection, file)
            case name:
                export_rdf(selection, next(s for s in SYNTAXES if s.name == name), file)
