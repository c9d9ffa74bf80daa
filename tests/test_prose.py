"""Formatting in long text, which must leave transcriptions as they are."""

import lxml.html
import pytest
from hypothesis import given
from hypothesis import strategies as st

from legajo.web.prose import formatted, unmarked


@pytest.mark.parametrize(
    "text",
    [
        "c*ño y p*ta, p*** y m***",
        "(*) Véase la nota (*)",
        "* uno\n* dos\n\n1. tres\n# 4\n> 5\n---\n    6",
        "Tolstói (*1828) y el conde de B*",
        "18 * 24 * 3 y 18*24*3",
        "* * *",
        "***",
        "*abre\ncierra*",
        "<ilegible> &amp; \\* _raya_ `x` ~1950 y ~1960",
        "[sic](p. 3) [x](javascript:alert(1))",
    ],
)
def test_what_was_not_meant_as_formatting_has_none(text):
    assert formatted(text) is None


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("*Ana* y **1984**", "<em>Ana</em> y <strong>1984</strong>"),
        ("«*¿Qué hacer?*», ~~no~~.", "«<em>¿Qué hacer?</em>», <s>no</s>."),
        ("- *a*  \n\n  <b> &lt;", "- <em>a</em>  \n\n  &lt;b&gt; &amp;lt;"),
        (
            "[a](https://example.org/)",
            '<a href="https://example.org/" rel="nofollow noopener">a</a>',
        ),
    ],
)
def test_formatting(text, html):
    assert formatted(text) == html


def test_marks_can_be_left_out():
    assert unmarked("*a* & <b>\n[c](https://x/) p*ta") == "a & <b>\nc p*ta"


@given(st.lists(st.sampled_from([*'*~[]()<>&"\\!a \n', "**", "](https://x)", "<script>"])))
def test_only_marks_are_ever_taken_away_and_only_four_tags_are_made(pieces):
    text = "".join(pieces)
    if html := formatted(text):
        root = lxml.html.fragment_fromstring(f"<p>{html}</p>")
        assert {element.tag for element in root.iterdescendants()} <= {"em", "strong", "s", "a"}
        if "<a" not in html:
            marks = str.maketrans("", "", "*~")
            assert root.text_content().translate(marks) == text.translate(marks)
