"""What a record's page shows, worked out from its shapes."""

import re
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from babel.dates import format_date, format_skeleton
from babel.numbers import format_decimal

from legajo.i18n import _
from legajo.model.namespaces import LG, RDFS, SH
from legajo.model.record import Part, Record, Value, key_of
from legajo.model.schema import Field, Kind, RecordType
from legajo.model.terms import TRUE, Term, absolute, is_own, lexical, local_name
from legajo.values.dates import first_day
from legajo.web.visit import Visit

LINKS_PER_PAGE = 25


@dataclass(frozen=True)
class Shown:
    text: str
    href: str | None = None
    # What was read from the text, or what else the reader should know of it.
    note: str = ""
    # "status illegible", "prose", "code" or "external": how it is set.
    style: str = ""
    # Where a part's own URI, a fragment, leads.
    anchor: str | None = None


@dataclass
class Row:
    label: str
    href: str | None
    values: list[Shown]


@dataclass
class Section:
    title: str | None
    rows: list[Row] = field(default_factory=list)
    cards: list["Card"] = field(default_factory=list)


@dataclass
class Card:
    """A record, with the records that are part of it."""

    id: Term
    type: RecordType
    label: str
    # How its owner refers to it.
    role: str
    invented: bool
    sections: list[Section]


@dataclass(frozen=True)
class Backlinks:
    label: str
    items: list[Shown]
    previous: str | None
    next: str | None


class Display:
    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._graph = visit.graph
        self._model = visit.model
        self._words = visit.words

    def card(self, record: Record, role: str = "", depth: int = 0) -> Card:
        kind = self._model.by_class[record.cls]
        sections: dict[Term | None, Section] = {}
        for own in sorted(kind.fields.values(), key=self._group_order):
            if own.generated or own.path == LG.invented:
                continue
            title = self._words(self._graph.labels(own.group)) if own.group else None
            section = sections.setdefault(own.group, Section(title))
            if own.owns and depth < 5:
                owned = filter(None, map(self._graph.record, record.terms(own.path)))
                section.cards += [
                    self.card(r, self._words(own.labels), depth + 1)
                    for r in sorted(owned, key=first_day)
                ]
            elif values := self.values(record, own, anchored=depth == 0):
                section.rows.append(Row(self._words(own.labels), self.definition(own.path), values))
        shown = [section for section in sections.values() if section.rows or section.cards]
        return Card(record.id, kind, record.label, role, TRUE in record.get(LG.invented), shown)

    def _group_order(self, own: Field) -> tuple[float, float]:
        return float(self._model.shapes.text(own.group or "", SH.order) or 0), own.order

    def definition(self, term: Term) -> str | None:
        return self._visit.urls.page(term) if is_own(term) else None

    def values(self, record: Record, own: Field, *, anchored: bool = False) -> list[Shown]:
        anchors = [
            local_name(node) for p, node, _part in record.parts() if p == own.path and anchored
        ]
        shown = [
            self._value(own, value, anchors[index] if anchors else None)
            for index, value in enumerate(record.get(own.path))
        ]
        return shown + [self.status(status) for status in record.terms(own.status_path)]

    def status(self, status: Term) -> Shown:
        return Shown(self._words(self._graph.labels(status)), style=f"status {key_of(status)}")

    def link(self, term: Term) -> Shown:
        text = self._words(self._graph.labels(term)) or self.curie(term)
        return Shown(text, self._visit.urls.page(term), style="" if is_own(term) else "external")

    def curie(self, term: Term) -> str:
        iri = absolute(term, self._visit.site.base)
        for prefix, namespace in self._visit.site.prefixes.items():
            if iri.startswith(namespace) and re.fullmatch(r"[\w-]+", iri[len(namespace) :]):
                return f"{prefix}:{iri[len(namespace) :]}"
        return iri

    def _value(self, own: Field, value: Value, anchor: str | None = None) -> Shown:
        if isinstance(value, Part):
            return self._part(value, anchor)
        text = lexical(value)
        if own.kind in (Kind.LINK, Kind.CONCEPT):
            return self.link(value)
        if own.kind is Kind.URL:
            iri = absolute(value, self._visit.site.base)
            return Shown(
                iri.partition("://")[2], self._visit.urls.page(f"<{iri}>"), style="external"
            )
        if own.kind is Kind.BOOLEAN:
            return Shown(self._words(_("Yes") if value == TRUE else _("No")))
        is_marc = own.verbatim and re.match(r"\w{3} (.. \$|\d{5})", text)
        return Shown(text, style="code" if is_marc else "prose" if own.prose else "")

    def _part(self, part: Part, anchor: str | None) -> Shown:
        structure = self._model.structures[part.cls]
        written = lexical(part.one(LG.written) or '""')
        if part.cls == LG.Date:
            reading = self.date(part)
            note = self._words(_("written {text}", text=written)) if reading != written else ""
            return Shown(reading, note=note, anchor=anchor)
        if part.cls == LG.Quantity and (number := part.one(LG.number)):
            reading = format_decimal(lexical(number), locale=self._visit.language)
            note = (
                ""
                if re.fullmatch(r"[\d.]+", written)
                else self._words(_("written {text}", text=written))
            )
            return Shown(reading, note=note, anchor=anchor)
        if written:
            return Shown(written, anchor=anchor)
        shown = {
            p: self._value(structure.fields[p], v) for p, v in part.pairs if p in structure.fields
        }
        qualifier = shown.pop(structure.qualifier.path, None) if structure.qualifier else None
        main = next(iter(shown.values()), Shown(""))
        return Shown(main.text, main.href, qualifier.text if qualifier else "", anchor=anchor)

    def date(self, part: Part) -> str:
        """A date in the visitor's language, no more exact than it is known."""
        edtf = lexical(part.one(LG.edtf) or '""')
        return " – ".join(self._point(point) for point in edtf.split("/"))

    def _point(self, edtf: str) -> str:
        text = edtf.rstrip("?~%").removesuffix("-XX").removesuffix("-XX")
        language = self._visit.language
        try:
            if len(text) == 10:
                text = format_date(
                    date.fromisoformat(text), "long", "en_GB" if language == "en" else language
                )
            elif len(text) == 7:
                text = format_skeleton("yMMMM", date.fromisoformat(f"{text}-01"), locale=language)
        except ValueError:
            pass
        text = "…" if text == ".." else text.replace("X", "?")
        return "c. " * (edtf[-1:] in "~%") + text + "?" * (edtf[-1:] in "?%")

    def backlinks(self, term: Term, classes: list[Term]) -> list[Backlinks]:
        """Who links here, a page at a time: the store is never asked for more than is shown."""
        found: dict[Term, Field] = {}
        for structure in self._model.structures.values():
            for own in structure.fields.values():
                if own.cls in classes and not own.private and not own.owns:
                    found.setdefault(own.path, own)
                if own.statuses and LG.Status in classes and not own.private:
                    found.setdefault(own.status_path, own)
        return [group for path, own in found.items() if (group := self._backlinks(term, path, own))]

    def _backlinks(self, term: Term, path: Term, own: Field) -> Backlinks | None:
        name = local_name(path)
        page = self._visit.number(name)
        start = (page - 1) * LINKS_PER_PAGE
        sources = list(islice(self._graph.subjects(path, term), start, start + LINKS_PER_PAGE + 1))
        if not sources:
            return None
        items = [
            self._source(source.partition("#")[0].removesuffix(">") + ">")
            for source in sources[:LINKS_PER_PAGE]
        ]
        inverse = self._model.inverses.get(path) or self._shortcut_inverse(own)
        label = self._model.ontology.labels(inverse, RDFS.label) if inverse else own.labels
        urls = self._visit.urls
        return Backlinks(
            self._words(label),
            sorted(items, key=lambda item: item.text),
            urls.page(term, **{name: page - 1}) if page > 1 else None,
            urls.page(term, **{name: page + 1}) if sources[LINKS_PER_PAGE:] else None,
        )

    def _shortcut_inverse(self, inner: Field) -> Term | None:
        fields = (f for kind in self._model.types.values() for f in kind.fields.values())
        holder = next(
            (f for f in fields if f.part and inner.targets and inner.path in f.part.fields), None
        )
        return self._model.inverses.get(holder.shortcut or "") if holder else None

    def _source(self, source: Term) -> Shown:
        """A part of another record is told apart by that record, unless its own title does so."""
        link, owners = self.link(source), self._graph.owners(source)
        note = self.link(owners[0]).text if owners and len(link.text) < 70 else ""
        return Shown(link.text, link.href, note)
