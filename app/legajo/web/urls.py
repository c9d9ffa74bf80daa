"""The one place where addresses are built, so that all of them follow the public base URL."""

import re
from urllib.parse import quote, unquote, urlencode, urlsplit

from legajo.model.terms import Term, is_own

_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?")


def to_uri(iri: str) -> str:
    return quote(iri, safe="%/:?#[]@!$&'()*+,;=~")


def iri_forms(path: str) -> list[str]:
    """The IRIs that a request's path may stand for: clients escape what is not ASCII."""
    decoded = re.sub(r"(?:%[89A-Fa-f][0-9A-Fa-f])+", lambda match: unquote(match[0]), path)
    return list(dict.fromkeys((decoded, path, unquote(path))))


class Urls:
    def __init__(self, base: str, host: str, language: str | None) -> None:
        parts = urlsplit(base)
        self.root = parts.path
        # A site that is still on localhost should also work on whatever port it is served.
        is_local = (
            _LOOPBACK.fullmatch(parts.netloc) and _LOOPBACK.fullmatch(host) and self.root == "/"
        )
        self._origin = f"{parts.scheme}://{host if is_local else parts.netloc}"
        self.language = language

    def path(
        self, relative: str = "", query: list[tuple[str, str]] | None = None, **more: object
    ) -> str:
        """A link within the site. It keeps the language, if the visitor chose one."""
        pairs = [*(query or ()), *((k, str(v)) for k, v in more.items() if v is not None)]
        if self.language and all(name != "lang" for name, _value in pairs):
            pairs.append(("lang", self.language))
        return self.file(relative) + (f"?{urlencode(pairs, safe='/:,')}" if pairs else "")

    def file(self, relative: str) -> str:
        return self.root + to_uri(relative)

    def absolute(self, path: str) -> str:
        return self._origin + path

    def page(self, term: Term, **query: object) -> str:
        if not is_own(term):
            return to_uri(term[1:-1])
        relative, mark, fragment = document(term[1:-1], "html").partition("#")
        return self.path(relative, None, **query) + mark + to_uri(fragment)


def document(thing: str, extension: str) -> str:
    """Where a record or a definition is described in one format."""
    path, mark, fragment = thing.partition("#")
    if path.startswith("id/"):
        return f"doc/{path[3:]}{f'.{extension}' * (extension != 'html')}{mark}{fragment}"
    return f"{path}.{extension}{mark}{fragment}"
