"""Generating labels from `lg:labelPattern`, and finding those that a change makes stale."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from legajo.catalogue.view import View
from legajo.model.namespaces import FOAF, GENDER, LG
from legajo.model.patterns import Alternative, Step
from legajo.model.record import Part, Record, Value
from legajo.model.schema import RecordType
from legajo.model.terms import Term, is_literal, lexical, local_name
from legajo_reconcile.headings import direct_order

_MOST_NAMES = 3
_NAMING = {FOAF.name, LG.gender}


@dataclass(eq=False)
class _Way:
    """Where a pattern's paths lead by one step, and the steps that go on from there."""

    onward: dict[Step, "_Way"] = field(default_factory=dict)


# Text, or what a way reaches and the filter to show it through.
_Piece = str | tuple[_Way, str]
_Reached = dict[_Way, Sequence[Value]]


class _Titler:
    """One type's pattern."""

    def __init__(self, kind: RecordType) -> None:
        self.start = _Way()
        self._groups = [list(map(self._alternative, group)) for group in kind.pattern.groups]
        self.options = lru_cache(maxsize=1 << 10)(self._options)

    def _alternative(self, pieces: Alternative) -> tuple[set[_Way], list[_Piece]]:
        needed: set[_Way] = set()
        shown: list[_Piece] = []
        for piece in pieces:
            if isinstance(piece, str):
                shown.append(piece)
                continue
            way = self.start
            for step in piece.path:
                way = way.onward.setdefault(step, _Way())
            needed.add(way)
            shown += [] if piece.silent else [(way, piece.filter)]
        return needed, shown

    def _options(self, *reached: _Way) -> list[list[list[_Piece]]]:
        """Of each group, the alternatives that are left when only these ways reach anything."""
        left = ([p for needed, p in group if needed.issubset(reached)] for group in self._groups)
        return [group for group in left if group]


_titler = lru_cache(maxsize=1 << 9)(_Titler)


def generate_label(view: View, record: Record) -> str:
    kind = view.model.by_class[record.cls]
    titler = _titler(kind)
    reached: _Reached = {}
    if titler.start.onward:
        _follow(view, record, titler.start, (record.id,), reached)
    label = ""
    for group in titler.options(*reached):
        for alternative in group:
            text = ""
            for piece in alternative:
                if isinstance(piece, str):
                    text += piece
                elif shown := _show(view, reached[piece[0]], piece[1]):
                    text += shown
                else:
                    break
            else:
                label += text
                break
    return " ".join(label.split()) or kind.labels.primary


def _follow(
    view: View, record: Record, way: _Way, nodes: Sequence[Value], reached: _Reached
) -> None:
    # Nearly always one record, which then need not be looked up again for every step.
    only = view.get(nodes[0]) if len(nodes) == 1 and isinstance(nodes[0], str) else None
    kind = view.model.by_class.get(only.cls) if only else None
    values: Sequence[Value] | None
    for (key, backwards), onward in way.onward.items():
        if only and kind and not backwards:
            values = only.values.get(own.path) if (own := kind.by_key.get(key)) else None
        else:
            values = _step(view, nodes, key, backwards)
        # A draft may link to a public record, whose label must not show it.
        if backwards and values and not record.is_draft:
            values = [v for v in values if (r := view.get(str(v))) and not r.is_draft]
        if values:
            reached[onward] = values
            if onward.onward:
                _follow(view, record, onward, values, reached)


def _step(view: View, nodes: Iterable[Value], key: str, backwards: bool) -> list[Value]:
    found: list[Value] = []
    for node in nodes:
        if not isinstance(node, str):
            continue
        if backwards:
            found += [source for p, source in view.referrers(node) if local_name(p) == key]
        elif (record := view.get(node)) and (kind := view.model.by_class.get(record.cls)):
            own = kind.by_key.get(key)
            if own and own.path in record.values:
                found += record.values[own.path]
    return found


def _show(view: View, values: Sequence[Value], filter_: str) -> str:
    if len(values) == 1:
        return _text(view, values[0], filter_)
    texts = [text for value in values if (text := _text(view, value, filter_))]
    if len(texts) < 2 or filter_ == "first":
        return texts[0] if texts else ""
    # Sorted, because RDF keeps no order and a title must not depend on the syntax it came in.
    *firsts, last = sorted(texts)[:_MOST_NAMES] + ["otros"] * (len(texts) > _MOST_NAMES)
    conjunction = "e" if re.match(r"(?i)h?[ií](?![aeou])", last) else "y"
    return f"{', '.join(firsts)} {conjunction} {last}"


def _text(view: View, value: Value, filter_: str) -> str:
    if isinstance(value, Part):
        return _part_text(value, filter_)
    if is_literal(value):
        text = lexical(value)
        if filter_ == "marc" and "$" in text:
            return re.split(r"\$.", text[text.find("$a") + 2 :])[0].rstrip(" /:;=,")
        if filter_ == "short" and len(text) > 70:
            return textwrap.shorten(text[:200], 70, placeholder="…")
        return text
    if concept := view.model.concepts.get(value):
        return concept.labels.primary
    record = view.get(value)
    if record is None:
        return ""
    if filter_ != "name":
        return view.titled(record).label
    names = record.terms(FOAF.name)
    name = lexical(names[0]) if names else ""
    corporate = GENDER.corporate in record.get(LG.gender) or record.cls == LG.Publisher
    return name if corporate else direct_order(name)


def _part_text(part: Part, filter_: str) -> str:
    edtf = part.one(LG.edtf)
    if edtf is None or filter_ not in ("start", "end", "only"):
        return part.text(LG.written)
    start, slash, end = lexical(edtf).removesuffix("-XX").removesuffix("-XX").partition("/")
    if start == end:
        slash = end = ""
    text = {"start": start, "end": end, "only": "" if slash else start}[filter_]
    return "" if text == ".." else text


def stale_labels(view: View, before: Record | None, after: Record | None) -> set[Term]:
    """The other records whose labels may show what changed between `before` and `after`."""
    stale: set[Term] = set()
    record = after or before
    if record is None:
        return stale
    changed = after.differences(before) if before and after else set(record.values)
    if LG.draft in changed:
        changed |= record.values.keys()
    keys = set(map(local_name, changed))

    def walk_back(kind: RecordType, nodes: list[Value], path: tuple[Step, ...]) -> None:
        for step in reversed(path):
            nodes = _step(view, nodes, step.key, not step.backwards)
        prefix = f"<id/{kind.slug}/"
        stale.update(n for n in nodes if isinstance(n, str) and n.startswith(prefix))

    for kind in view.model.types.values():
        for path in kind.pattern.paths:
            for index, step in enumerate(path):
                if step.key in keys and step.backwards:
                    targets = [
                        value
                        for version in (before, after)
                        for predicate in changed
                        if version and local_name(predicate) == step.key
                        for value in version.get(predicate)
                    ]
                    walk_back(kind, targets, path[:index])
                elif step.key in keys and index and before:
                    walk_back(kind, [record.id], path[:index])
            if before and changed & _NAMING:
                walk_back(kind, [record.id], path)
    return stale
