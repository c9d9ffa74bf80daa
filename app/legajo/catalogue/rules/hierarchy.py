"""Trees: each record's root and place among its siblings, and what a parent asks of a child."""

from collections.abc import Iterator
from functools import lru_cache

from legajo.catalogue.change import Change
from legajo.catalogue.keys import index_keys
from legajo.catalogue.tree import MOST_LEVELS, ancestors, giver, parent_of
from legajo.catalogue.view import View
from legajo.i18n import Message, _
from legajo.model.namespaces import LG
from legajo.model.record import Record, slug_of
from legajo.model.schema import Field, Model, RecordType
from legajo.model.terms import Term, lexical, typed
from legajo.store.children import last_sequence
from legajo.validation.engines import Finding


def derive(change: Change) -> bool:
    classes = {kind.cls for kind in change.model.tree_types if LG.partOf in kind.fields}
    records = change.edited_of(classes)
    for record in records:
        # Naming only the root puts a record straight under it. A root that it had already is
        # only left over from the parent that has been cleared.
        before, root = change.stored(record.id), record.get(LG.root)[:1]
        if not record.get(LG.partOf) and not (before and before.get(LG.root) == root):
            record.put(LG.partOf, root)
    moved = [r for r in records if parent_of(r) != parent_of(change.stored(r.id))]
    _number(change, records)
    for record in records:
        _set_root(change, record)
    _reroot_descendants(change, [record for record in moved if change.stored(record.id)])
    return bool(records)


def _number(change: Change, records: list[Record]) -> None:
    """A record that is given no place goes last, and so does one that moves with its old place."""
    waiting: dict[Term, list[Record]] = {}
    highest: dict[Term, int] = {}
    for record in records:
        if LG.sequence not in change.model.by_class[record.cls].fields:
            continue
        parent, before = parent_of(record), change.stored(record.id)
        old = before.get(LG.sequence) if before else ()
        if parent == parent_of(before):
            record.put(LG.sequence, record.get(LG.sequence) or old)
        elif record.get(LG.sequence) == old:
            record.put(LG.sequence, ())
        given = "".join(map(lexical, record.terms(LG.sequence)[:1]))
        if parent and not given:
            waiting.setdefault(parent, []).append(record)
        elif parent and given.isdecimal():
            highest[parent] = max(highest.get(parent, 0), int(given))
    for parent, children in waiting.items():
        last = max(highest.get(parent, 0), last_sequence(change.journal, parent))
        for number, child in enumerate(children, last + 1):
            child.put(LG.sequence, (typed(number, "integer"),))


def _root(view: View, record: Record) -> tuple[Term, ...]:
    return tuple(above.id for above in ancestors(view.get, record))[-1:]


def _set_root(change: Change, record: Record) -> None:
    if LG.root in change.model.by_class[record.cls].fields:
        before, given = change.stored(record.id), record.get(LG.root)
        # A root that someone has just named is left for `check` to compare.
        if given in ((), record.get(LG.partOf), before.get(LG.root) if before else ()):
            record.put(LG.root, _root(change, record))


def _reroot_descendants(change: Change, moved: list[Record]) -> None:
    seen = {record.id for record in moved}
    for record in moved:
        before, root = change.stored(record.id), _root(change, record) or (record.id,)
        if before and root == (before.get(LG.root) or (record.id,)):
            continue
        below = [record.id]
        for parent in below:
            for predicate, source in change.referrers(parent):
                if predicate == LG.partOf and source not in seen:
                    seen.add(source)
                    below.append(source)
        for child in filter(None, map(change.get, below[1:])):
            if LG.root in change.model.by_class[child.cls].fields and child.get(LG.root) != root:
                change.edit(child.id).put(LG.root, root)


@lru_cache(maxsize=4)
def _flagged(model: Model) -> dict[Term, dict[Term, list[Field]]]:
    return {
        kind.cls: {
            flag: [field for field in kind.fields.values() if model.shapes.flag(field.shape, flag)]
            for flag in (LG.unique, LG.extendsParent, LG.notRepeated)
        }
        for kind in model.tree_types
    }


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    flagged = _flagged(view.model)
    for record in batch if flagged else ():
        if fields := flagged.get(record.cls):
            for severity, rule, path, message in _faults(view, record, fields):
                yield Finding(severity, record.id, "_:", rule, None, path, message)


def _faults(
    view: View, record: Record, fields: dict[Term, list[Field]]
) -> Iterator[tuple[str, str, Term, Message]]:
    above = list(ancestors(view.get, record))
    if any(other.id == record.id for other in above):
        yield "Violation", "Cycle", LG.partOf, _("A record cannot be inside itself.")
        return
    if len(above) == MOST_LEVELS:
        if len({other.id for other in above}) == MOST_LEVELS:
            message = _("A tree may have at most {limit} levels.", limit=MOST_LEVELS)
            yield "Violation", "Depth", LG.partOf, message
        return
    if above and record.get(LG.root) not in ((), (above[-1].id,)):
        message = _("The record above it belongs to “{label}”.", label=above[-1].label)
        yield "Violation", "Root", LG.root, message
    for field in fields[LG.unique]:
        if twin := _twin(view, record, field):
            message = _("“{label}” already has this code.", label=twin.label)
            yield "Violation", "UniqueKey", _blamed(field), message
    for field in fields[LG.extendsParent]:
        if source := giver(above, field.path):
            start = lexical(source.terms(field.path)[0])
            for text in map(lexical, record.terms(field.path)):
                if not text.startswith(start) or text[len(start) :][:1].isalnum():
                    message = _(
                        "It does not start with “{value}”, as the record above does.", value=start
                    )
                    yield "Warning", "ExtendsParent", _blamed(field), message
    for field in fields[LG.notRepeated]:
        source = giver(above, field.path)
        if source and set(source.get(field.path)) == set(record.get(field.path)):
            message = _("It repeats what it would inherit from “{label}”.", label=source.label)
            yield "Info", "Repeated", field.path, message


def _blamed(field: Field) -> Term:
    return field.excerpt.source.path if field.excerpt else field.path


def _twin(view: View, record: Record, field: Field) -> Record | None:
    """Another record with this key. Two of one type and one spelling are refused elsewhere."""
    values, written = record.get(field.path), record.get(_blamed(field))
    kinds: list[RecordType] = view.model.tree_types if values else []
    for kind in (kind for kind in kinds if field.path in kind.fields):
        is_key = kind.fields[field.path] in kind.keys
        for key in index_keys(kind, values, other=not is_key):
            for other in filter(None, map(view.get, view.with_key(key))):
                same_type = slug_of(other.id) == slug_of(record.id)
                if other.get(field.path) and not (
                    same_type
                    and index_keys(kind, other.get(_blamed(field))) == index_keys(kind, written)
                ):
                    return other
    return None
