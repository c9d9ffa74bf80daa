"""`lg:readFrom` and `lg:spansFrom`: fields that follow from others of the same record."""

from collections.abc import Iterator

from legajo.catalogue.change import Change
from legajo.catalogue.computing import compute, computing_classes, covered, days
from legajo.catalogue.view import View
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.schema import Span
from legajo.validation.engines import Finding


def derive(change: Change) -> bool:
    records = change.edited_of(computing_classes(change.model))
    for record in records:
        compute(change, record)
    return bool(records)


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    spans = {
        kind.cls: own
        for kind in view.model.types.values()
        if (own := [field.span for field in kind.fields.values() if field.span])
    }
    for record in batch if spans else ():
        for span in spans.get(record.cls, ()):
            yield from _check_span(record, span)


def _check_span(record: Record, span: Span) -> Iterator[Finding]:
    first, last = covered(record, span)
    for end in (field for field in span.ends if field not in span.starts):
        if any(day < first for day in days(record, (end,), LG.latest)):
            message = _("“{field}” comes before the start.", field=end.labels)
            yield Finding("Violation", record.id, "_:", "Span", None, end.path, message)
    for estimate in span.estimates:
        if any(not first <= day <= (last or day) for day in days(record, (estimate,), LG.earliest)):
            message = _("“{field}” falls outside the record’s dates.", field=estimate.labels)
            yield Finding("Warning", record.id, "_:", "Span", None, estimate.path, message)
