"""Extents and series statements, split along ISBD punctuation."""

import re

from legajo.model.namespaces import LG
from legajo.model.record import Part, make_part
from legajo.model.terms import Term, literal, typed

_VOLUMES = re.compile(r"(?i)(\d{1,4}) ?(?:v|vols?|vol[uú]m\w*|t|tomos?)\b\.?")
_PAGES = re.compile(r"(?i)(?<![\d.])(\d{1,3}\.\d{3}|\d{1,6}) ?(?:p|pp|p[aáà]gs?|p[aáà]g\w+)\b")
_ISSN = re.compile(r"(?i),? ?ISSN:? ?(\d{4}-?\d{3}[\dX])")
_NUMBER = re.compile(r"(?i) ?; ?|, ?(?=(?:n[º°.]|n[uú]m\.?|v\.|vol\.) ?\d|\d+$)")


def _text(value: str) -> Term | None:
    value = value.strip()
    return literal(value) if value else None


def read_extent(written: str) -> Part:
    volumes = _VOLUMES.match(written)
    rest = written[volumes.end() if volumes else 0 :].strip(" ,;:")
    if rest.startswith("(") and rest.endswith(")"):
        rest = rest[1:-1]
    pages = sum(int(figure.replace(".", "")) for figure in _PAGES.findall(rest))
    return make_part(
        LG.Extent,
        (LG.written, literal(written)),
        (LG.volumes, typed(int(volumes[1]), "integer") if volumes else None),
        (LG.pagination, _text(rest)),
        (LG.pages, typed(pages, "integer") if pages else None),
    )


def read_series(written: str) -> Part:
    text = written[1:-1] if re.fullmatch(r"\([^()]*\)", written) else written
    issn = _ISSN.search(text)
    text, numbering = [*_NUMBER.split(_ISSN.sub("", text), maxsplit=1), ""][:2]
    text, _, responsibility = text.partition(" / ")
    title, *marked = re.split(r" ([=:]) ", text)
    return make_part(
        LG.Series,
        (LG.written, literal(written)),
        (LG.seriesTitle, _text(title)),
        *(
            (LG.parallelTitle if mark == "=" else LG.otherTitle, _text(piece))
            for mark, piece in zip(marked[::2], marked[1::2], strict=True)
        ),
        (LG.responsibility, _text(responsibility)),
        (LG.issn, literal(issn[1].upper()) if issn else None),
        (LG.numbering, _text(numbering)),
    )
