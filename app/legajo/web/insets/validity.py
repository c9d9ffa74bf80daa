"""Whether a regulation was in force on a day, and what had changed it by then."""

from dataclasses import dataclass
from datetime import date

from legajo.catalogue.references import referring_types
from legajo.catalogue.rules.validity import Standing, Validity, bounds, validities
from legajo.i18n import _
from legajo.model.namespaces import DCTERMS, RDFS
from legajo.model.record import Part, Record
from legajo.model.terms import Term
from legajo.values.dates import read_date
from legajo.web.displays import Display, Shown
from legajo.web.insets import Inset
from legajo.web.visit import PageError, Visit

_VERDICTS = {
    Standing.NOT_YET: _("Not yet in force on {day}"),
    Standing.IN_FORCE: _("In force on {day}"),
    Standing.ENDED: _("No longer in force on {day}"),
    Standing.UNKNOWN: _("The dates do not say whether it was in force on {day}"),
}


@dataclass(frozen=True)
class Step:
    day: str
    when: str
    what: str
    by: Shown | None
    is_later: bool


@dataclass(frozen=True)
class Force:
    standing: Standing
    verdict: str
    day: str
    action: str
    steps: list[Step]


def inset(visit: Visit, record: Record) -> Inset | None:
    validity = validities(visit.model).get(record.cls)
    if validity is None:
        return None
    start, end = validity.start(record), validity.end(record)
    if not (start or end or validity.has_lapsed(record)):
        return None
    display, day = Display(visit), _asked_day(visit)

    def step(when: Part | None, what: str, by: Shown | None = None) -> Step:
        first = bounds(when)[0] if when else "~"
        shown = display.date(when) if when else visit.words(_("Undated"))
        return Step(first, shown, what, by, bool(when) and first > day.isoformat())

    steps = [step(start, visit.words(_("Comes into force")))] if start else []
    for link in validity.changed_through:
        for other in filter(None, map(visit.graph.record, visit.graph.subjects(link, record.id))):
            when = _takes_effect(validity, other)
            steps.append(step(when, _passive_label(visit, record, link), display.link(other.id)))
    steps += [step(end, visit.words(_("Ceases to be in force")))] if end else []
    standing = validity.standing(record, day)
    verdict = _(_VERDICTS[standing].template, day=display.date(read_date(day.isoformat())))
    action = visit.urls.page(record.id).partition("?")[0]
    steps.sort(key=lambda own: own.day)
    force = Force(standing, visit.words(verdict), day.isoformat(), action, steps)
    return Inset("before", "insets/validity.html", force)


def _asked_day(visit: Visit) -> date:
    text = visit.request.query_params.get("on", "").strip()
    try:
        day = date.fromisoformat(text) if text else date.today()
        if 1000 <= day.year < 3000:
            return day
    except ValueError:
        pass
    raise PageError(400, _("“{value}” is not one exact day.", value=text[:40]))


def _takes_effect(validity: Validity, record: Record) -> Part | None:
    """A ruling or a correction has no validity of its own, and counts from its publication."""
    dates = (*record.get(DCTERMS.issued), *record.get(DCTERMS.created))
    return validity.start(record) or next((d for d in dates if isinstance(d, Part)), None)


def _passive_label(visit: Visit, record: Record, link: Term) -> str:
    model = visit.model
    referring = referring_types(model).get(record.cls)
    for pair in referring.pairs if referring else ():
        if pair.link.path == link and pair.backwards:
            return visit.words(pair.backwards.labels)
    return visit.words(model.ontology.labels(model.inverses.get(link, link), RDFS.label))
