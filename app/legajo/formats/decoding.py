"""From bytes to text, for files that do not say their encoding or say it wrongly."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from legajo.errors import BadFileError
from legajo.i18n import Message, _

IBERIAN = frozenset("áéíóúñüçàèòïÁÉÍÓÚÑÜÇÀÈÒÏ¿¡ºª·«»")
_FAMILIAR = frozenset("âêîôûäëöãõßœ“”‘’–—…€°©\u00a0")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS 850"}
_SAMPLE = 1 << 20
_UTF8_LETTER = re.compile(rb"[\xc3\xd0\xd1][\x80-\xbf]")
_LEAD_BYTES = "ÃÂÐÑ"
_TWICE_ENCODED = re.compile(rf"[{_LEAD_BYTES}][\x80-\xbf“”‘’‰‡ˆ€œŒš]")


class Decoded(NamedTuple):
    text: str
    # Present when the encoding had to be inferred.
    note: Message | None = None


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) // 4 > head[1 - offset :: 2].count(0):
            return encoding
    return None


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    stated = unicode_encoding(data) or encoding
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if stated:
            message = _("Line {line} is not valid {encoding}.", line=line, encoding=stated)
            raise BadFileError(message) from None
        if len(_UTF8_LETTER.findall(data, 0, _SAMPLE)) > 2 and not _is_cyrillic(data):
            raise BadFileError(
                _(
                    "The file mixes encodings: part of it is UTF-8, but line {line} is not. "
                    "Open it and save it again as UTF-8.",
                    line=line,
                )
            ) from None
        return decode_code_page(data)
    return _repaired(text)


def decode_code_page(data: bytes) -> Decoded:
    """Read the data in the code page that gives the most likely letters."""
    sample = data[:_SAMPLE]
    if _is_cyrillic(sample):
        encoding, name = "cp1251", "Windows-1251"
    else:
        encoding = max(_CODE_PAGES, key=lambda page: _likelihood(sample.decode(page, "replace")))
        name = _CODE_PAGES[encoding]
    note = _(
        "The file is not UTF-8 and was read as {encoding}. If letters look wrong, name its "
        "encoding with --encoding.",
        encoding=name,
    )
    return Decoded(data.decode(encoding, "replace"), note)


def _is_cyrillic(data: bytes) -> bool:
    """Western text has an accent here and there; Cyrillic has whole words of high bytes."""
    words = re.findall(rb"[\xc0-\xff]{4,}", data[:_SAMPLE])
    return 2 * sum(map(len, words)) > len(re.findall(rb"[\x80-\xff]", data[:_SAMPLE]))


def _likelihood(text: str) -> int:
    letters = re.findall(r"[^\x00-\x7f]", text)
    score = sum(2 if c in IBERIAN else 1 if c in _FAMILIAR else -2 for c in letters)
    # Capitals and signs do not belong in the middle of a word.
    inside = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z])", text)
    return score - 3 * sum(not c.islower() and c not in "’·" for c in inside)


def _repaired(text: str) -> Decoded:
    """Undo UTF-8 that was opened as Windows-1252 and saved again, which turns ó into Ã³."""
    # Looking for single letters first is several times quicker.
    if any(letter in text for letter in _LEAD_BYTES) and _TWICE_ENCODED.search(text):
        with suppress(UnicodeError):
            # Windows keeps the five bytes that its code page leaves undefined.
            undefined = re.compile(r"([\x80-\x9f])")
            pieces = undefined.split(text)
            data = b"".join(
                p.encode("latin-1" if i % 2 else "cp1252") for i, p in enumerate(pieces)
            )
            note = _("The file’s accents were encoded twice (as in “Ã³”) and have been repaired.")
            return Decoded(data.decode("utf-8-sig"), note)
    if "\ufffd" in text:
        return Decoded(
            text, _("The file holds “\ufffd”: some letters were lost before it was saved.")
        )
    return Decoded(text)
