"""Importing files into a site: all of it, or nothing."""

import codecs
import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from legajo.catalogue.site import Site
from legajo.errors import UsageError
from legajo.formats.iso2709 import MARC8
from legajo.i18n import _
from legajo.importing.attempt import Attempt
from legajo.importing.entries import Unit
from legajo.importing.headings import Mapping, SheetReader
from legajo.importing.inputs import InputReader, Inputs
from legajo.importing.layouts import Layouts
from legajo.importing.problems import ImportReport, Problem, Problems
from legajo.importing.readings import Reading
from legajo.importing.rejects import write_rejects
from legajo.progress import SILENT, Progress


@dataclass(frozen=True)
class ImportOptions:
    who: str
    why: str = ""
    record_type: str | None = None
    mapping: Path | None = None
    encoding: str | None = None
    sheets: tuple[str, ...] = ()
    dry_run: bool = False
    skip_invalid: bool = False
    rejects_folder: Path | None = None
    invented: bool = False
    language: str = "en"
    # What to import besides files, such as a harvest.
    readings: tuple[Reading, ...] = ()
    # The change's token, for a caller that must learn after a crash whether it was committed.
    token: str = ""
    # Given a committed change's size and what is left of its making, says if it will publish it.
    takes_over: Callable[[int, object], bool] | None = None
    # Sees the report just before it is committed, and may raise to prevent that.
    approve: Callable[[ImportReport], None] | None = None
    sheet_reader: Callable[[Layouts, Mapping, Problems], SheetReader] = SheetReader


def import_files(
    site: Site, files: Sequence[Path], options: ImportOptions, progress: Progress = SILENT
) -> ImportReport:
    with _without_cycle_collection():
        progress.stage(_("Reading"))
        inputs, opening = _read(site, files, options)
        with site.writing(progress, publish=False) as journal:
            skipped: set[Unit] = set()
            rejected: list[Problem] = []
            while True:
                attempt = Attempt(site, site.change(journal), skipped, progress)
                attempt.run(
                    inputs,
                    invented=options.invented,
                    dry_run=options.dry_run,
                    only_try=not options.skip_invalid,
                )
                errors = attempt.problems.errors
                bad = attempt.bad_rows()
                units = {problem.origin.unit for problem in bad}
                # Leaving rows out can break others that needed them, so this goes round again.
                if opening.errors or not options.skip_invalid or units <= skipped:
                    break
                skipped |= units
                rejected += bad
            problems = _in_order([*opening, *rejected, *attempt.problems], files)
            if errors or opening.errors:
                return ImportReport(
                    problems, refused=True, can_skip=bool(units - skipped) and not opening.errors
                )
            report = ImportReport(problems, counts=attempt.counts(), skipped=len(skipped))
            if not options.dry_run:
                report.rejected_files = write_rejects(
                    inputs, rejected, options.rejects_folder, options.language
                )
                why = options.why or "import " + ", ".join(path.name for path in files)
                if options.approve:
                    options.approve(report)
                attempt.change.commit(options.who, why, progress, token=options.token)
        if options.takes_over and not options.dry_run:
            report.unpublished = options.takes_over(len(attempt.outcome.written), attempt)
        if not report.unpublished:
            # Publishing has better uses for the memory.
            del attempt, inputs
            site.catch_up(progress)
    return report


def _read(site: Site, files: Sequence[Path], options: ImportOptions) -> tuple[Inputs, Problems]:
    mapping = Mapping.read(options.mapping) if options.mapping else Mapping()
    name = options.record_type or mapping.type
    problems = Problems()
    reader = InputReader(
        site.model,
        site.base,
        options.sheet_reader(Layouts(site.model), mapping, problems),
        problems,
        site.model.record_type(name) if name else None,
        _encoding(options.encoding) if options.encoding else None,
        options.sheets,
    )
    for path in dict.fromkeys(files):
        reader.read(path)
    reader.inputs.readings += options.readings
    return reader.inputs, problems


def _encoding(name: str) -> str:
    if name.lower().replace("-", "") == MARC8:
        return MARC8
    try:
        b"a   ".decode(name, "ignore")
    except (LookupError, ValueError):
        raise UsageError(_("There is no encoding “{name}”.", name=name)) from None
    return codecs.lookup(name).name


def _in_order(problems: list[Problem], files: Sequence[Path]) -> list[Problem]:
    position = {str(path): index for index, path in enumerate(files)}
    distinct = {(p.origin.unit, p.column, p.message("en")): p for p in problems}
    return sorted(
        distinct.values(),
        key=lambda p: (
            position.get(p.origin.source.file, len(files)),
            p.origin.source.sheet or "",
            p.origin.row or 0,
        ),
    )


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """An import makes millions of objects and no cycles; looking for them would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
