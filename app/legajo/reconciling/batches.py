"""Reading what a client sends: a batch of queries, or a request for more columns."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any, NoReturn

from legajo.errors import UsageError
from legajo.i18n import Text, _

MOST_BYTES = 1 << 20
DEEPEST = 8
MOST_QUERIES = 100
MOST_VALUES = 50
MOST_TYPES = 50
LONGEST_TEXT = 1000
USUAL_CANDIDATES, MOST_CANDIDATES = 5, 50
MOST_IDS = 500
MOST_COLUMNS = 100
CONTENTS = ("typed", "text", "id")
_QUERY_KEYS = ("query", "type", "type_strict", "limit", "properties")
# JSON can spell half of a surrogate pair, which nothing below can encode.
_NOT_TEXT = re.compile(r"[\x00-\x1f\ud800-\udfff]")


class TooLargeError(UsageError):
    """The request is well formed, but past a limit."""


@dataclass(frozen=True)
class Given:
    """A property's value: a cell's text, and its id if the cell is matched to any service."""

    property: str
    text: str
    id: str = ""


@dataclass(frozen=True)
class Query:
    text: str
    types: tuple[str, ...] = ()
    limit: int = USUAL_CANDIDATES
    given: tuple[Given, ...] = ()
    # Whether a candidate must be of every type, and not just of one.
    needs_all_types: bool = False


@dataclass(frozen=True)
class Column:
    property: str
    limit: int | None = None
    content: str = CONTENTS[0]


@dataclass(frozen=True)
class Extension:
    ids: tuple[str, ...]
    columns: tuple[Column, ...]


def read_queries(text: str) -> dict[str, Query]:
    batch = _object(_json(text, "queries"), "queries")
    _at_most(len(batch), MOST_QUERIES, "queries")
    return {key: _query(item, f"queries.{key[:40]}") for key, item in batch.items()}


def read_extension(text: str) -> Extension:
    request = _object(_json(text, "extend"), "extend")
    ids = _list(request.get("ids"), "extend.ids", MOST_IDS)
    columns = _list(request.get("properties"), "extend.properties", MOST_COLUMNS)
    return Extension(
        tuple(_string(item, "extend.ids[]") for item in ids),
        tuple(_column(item, "extend.properties[]") for item in columns),
    )


def clean(text: str) -> str:
    return " ".join(_NOT_TEXT.sub(" ", text).split())


def too_many_bytes() -> TooLargeError:
    return TooLargeError(_("A request may hold at most {most} bytes.", most=MOST_BYTES))


def _json(text: str, where: str) -> Any:
    if len(text.encode(errors="replace")) > MOST_BYTES:
        raise too_many_bytes()
    too_deep = UsageError(
        _("“{where}” is nested more than {most} levels deep.", where=where, most=DEEPEST)
    )
    try:
        data = json.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise UsageError(_("“{where}” is not JSON: {error}", where=where, error=error)) from None
    level = [data]
    for _depth in range(DEEPEST):
        holders = (item for item in level if isinstance(item, dict | list))
        level = [inner for h in holders for inner in (h.values() if isinstance(h, dict) else h)]
    if any(isinstance(item, dict | list) for item in level):
        raise too_deep
    return data


def _query(item: Any, where: str) -> Query:
    # Some clients write null for what they leave out.
    asked = {key: value for key, value in _object(item, where).items() if value is not None}
    if "query" not in asked and not asked.get("properties"):
        raise UsageError(_("“{where}” needs “query” or “properties”.", where=where))
    for key in asked.keys() - _QUERY_KEYS:
        _wrong(f"{where}.{key[:40]}", " | ".join(_QUERY_KEYS))
    named = asked.get("type", [])
    types = _list(named if isinstance(named, list) else [named], f"{where}.type", MOST_TYPES)
    strictness = _choice(
        asked.get("type_strict", "any"), f"{where}.type_strict", ("any", "should", "all")
    )
    given: list[Given] = []
    for entry in _list(asked.get("properties", []), f"{where}.properties", MOST_VALUES):
        given += _given(entry, f"{where}.properties[]")
    _at_most(len(given), MOST_VALUES, f"{where}.properties")
    return Query(
        clean(_string(asked.get("query", ""), f"{where}.query")),
        tuple(filter(None, (clean(_string(name, f"{where}.type")) for name in types))),
        min(
            read_count(asked.get("limit", 0), f"{where}.limit") or USUAL_CANDIDATES, MOST_CANDIDATES
        ),
        tuple(value for value in given if value.text or value.id),
        strictness == "all",
    )


def _given(item: Any, where: str) -> list[Given]:
    entry = _object(item, where)
    name, values = clean(_string(entry.get("pid"), f"{where}.pid")), entry.get("v")
    values = _list(values if isinstance(values, list) else [values], f"{where}.v", MOST_VALUES)
    return [_value(name, value, f"{where}.v") for value in values]


def _value(name: str, value: Any, where: str) -> Given:
    if isinstance(value, dict):
        text = _string(value.get("name") or "", f"{where}.name")
        return Given(name, clean(text), clean(_string(value.get("id"), f"{where}.id")))
    if isinstance(value, bool):
        return Given(name, str(value).lower())
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return Given(name, str(value).removesuffix(".0"))
    if not isinstance(value, str):
        _wrong(where, _("a text, a number, a boolean or an entity"))
    return Given(name, clean(value))


def _column(item: Any, where: str) -> Column:
    entry = _object(item, where)
    settings = _object(entry.get("settings") or {}, f"{where}.settings")
    return Column(
        _string(entry.get("id"), f"{where}.id"),
        read_count(settings.get("limit") or 0, f"{where}.settings.limit") or None,
        _choice(settings.get("content") or CONTENTS[0], f"{where}.settings.content", CONTENTS),
    )


def read_count(value: Any, where: str) -> int:
    # OpenRefine sends its settings as strings.
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value):
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        _wrong(where, _("a number, zero or more"))
    return int(value)


def _choice(value: Any, where: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        _wrong(where, " | ".join(choices))
    return str(value)


def _object(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        _wrong(where, _("an object"))
    return value


def _list(value: Any, where: str, most: int) -> list[Any]:
    if not isinstance(value, list):
        _wrong(where, _("a list"))
    _at_most(len(value), most, where)
    return value


def _string(value: Any, where: str) -> str:
    if not isinstance(value, str):
        _wrong(where, _("a text"))
    return value


def _at_most(count: int, most: int, where: str) -> None:
    if count > most:
        raise TooLargeError(
            _(
                "“{where}” has {count} items; send at most {most}.",
                where=where,
                count=count,
                most=most,
            )
        )


def _wrong(where: str, expected: Text) -> NoReturn:
    raise UsageError(_("“{where}” must be {expected}.", where=where, expected=expected))
