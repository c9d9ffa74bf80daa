"""Generating labels from `lg:labelPattern`, and finding those that a change makes stale."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from legajo.catalogue.view import View
from legajo.model.namespaces import FOAF, GENDER, LG
from legajo.model.patterns import Alternative, Placeholder, Step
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
    # The property, if the path is just one of the record's own stated fields.
    own: Term = ""


_Reached = dict[_Way, Sequence[Value]]


@lru_cache(maxsize=1 << 12)
def _way(kind: RecordType, path: tuple[Step, ...]) -> _Way:
    key, backwards = path[-1]
    if path[:-1]:
        return _Way(_way(kind, path[:-1]), key, backwards)
    field = None if backwards else kind.by_key.get(key)
    return _Way(None, key, backwards, field.path if field and not field.generated else "")


class _Alternative(NamedTuple):
    # The properties with which its paths start. Most alternatives fail for want of one.
    needs: frozenset[Term]
    # Each placeholder with the words before it, and then the last words.
    pieces: list[tuple[str, _Way, Placeholder]]
    end: str


@lru_cache(maxsize=1 << 9)
def _groups(kind: RecordType) -> list[list[_Alternative]]:
    return [[_alternative(kind, pieces) for pieces in group] for group in kind.pattern.groups]


def _alternative(kind: RecordType, pattern: Alternative) -> _Alternative:
    pieces, words = [], ""
    for piece in pattern:
        if isinstance(piece, str):
            words += piece
        else:
            pieces.append((words, _way(kind, piece.path), piece))
            words = ""
    starts = (_way(kind, p.path[:1]).own for p in pattern if isinstance(p, Placeholder))
    return _Alternative(frozenset(filter(None, starts)), pieces, words)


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
    held = record.values.keys()
    reached: _Reached = {}
    label = ""
    for group in _groups(kind):
        for needs, pieces, end in group:
            if not needs <= held:
                continue
            text = ""
            for words, way, placeholder in pieces:
                if not (values := _follow(view, record, way, reached)):
                    break
                if placeholder.silent:
                    text += words
                elif shown := _show(view, values, placeholder.filter):
                    text += words + shown
                else:
                    break
            else:
                label += text + end
                break
    return " ".join(label.split()) or kind.labels.primary


def _follow(view: View, record: Record, way: _Way, reached: _Reached) -> Sequence[Value]:
    if way.own:
        return record.values.get(way.own, ())
    if way in reached:
        return reached[way]
    starts = _follow(view, record, way.before, reached) if way.before else (record.id,)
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
