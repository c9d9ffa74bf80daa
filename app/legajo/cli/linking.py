"""`legajo link`: finding, reviewing and entering links to outside authorities."""

import json
import sys
import tempfile
from collections import Counter
from enum import StrEnum
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from legajo.cli.exchange import TypeOption
from legajo.cli.shell import Shell, output, shell_of
from legajo.errors import RefusedError, UsageError
from legajo.i18n import _

if TYPE_CHECKING:
    from legajo.catalogue.site import Site
    from legajo.linking.evidence import Proposal
    from legajo.linking.ledger import Decision
    from legajo.linking.reviewing import Case

commands = typer.Typer(
    no_args_is_help=True, help="Link agents and books to Wikidata, the BNE, DBpedia and PARES."
)

_RECORD = typer.Argument(metavar="RECORD", help="The record’s URI, or type/key.")
_ADDRESS = typer.Argument(metavar="ADDRESS", help="The outside URI, its page, or its identifier.")
Why = Annotated[str, typer.Option("--message", "-m", help="Why, for the history.")]
Again = Annotated[bool, typer.Option("--again", help="Ask anew, ignoring earlier answers.")]
AsJson = Annotated[bool, typer.Option("--json", help="Report as JSON.")]
_MOST_FAILURES = 20


class Source(StrEnum):
    WIKIDATA = "wikidata"
    BNE = "bne"
    DBPEDIA = "dbpedia"


@commands.command()
def find(
    context: typer.Context,
    records: Annotated[
        list[str] | None, typer.Argument(metavar="RECORD...", help="Default: all of them.")
    ] = None,
    record_type: TypeOption = None,
    source: Annotated[
        list[Source] | None, typer.Option(help="Ask only this source; repeatable.")
    ] = None,
    limit: Annotated[int | None, typer.Option(min=1, help="Stop after this many records.")] = None,
    again: Again = False,
) -> None:
    """Search for candidates, going on from where the last run stopped. It links nothing."""
    from legajo.linking import reviewing
    from legajo.linking.finding import Scope, find_links
    from legajo.linking.services import failure

    shell = shell_of(context)
    site = shell.site()
    scope = Scope(records or (), record_type, [s.value for s in source or ()], limit, again)
    with shell.progress() as progress:
        run = find_links(site, scope, progress)
    for record, search in run.failures[:_MOST_FAILURES]:
        problem = failure(search.source, search.fault, search.detail)
        shell.complain(f"{short(record.id)}  {record.label}  {shell.words(problem)}")
    shell.say(
        _(
            "Records searched: {searched}. Done before: {done}. Left for later: {left}. "
            "Skipped: {invented} invented, {nameless} with no name.",
            searched=run.searched,
            done=run.done_before,
            left=run.left,
            invented=run.invented,
            nameless=run.nameless,
        )
    )
    _tally(shell, reviewing.review(site, record_type=record_type))
    raise typer.Exit(1 if run.failures else 0)


@commands.command()
def review(
    context: typer.Context,
    record: Annotated[str | None, _RECORD] = None,
    record_type: TypeOption = None,
    ask: Annotated[bool, typer.Option("--ask", help="Decide on each as it is shown.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show the candidates that await a decision, with their evidence. It calls nobody."""
    from legajo.linking import reviewing
    from legajo.linking.services import failure
    from legajo.model.terms import absolute

    shell = shell_of(context)
    site = shell.site()
    cases = reviewing.review(site, record, record_type)
    if as_json:
        print_json(
            [
                {
                    "record": absolute(case.record.id, site.base),
                    "label": case.record.label,
                    "source": case.search.source,
                    "state": case.state,
                    "fault": case.search.fault or None,
                    "candidates": [p.to_json() | {"sure": p.sure} for p in case.candidates],
                }
                for case in cases
            ]
        )
        return
    if ask:
        _ask(shell, site, cases)
        cases = reviewing.review(site, record, record_type)
    waiting = [] if ask else [case for case in cases if case.candidates or case.state == "failed"]
    for subject, own in groupby(waiting, lambda case: case.record):
        shell.say(f"{short(subject.id)}  {subject.label}")
        for case in own:
            search = case.search
            if search.fault:
                shell.say("  " + shell.words(failure(search.source, search.fault, search.detail)))
            for proposal in case.candidates:
                _show(shell, proposal)
        shell.say()
    _tally(shell, cases)


@commands.command()
def accept(
    context: typer.Context,
    record: Annotated[str | None, _RECORD] = None,
    address: Annotated[str | None, _ADDRESS] = None,
    sure: Annotated[bool, typer.Option("--sure", help="Accept every sure match.")] = False,
    record_type: TypeOption = None,
    message: Why = "",
) -> None:
    """Link a record to one of its candidates, or accept all the sure matches."""
    from legajo.linking import deciding

    shell = shell_of(context)
    if sure and record is None:
        decisions = deciding.accept_sure(shell.site(), record_type, shell.user, message)
        _report(shell, *decisions)
        shell.say(_("Links written: {count}.", count=len(decisions)))
    elif record and address and not sure:
        site = shell.site()
        _report(shell, deciding.accept(site, record, address, shell.user, message, by_hand=False))
    else:
        raise UsageError(_("Give either a record and an address, or --sure."))


@commands.command()
def reject(
    context: typer.Context,
    record: Annotated[str, _RECORD],
    address: Annotated[str, _ADDRESS],
    message: Why = "",
) -> None:
    """Never propose this address for this record again, and remove the link if it has it."""
    from legajo.linking import deciding

    shell = shell_of(context)
    _report(shell, deciding.reject(shell.site(), record, address, shell.user, message))


@commands.command()
def add(
    context: typer.Context,
    record: Annotated[str, _RECORD],
    address: Annotated[str, _ADDRESS],
    message: Why = "",
) -> None:
    """Enter a link by hand, such as one to PARES. The address is normalised."""
    from legajo.linking import deciding

    shell = shell_of(context)
    site = shell.site()
    _report(shell, deciding.accept(site, record, address, shell.user, message, by_hand=True))


@commands.command()
def log(
    context: typer.Context, record: Annotated[str | None, _RECORD] = None, as_json: AsJson = False
) -> None:
    """Show who accepted or rejected what, when, and on what evidence."""
    from legajo.linking.reviewing import history
    from legajo.model.terms import absolute

    shell = shell_of(context)
    site = shell.site()
    decisions = history(site, record)
    if as_json:
        print_json(
            [
                d._asdict()
                | {
                    "record": absolute(d.record, site.base),
                    "evidence": d.evidence and d.evidence.to_json(),
                }
                for d in decisions
            ]
        )
        return
    for decision in decisions:
        shell.say(f"{decision.at}  {decision.who}  {decision.why}".rstrip())
        _report(shell, decision)
        if decision.evidence:
            _show(shell, decision.evidence)
        shell.say()


@commands.command()
def marc(
    context: typer.Context,
    record: Annotated[str | None, _RECORD] = None,
    control_number: Annotated[str, typer.Option(help="The BNE’s, old or new.")] = "",
    isbn: Annotated[str, typer.Option(help="Ten digits or thirteen.")] = "",
    title: Annotated[str, typer.Option(help="Words of the title.")] = "",
    author: Annotated[str, typer.Option(help="Words of the author’s name, with --title.")] = "",
    path: Annotated[
        Path | None, typer.Option("--output", "-o", dir_okay=False, help="Write the MARCXML here.")
    ] = None,
    store: Annotated[
        bool, typer.Option("--import", help="Import the record, if there is only one.")
    ] = False,
    again: Again = False,
) -> None:
    """Fetch a published book’s MARC record from the BNE, as MARCXML."""
    from legajo.cli.reports import print_report
    from legajo.formats.marcxml import write_marcxml
    from legajo.importing.service import ImportOptions, import_files
    from legajo.linking.marc import Wanted, fetch_marc, summary, wanted_for

    shell = shell_of(context)
    asked = [text for text in (record, control_number, isbn, title) if text and text.strip()]
    if len(asked) != 1 or (author and not title):
        raise UsageError(
            _("Give one of a record, --control-number, --isbn or --title. --author needs --title.")
        )
    site = shell.site()
    wanted = wanted_for(site, record) if record else Wanted(control_number, isbn, title, author)
    records, more = fetch_marc(site, wanted, again=again)
    for found in records:
        shell.complain(summary(found))
    if more:
        shell.complain(_("The catalogue has {count} more. Narrow the search.", count=more))
    data = b"".join(write_marcxml(records))
    if path or not store:
        with output(path) as file:
            file.write(data)
    if not store:
        return
    if len(records) > 1 or more:
        raise RefusedError(
            _("Several records match, so none was imported. Choose one with --control-number.")
        )
    with tempfile.TemporaryDirectory() as folder:
        fetched = Path(folder) / "bne.xml"
        fetched.write_bytes(data)
        why = f"link marc {asked[0]} from {site.settings.bne_sru}"
        options = ImportOptions(shell.user, why, language=shell.language)
        report = import_files(site, [fetched], options)
    print_report(shell, site.model, report, dry_run=False)
    raise typer.Exit(1 if report.refused else 0)


def _ask(shell: Shell, site: "Site", cases: "list[Case]") -> None:
    from legajo.linking import deciding

    for case in cases:
        name = short(case.record.id)
        for proposal in case.candidates:
            shell.say(f"\n{name}  {case.record.label}")
            _show(shell, proposal)
            shell.say(_("The same? y: yes, n: no, q: stop, Enter: decide later."))
            answer = (sys.stdin.readline() or "q").strip().lower()
            if answer == "q":
                return
            if answer == "n":
                _report(shell, deciding.reject(site, name, proposal.uri, shell.user, ""))
            elif answer == "y":
                decision = deciding.accept(site, name, proposal.uri, shell.user, "", by_hand=False)
                _report(shell, decision)
                break


def _show(shell: Shell, proposal: "Proposal") -> None:
    mark = f"  [{shell.words(_('sure'))}]" if proposal.sure else ""
    shell.say(f"  {proposal.score:3.0f}  {proposal.uri}  {proposal.label}{mark}")
    for line in filter(None, (proposal.note, *proposal.lines())):
        shell.say(f"       {shell.words(line)}")


def _report(shell: Shell, *decisions: "Decision") -> None:
    from legajo.linking.ledger import ACCEPTED

    for decision in decisions:
        record, uri = short(decision.record), decision.uri
        shell.say(
            _("{record} is {uri}", record=record, uri=uri)
            if decision.verdict == ACCEPTED
            else _("{record} is not {uri}", record=record, uri=uri)
        )


def _tally(shell: Shell, cases: "list[Case]") -> None:
    if not cases:
        shell.say(_("Nothing has been searched for yet."))
    for source in Source:
        if states := Counter(case.state for case in cases if case.search.source == source):
            shell.say(
                _(
                    "{source}: {linked} linked, {sure} sure, {review} to review, "
                    "{none} with no match, {failed} failed.",
                    source=source,
                    **{s: states[s] for s in ("linked", "sure", "review", "none", "failed")},
                )
            )


def short(identifier: str) -> str:
    return identifier.removeprefix("<id/").removesuffix(">")


def print_json(data: object) -> None:
    print(json.dumps(data, indent=1, ensure_ascii=sys.stdout.encoding != "utf-8"))
