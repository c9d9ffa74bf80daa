"""References for citation processors (CSL-JSON) and for what reads pages (Highwire's tags)."""

import json
from collections.abc import Iterable, Iterator

from legajo.formats.references import Reference

_NOT_CSL = ("year", "translated-title", "affiliation")
_TAGS = {
    "title": "title",
    "author": "author",
    "editor": "editor",
    "year": "publication_date",
    "volume": "volume",
    "collection-title": "series_title",
    "ISSN": "issn",
    "ISBN": "isbn",
    "DOI": "doi",
    "language": "language",
    "abstract": "abstract",
}
# Zotero tells the kind of item by which of these a page has.
_CONTAINER_TAGS = {"chapter": "book_title", "paper-conference": "conference_title"}


def write_csl_json(references: Iterable[Reference]) -> Iterator[str]:
    yield "["
    for index, reference in enumerate(references):
        yield ",\n"[index == 0 :] + json.dumps(_item(reference), ensure_ascii=False, indent=2)
    yield "\n]\n"


def _item(reference: Reference) -> dict[str, object]:
    item: dict[str, object] = {"type": reference.kind or "document"}
    for variable, texts in reference.values.items():
        if variable in ("author", "editor"):
            item[variable] = [
                {"family": parts[0], "given": parts[1]}
                if (parts := reference.name_parts(name))
                else {"literal": name}
                for name in texts
            ]
        elif variable not in _NOT_CSL:
            item[variable] = "; ".join(texts)
    if years := reference.one("year"):
        item["issued"] = {"date-parts": [[int(year)] for year in years.split("-")]}
    return item


def page_tags(reference: Reference) -> list[tuple[str, str]]:
    """The names and contents of a page's `<meta>` elements."""
    tags = [(tag, text) for variable, tag in _TAGS.items() for text in reference.all(variable)]
    authors = reference.all("author")
    # Zotero takes a lone "García López, José María" for two people, unless a semicolon ends it.
    if len(authors) == 1 and all(" " in half.strip() for half in authors[0].split(",")):
        tags = [(tag, text + ";" * (tag == "author" and "," in text)) for tag, text in tags]
    is_report = reference.kind == "report"
    container = _CONTAINER_TAGS.get(reference.kind, "journal_title")
    tags += [
        (container, reference.one("container-title")),
        ("technical_report_number" if is_report else "issue", reference.one("issue")),
        ("technical_report_institution" if is_report else "publisher", reference.one("publisher")),
        *zip(("firstpage", "lastpage"), reference.page_ends(), strict=True),
        ("keywords", "; ".join(reference.all("keyword"))),
    ]
    url = reference.one("URL")
    tags.append(("pdf_url" if url.lower().endswith(".pdf") else "fulltext_html_url", url))
    return [
        (f"citation_{tag}", text[:4] if tag == "publication_date" else text)
        for tag, text in tags
        if text
    ]
