"""Binary MARC, in UTF-8, MARC-8 or a code page that the leader does not admit to.

Fields are found by their terminators and not by the directory's offsets, which go wrong whenever
someone converts a file's encoding without a MARC tool.
"""

import contextlib
import html
import io
import re
import unicodedata
from collections.abc import Callable, Iterator

from pymarc.marc8 import marc8_to_unicode

from legajo.errors import BadFileError
from legajo.formats.decoding import IBERIAN, decode, decode_code_page
from legajo.formats.marc import LEADER, MarcField, MarcRecord
from legajo.i18n import Message, _

MARC8 = "marc8"
_END_OF_RECORD, _END_OF_FIELD = b"\x1d", b"\x1e"
# Marks that libraries' romanisations put on letters for which Unicode has no single character.
_ROMANISATION_MARKS = "\u0304\u0307\u0310\u031c\u0323\u0325\u0326\u0332\ufe20\ufe21\ufe22\ufe23"
_CYRILLIC_RUN = re.compile(rb"\x1b\(N[^\x1b\x1e]*(?=\x1b\(B)")
_ESCAPE = re.compile(rb"\x1b[(,][2-4BNQS]")


def is_iso2709(data: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*\d{5}[ -~]{19}\w{3}\d{9}", data))


def read_iso2709(data: bytes, encoding: str | None = None) -> Iterator[MarcRecord]:
    *chunks, rest = data.removeprefix(b"\xef\xbb\xbf").split(_END_OF_RECORD)
    for chunk in chunks:
        try:
            yield _record(chunk.lstrip(b"\r\n\x00 "), encoding)
        except BadFileError as error:
            yield MarcRecord(error=_("The record is damaged: {error}", error=error.text))
    if rest.strip(b"\r\n\x00\x1a "):
        yield MarcRecord(error=_("The file ends in the middle of this record."))


def _record(chunk: bytes, encoding: str | None) -> MarcRecord:
    directory, _end, body = chunk[24:].partition(_END_OF_FIELD)
    entries = re.findall(rb"(\w{3})\d{4}(\d{5})", directory)
    text, note = _decode(body, chunk[9:10] == b"a", encoding)
    contents = text.split("\x1e")[:-1]
    if len(entries) * 12 != len(directory) or len(entries) != len(contents) or not entries:
        raise BadFileError(_("its directory does not match its fields."))
    fields = [MarcField(LEADER, data=chunk[:24].decode("latin-1"))]
    stored_order = sorted(range(len(entries)), key=lambda index: entries[index][1])
    for index, content in sorted(zip(stored_order, contents, strict=True)):
        tag = entries[index][0].decode()
        indicators, *subfields = content.split("\x1f")
        if tag < "010" or not subfields:
            fields.append(MarcField(tag, data=content.replace("\x1fa", "")))
        else:
            pairs = tuple((piece[0], piece[1:]) for piece in subfields if piece)
            stray = (("a", indicators[2:]),) if indicators[2:].strip() else ()
            fields.append(MarcField(tag, indicators[:2].ljust(2), stray + pairs))
    return MarcRecord(fields, note=note)


def _decode(body: bytes, says_unicode: bool, encoding: str | None) -> tuple[str, Message | None]:
    if encoding and encoding != MARC8:
        return decode(body, encoding)
    if encoding is None and b"\x1b" not in body:
        with contextlib.suppress(UnicodeDecodeError):
            body.decode()
            if says_unicode or not (body.isascii() and b"&#x" in body):
                return decode(body)
    text = _from_marc8(body)
    if encoding == MARC8 or b"\x1b" in body:
        if text is None:
            raise BadFileError(_("it is not valid MARC-8."))
        return text, None
    western = decode_code_page(body)
    if text is None or not _plausible(text):
        return western
    # Both readings can be words: the bytes of “España” are also MARC-8 for “Espaą”.
    spanish = says_unicode or re.search(rb"(spa|cat)[ a-z|]{2}\x1e|\x1fb(spa|cat)\b", body)
    if (
        spanish
        and _all(western.text, IBERIAN.__contains__)
        and not _all(text, IBERIAN.__contains__)
    ):
        return western
    return text, None


def _all(text: str, test: Callable[[str], bool]) -> bool:
    return all(test(character) for character in text if not character.isascii())


def _plausible(text: str) -> bool:
    return _all(text, lambda c: not unicodedata.combining(c) or c in _ROMANISATION_MARKS)


def _from_marc8(body: bytes) -> str | None:
    """None if anything would be lost; pymarc only mentions that on the standard error."""
    if re.search(rb"[\x80-\x87\x8a-\x8c\x8f-\xa0]|[\xe0-\xfe][\x1e\x1f]", body):
        return None
    # Systems that write "|" for the subfield mark turn Cyrillic Э, the same byte, into one. It
    # shows as a mark inside a Cyrillic run, in a record that closes its runs before real marks.
    if re.search(rb"\x1b\(B[ -~]*\x1f", body):
        body = _CYRILLIC_RUN.sub(lambda run: run[0].replace(b"\x1f", b"|"), body)
    pieces = re.split(rb"(\x1e|\x1f.)", body)
    # pymarc starts each subfield in Latin, but a run that was not closed goes on.
    for index in range(2, len(pieces), 2):
        if pieces[index - 1] != b"\x1e":
            pieces[index] = b"".join(_ESCAPE.findall(pieces[index - 2])[-1:]) + pieces[index]
    with contextlib.redirect_stderr(io.StringIO()) as complaints:
        try:
            text = "".join(
                piece.decode("latin-1") if index % 2 else marc8_to_unicode(piece)
                for index, piece in enumerate(pieces)
            )
        except UnicodeDecodeError:
            return None
    # Other sets leave out the space, and pymarc rightly reads it as one while complaining.
    if re.search(r"0x(?!20 )", complaints.getvalue()):
        return None
    return re.sub(r"&#x[0-9A-Fa-f]{4,5};", lambda match: html.unescape(match[0]), text)
