"""Short citations of legislation and rulings. Parts are told by their places, not by any table."""

import re

from legajo.model.namespaces import LG
from legajo.model.record import Part
from legajo.values.kinds.references import LONGEST_READ, written_part

_DATED = re.compile(r"(?:(?<= )([^\s/]*[0-9][^\s/]*))?/(([0-9]{4})-[0-9]{2}-[0-9]{2})(?= |$)")
# A body of the European Communities is part of the rank, even after a blank: "DIR. CE.".
_RANK = re.compile(r"((?:[A-Z]{1,5}\.)+(?: (?:CE|CECA|UE)\.)?)(?: ([A-Z]{2,3})\.)?(?= )")
_PLACE = re.compile(r"(?: ([A-Z]{2})\.)? ([A-Z]{2,4})\.(?= |$)")
_COURT = re.compile(r"([A-Z]{3})\. ([A-Z]+(?:\.[A-Z]+)?)\.?([0-9]*)(?= )")


def read_statute(written: str) -> Part:
    """ "L. Aguas IC. ESP. 12/1990-07-26 ART.1", "Código Civil ESP. TIT.2 ART.14"."""
    text = written if len(written) < LONGEST_READ else ""
    rank, dated = _RANK.match(text), _DATED.search(text)
    start = rank.end() if rank else 0
    if dated:
        head, tail = text[start : dated.start()].rstrip(), text[dated.end() :]
        place = next((m for m in _PLACE.finditer(head) if m.end() == len(head)), None)
    elif not rank and (place := _PLACE.search(text)):
        head, tail = text, text[place.end() :]
    else:
        return written_part(LG.Statute, written)
    title = head[: place.start()] if place else head
    if not title.strip():
        # European acts put the title after the date.
        title, *rest = re.split(r" (?=[A-Z][A-Za-z]{1,2}\.[0-9])", tail, maxsplit=1)
        tail = "".join(rest)
    provisions = re.split(r" (?=[A-Za-z]{2,3}\.)", tail.strip())
    return written_part(
        LG.Statute,
        written,
        statuteRank=rank[1].replace(" ", "").rstrip(".") if rank else None,
        statuteKind=rank[2] if rank else None,
        statuteTitle=title.rstrip(". "),
        territoryCode=place[1] if place else None,
        jurisdictionCode=place[2] if place else None,
        officialNumber=dated[1] if dated else None,
        officialDate=dated[2] if dated else None,
        year=int(dated[3]) if dated else None,
        provision=[re.sub(r"(?<=[0-9]) (?=[A-Z]$)", ".", p.upper()) for p in provisions],
    )


def read_ruling(written: str) -> Part:
    """ "SEN. TS. Sala.3 Sección.7 ESP. 315/1996-04-02", "AUT. JPI.40 MD. ESP. /1992-09-15"."""
    text = written if len(written) < LONGEST_READ else ""
    court, dated = _COURT.match(text), _DATED.search(text)
    if court is None or dated is None:
        return written_part(LG.Ruling, written)
    middle = text[court.end() : dated.start()]
    chamber = re.search(r"(?i) Sala\.(\S+)", middle)
    section = re.search(r"(?i) Secci[oó]n\.(\S+)", middle)
    places = re.findall(r" ([A-Z]{2,4})\.(?= )", middle)
    country = places.pop() if places and len(places[-1]) > 2 else None
    return written_part(
        LG.Ruling,
        written,
        rulingKind=court[1],
        court=court[2],
        courtNumber=court[3],
        chamber=chamber[1] if chamber else None,
        courtSection=section[1] if section else None,
        territoryCode=places[-1:],
        jurisdictionCode=country,
        officialNumber=dated[1],
        officialDate=dated[2],
        year=int(dated[3]),
    )


READERS = {LG.Statute: read_statute, LG.Ruling: read_ruling}
