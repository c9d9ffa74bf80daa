"""What a harvester asks for: the arguments of each verb, and resumption tokens."""

import base64
import json
import re
from datetime import datetime
from typing import NamedTuple

from legajo.oai.datestamps import Range

PREFIX = "oai_dc"
_SELECTING = ({"metadataPrefix"}, {"from", "until", "set"})
# Each verb's required and optional arguments.
_VERBS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), set()),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _SELECTING,
    "ListRecords": _SELECTING,
}
_RESUMABLE = ("ListSets", "ListIdentifiers", "ListRecords")
_WORD = r"[A-Za-z0-9_.!~*'()-]+"
_DATE = r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?"
_FORMS = {"metadataPrefix": _WORD, "set": f"{_WORD}(:{_WORD})*", "from": _DATE, "until": _DATE}
_TOKEN_VERSION = 1


class ProtocolError(Exception):
    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code


class Position(NamedTuple):
    """Where a list has got to. A token holds all of it, so it never expires."""

    wanted: Range
    after: tuple[str, str] = ("", "")
    cursor: int = 0
    size: int = 0

    def token(self) -> str:
        fields = [_TOKEN_VERSION, *self.wanted, *self.after, self.cursor, self.size]
        text = json.dumps(fields, separators=(",", ":"))
        return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")


def read_token(token: str) -> Position:
    try:
        fields = json.loads(base64.urlsafe_b64decode(token[:2000] + "=="))
        version, spec, first, last, after_spec, after, cursor, size = fields
        position = Position(Range(spec, first, last), (after_spec, after), cursor, size)
        if (
            version == _TOKEN_VERSION
            and all(isinstance(text, str) and text.isprintable() for text in fields[1:6])
            and all(type(number) is int and 0 < number < 1 << 40 for number in (cursor, size))
            and position.token() == token
        ):
            return position
    except (ValueError, TypeError, RecursionError):
        pass
    raise ProtocolError("badResumptionToken", "This repository gave no such token.")


def read_arguments(pairs: list[tuple[str, str]]) -> dict[str, str]:
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _VERBS:
        raise ProtocolError("badVerb", f"Give one verb, among {', '.join(_VERBS)}.")
    arguments = dict(pairs)
    if len(arguments) < len(pairs):
        raise ProtocolError("badArgument", "An argument is repeated.")
    required, optional = _VERBS[verbs[0]]
    if "resumptionToken" in arguments and verbs[0] in _RESUMABLE:
        required, optional = {"resumptionToken"}, set()
    if not arguments.keys() <= {"verb", *required, *optional}:
        allowed = ", ".join(sorted(required | optional)) or "no argument"
        raise ProtocolError("badArgument", f"This request takes only {allowed} besides its verb.")
    for name in sorted(required - arguments.keys()):
        raise ProtocolError("badArgument", f"The argument {name} is missing.")
    for name, value in arguments.items():
        if not re.fullmatch(_FORMS.get(name, "(?s).+"), value, re.ASCII):
            raise ProtocolError("badArgument", f"The value of {name} is not well formed.")
    read_range(arguments)
    return arguments


def read_range(arguments: dict[str, str]) -> Range:
    first, last = arguments.get("from", ""), arguments.get("until", "")
    try:
        for stamp in filter(None, (first, last)):
            datetime.fromisoformat(stamp)
    except ValueError:
        raise ProtocolError("badArgument", "The calendar has no such date.") from None
    if first and last and len(first) != len(last):
        raise ProtocolError("badArgument", "from and until must have the same granularity.")
    if last and first > last:
        raise ProtocolError("badArgument", "from is later than until.")
    return Range(arguments.get("set", ""), first, last + "T23:59:59Z" * (len(last) == 10) or "~")
