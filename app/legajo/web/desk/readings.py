"""What the site makes of a typed value, in words to show beside it."""

from babel.numbers import format_decimal

from legajo.catalogue.change import Change
from legajo.editing.applying import read_plain
from legajo.editing.documents import is_written, statuses_of
from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.importing.cells import Cells
from legajo.importing.problems import Problems
from legajo.model.namespaces import LG
from legajo.model.record import Part
from legajo.model.schema import Field, Kind
from legajo.model.terms import TRUE, Term, is_literal, lexical
from legajo.values.dates import read_date
from legajo.values.text import clean
from legajo.web.displays import Display
from legajo.web.visit import Visit

_READ = (Kind.INTEGER, Kind.DECIMAL, Kind.DAY, Kind.URL)


def has_reading(own: Field) -> bool:
    return own.kind in _READ or (is_written(own) and own.cls != LG.Scan)


class Readings:
    def __init__(self, visit: Visit, change: Change) -> None:
        self._visit = visit
        self._display = Display(visit)
        self._cells = Cells(change, visit.site.base, Problems())

    def of(self, own: Field, typed: str) -> str:
        """Raises `BadValueError`, as saving would."""
        text = clean(typed)
        if not text or not has_reading(own):
            return ""
        if (status := self._cells.status(text)) and status in statuses_of(own):
            return self._display.status(status).text
        value = read_plain(self._cells, own, text)
        if isinstance(value, Part):
            return self._part(own, value)
        if own.kind is Kind.DAY:
            return self._display.date(read_date(lexical(value)))
        return (
            "" if lexical(value) == text or own.kind is Kind.URL else self._number(lexical(value))
        )

    def quietly(self, own: Field, typed: str) -> str:
        try:
            return self.of(own, typed)
        except BadValueError:
            return ""

    def _number(self, text: str) -> str:
        return format_decimal(text, locale=self._visit.language, decimal_quantization=False)

    def _part(self, own: Field, part: Part) -> str:
        if part.cls == LG.Date:
            return self._display.date(part) or self._visit.words(_("no known date"))
        facts = []
        for inner in own.part.fields.values() if own.part else ():
            text = ", ".join(
                self._term(inner, term) for path, term in part.pairs if path == inner.path
            )
            if inner.path in (LG.number, LG.currency):
                facts.append(text)
            elif text and inner.path not in (LG.written, LG.low, LG.high):
                facts.append(
                    self._visit.words(_("{field}: {value}", field=inner.labels, value=text))
                )
        ends = [lexical(part.one(end) or '"…"') for end in (LG.low, LG.high)]
        if ends[0] != ends[1]:
            facts.insert(0, " – ".join(ends))
        return (" " if len(facts) == 2 and part.one(LG.currency) else " · ").join(
            filter(None, facts)
        )

    def _term(self, own: Field, term: Term) -> str:
        if own.kind is Kind.BOOLEAN:
            return self._visit.words(_("Yes") if term == TRUE else _("No"))
        if not is_literal(term):
            return self._display.link(term).text
        text = lexical(term)
        # A year takes no separator.
        is_number = own.kind is Kind.DECIMAL or (own.kind is Kind.INTEGER and len(text) > 4)
        return self._number(text) if is_number else text
