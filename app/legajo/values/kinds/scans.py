"""A scan as a value, and as text: `report.jpg [sha256:9f86… image/jpeg 48213] A caption`."""

import re
from typing import NamedTuple

from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Part, make_part
from legajo.model.terms import lexical, literal, typed

_WRITTEN = re.compile(r"(?s)(.*?\S) \[sha256:([0-9a-f]{64}) (\w+/\w+) ([0-9]{1,15})\](.*)")


class Scan(NamedTuple):
    name: str
    checksum: str
    media_type: str
    size: int
    caption: str = ""

    @classmethod
    def of(cls, part: Part) -> "Scan":
        name, checksum, media_type, size, caption = (
            lexical(part.one(predicate) or '""')
            for predicate in (LG.fileName, LG.sha256, LG.mediaType, LG.byteSize, LG.caption)
        )
        return cls(name, checksum, media_type, int(size) if size.isdecimal() else 0, caption)

    @property
    def part(self) -> Part:
        return make_part(
            LG.Scan,
            (LG.fileName, literal(self.name)),
            (LG.sha256, literal(self.checksum)),
            (LG.mediaType, literal(self.media_type)),
            (LG.byteSize, typed(self.size, "integer")),
            (LG.caption, literal(self.caption) if self.caption else None),
        )

    @property
    def is_image(self) -> bool:
        return self.media_type.startswith("image/")

    @property
    def label(self) -> str:
        return self.caption or self.name


def read_scan(text: str) -> Part:
    found = _WRITTEN.fullmatch(text.strip())
    if found is None:
        message = _(
            "“{value}” is not a scan that the site has stored. Attach the file in the record’s "
            "form, or copy here the line that “legajo scan add” prints for it.",
            value=text[:200],
        )
        raise BadValueError(message, "scan")
    return Scan(found[1], found[2], found[3], int(found[4]), found[5].strip()).part


def write_scan(part: Part) -> str:
    scan = Scan.of(part)
    facts = f"sha256:{scan.checksum} {scan.media_type} {scan.size}"
    return f"{scan.name} [{facts}] {scan.caption}".rstrip()


READERS = {LG.Scan: read_scan}
WRITERS = {LG.Scan: write_scan}
