"""Dublin Core as repositories send it: DSpace's CSV, dim, xoai and dublin_core.xml, and oai_dc."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from lxml import etree

from legajo.errors import BadFileError
from legajo.i18n import Message, _

OAI = "http://www.openarchives.org/OAI/2.0/"
OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
DC = "http://purl.org/dc/elements/1.1/"
ELEMENTS = (
    *("title", "creator", "subject", "description", "publisher", "contributor", "date", "type"),
    *("format", "identifier", "source", "language", "relation", "coverage", "rights"),
)
_XOAI = "http://www.lyncode.com/xoai"
_SCHEMAS = {DC: "dc", "http://purl.org/dc/terms/": "dcterms"}
_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_HEADING = re.compile(r"(?s)(.*?)\s*(?:\[([^][]*)\])?")
# DSpace writes "value::key::confidence", and LA Referencia "value|||ORCID".
_AUTHORITY = re.compile(r"(?:::(\S{1,300})::-?\d{1,3}|\|\|\|(\S{1,300}))$")
_INDENT = re.compile(r"\n[ \t]{4,}")


class Statement(NamedTuple):
    name: str
    language: str
    text: str
    authority: str = ""


class Bitstream(NamedTuple):
    name: str
    description: str
    restricted: bool
    open: Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(eq=False)
class Item:
    statements: list[Statement] = field(default_factory=list)
    # Its identifier in OAI-PMH, or DSpace's own.
    identifier: str = ""
    sets: list[str] = field(default_factory=list)
    deleted: bool = False
    # Unqualified Dublin Core, which cannot speak of most fields.
    is_simple: bool = False
    # A row's or a record's number; in a package, its folder instead.
    number: int | None = None
    folder: str | None = None
    bitstreams: list[Bitstream] = field(default_factory=list)
    # What was found with it and is not imported.
    remarks: list[Message] = field(default_factory=list)
    error: Message | None = None


def split_heading(heading: str) -> tuple[str, str]:
    """Part "dc.title[es_ES]" into the field's name and the language."""
    found = _HEADING.fullmatch(heading.strip()[:300])
    assert found is not None
    return found[1], (found[2] or "").strip()


def cell_statements(name: str, language: str, cell: str) -> Iterator[Statement]:
    for text in re.split(r"(?<!\|)\|\|(?!\|)", cell):
        yield from _statement(name, language, text)


def _statement(name: str, language: str, text: str, authority: str = "") -> Iterator[Statement]:
    text = text.strip()
    if found := _AUTHORITY.search(text, max(0, len(text) - 320)):
        text, authority = text[: found.start()].strip(), found[1] or found[2]
    if text:
        yield Statement(name, language, text, authority)


def _text(element: etree._Element) -> str:
    """Without the line breaks that only re-indenting the XML has put in."""
    return _INDENT.sub(" ", "".join(map(str, element.itertext())))


def _name(*steps: str | None) -> str:
    return ".".join(step.strip() for step in steps if step and step.strip() != "none")


def dcvalues(root: etree._Element) -> Iterator[Statement]:
    for value in root.iterfind("{*}dcvalue"):
        name = _name(root.get("schema") or "dc", value.get("element"), value.get("qualifier"))
        language = value.get("language", "")
        yield from _statement(name, language, _text(value), value.get("authority", ""))


def _read_dim(root: etree._Element, item: Item) -> None:
    for value in root.iterfind("{*}field"):
        name = _name(value.get("mdschema") or "dc", value.get("element"), value.get("qualifier"))
        language = value.get("lang", "")
        item.statements += _statement(name, language, _text(value), value.get("authority", ""))


def _read_oai_dc(root: etree._Element, item: Item) -> None:
    item.is_simple = True
    for value in root.iterfind("*"):
        tag = etree.QName(value)
        name = _name(_SCHEMAS.get(tag.namespace or DC, value.prefix), tag.localname)
        item.statements += _statement(name, value.get(_LANG, ""), _text(value))


def _read_xoai(root: etree._Element, item: Item) -> None:
    for schema in root.iterfind("{*}element"):
        name = schema.get("name", "")
        if name == "others":
            identifier = schema.findtext("{*}field[@name='identifier']") or ""
            item.identifier = item.identifier or identifier.strip()
            status = schema.findtext("{*}element[@name='access-status']/{*}field[@name='value']")
            item.statements += _statement("others.access-status", "", status or "")
        elif name == "bundles":
            for bundle in schema.iterfind("{*}element"):
                if bundle.findtext("{*}field[@name='name']") == "ORIGINAL":
                    for address in bundle.iterfind(".//{*}field[@name='url']"):
                        item.statements += _statement("bitstream.url", "", _text(address))
        # These two describe the repository and its deposit licence, and not the item.
        elif name not in ("repository", "license"):
            item.statements += _xoai_values(schema, ())


def _xoai_values(element: etree._Element, above: tuple[str, ...]) -> Iterator[Statement]:
    """Elements nest as schema, element, qualifier if any, and language."""
    own = element.get("name", "")
    name, language = (_name(*above), own) if len(above) > 1 else (_name(*above, own), "")
    for value in element.iterfind("{*}field[@name='value']"):
        after = value.getnext()
        authority = _text(after) if after is not None and after.get("name") == "authority" else ""
        yield from _statement(name, language, _text(value), authority.strip())
    for child in element.iterfind("{*}element"):
        yield from _xoai_values(child, (*above, own))


def _read_dublin_core(root: etree._Element, item: Item) -> None:
    item.statements += dcvalues(root)


_PAYLOADS = {
    f"{{{OAI_DC}}}dc": _read_oai_dc,
    "{http://www.dspace.org/xmlns/dspace/dim}dim": _read_dim,
    f"{{{_XOAI}}}metadata": _read_xoai,
    "dublin_core": _read_dublin_core,
}


def oai_errors(root: etree._Element) -> dict[str, str]:
    return {e.get("code", ""): " ".join(_text(e).split()) for e in root.iterfind(f"{{{OAI}}}error")}


def refuse_oai_errors(root: etree._Element) -> None:
    for code, text in oai_errors(root).items():
        message = _("The repository answered with the error {code}: {text}", code=code, text=text)
        raise BadFileError(message)


def read_items(root: etree._Element) -> list[Item] | None:
    """The records of an OAI-PMH response, or bare metadata. None if it is in some other format."""
    refuse_oai_errors(root)
    records = list(root.iter(f"{{{OAI}}}record"))
    payloads = list(root.iter(*_PAYLOADS))
    items = [_read_record(record) for record in records] or [_read(p, Item()) for p in payloads]
    if not payloads and not (items and all(item.deleted for item in items)):
        return None
    for number, item in enumerate(items, 1):
        item.number = number
    return items


def _read(payload: etree._Element, item: Item) -> Item:
    _PAYLOADS[payload.tag](payload, item)
    return item


def _read_record(record: etree._Element) -> Item:
    item = Item(
        identifier=(record.findtext("{*}header/{*}identifier") or "").strip(),
        sets=[text for s in record.iterfind("{*}header/{*}setSpec") if (text := _text(s).strip())],
        deleted=record.find("{*}header[@status='deleted']") is not None,
    )
    metadata = record.find("{*}metadata")
    payload = None if metadata is None else next(metadata.iter(*_PAYLOADS), None)
    if payload is not None:
        return _read(payload, item)
    if not item.deleted:
        item.error = _("The record has no metadata in oai_dc, dim or xoai.")
    return item
