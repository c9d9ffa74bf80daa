"""One run of a job: `python -m legajo.importing.jobs.worker SITE JOB`."""

import os
import select
import sys
import threading
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path

from legajo.catalogue.site import Site
from legajo.errors import LegajoError
from legajo.formats.tables import delimited
from legajo.i18n import Text, _
from legajo.importing.entries import Origin, Source
from legajo.importing.jobs import reports
from legajo.importing.jobs.folders import PROBLEMS_FILE, Job
from legajo.importing.jobs.guidance import GuidedReader, Survey
from legajo.importing.problems import ImportReport, Problem, Severity
from legajo.importing.service import ImportOptions, import_files
from legajo.progress import Progress
from legajo.store.files import replacing

_PULSE_SECONDS = 0.25


class _OutdatedError(Exception):
    """The import would no longer do what its dry run said."""


class _Written(Progress):
    def __init__(self, job: Job) -> None:
        self._job = job
        self._text: Text = ""
        self._done, self._total, self._written = 0, 0, 0.0

    def stage(self, text: Text, total: int | None = None) -> None:
        self._text, self._done, self._total = text, 0, total or 0
        self._write()

    def advance(self, count: int = 1) -> None:
        self._done += count
        if time.monotonic() - self._written > _PULSE_SECONDS:
            self._write()

    def _write(self) -> None:
        self._written = time.monotonic()
        stage = reports.in_each_language(self._text, self._job.folder)
        self._job.write("progress", {"stage": stage, "done": self._done, "total": self._total})


class _Run:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._order = job.order
        self._surveys: list[Survey] = []
        self._approved: ImportReport | None = None

    def run(self, folder: Path) -> None:
        job, order = self._job, self._order
        mappings = [path for path in job.files if path.suffix.lower() == ".toml"]
        options = ImportOptions(
            who=order.who,
            why=order.why,
            mapping=mappings[0] if mappings else None,
            encoding=order.choices.encoding or None,
            dry_run=not order.token,
            skip_invalid=order.choices.skip_invalid,
            rejects_folder=job.folder / "out",
            language=order.language,
            token=order.token,
            approve=self._approve,
            sheet_reader=partial(GuidedReader, order.choices, self._surveys),
        )
        files = [path for path in job.files if path not in mappings[:1]]
        try:
            self._save(import_files(Site(folder), files, options, _Written(job)))
        except _OutdatedError:
            pass
        except (LegajoError, OSError) as error:
            text = error.text if isinstance(error, LegajoError) else error.strerror or str(error)
            problem = Problem(Severity.ERROR, Origin(Source("")), None, text, "file")
            # The journal may have the change although the stores could not follow it.
            report = self._approved or ImportReport()
            report.problems, report.refused = [problem, *report.problems], True
            self._save(report)

    def _approve(self, report: ImportReport) -> None:
        """The report is saved first, so that it is there whenever the change is."""
        is_outdated = report.counts != self._order.agreed
        self._save(report, committing=not is_outdated, outdated=is_outdated)
        if is_outdated:
            raise _OutdatedError
        self._approved = report

    def _save(
        self, report: ImportReport, *, committing: bool = False, outdated: bool = False
    ) -> None:
        job = self._job
        if report.problems:
            rows = reports.as_rows(report.problems, self._order.language, job.folder)
            with replacing(job.folder / "out" / PROBLEMS_FILE) as file:
                file.writelines(delimited(rows))
        job.write(
            "report",
            {
                "committing": committing,
                "outdated": outdated,
                "refused": report.refused,
                "can_skip": report.can_skip,
                "skipped": report.skipped,
                "counts": report.counts,
                "rejects": [path.name for path in report.rejected_files],
                "sheets": [asdict(s) | {"file": Path(s.file).name} for s in self._surveys],
                **reports.grouped(report.problems, job.folder),
            },
        )


def _watch(job: Job) -> None:
    """End at once if the server has gone or the user says so. The journal is all or nothing."""
    while not select.select([sys.stdin], [], [], _PULSE_SECONDS)[0]:
        if (job.folder / "stop").exists():
            break
    os._exit(1)


def main(folder: Path, name: str) -> None:
    job = Job(folder / "imports" / name)
    threading.Thread(target=_watch, args=[job], daemon=True).start()
    _Written(job).stage(_("Reading"))
    _Run(job).run(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
