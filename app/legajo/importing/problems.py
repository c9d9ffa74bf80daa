"""What an import has to say, and where in the user's files."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from legajo.errors import BadValueError
from legajo.i18n import Text, _, render
from legajo.importing.entries import Origin
from legajo.model.schema import Field


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFO = "info"


@dataclass(frozen=True)
class Problem:
    severity: Severity
    origin: Origin
    column: str | None
    text: Text
    rule: str
    value: str | None = None
    suggestion: str | None = None

    def message(self, language: str) -> str:
        text = render(self.text, language)
        if self.suggestion:
            text += " " + _("Did you mean “{text}”?", text=self.suggestion).render(language)
        return text

    def to_json(self, language: str) -> dict[str, object]:
        subject = self.origin.subject
        return {
            "severity": str(self.severity),
            "file": self.origin.source.file or None,
            "sheet": self.origin.source.sheet,
            "row": self.origin.row,
            "column": self.column,
            "message": (f"{subject}: " if subject else "") + self.message(language),
            "value": self.value,
            "rule": self.rule,
            "suggestion": self.suggestion,
        }


class Problems(list[Problem]):
    def add(
        self,
        severity: Severity,
        origin: Origin,
        where: Field | str | None,
        text: Text,
        rule: str,
        value: str | None = None,
        suggestion: str | None = None,
    ) -> None:
        """`where` is a heading, or a field whose heading the origin knows."""
        columns = origin.source.columns
        if isinstance(where, Field):
            where = columns.get(where.key) or (None if origin.row else where.key)
        self.append(Problem(severity, origin, where, text, rule, value, suggestion))

    def refuse(
        self, origin: Origin, where: Field | str | None, value: str, error: BadValueError
    ) -> None:
        self.add(
            Severity.ERROR, origin, where, error.text, error.rule, value[:500], error.suggestion
        )

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self if problem.severity is Severity.ERROR]


COUNTS = ("created", "updated", "unchanged", "retitled", "deleted")


@dataclass
class ImportReport:
    problems: list[Problem] = field(default_factory=list)
    refused: bool = False
    # Whether leaving out the rows with errors might let a refused import through.
    can_skip: bool = False
    # For each of COUNTS, the number of records by type.
    counts: dict[str, dict[str, int]] = field(default_factory=lambda: {c: {} for c in COUNTS})
    skipped: int = 0
    unpublished: bool = False
    rejected_files: list[Path] = field(default_factory=list)

    def total(self, count: str) -> int:
        return sum(self.counts[count].values())

    def to_json(self, language: str) -> dict[str, object]:
        return {
            **{count: self.total(count) for count in COUNTS},
            "skipped": self.skipped,
            "refused": self.refused,
            "by_type": self.counts,
            "rejected_files": [str(path) for path in self.rejected_files],
            "problems": [problem.to_json(language) for problem in self.problems],
        }
