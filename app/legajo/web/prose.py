"""Simple formatting in long text: *italics*, **bold**, ~~struck out~~ and [a link](https://…).

Most long text is transcribed or imported, and was never meant as Markdown. So there are no
headings, lists, entities or escapes, a mark counts only at the edge of a word, and nothing spans
lines: "p*ta", "(*)", "- Dijo" and "<ilegible>" all show as they were typed.
"""

import re
from collections.abc import Callable
from html import unescape

import nh3
from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline, emphasis, strikethrough
from markupsafe import Markup, escape

_MARKED = re.compile(r"\*|~~|\]\(http")
_OPENING = "¿¡«“‘\"'[(*~"
# Beyond this a line is left plain, since some runs of marks take quadratic time.
_MOST_MARKS = 400
Rule = Callable[[StateInline, bool], bool]


def _at_word_edges(rule: Rule, mark: str) -> Rule:
    def tokenize(state: StateInline, silent: bool) -> bool:
        start, known = state.pos, len(state.delimiters)
        if state.src[start] != mark or not rule(state, silent):
            return False
        before, after = state.src[start - 1 : start], state.src[state.pos : state.pos + 1]
        is_mark = state.pos - start <= 2 and (mark == "*" or state.pos - start == 2)
        # "*1828" is a year of birth.
        starts_word = (
            after.isalpha() or after in _OPENING or (after.isdigit() and state.pos - start == 2)
        )
        for delimiter in state.delimiters[known:]:
            delimiter.open &= is_mark and starts_word and not before.isalnum()
            delimiter.close &= is_mark and not after.isalnum() and before + after != "()"
        return True

    return tokenize


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:  # noqa: N802
        return url.lower().startswith(("http://", "https://"))


_PARSER = _Parser("zero").enable(["emphasis", "strikethrough", "link"])
_PARSER.inline.ruler.at("emphasis", _at_word_edges(emphasis.tokenize, "*"))
_PARSER.inline.ruler.at("strikethrough", _at_word_edges(strikethrough.tokenize, "~"))


def formatted(text: str) -> Markup | None:
    """None where the text has no formatting. Line breaks are left for the style to keep."""
    if not _MARKED.search(text):
        return None
    html = "\n".join(map(_line, text.split("\n")))
    if "<" not in html:
        return None
    return Markup(
        nh3.clean(
            html,
            tags={"em", "strong", "s", "a"},
            attributes={"a": {"href", "title"}},
            url_schemes={"http", "https"},
            link_rel="nofollow noopener",
        )
    )


def unmarked(text: str) -> str:
    """The words as a page shows them, for places that take no formatting."""
    html = formatted(text)
    return text if html is None else unescape(nh3.clean(html, tags=set()))


def _line(line: str) -> str:
    if not _MARKED.search(line) or sum(map(line.count, "*~[]")) > _MOST_MARKS:
        return str(escape(line))
    return str(_PARSER.renderInline(line))
