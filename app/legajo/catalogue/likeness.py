"""Works that may have been entered twice. They are sought by key and by link, never by a scan."""

import re

from rapidfuzz import fuzz, process

from legajo.catalogue.keys import index_keys
from legajo.catalogue.routes import Route, first_field, follow, text_of
from legajo.catalogue.view import View
from legajo.model.record import Record, Value, slug_of
from legajo.model.terms import Term, fold

# A slip or two in a title, and not another word.
_ALIKE = 95
# Past this, a title such as "Presentación", or an author such as a ministry, tells nothing.
_MOST_COMPARED = 2000
_LONGEST_TEXT = 300
_NUMBER = re.compile(r"\b(?:[0-9]+|[ivx]+)\b")


class Lookalikes:
    """It remembers what it reads, so make one for each batch of records."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._groups: dict[tuple[Term, Route], tuple[list[str], list[Record]]] = {}
        self._holders: dict[tuple[str, Route], dict[Value, list[Record]]] = {}

    def find(self, record: Record, routes: list[Route], sharing: list[Route]) -> Record | None:
        kind = self._view.model.by_class[record.cls]
        values = [value for route in routes for value in follow(self._view, record, route)]
        keys = sorted(index_keys(kind, values) | index_keys(kind, values, other=True))
        if not sharing:
            holders = (self._view.get(i) for key in keys for i in self._view.with_key(key))
            texts = set(self._texts(record, routes))
            others = (other for other in holders if other and other.id != record.id)
            return next((o for o in others if texts & set(self._texts(o, routes))), None)
        for route in sharing:
            for shared in follow(self._view, record, route):
                if isinstance(shared, str) and slug_of(shared):
                    other = self._among_links(record, routes, route, shared)
                else:
                    same = (o for k in keys for o in self._by_value(k, route).get(shared, ()))
                    other = next((o for o in same if o.id != record.id), None)
                if other:
                    return other
        return None

    def _texts(self, record: Record, routes: list[Route]) -> list[str]:
        values = (value for route in routes for value in follow(self._view, record, route))
        return [fold(text_of(self._view, value)[:_LONGEST_TEXT]) for value in values]

    def _by_value(self, key: str, route: Route) -> dict[Value, list[Record]]:
        if (key, route) not in self._holders:
            found = self._holders[key, route] = {}
            for other in filter(None, map(self._view.get, self._view.with_key(key))):
                for value in follow(self._view, other, route):
                    found.setdefault(value, []).append(other)
        return self._holders[key, route]

    def _among_links(
        self, record: Record, routes: list[Route], route: Route, target: Term
    ) -> Record | None:
        if (target, route) not in self._groups:
            path = first_field(route).path
            sources = [source for p, source in self._view.referrers(target) if p == path]
            others = filter(None, map(self._view.get, sources[:_MOST_COMPARED]))
            pairs = [(text, other) for other in others for text in self._texts(other, routes)]
            self._groups[target, route] = [text for text, _o in pairs], [o for _t, o in pairs]
        texts, records = self._groups[target, route]
        for text in self._texts(record, routes):
            near = process.extract(text, texts, scorer=fuzz.ratio, score_cutoff=_ALIKE, limit=20)
            for found, _score, index in near:
                # "Part I" and "Part II" are two works.
                same_numbers = _NUMBER.findall(found) == _NUMBER.findall(text)
                if same_numbers and records[index].id != record.id:
                    return records[index]
        return None
