"""MARC records from the BNE's catalogue, by SRU."""

import re
from typing import NamedTuple

from lxml import etree

from legajo_reconcile.authorities.calls import Caller, CallError, Fault
from legajo_reconcile.authorities.isbns import isbn_forms, read_isbn

_SRU = "{http://www.loc.gov/zing/srw/}"
_MARC = "{http://www.loc.gov/MARC21/slim}"
PAGE = 50


class Records(NamedTuple):
    records: list[etree._Element]
    # How many further hits the catalogue has, beyond the one page that is asked for.
    more: int = 0


class Catalogue:
    def __init__(self, caller: Caller, endpoint: str) -> None:
        self._caller = caller
        self._endpoint = endpoint

    def by_control_number(self, number: str) -> Records:
        """An 18-digit number is in 001; an old one, such as bimo0001486120, is in 035."""
        number = number.strip().removeprefix("(SpMaBN)")
        if re.fullmatch(r"\d{18}", number):
            query = f"alma.mms_id={_quoted(number)}"
        else:
            forms = (f"(SpMaBN){number}", number)
            query = " or ".join(f"alma.other_system_number={_quoted(form)}" for form in forms)
        records, more = self._search(query)
        return Records([record for record in records if number in control_numbers(record)], more)

    def by_isbn(self, isbn: str) -> Records:
        records, more = self._search(" or ".join(f'alma.isbn="{f}"' for f in isbn_forms(isbn)))
        # The index also holds the ISBNs of related editions, such as an e-book's printed one.
        own = [r for r in records if isbn in map(read_isbn, subfields(r, "020", "a"))]
        return Records(own, more)

    def by_title(self, title: str, author: str = "") -> Records:
        by = f" and alma.creator all {_quoted(author)}" if author else ""
        return self._search(f"alma.title all {_quoted(title)}{by}")

    def _search(self, query: str) -> Records:
        parameters = {
            "version": "1.2",
            "operation": "searchRetrieve",
            "recordSchema": "marcxml",
            "maximumRecords": str(PAGE),
            "query": query,
        }
        return self._caller.get(self._endpoint, parameters, _read)


def subfields(record: etree._Element, tag: str, code: str) -> list[str]:
    path = f"{_MARC}datafield[@tag='{tag}']/{_MARC}subfield[@code='{code}']"
    return [(element.text or "").strip() for element in record.iterfind(path)]


def control_numbers(record: etree._Element) -> list[str]:
    own = (record.findtext(f"{_MARC}controlfield[@tag='001']") or "").strip()
    old = [n for n in subfields(record, "035", "a") if n.startswith("(SpMaBN)")]
    return [own, *(number.removeprefix("(SpMaBN)") for number in old)]


def _quoted(text: str) -> str:
    return '"' + re.sub(r'["\\*?^]', r"\\\g<0>", " ".join(text.split())) + '"'


def _read(body: bytes) -> Records:
    root = etree.fromstring(body, etree.XMLParser(resolve_entities=False, no_network=True))
    for diagnostic in root.iter("{*}diagnostic"):
        raise CallError(Fault.ERROR, " ".join(map(str, diagnostic.itertext())))
    total = int(root.findtext(f"{_SRU}numberOfRecords") or "")
    records = list(root.iter(f"{_MARC}record"))
    if len(records) < min(total, PAGE):
        raise CallError(Fault.PARTIAL)
    return Records(records, max(0, total - len(records)))
