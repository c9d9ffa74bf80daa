"""The values by which a record is recognised again."""

from collections.abc import Iterable
from functools import lru_cache

from legajo.catalogue.references import reference_keys, reference_rules, referring_types
from legajo.model.namespaces import LG
from legajo.model.record import Record, Value
from legajo.model.schema import Model, RecordType
from legajo.model.terms import lexical
from legajo_reconcile.headings import name_key

# Raise this when `key_text` changes; the journal's index is then made again.
_VERSION = 1
# The key that every draft has.
DRAFT_KEY = "draft"
_KEY, _OTHER_KEY = "=", "~"


@lru_cache(maxsize=1 << 12, typed=True)
def key_text(record_type: RecordType, value: Value) -> str:
    text = lexical(value) if isinstance(value, str) else repr(value)
    return name_key(text) if LG.Agent in record_type.classes else " ".join(text.casefold().split())


def index_keys(
    record_type: RecordType, values: Iterable[Value], *, other: bool = False
) -> set[str]:
    return {_index_key(record_type, value, other) for value in values}


def _index_key(record_type: RecordType, value: Value, other: bool) -> str:
    return f"{record_type.slug}{_OTHER_KEY if other else _KEY}{key_text(record_type, value)}"


def keys_of(model: Model, record: Record | None) -> set[str]:
    if record is None:
        return set()
    keys = reference_keys(model, record)
    if record.is_draft:
        keys.add(DRAFT_KEY)
    kind = model.by_class.get(record.cls)
    if kind and kind.keys:
        for other, fields in ((False, kind.keys), (True, kind.other_keys)):
            for field in fields:
                for value in record.get(field.path):
                    keys.add(_index_key(kind, value, other))
    return keys


def keyed(model: Model, records: Iterable[Record]) -> list[Record]:
    """Those that may have keys. Most records are parts, and have none."""
    classes = {kind.cls for kind in model.types.values() if kind.keys}
    classes.update(referring_types(model))
    return [record for record in records if record.cls in classes or LG.draft in record.values]


def key_rules(model: Model) -> str:
    rules = [
        (t.slug, [f.path for f in t.keys], [f.path for f in t.other_keys])
        for t in model.types.values()
        if t.keys
    ]
    return repr((_VERSION, rules, reference_rules(model)))
