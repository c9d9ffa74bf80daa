"""Terms that follow from a date, such as a government's term of office. Suggested, never filled."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from legajo.catalogue.view import View
from legajo.i18n import _, quoted
from legajo.model.namespaces import LG, SH
from legajo.model.record import Part, Record
from legajo.model.schema import Field, Model
from legajo.model.terms import Term, lexical
from legajo.validation.engines import Finding

_BEYOND = 1_000_000


@dataclass(frozen=True)
class _Suggesting:
    field: Field
    dates: list[Term]
    years: dict[Term, tuple[int, int]]
    only_path: Term
    only_values: set[Term]

    def fitting(self, record: Record) -> list[Term]:
        """An election year is in two terms, and then both fit."""
        date = next((v for p in self.dates for v in record.get(p) if isinstance(v, Part)), None)
        first, last = (date and date.one(end) for end in (LG.earliest, LG.latest))
        if not (first and last):
            return []
        low, high = (int(lexical(str(day))[:-6]) for day in (first, last))
        return [term for term, (start, end) in self.years.items() if start <= high and low <= end]

    def applies_to(self, record: Record) -> bool:
        kinds = record.terms(self.only_path)
        return not kinds or not self.only_values.isdisjoint(kinds)


@lru_cache(maxsize=4)
def _suggesting(model: Model) -> dict[Term, list[_Suggesting]]:
    shapes, found = model.shapes, dict[Term, list[_Suggesting]]()
    for kind in model.types.values():
        for field in kind.fields.values():
            if dates := shapes.members(shapes.one(field.shape, LG.suggestedFrom)):
                only = shapes.one(field.shape, LG.suggestedFor) or ""
                values = set(shapes.members(shapes.one(only, SH["in"])))
                path = shapes.one(only, SH.path) or ""
                suggesting = _Suggesting(field, dates, _years(model, field), path, values)
                found.setdefault(kind.cls, []).append(suggesting)
    return found


def _years(model: Model, field: Field) -> dict[Term, tuple[int, int]]:
    spans = (
        (c.id, *(model.ontology.text(c.id, p) for p in (LG.low, LG.high))) for c in field.choices
    )
    return {
        term: (int(low or -_BEYOND), int(high or _BEYOND))
        for term, low, high in spans
        if low or high
    }


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    rules = _suggesting(view.model)
    for record in batch if rules else ():
        for rule in rules.get(record.cls, ()):
            fitting, given = rule.fitting(record), record.terms(rule.field.path)
            terms = quoted(view.model.concepts[term].labels for term in fitting)
            if not fitting or not set(given) <= rule.years.keys() - set(fitting):
                continue
            if given:
                text = _(
                    "“{field}” does not fit the date, which falls in {terms}.",
                    field=rule.field.labels,
                    terms=terms,
                )
            elif rule.applies_to(record):
                text = _(
                    "“{field}” is empty; the date suggests {terms}.",
                    field=rule.field.labels,
                    terms=terms,
                )
            else:
                continue
            severity = "Warning" if given else "Info"
            yield Finding(
                severity, record.id, rule.field.shape, "Suggested", None, rule.field.path, text
            )
