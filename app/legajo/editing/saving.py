"""Opening a record as a document, and saving one through the write path."""

from collections.abc import Collection
from dataclasses import dataclass

from legajo.catalogue.change import Change
from legajo.catalogue.checking import check
from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.editing.applying import Applier
from legajo.editing.documents import Document, Reader, fresh_id, version
from legajo.editing.lookahead import Lookahead
from legajo.editing.problems import Places, Problem
from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.schema import RecordType
from legajo.model.terms import TRUE, Term
from legajo.validation.explaining import Explainer

ANY_VERSION = "*"


class StaleError(Exception):
    """The record is no longer as it was when the document was read, or is gone."""


@dataclass(frozen=True)
class Intent:
    who: str
    why: str
    language: str
    # Those that the stored record may have; None to make a new record.
    versions: Collection[str] | None = None
    # Whether fields that the document leaves out are emptied.
    whole: bool = False
    # Whether someone is there to say if a new name is really new.
    asking: bool = False
    dry_run: bool = False


@dataclass(frozen=True)
class Saved:
    problems: list[Problem]
    # As it now is, or would be; None if it was refused.
    document: Document | None = None
    version: str = ""
    changed: bool = False
    # The agents and terms that were made by naming them.
    made: tuple[Record, ...] = ()
    owners: tuple[Term, ...] = ()


class Editor:
    """One for each server, since it holds the look-ahead."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.lookahead = Lookahead(site)

    def save(self, document: Document, intent: Intent) -> Saved:
        site = self.site
        with site.journal() if intent.dry_run else site.writing() as journal:
            change = site.change(journal)
            stored = None
            if intent.versions is not None:
                stored = current(change, document.id or "", intent.versions)
            elif document.id and change.get(document.id):
                raise StaleError
            applier = Applier(
                change,
                site.base,
                self.lookahead,
                intent.language,
                asking=intent.asking,
                whole=intent.whole,
            )
            identifier = applier.apply(document, stored)
            unread = [problem.path for problem in applier.problems if problem.blocks]
            found = applier.places.address(change, change.prepare().findings)
            # A value that could not be read is not also missing.
            problems = applier.problems + [
                problem
                for problem in found
                if not any(
                    problem.path and path[: len(problem.path)] == problem.path for path in unread
                )
            ]
            if any(problem.blocks for problem in problems):
                return Saved(problems)
            changed = not intent.dry_run and change.commit(intent.who, intent.why)
            record = change.get(identifier)
            assert record is not None
            return Saved(
                problems,
                Reader.of(change, intent.language).document(record),
                version(change, record),
                changed,
                tuple(filter(None, map(change.get, applier.places.made))),
                tuple(change.owners(record)),
            )

    def child_types(self, change: Change, parent: Record) -> list[RecordType]:
        """The types that the shapes allow beneath a record of a tree. It spoils the change."""
        own = change.model.by_class[parent.cls]
        trials = {}
        for kind in change.model.tree_types:
            if LG.partOf in kind.fields and own in kind.fields[LG.partOf].targets:
                trials[kind] = change.create(fresh_id(kind), kind.cls)
                trials[kind].values = {LG.partOf: (parent.id,), LG.draft: (TRUE,)}
        findings = check(change, self.site.validator, trials.values()) if trials else []
        refused = {f.record for f in findings if f.blocks and f.value == parent.id}
        return [kind for kind, trial in trials.items() if trial.id not in refused]

    def problems(self, view: View, document: Document) -> list[Problem]:
        """What the shapes say of a stored record."""
        record = view.get(document.id or "")
        findings = check(view, self.site.validator, [record] if record else [])
        explanations = map(Explainer(view.model, view.get).explain, findings)
        return list(Places.of(document).address(view, explanations))


def current(view: View, identifier: Term, versions: Collection[str]) -> Record:
    """The record, provided that nobody has changed it since one of these versions."""
    record = view.get(identifier)
    if record is None or not (ANY_VERSION in versions or version(view, record) in versions):
        raise StaleError
    return record
