"""RIS, BibTeX and CSL-JSON, for the record types that have a `references.toml`."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import BinaryIO

from legajo.errors import UsageError
from legajo.exporting.references import STYLES, Citer, Style
from legajo.exporting.selection import Document, Selection
from legajo.formats.references import Reference
from legajo.i18n import _
from legajo.importing.reference_map import reference_maps
from legajo.model.terms import Term

_CACHED_RECORDS = 20_000


def _documents(style: Style, selection: Selection, language: str) -> list[Document]:
    model = selection.site.model
    maps = reference_maps(model)
    chosen = [maps[kind] for kind in selection.types if kind in maps]
    if not chosen:
        raise UsageError(
            _("References are exported only from: {types}.", types=[kind.slug for kind in maps])
            if maps
            else _("None of this site’s profiles has a place for RIS or BibTeX references.")
        )
    get = lru_cache(_CACHED_RECORDS)(selection.get)

    def label(term: Term) -> str:
        if concept := model.concepts.get(term):
            return concept.labels.render(language)
        return record.label if (record := get(term)) else ""

    def references() -> Iterator[Reference]:
        for mapping in chosen:
            citer = Citer(model, mapping, get, label, language)
            yield from map(citer.reference, selection.records(mapping.type))

    def write(file: BinaryIO) -> None:
        file.writelines(text.encode() for text in style.write(references()))

    return [Document(f"references.{style.extension}", write)]


WRITERS = {name: partial(_documents, style) for name, style in STYLES.items()}
