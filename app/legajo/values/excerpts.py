"""Fields that are read out of another, as a shelf mark is out of a reference code."""

import re
from collections.abc import Callable, Iterable

from legajo.model.record import Record, Value
from legajo.model.schema import Excerpt, Kind, RecordType
from legajo.model.terms import Term, is_literal, lexical, literal, typed

_LONGEST = 2000
_LOOSE_MARK = re.compile(r" ?([-./]) ?")
_GROUP = re.compile(r"([^\w{}]*)\{(\w+)\}")


def excerpt_of(excerpt: Excerpt, text: str) -> str:
    if excerpt.pattern is None:
        return text
    if not excerpt.template:
        match = excerpt.pattern.search(text[:_LONGEST])
        return (match[min(1, excerpt.pattern.groups)] or "") if match else ""
    # People space the parts of a code as they please.
    found = excerpt.pattern.search(_LOOSE_MARK.sub(r"\1", text[:_LONGEST]))
    if found is None:
        return ""
    groups = found.groupdict()
    return _GROUP.sub(lambda m: m[1] + groups[m[2]] if groups[m[2]] else "", excerpt.template)


def normal_forms(kind: RecordType, keys: Iterable[Value]) -> list[Term]:
    """The keys as the type rewrites them, so that two spellings of a code are one code."""
    return [
        literal(text)
        for field in kind.other_keys
        if field.excerpt and field.excerpt.template and field.excerpt.source in kind.keys
        for key in keys
        if isinstance(key, str) and (text := excerpt_of(field.excerpt, lexical(key)))
    ]


def fill_excerpts(
    kind: RecordType, record: Record, before: Record | None, label: Callable[[Term], str] = lexical
) -> None:
    for field in kind.fields.values():
        if (excerpt := field.excerpt) is None:
            continue
        source = excerpt.source.path
        allowed = not excerpt.only_if or any(
            value in wanted for path, wanted in excerpt.only_if for value in record.get(path)
        )
        # A public export has the excerpt of a private field, and not the field.
        if allowed and not record.get(source) and not (before and before.get(source)):
            continue
        wholes = (lexical(v) if is_literal(v) else label(v) for v in record.terms(source))
        texts = [text for whole in wholes if allowed and (text := excerpt_of(excerpt, whole))]
        if field.kind is Kind.INTEGER:
            values = [typed(int(t), "integer") for t in texts if t.isdecimal() and len(t) < 19]
        else:
            values = list(map(literal, texts))
        record.put(field.path, tuple(dict.fromkeys(values)))
