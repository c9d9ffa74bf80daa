"""Between plain text and the LaTeX of a BibTeX field."""

import logging
import re
import unicodedata
from contextlib import suppress
from functools import cache
from typing import Any

# pylatexenc is slow, and recurses on braces.
_LONGEST = 20_000
_NAMED = {
    "\\": "textbackslash",
    "{": "textbraceleft",
    "}": "textbraceright",
    "~": "textasciitilde",
    "^": "textasciicircum",
}


@cache
def _converter() -> Any:
    from pylatexenc import latex2text

    logging.getLogger("pylatexenc").setLevel(logging.ERROR)
    macros = [latex2text.MacroTextSpec(name, sign) for sign, name in _NAMED.items()]
    macros += [latex2text.MacroTextSpec(name, name) for name in ("TeX", "LaTeX", "BibTeX")]
    macros.append(latex2text.MacroTextSpec("lgem", "l·l"))
    context = latex2text.get_default_latex_context_db()
    context.add_context_category("bibliography", macros=macros, prepend=True)
    return latex2text.LatexNodes2Text(context, math_mode="text")


def from_latex(source: str) -> str:
    """What is not LaTeX that can be read stays as it is written."""
    text = " ".join(source.split())
    if not re.search(r"[\\$~`]|--|''", text):
        return " ".join(re.sub(r"[{}]", "", text).split())
    # Databases seldom escape these, and nobody means a comment or a table by them.
    signs = "%&#" + "$" * (len(re.findall(r"(?<!\\)\$", text)) % 2)
    escaped = re.sub(rf"(?<!\\)[{signs}]", r"\\\g<0>", text)
    # A macro that lacks its arguments fails with any kind of error.
    with suppress(Exception):
        text = _converter().latex_to_text(escaped) if len(text) < _LONGEST else text
    return unicodedata.normalize("NFC", " ".join(text.split()))


def to_latex(text: str) -> str:
    """Letters stay in Unicode, which biber and current BibTeX styles take."""

    def escape(match: re.Match[str]) -> str:
        return f"{{\\{_NAMED[match[0]]}}}" if match[0] in _NAMED else f"\\{match[0]}"

    escaped = re.sub(r"[\\{}~^%&$#_]", escape, " ".join(text.split()))
    # Pairs that TeX would join into one sign.
    return re.sub(r"-(?=-)|'(?=')|[`?!](?=`)", r"\g<0>{}", escaped)
