"""Generating labels from `lg:labelPattern`, and finding those that a change makes stale."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from legajo.catalogue.view import View
from legajo.model.namespaces import FOAF, GENDER, LG
from legajo.model.patterns import Placeholder, Step
from legajo.model.record import Part, Record, Value, key_of
from legajo.model.schema import RecordType
from legajo.model.terms import Term, is_literal, lexical, literal, local_name
from legajo_reconcile.headings import direct_order

_MOST_NAMES = 3
_NAMING = {FOAF.name, LG.gender}


@dataclass(frozen=True, eq=False)
class _Way:
    """A path of a pattern. Equal paths are one object, which is far quicker to look up."""

    before: "_Way | None"
    key: str
    backwards: bool


@lru_cache(maxsize=1 << 12)
def _way(path: tuple[Step, ...]) -> _Way:
    return _Way(_way(path[:-1]) if path[:-1] else None, *path[-1])


_Piece = str | tuple[_Way, Placeholder]


@lru_cache(maxsize=1 << 9)
def _groups(kind: RecordType) -> list[list[list[_Piece]]]:
    return [
        [[p if isinstance(p, str) else (_way(p.path), p) for p in pieces] for pieces in group]
        for group in kind.pattern.groups
    ]


def write_generated(view: View, record: Record) -> None:
    """Fill in the record's label, and the fields that repeat it or the record's key."""
    if kind := view.model.by_class.get(record.cls):
        # The key goes first, since a label that this one waits for may show it.
        for generated in kind.generated_fields:
            if generated.generated == "key":
                record.values[generated.path] = (literal(key_of(record.id)),)
        label = (literal(generate_label(view, record)),)
        for generated in kind.generated_fields:
            if generated.generated != "key":
                record.values[generated.path] = label


def generate_label(view: View, record: Record) -> str:
    kind = view.model.by_class[record.cls]
    reached: dict[_Way | None, Sequence[Value]] = {None: (record.id,)}
    label = ""
    for group in _groups(kind):
        for alternative in group:
            text = ""
            for piece in alternative:
                if isinstance(piece, str):
                    text += piece
                    continue
                way, placeholder = piece
                values = reached[way] if way in reached else _follow(view, record, way, reached)
                if not values:
                    break
                if not placeholder.silent:
                    if not (shown := _show(view, values, placeholder.filter)):
                        break
                    text += shown
            else:
                label += text
                break
    return " ".join(label.split()) or kind.labels.primary


def _follow(
    view: View, record: Record, way: _Way, reached: dict[_Way | None, Sequence[Value]]
) -> Sequence[Value]:
    if way.before and way.before not in reached:
        _follow(view, record, way.before, reached)
    starts = reached[way.before]
    values = _step(view, starts, way.key, way.backwards) if starts else []
    # A draft may link to a public record, whose label must not show it.
    if values and way.backwards and not record.is_draft:
        values = [v for v in values if (r := view.get(str(v))) and not r.is_draft]
    reached[way] = values
    return values


def _step(view: View, nodes: Iterable[Value], key: str, backwards: bool) -> list[Value]:
    found: list[Value] = []
    for node in nodes:
        if not isinstance(node, str):
            continue
        if backwards:
            found += [source for p, source in view.referrers(node) if local_name(p) == key]
        elif (record := view.get(node)) and (kind := view.model.by_class.get(record.cls)):
            field = kind.by_key.get(key)
            if field and field.generated:
                view.titled(record)
            if field and field.path in record.values:
                found += record.values[field.path]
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
    name = next(map(lexical, record.terms(FOAF.name)), "")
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
