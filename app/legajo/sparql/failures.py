"""Why a query got no answer, in words for whoever sent it."""

import re

from legajo.catalogue.site import Site
from legajo.errors import LegajoError
from legajo.i18n import Message, _

LONGEST_QUERY = 1_000_000
_UPDATE = re.compile(
    r"(?im)^[ \t]*(insert|delete|load|clear|drop|create|copy|move|add|with)\b"
    r"|>\s*(insert|delete)\b"
)


class QueryError(LegajoError):
    def __init__(self, failure: str, text: Message) -> None:
        super().__init__(text)
        self.failure = failure


def read_only() -> QueryError:
    return QueryError("update", _("This endpoint is read-only: updates are refused."))


def too_long() -> QueryError:
    return QueryError(
        "length", _("A query may be at most {limit} bytes long.", limit=f"{LONGEST_QUERY:,}")
    )


def busy() -> QueryError:
    return QueryError("busy", _("Too many queries are running. Try again shortly."))


def explain(site: Site, reply: dict[str, str], text: str) -> QueryError:
    """The error for a worker's reply to the query `text`."""
    settings, failure = site.settings, reply["failure"]
    detail = reply.get("detail", "")[:400]
    if failure == "syntax" and _UPDATE.search(text):
        return read_only()
    texts = {
        "syntax": _("The query cannot be parsed: {error}", error=_mistake(site, text, detail)),
        "evaluation": _("The query failed: {error}", error=detail),
        "unacceptable": _("None of the formats asked for suits this kind of query."),
        "service": _(
            "SERVICE may call only the endpoints that the site’s operator lists: {endpoints}.",
            endpoints=settings.service_endpoints or _("none"),
        ),
        "time": _(
            "The query was stopped after {seconds} seconds.", seconds=f"{settings.query_seconds:g}"
        ),
        "memory": _(
            "The query was stopped for needing more than {size} MB of memory.",
            size=settings.query_memory_mb,
        ),
        "depth": _("The query is nested too deeply."),
        "size": _(
            "The answer is larger than {size} MB. Use LIMIT and OFFSET, or download the dump.",
            size=settings.query_result_mb,
        ),
        "backend": _("The store behind this endpoint gave no complete answer: {why}", why=detail),
    }
    return QueryError(failure, texts[failure])


def _mistake(site: Site, text: str, detail: str) -> Message | str:
    """The parser lists every character that it would accept, which helps nobody."""
    place = re.match(r"error at (\d+):(\d+)", detail)
    if place is None:
        return detail
    line, column = int(place[1]), int(place[2])
    before = [*text.split("\n")[line - 1 :], ""][0][: column - 1]
    name = re.search(r"([\w-]*):[\w-]*\s*$", before[-200:])
    if name and "Prefix not found" in detail and name[1] not in site.prefixes:
        return _("the prefix “{name}:” is not declared.", name=name[1])
    if len(detail) < 130 and "..=" not in detail:
        return detail
    return _("line {line} goes wrong after “{text}”.", line=line, text=before[-40:].strip())
