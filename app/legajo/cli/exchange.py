"""Commands that bring records in and take them out."""

import gc
import sys
import tempfile
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from legajo.cli.options import AsJson, DryRun, Why
from legajo.cli.shell import Language, output, shell_of
from legajo.errors import RefusedError, UsageError
from legajo.i18n import _

TypeOption = Annotated[
    str | None, typer.Option("--type", metavar="TYPE", help="A record type, such as author.")
]
HeadingsOption = Annotated[
    Language | None, typer.Option("--lang", help="The language of headings. Default: the site’s.")
]


class ExportFormat(StrEnum):
    TURTLE = "turtle"
    NTRIPLES = "ntriples"
    JSONLD = "jsonld"
    RDFXML = "rdfxml"
    XLSX = "xlsx"
    CSV = "csv"
    MARCXML = "marcxml"
    EAD3 = "ead3"
    DSPACE_CSV = "dspace-csv"
    RIS = "ris"
    BIBTEX = "bibtex"
    CSL_JSON = "csl-json"


_SUFFIXES = {
    ".ttl": "turtle",
    ".nt": "ntriples",
    ".rdf": "rdfxml",
    ".xml": "marcxml",
    ".bib": "bibtex",
}


def import_(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", exists=True, help="Sheets, MARC, RDF and more."),
    ],
    record_type: TypeOption = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    skip_invalid: Annotated[
        bool,
        typer.Option(
            "--skip-invalid", help="Load the good rows, and write the others to a file to mend."
        ),
    ] = False,
    rejects: Annotated[
        Path | None,
        typer.Option(
            file_okay=False,
            metavar="FOLDER",
            help="Where that file goes. Default: beside the input.",
        ),
    ] = None,
    mapping: Annotated[
        Path | None,
        typer.Option(
            exists=True, dir_okay=False, help="A TOML file that explains your own headings."
        ),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Read only this sheet of a workbook; repeatable."),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Such as cp1251 or marc8, if it is not detected."),
    ] = None,
    invented: Annotated[
        bool, typer.Option("--invented", help="Mark the new records as invented.")
    ] = False,
    message: Why = "",
) -> None:
    """Import sheets, MARC, EAD, DSpace, RIS, BibTeX or RDF. All of it is stored, or nothing."""
    from legajo.cli.reports import print_json, print_report
    from legajo.importing.service import ImportOptions, import_files

    shell = shell_of(context)
    options = ImportOptions(
        who=shell.user,
        why=message,
        record_type=record_type,
        mapping=mapping,
        encoding=encoding,
        sheets=tuple(sheet or ()),
        dry_run=dry_run,
        skip_invalid=skip_invalid,
        rejects_folder=rejects,
        invented=invented,
        language=shell.language,
        takes_over=shell.takes_over,
    )
    site = shell.site()
    with shell.progress() as progress:
        report = import_files(site, files, options, progress)
    if as_json:
        print_json(report.to_json(shell.language))
    else:
        print_report(shell, site.model, report, dry_run=dry_run)
    if report.unpublished:
        shell.publish_afresh()
    raise typer.Exit(1 if report.refused else 0)


def catch_up(context: typer.Context) -> None:
    """Bring pages, search and SPARQL up to the last change. Use it after an interruption."""
    shell = shell_of(context)
    # Publishing makes millions of objects and no cycles.
    gc.disable()
    try:
        with shell.progress() as progress:
            shell.site().catch_up(progress)
    finally:
        shell.keep_to_the_end()
        gc.enable()


def export(
    context: typer.Context,
    format_: Annotated[
        ExportFormat | None,
        typer.Option("--format", help="Default: by the file’s ending, or else turtle."),
    ] = None,
    path: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file or folder. Default: the standard output."),
    ] = None,
    record_type: TypeOption = None,
    private: Annotated[bool, typer.Option("--private", help="Include the private fields.")] = False,
    language: HeadingsOption = None,
) -> None:
    """Write the records as RDF, sheets, MARC, EAD or a bibliography."""
    from legajo.exporting import service

    suffix = path.suffix.lower() if path and not path.is_dir() else ""
    name = str(format_ or _SUFFIXES.get(suffix, suffix[1:] or "turtle"))
    if name not in list(ExportFormat):
        raise UsageError(_("Say which format to write with --format."))
    if name == "xlsx" and path is None and sys.stdout.isatty():
        raise UsageError(_("A workbook needs a file: add -o FILE.xlsx."))
    site = shell_of(context).site()
    headings = str(language or site.settings.language)
    with service.exporting(
        site, name, record_type=record_type, private=private, language=headings
    ) as documents:
        if not documents:
            raise RefusedError(_("The site has no records that this format can hold."))
        if documents[1:] and (path is None or str(path) == "-" or suffix):
            raise UsageError(
                _("This makes {count} documents. Name a folder with -o.", count=len(documents))
            )
        if path and documents[1:]:
            path.mkdir(parents=True, exist_ok=True)
        for document in documents:
            with output(path / document.name if path and path.is_dir() else path) as file:
                document.write(file)


def template(
    context: typer.Context,
    path: Annotated[
        Path, typer.Option("--output", "-o", dir_okay=False, help="The workbook to make.")
    ] = Path("template.xlsx"),
    record_type: TypeOption = None,
    language: HeadingsOption = None,
) -> None:
    """Make an empty workbook to fill in. It has drop-down lists and help."""
    from legajo.exporting.template import write_template

    shell = shell_of(context)
    site = shell.site()
    if path.is_file() and path.stat().st_size:
        raise UsageError(
            _("{file} exists, and may have been filled in. Name another with -o.", file=path)
        )
    only = site.model.record_type(record_type) if record_type else None
    with output(path) as file:
        write_template(site.model, only, str(language or site.settings.language), file)
    shell.complain(_("Wrote {file}", file=path))


def demo(
    context: typer.Context,
    files: Annotated[
        int, typer.Option(min=1, max=1_000_000, help="How many files to invent.")
    ] = 300,
    seed: Annotated[int, typer.Option(help="The same seed gives the same records.")] = 1,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", file_okay=False, help="Only write the sheets, into this folder."
        ),
    ] = None,
) -> None:
    """Fill the site with invented records, marked as such."""
    from legajo.cli.reports import print_report
    from legajo.demo import write_demo_sheets
    from legajo.importing.service import ImportOptions, import_files

    shell = shell_of(context)
    site = shell.site()
    with shell.progress() as progress, tempfile.TemporaryDirectory() as scratch:
        progress.stage(_("Inventing records"))
        sheets = write_demo_sheets(site.model, files, seed, folder or Path(scratch))
        if not sheets:
            raise UsageError(_("No profile of this site has a demo.jinja to invent records from."))
        options = ImportOptions(
            shell.user,
            f"demo --files {files} --seed {seed}",
            invented=True,
            takes_over=shell.takes_over,
        )
        report = None if folder else import_files(site, sheets, options, progress)
    if report is None:
        shell.say(_("Wrote {file}", file=folder))
    else:
        # Recipes mean to add their terms and their look-alike agents.
        report.problems = [
            p for p in report.problems if p.rule not in ("new-term", "possible-duplicate")
        ]
        print_report(shell, site.model, report, dry_run=False)
        if report.unpublished:
            shell.publish_afresh()
        raise typer.Exit(1 if report.refused else 0)
