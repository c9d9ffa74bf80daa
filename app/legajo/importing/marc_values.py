"""A MARC record's title, names and date, without its punctuation."""

import re

from legajo.errors import BadValueError
from legajo.formats.marc import MarcField, MarcRecord
from legajo.model.record import Part
from legajo.values.dates import read_date


def trimmed(text: str) -> str:
    """Without ISBD punctuation, or a final stop that does not end an initial or an ellipsis."""
    text = re.sub("[\x88\x89\x98\x9c]", "", text).strip(" /:;=,")
    return re.sub(r"(?<=[^\s.]{2}[^.])\.$", "", text).rstrip(" /:;=,")


def title_of(record: MarcRecord) -> str:
    title = ""
    for field in list(record.tagged("245"))[:1]:
        for code, text in field.subfields:
            if code in "abnp" and (text := trimmed(text)):
                title += ((": " if code == "b" else ". ") if title else "") + text
    return title


def name_of(heading: MarcField) -> str:
    if heading.tag[1:] != "00":
        return ". ".join(filter(None, map(trimmed, heading.all("ab"))))
    name = " ".join(filter(None, map(trimmed, heading.all("ab"))))
    name = ", ".join([name, *map(trimmed, heading.all("c"))])
    years = trimmed(heading.first("d")).strip("()")
    return f"{name} ({years})" if name and years else name


def imprints_of(record: MarcRecord) -> list[MarcField]:
    return [f for f in record.tagged("260", "264") if f.tag == "260" or f.indicators[1] == "1"]


def date_of(record: MarcRecord) -> list[Part]:
    stated = [trimmed(text) for imprint in imprints_of(record) for text in imprint.all("c")]
    for text in (*stated[:1], record.control("008")[7:11]):
        try:
            # In an imprint, "c1984" is the year of copyright and not an approximation.
            return [read_date(re.sub(r"^(\[?)[cp](?=\d{4})", r"\1©", text))]
        except BadValueError:
            continue
    return []
