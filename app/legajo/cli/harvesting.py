"""`legajo harvest`."""

import json
import sys
from dataclasses import replace
from datetime import datetime
from typing import Annotated

import typer

from legajo.cli.shell import shell_of
from legajo.i18n import _


def _day(name: str, about: str) -> typer.models.OptionInfo:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="DAY", help=about)  # type: ignore[no-any-return]


def harvest(
    context: typer.Context,
    url: Annotated[
        str | None, typer.Argument(help="An OAI-PMH endpoint. Default: those harvested before.")
    ] = None,
    spec: Annotated[str, typer.Option("--set", help="Only this set, such as col_11703_2.")] = "",
    prefix: Annotated[
        str, typer.Option(help="The metadata format. Default: dim, xoai or oai_dc, as offered.")
    ] = "",
    first: Annotated[datetime | None, _day("--from", "Only what changed from this day.")] = None,
    last: Annotated[datetime | None, _day("--until", "Only what changed until this day.")] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Ask for everything, not only what has changed.")
    ] = False,
    pause: Annotated[
        float | None,
        typer.Option(min=0, max=3600, help="Seconds between calls. Default: link_pause."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would happen; store nothing.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Report as JSON.")] = False,
) -> None:
    """Import another repository’s records by OAI-PMH, and later what has changed in them."""
    from legajo.cli.reports import print_report
    from legajo.oai import harvesting

    shell = shell_of(context)
    days = [day.date().isoformat() if day else "" for day in (first, last)]
    options = harvesting.HarvestOptions(
        shell.user, spec, prefix, days[0], days[1], full, pause, dry_run
    )
    site = shell.site()
    with shell.progress() as progress:
        report = harvesting.harvest(site, url, options, progress)
    if as_json:
        plain = sys.stdout.encoding != "utf-8"
        print(json.dumps(report.to_json(shell.language), indent=1, ensure_ascii=plain))
    else:
        # Unlike an import, a harvest that fails keeps the batches that it had stored.
        print_report(shell, site.model, replace(report, refused=False), dry_run=dry_run)
        if report.refused:
            shell.complain(_("The harvest did not finish. Run it again to carry on from here."))
    raise typer.Exit(1 if report.refused else 0)


def register(app: typer.Typer) -> None:
    app.command("harvest")(harvest)
