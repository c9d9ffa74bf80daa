"""A scan can be named in a sheet or a dump without its file having come too."""

from collections.abc import Iterator
from functools import lru_cache

from legajo.catalogue.scans import scan_fields
from legajo.catalogue.view import View
from legajo.i18n import _
from legajo.model.record import Part, Record
from legajo.model.schema import Field, Model
from legajo.model.terms import Term
from legajo.store.scans import Scans
from legajo.validation.engines import Finding
from legajo.values.kinds.scans import Scan


@lru_cache(maxsize=4)
def _fields(model: Model) -> dict[Term, list[Field]]:
    return {kind.cls: scan_fields(kind) for kind in model.types.values()}


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    site = view.model.profiles.site
    if site is None:
        return
    store = Scans(site)
    fields = _fields(view.model)
    for record in batch:
        for field in fields.get(record.cls, ()):
            for scan in (Scan.of(v) for v in record.get(field.path) if isinstance(v, Part)):
                if store.path(scan.checksum) is None:
                    message = _("The site does not have the file of “{name}”.", name=scan.name)
                    yield Finding("Warning", record.id, "_:", "Scan", None, field.path, message)
