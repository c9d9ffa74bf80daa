"""Each `lg:Check`: rules on names, on terms' labels and on other records, which no shape sees."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache, partial

from legajo.catalogue.likeness import Lookalikes
from legajo.catalogue.routes import Route, first_field, follow, holds, read_route, text_of
from legajo.catalogue.view import View
from legajo.errors import ProfileError
from legajo.i18n import Message, _
from legajo.model.namespaces import LG, RDF, SH
from legajo.model.record import Record, Value, key_of
from legajo.model.schema import Model, RecordType
from legajo.model.terms import Term, fold, is_own, lexical, literal, local_name
from legajo.validation.engines import Finding

# Expressions see this much of each end of a long text, which bounds what any of them can cost.
_END = 500


@dataclass(frozen=True, eq=False)
class _Check:
    node: Term
    severity: str
    routes: list[Route]
    conditional: bool
    forbids: list[re.Pattern[str]]
    requires: list[re.Pattern[str]]
    together: bool
    within: list[Route]
    apart_from: list[Route]
    no_more_than: list[Route]
    most_alike: int
    unlike_others: bool
    sharing: list[Route]


@lru_cache(maxsize=4)
def _checks(model: Model) -> dict[Term, list[_Check]]:
    found: dict[Term, list[_Check]] = {}
    for node in model.shapes.subjects(RDF.type, LG.Check):
        classes = model.shapes.objects(node, LG.appliesTo)
        kinds = [kind for kind in model.types.values() if set(classes) & set(kind.classes)]
        if not kinds:
            raise ProfileError(f"{lexical(node)}: lg:appliesTo must name a record type")
        for kind in kinds if not model.shapes.flag(node, SH.deactivated) else ():
            found.setdefault(kind.cls, []).append(_read(model, kind, node))
    return found


def _read(model: Model, kind: RecordType, node: Term) -> _Check:
    shapes = model.shapes

    def routes(annotation: Term) -> list[Route]:
        return [read_route(kind, lexical(text), node) for text in shapes.objects(node, annotation)]

    def patterns(annotation: Term) -> list[re.Pattern[str]]:
        return [re.compile(lexical(text), re.DOTALL) for text in shapes.objects(node, annotation)]

    try:
        return _Check(
            node,
            local_name(shapes.one(node, SH.severity) or SH.Violation),
            routes(LG.route),
            bool(shapes.one(node, LG.when)),
            patterns(LG.forbids),
            patterns(LG.requires),
            shapes.flag(node, LG.together),
            routes(LG.within),
            routes(LG.apartFrom),
            routes(LG.noMoreThan),
            int(shapes.text(node, LG.mostAlike) or 0),
            shapes.flag(node, LG.unlikeOthers),
            routes(LG.sharing),
        )
    except (re.error, ValueError) as error:
        raise ProfileError(f"{lexical(node)}: {error}") from None


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    checks = _checks(view.model)
    checker = _Checker(view)
    for record in batch if checks else ():
        for rule in checks.get(record.cls, ()):
            if not rule.conditional or holds(view.model, rule.node, record):
                yield from checker.run(rule, record)


def excuse(view: View, finding: Finding) -> bool:
    waiver = view.model.shapes.one(finding.shape, LG.waivedWhile)
    record = view.get(finding.record) if waiver else None
    return bool(waiver and record and holds(view.model, waiver, record))


class _Checker:
    def __init__(self, view: View) -> None:
        self._view = view
        self._text = cache(partial(text_of, view))
        self._lookalikes = Lookalikes(view)
        self._verdicts: dict[tuple[_Check, Value], bool] = {}

    def run(self, rule: _Check, record: Record) -> Iterator[Finding]:
        if rule.unlike_others:
            yield from self._duplicates(rule, record)
        for route in rule.routes:
            path = first_field(route).path
            values = follow(self._view, record, route) if path in record.values else None
            if not values:
                continue
            for value in dict.fromkeys(self._miswritten(rule, values)):
                # A name that the site already has is shared, and cannot be mended from here.
                is_old = isinstance(value, str) and is_own(value) and self._view.stored(value)
                yield self._finding(rule, record, path, value, "Warning" if is_old else "")
            for value in self._at_odds(rule, record, values)[:1]:
                yield self._finding(rule, record, path, value)

    def _miswritten(self, rule: _Check, values: list[Value]) -> Iterator[Value]:
        if not (rule.forbids or rule.requires):
            return
        if rule.together:
            texts = [self._text(value) for value in values]
            if _breaks(rule, f";{';'.join(texts)};"):
                yield literal(";".join(texts))
            return
        # The terms of a profile or a thesaurus are as their authors wrote them.
        for value in (value for value in values if value not in self._view.model.concepts):
            if (rule, value) not in self._verdicts:
                self._verdicts[rule, value] = _breaks(rule, self._text(value))
            if self._verdicts[rule, value]:
                yield value

    def _at_odds(self, rule: _Check, record: Record, values: list[Value]) -> list[Value]:
        view = self._view

        def along(routes: list[Route]) -> list[Value]:
            return [value for route in routes for value in follow(view, record, route)]

        found: list[Value] = []
        if rule.within and (texts := {self._text(value) for value in along(rule.within)}):
            found += [value for value in values if self._text(value) not in texts]
        if rule.apart_from and (texts := {fold(self._text(v)) for v in along(rule.apart_from)}):
            found += [value for value in values if fold(self._text(value)) in texts]
        if rule.no_more_than and (others := along(rule.no_more_than)):
            found += values[len(others) :]
        if rule.most_alike:
            found += [value for value, times in Counter(values).items() if times > rule.most_alike]
        return found

    def _duplicates(self, rule: _Check, record: Record) -> Iterator[Finding]:
        if other := self._lookalikes.find(record, rule.routes, rule.sharing):
            message = _(
                "{problem} The other is “{label}” [{key}].",
                problem=self._view.model.shapes.labels(rule.node, SH.message),
                label=other.label,
                key=key_of(other.id),
            )
            paths = (first_field(route).path for route in rule.routes)
            path = next(path for path in paths if record.get(path))
            yield Finding(rule.severity, record.id, rule.node, "Duplicate", None, path, message)

    def _finding(
        self, rule: _Check, record: Record, path: Term, value: Value, severity: str = ""
    ) -> Finding:
        text = self._text(value)[: 2 * _END]
        problem = self._view.model.shapes.labels(rule.node, SH.message)
        message: Message = _("“{label}”: {problem}", label=_shortened(text), problem=problem)
        severity = severity or rule.severity
        return Finding(severity, record.id, rule.node, "Check", literal(text), path, message)


def _breaks(rule: _Check, text: str) -> bool:
    if len(text) > 2 * _END:
        text = text[:_END] + text[-_END:]
    return any(pattern.search(text) for pattern in rule.forbids) or bool(
        rule.requires and not any(pattern.search(text) for pattern in rule.requires)
    )


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:59]}…"
