"""Where a work appeared and where its authors work, as bibliographic databases abbreviate them.

These readers refuse nothing: what cannot be read is kept as written, for the shapes to judge.
"""

import re

from legajo.model.namespaces import LG
from legajo.model.record import Part, make_part
from legajo.model.terms import Term, literal, typed

# No such value is nearly as long, and the patterns below are not all linear.
LONGEST_READ = 1000

# "1994:1995" and "1994, 1995" are two years badly joined, and not a page or a volume.
_YEARS = re.compile(r"([0-9]{4})(?:-([0-9]{4}))?(?=$|[,: ])(?![,:] ?[0-9]{4}$)")
_PLACE_IN_SOURCE = re.compile(
    r",?(?P<volume>[^(:,]*)(?:\((?P<issue>[^()]*)\))?\s*(?::(?P<pages>.*?))?"
    r"(?:,\s*(?P<references>[0-9]{1,6}) ?ref\.?)?",
    re.IGNORECASE,
)
_MEETING = re.compile(r"(.+?)\.(?: ([IVXLC]+)\.)? ([0-9]{4})(?:\. (.+?))?\.?")
_ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}


def written_part(cls: Term, written: str, **read: str | int | list[str] | list[int] | None) -> Part:
    """A composite with its text, and what was read from it under the core's properties."""
    pairs = [(LG.written, literal(written))]
    for name, found in read.items():
        for value in found if isinstance(found, list) else [found]:
            if isinstance(value, int):
                pairs.append((LG[name], typed(value, "integer")))
            elif value and value.strip():
                pairs.append((LG[name], literal(value.strip())))
    return make_part(cls, *pairs)


def read_locator(written: str) -> Part:
    """ "1980-1981, 78-79 (5-6): 348-356, 40 ref." or "1992, : 490 p."."""
    years = _YEARS.match(written)
    if years is None or (years[2] and years[2] <= years[1]):
        return written_part(LG.Locator, written)
    rest = _PLACE_IN_SOURCE.fullmatch(written[years.end() : LONGEST_READ])
    found = rest.groupdict("") if rest else {}
    pages = found.get("pages", "").strip()
    total = re.fullmatch(r"([0-9]{1,6}) ?p\.?", pages)
    run = None if total else re.match(r"([0-9]{1,9})(?:[-–]([0-9]{1,9}))?(?= |$)", pages)
    return written_part(
        LG.Locator,
        written,
        years=years[0],
        low=int(years[1]),
        high=int(years[2] or years[1]),
        volume=found.get("volume"),
        issue=found.get("issue"),
        pageRuns=None if total else pages,
        firstPage=int(run[1]) if run else None,
        lastPage=int(run[2] or run[1]) if run else None,
        pageTotal=int(total[1]) if total else None,
        referenceCount=int(found["references"]) if found.get("references") else None,
    )


def write_locator(year: str, volume: str, issue: str, pages: str) -> str:
    numbering = " ".join(filter(None, (volume, issue and f"({issue})")))
    if not (numbering or pages):
        return year
    return f"{year}, {numbering}: {pages}".rstrip()


def read_meeting(written: str) -> Part:
    """ "Congreso Nal. de Geografía. XIV. 1995. Salamanca"."""
    match = _MEETING.fullmatch(written) if len(written) < LONGEST_READ else None
    if match is None:
        return written_part(LG.Meeting, written)
    name, ordinal, year, town = match.groups()
    return written_part(
        LG.Meeting,
        written,
        meetingName=name,
        ordinal=_from_roman(ordinal) if ordinal else None,
        year=int(year),
        town=town,
    )


def _from_roman(numeral: str) -> int:
    values = [_ROMAN[letter] for letter in numeral]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))


def read_imprint(written: str) -> Part:
    """ "Madrid: CSIC; Lima: Pontificia Universidad Católica, 1993"."""
    dated = re.search(r", ?([0-9]{4})(?:-[0-9]{4})?\.?$", written)
    houses = written[: dated.start() if dated else None][:LONGEST_READ].split(";")
    pairs = [house.partition(":") for house in houses]
    return written_part(
        LG.Imprint,
        written,
        town=[town for town, colon, _name in pairs if colon],
        publisherName=[name if colon else first for first, colon, name in pairs],
        year=int(dated[1]) if dated else None,
    )


def read_affiliation(written: str) -> Part:
    first, *others = written.split(",")
    return written_part(LG.Affiliation, written, institutionName=first, lastLevel=others[-1:])


READERS = {
    LG.Locator: read_locator,
    LG.Meeting: read_meeting,
    LG.Imprint: read_imprint,
    LG.Affiliation: read_affiliation,
}
