"""An import's problems for a page: alike ones together, errors first, in every language."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from legajo.i18n import LANGUAGES, Message, Text, _, render
from legajo.importing.problems import Problem, Severity

SEVERITIES = {Severity.ERROR: _("error"), Severity.WARNING: _("warning"), Severity.INFO: _("note")}
MOST_SHOWN = 200
_MOST_RUNS = 12
# What to say instead, by rule, where a message names a command or an option.
_IN_A_BROWSER = {
    "encoding": _(
        "The file is not UTF-8 and was read as {encoding}. If letters look wrong, choose another "
        "encoding."
    ),
    "possible-duplicate": _(
        "“{label}” is new, but may be “{other}” ({reasons}). If so, merge them under Duplicates."
    ),
    "unlinked": _("Nothing links to “{label}” any more."),
}


def in_each_language(text: Text, folder: Path) -> dict[str, str]:
    return {tag: _without(folder, render(text, tag)) for tag in LANGUAGES}


def grouped(problems: list[Problem], folder: Path) -> dict[str, Any]:
    alike: dict[tuple[object, ...], list[Problem]] = {}
    for problem in sorted(problems, key=lambda p: list(Severity).index(p.severity)):
        file, sheet, _row, subject = problem.origin.unit
        key = problem.severity, file, sheet, subject, problem.column, problem.message("en")
        alike.setdefault(key, []).append(problem)
    shown = [
        {
            "severity": group[0].severity,
            "file": Path(group[0].origin.source.file).name,
            "sheet": group[0].origin.source.sheet,
            "subject": group[0].origin.subject,
            "rows": _runs(sorted({p.origin.row for p in group if p.origin.row})),
            "column": group[0].column,
            "message": {tag: _message(group[0], tag, folder) for tag in LANGUAGES},
        }
        for group in list(alike.values())[:MOST_SHOWN]
    ]
    totals = {severity: sum(p.severity is severity for p in problems) for severity in Severity}
    return {"problems": shown, "totals": totals, "is_abridged": len(alike) > MOST_SHOWN}


def as_rows(problems: list[Problem], language: str, folder: Path) -> Iterator[list[str]]:
    headings = (_("Severity"), _("File name"), _("Sheet"), _("Row"), _("Column"), _("Problem"))
    yield [heading.render(language) for heading in headings]
    for problem in problems:
        file, sheet, row, subject = problem.origin.unit
        yield [
            SEVERITIES[problem.severity].render(language),
            Path(file).name,
            sheet or "",
            str(row or subject or ""),
            problem.column or "",
            _message(problem, language, folder),
        ]


def _message(problem: Problem, language: str, folder: Path) -> str:
    text, other = problem.text, _IN_A_BROWSER.get(problem.rule)
    if (
        other
        and isinstance(text, Message)
        and ("--" in text.template or "“legajo" in text.template)
    ):
        # Another message of the same rule may have other arguments.
        with suppress(KeyError):
            return replace(problem, text=Message(other.template, **text.arguments)).message(
                language
            )
    return _without(folder, problem.message(language))


def _without(folder: Path, text: str) -> str:
    """The user knows a file by its name, not by where the server keeps it."""
    return text.replace(f"{folder / 'files'}/", "").encode(errors="replace").decode()


def _runs(rows: list[int]) -> str:
    runs = [[n for _i, n in run] for _gap, run in groupby(enumerate(rows), lambda p: p[1] - p[0])]
    texts = [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_MOST_RUNS]]
    return ", ".join(texts) + "…" * (len(runs) > _MOST_RUNS)
