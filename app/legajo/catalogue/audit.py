"""Validating everything that a site holds."""

from collections.abc import Iterator

from legajo.catalogue.checking import check
from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.i18n import _
from legajo.model.record import Record
from legajo.progress import SILENT, Progress
from legajo.validation.engines import Engine
from legajo.validation.explaining import Explainer, Explanation

_CACHED_RECORDS = 20_000


def audit(site: Site, engine: Engine, progress: Progress = SILENT) -> tuple[int, list[Explanation]]:
    """How many records there are, and what is wrong with them."""
    count = 0
    with site.journal() as journal, journal.reading():
        view = View(site.model, journal)

        def records() -> Iterator[Record]:
            nonlocal count
            for count, record in enumerate(journal.records(), 1):
                if count % _CACHED_RECORDS == 0:
                    view.forget()
                yield record

        findings = check(view, site.validator, progress.over(records(), _("Validating")), engine)
        explainer = Explainer(site.model, view.get)
        return count, [explainer.explain(finding) for finding in sorted(findings, key=str)]
