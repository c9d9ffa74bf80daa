"""Answering the six verbs. Metadata comes from the public snapshot alone."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache

from lxml import etree

from legajo.catalogue.site import Site
from legajo.formats.dspace import DC, OAI, OAI_DC
from legajo.model.terms import absolute, relative
from legajo.oai.crosswalk import Crosswalk, Public
from legajo.oai.datestamps import Datestamps, Header, datestamps
from legajo.oai.requests import (
    PREFIX,
    Position,
    ProtocolError,
    read_arguments,
    read_range,
    read_token,
)
from legajo.store.snapshots import Snapshot

PAGE_SIZES = {"ListRecords": 100, "ListIdentifiers": 1000}
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_LOCATION = f"{{{_XSI}}}schemaLocation"
_DC_SCHEMA = f"{OAI}oai_dc.xsd"
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# What can be repeated in the response's own attributes without making it invalid.
_PLAIN = re.compile(
    r"[\w-]+|[a-zA-Z][a-zA-Z\d+.-]*:(//[\w.-]+(:\d{1,5})?/|(?!//))([\w./~:=+-]|%[\dA-F]{2})*",
    re.ASCII,
)


@lru_cache(maxsize=2)
def _crosswalk(site: Site) -> Crosswalk:
    return Crosswalk(site)


def _add(parent: etree._Element, name: str, text: str | None = None) -> etree._Element:
    element = etree.SubElement(parent, name if name[0] == "{" else f"{{{OAI}}}{name}")
    element.text = text and _NOT_XML.sub("\ufffd", text)
    return element


class Provider:
    """One request."""

    def __init__(self, site: Site, address: str, open_public: Callable[[Snapshot], Public]) -> None:
        self._site = site
        self._address = address
        self._open_public = open_public
        self._crosswalk = _crosswalk(site)
        self._now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")

    def answer(self, pairs: list[tuple[str, str]]) -> bytes:
        root = etree.Element(f"{{{OAI}}}OAI-PMH", nsmap={None: OAI, "xsi": _XSI})  # type: ignore[dict-item]
        root.set(_LOCATION, f"{OAI} {OAI}OAI-PMH.xsd")
        _add(root, "responseDate", self._now)
        request = _add(root, "request", self._address)
        try:
            arguments = read_arguments(pairs)
            for name, value in arguments.items():
                if name not in ("identifier", "resumptionToken") or _PLAIN.fullmatch(value):
                    request.set(name, value)
            self._fill(_add(root, arguments["verb"]), arguments)
        except ProtocolError as error:
            del root[2:]
            _add(root, "error", str(error)).set("code", error.code)
        return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)

    def _fill(self, body: etree._Element, arguments: dict[str, str]) -> None:
        verb = arguments["verb"]
        if arguments.get("metadataPrefix", PREFIX) != PREFIX:
            raise ProtocolError("cannotDisseminateFormat", f"The only format is {PREFIX}.")
        if verb == "ListSets":
            return self._list_sets(body, arguments)
        with datestamps(self._site, self._crosswalk, self._now) as (index, snapshot):
            headers = [self._find(index, arguments)] if "identifier" in arguments else []
            if verb == "Identify":
                return self._identify(body, index)
            if verb in PAGE_SIZES:
                headers, resumption = self._page(index, arguments)
        if verb == "ListMetadataFormats":
            return self._list_formats(body)
        public = self._open_public(snapshot)
        for header in headers:
            if verb == "ListIdentifiers":
                self._header(body, header)
            else:
                self._record(body, header, public)
        if verb in PAGE_SIZES and resumption is not None:
            body.append(resumption)
        return None

    def _identify(self, body: etree._Element, index: Datestamps) -> None:
        settings = self._site.settings
        title = settings.title
        addresses = (c for c in (settings.contact, settings.link_contact) if "//" not in c)
        for name, text in {
            "repositoryName": title if isinstance(title, str) else title.render(settings.language),
            "baseURL": self._address,
            "protocolVersion": "2.0",
            # The protocol demands an address, and this one is known to reach nobody.
            "adminEmail": next(
                (a for a in addresses if re.search(r"@.+\..", a)), "nobody@example.invalid"
            ),
            "earliestDatestamp": index.earliest() or "1970-01-01T00:00:00Z",
            "deletedRecord": "persistent",
            "granularity": "YYYY-MM-DDThh:mm:ssZ",
        }.items():
            _add(body, name, text)

    @staticmethod
    def _list_formats(body: etree._Element) -> None:
        element = _add(body, "metadataFormat")
        _add(element, "metadataPrefix", PREFIX)
        _add(element, "schema", _DC_SCHEMA)
        _add(element, "metadataNamespace", OAI_DC)

    def _list_sets(self, body: etree._Element, arguments: dict[str, str]) -> None:
        if "resumptionToken" in arguments:
            raise ProtocolError("badResumptionToken", "The sets come in one page.")
        if not self._crosswalk.offers:
            raise ProtocolError("noSetHierarchy", "This site offers no type of record.")
        for spec, name in self._crosswalk.sets().items():
            element = _add(body, "set")
            _add(element, "setSpec", spec)
            _add(element, "setName", name)

    def _find(self, index: Datestamps, arguments: dict[str, str]) -> Header:
        identifier = _NOT_XML.sub("", arguments["identifier"])
        if header := index.header(relative(identifier, self._site.base)):
            return header
        raise ProtocolError("idDoesNotExist", "No record has this identifier.")

    @staticmethod
    def _page(
        index: Datestamps, arguments: dict[str, str]
    ) -> tuple[list[Header], etree._Element | None]:
        if "resumptionToken" in arguments:
            position = read_token(arguments["resumptionToken"])
        else:
            position = Position(wanted := read_range(arguments), size=index.count(wanted))
        most = PAGE_SIZES[arguments["verb"]]
        headers = index.page(position.wanted, position.after, most + 1, position.size)
        if not headers:
            raise ProtocolError("noRecordsMatch", "No record matches the request.")
        has_more, headers = len(headers) > most, headers[:most]
        if not (has_more or position.cursor):
            return headers, None
        done = position.cursor + len(headers)
        # The list may have grown or shrunk since it was counted.
        size = max(position.size, done + 1) if has_more else done
        element = etree.Element(f"{{{OAI}}}resumptionToken")
        element.set("completeListSize", str(size))
        element.set("cursor", str(position.cursor))
        if has_more:
            after = headers[-1].spec, headers[-1].record
            element.text = Position(position.wanted, after, done, size).token()
        return headers, element

    def _header(self, parent: etree._Element, header: Header) -> None:
        element = _add(parent, "header")
        if header.deleted:
            element.set("status", "deleted")
        _add(element, "identifier", absolute(header.record, self._site.base))
        _add(element, "datestamp", header.stamp)
        _add(element, "setSpec", header.spec)

    def _record(self, parent: etree._Element, header: Header, public: Public) -> None:
        record = _add(parent, "record")
        self._header(record, header)
        if not header.deleted:
            namespaces = {"oai_dc": OAI_DC, "dc": DC}
            dc = etree.SubElement(_add(record, "metadata"), f"{{{OAI_DC}}}dc", nsmap=namespaces)
            dc.set(_LOCATION, f"{OAI_DC} {_DC_SCHEMA}")
            for name, text, language in self._crosswalk.describe(public, header.record) or ():
                element = _add(dc, f"{{{DC}}}{name}", text)
                if language:
                    element.set("{http://www.w3.org/XML/1998/namespace}lang", language)
