"""One pass over an import's files, as far as a validated change."""

from collections import Counter
from pathlib import Path

from legajo.catalogue.change import Change, Outcome
from legajo.catalogue.descriptions import agent_types, explain
from legajo.catalogue.duplicates import duplicates
from legajo.catalogue.site import Site
from legajo.errors import BadFileError, BadValueError
from legajo.formats.tables import Table
from legajo.i18n import _
from legajo.importing.cells import Cells
from legajo.importing.columns import Failures
from legajo.importing.declarations import declare_identifiers
from legajo.importing.entries import Origin, Source, Unit
from legajo.importing.inputs import Inputs
from legajo.importing.marc import MarcReader
from legajo.importing.merging import Merger
from legajo.importing.problems import COUNTS, Problem, Problems, Severity
from legajo.importing.rdf import RdfReader
from legajo.importing.readings import Merging
from legajo.importing.rows import RowReader
from legajo.model.namespaces import LG
from legajo.model.record import slug_of
from legajo.model.schema import RecordType
from legajo.model.terms import TRUE, Term, absolute, fold
from legajo.progress import Progress
from legajo.search.schema import token
from legajo.validation.explaining import Explanation
from legajo.values.text import clean

_MOST_COMPARED = 2000
_SEVERITIES = {"Violation": Severity.ERROR, "Info": Severity.INFO}


class Attempt:
    def __init__(self, site: Site, change: Change, skipped: set[Unit], progress: Progress) -> None:
        self._site = site
        self.change = change
        self.problems = Problems()
        self.outcome = Outcome()
        self._base = site.base
        self._skipped = skipped
        self._progress = progress
        self._failures: Failures = set()
        self._origins: dict[Term, list[Origin]] = {}
        self._rows_of: dict[Term, list[Origin]] = {}

    def run(self, inputs: Inputs, *, invented: bool, dry_run: bool, only_try: bool) -> None:
        """The only try frees the rows as it goes, since no other will need them."""
        self._merge(inputs, dry_run, only_try)
        for record in self.change.edited() if invented else ():
            if record.id in self._origins and self.change.stored(record.id) is None:
                record.put(LG.invented, (TRUE,))
        is_hopeful = not (dry_run or self.problems.errors)
        self.outcome = self.change.prepare(self._progress, write_ahead=is_hopeful)
        for explanation in self.outcome.findings:
            self._place(explanation)
        self._mention_removals()
        if not self.problems.errors:
            self._mention_duplicates()

    def _merge(self, inputs: Inputs, dry_run: bool, only_try: bool) -> None:
        change, problems, skipped = self.change, self.problems, self._skipped
        cells = Cells(change, self._base, problems)
        # Records that others link to go first, so that their own rows, not mentions, make them.
        sheets = sorted(inputs.sheets, key=lambda sheet: _depth(sheet.layout.type))
        graphs = {
            f: RdfReader(f, *graph, change, cells, problems, self._failures)
            for f, graph in inputs.rdf.items()
        }
        for sheet in sheets:
            declare_identifiers(sheet, cells, skipped)
        for graph in graphs.values():
            graph.declare_identifiers(skipped)
        merger = Merger(change, problems, cells.identifiers.declared)
        for file, table in inputs.term_tables:
            self._add_terms(file, table, cells)
        for file, graph in graphs.items():
            try:
                merger.merge(self._progress.over(graph.entries(skipped), Path(file).name))
            except BadFileError as error:
                problems.add(Severity.ERROR, Origin(Source(file)), None, error.text, "file")
        for sheet in sheets:
            RowReader(sheet, cells, problems, self._failures).merge(merger, skipped, self._progress)
            if only_try:
                sheet.table.rows.clear()
        for file, records in inputs.marc.items():
            entries = MarcReader(file, cells, problems).entries(records, skipped)
            merger.merge(self._progress.over(entries, Path(file).name, len(records)))
        into = Merging(
            self._site, change, cells, merger, problems, skipped, self._progress, dry_run
        )
        for reading in inputs.readings:
            reading.merge(into)
        merger.finish()
        self._origins, self._rows_of = merger.origins, merger.rows_of

    def _add_terms(self, file: str, table: Table, cells: Cells) -> None:
        lists = {
            fold(n): t
            for t in self.change.model.lists.values()
            for n in t.labels.values()
            if t.is_open
        }
        for number, row in enumerate(table.rows[1:], 2):
            origin = Origin(Source(file, table.sheet), number)
            name, text = [*row, "", ""][:2]
            try:
                if text.strip() and origin.unit not in self._skipped:
                    if fold(name) not in lists:
                        raise BadValueError(_("There is no open list “{name}”.", name=name), "in")
                    cells.terms.add(lists[fold(name)], clean(text))
            except BadValueError as error:
                self.problems.refuse(origin, None, text, error)

    def _place(self, explanation: Explanation) -> None:
        """Report a finding at each row that speaks of its record."""
        finding, field = explanation.finding, explanation.field
        severity = _SEVERITIES.get(finding.severity, Severity.WARNING)
        origins = self._origins_of(finding.record)
        if finding.record not in self._origins and self._blame_links(explanation, severity):
            return
        if finding.constraint == "MinCount" and any(
            (o.unit, field) in self._failures for o in origins
        ):
            return
        placed = [o for o in origins if field and field.key in o.source.columns]
        for origin in {o.unit: o for o in placed or origins}.values():
            column = field or origin.source.columns.get("")
            if field and not placed and origin.row:
                is_missing = finding.constraint == "MinCount"
                column = (not is_missing and origin.source.columns.get("")) or field.labels.primary
            self.problems.add(
                severity, origin, column, explanation.message, explanation.rule, explanation.value
            )

    def _blame_links(self, explanation: Explanation, severity: Severity) -> bool:
        """Report a record that has no row at the cells that link to it, if there are any."""
        record = self.change.get(explanation.finding.record)
        links = (
            [(p, s) for p, s in self.change.referrers(record.id) if s in self._origins]
            if record
            else []
        )
        for predicate, source in links:
            field = self.change.model.types[slug_of(source)].fields[predicate]
            message = _(
                "“{label}”: {problem}", label=record and record.label, problem=explanation.message
            )
            self.problems.add(severity, self._origins[source][0], field, message, explanation.rule)
        return bool(links)

    def _origins_of(self, identifier: Term) -> list[Origin]:
        """The record's own rows; for one that the files only affect, its URI."""
        return self._origins.get(identifier) or [
            Origin(Source(""), None, absolute(identifier, self._base))
        ]

    def _mention_removals(self) -> None:
        for identifier in self.outcome.retired:
            if record := self.change.stored(identifier):
                owners = [
                    s for _p, s in self.change.journal.referrers(identifier) if s in self._origins
                ]
                message = _("“{label}” is no longer listed, and is deleted.", label=record.label)
                origin = self._origins_of(owners[0] if owners else identifier)[0]
                self.problems.add(Severity.WARNING, origin, None, message, "deleted")
        for identifier in self.outcome.unlinked:
            if record := self.change.get(identifier):
                message = _(
                    "Nothing links to “{label}” any more. “legajo delete” can remove it.",
                    label=record.label,
                )
                origin = Origin(Source(""), None, absolute(identifier, self._base))
                self.problems.add(Severity.INFO, origin, None, message, "unlinked")

    def _mention_duplicates(self) -> None:
        prefixes = tuple(f"<id/{kind.slug}/" for kind in agent_types(self.change.model))
        agents = [i for i in self.outcome.created if i.startswith(prefixes)]
        if len(agents) > _MOST_COMPARED:
            message = _(
                "There are too many new agents ({count}) to warn here of each that may be a "
                "duplicate. “legajo duplicates” lists them.",
                count=len(agents),
            )
            origin = Origin(self._origins_of(agents[0])[0].source)
            self.problems.add(Severity.INFO, origin, None, message, "possible-duplicate")
            return
        for new, other, candidate in duplicates(self.change, agents):
            message = _(
                "“{label}” is new, but may be “{other}” ({reasons}). If so, “legajo delete {key} "
                "--replaced-by {kept}” joins them.",
                label=new.label,
                other=other.label,
                reasons=[explain(reason) for reason in candidate.reasons],
                key=token(new.id),
                kept=token(other.id),
            )
            origin = self._origins_of(new.id)[0]
            column = origin.source.columns.get("")
            self.problems.add(Severity.WARNING, origin, column, message, "possible-duplicate")

    def bad_rows(self) -> list[Problem]:
        """The errors that leaving rows out would cure, and the other rows of the same records.

        Those go too: alone, half of a file's rows would later be read as a correction of the rest.
        """
        errors = [
            e
            for e in self.problems.errors
            if e.origin.source.file and (e.origin.row or e.origin.subject)
        ]
        bad = {error.origin.unit for error in errors}
        for rows in self._rows_of.values() if bad else ():
            for culprit in [row for row in rows if row.unit in bad][:1]:
                message = _(
                    "Left out with row {row}, which describes the same record.", row=culprit.row
                )
                errors += [
                    Problem(Severity.WARNING, row, None, message, "left-out")
                    for row in rows
                    if row.unit not in bad and row.source is culprit.source
                ]
        return errors

    def counts(self) -> dict[str, dict[str, int]]:
        outcome = self.outcome
        groups = (
            outcome.created,
            outcome.updated,
            outcome.unchanged,
            outcome.retitled,
            outcome.retired,
        )
        counters = [Counter(map(slug_of, identifiers)) for identifiers in groups]
        return {
            name: {slug: counter[slug] for slug in self.change.model.types if counter[slug]}
            for name, counter in zip(COUNTS, counters, strict=True)
        }


def _depth(record_type: RecordType, above: tuple[RecordType, ...] = ()) -> int:
    fields = [field for field in record_type.fields.values() if not field.peer]
    targets = {t for field in fields for t in field.all_targets} - {*above, record_type}
    return 1 + max((_depth(target, (*above, record_type)) for target in targets), default=0)
