"""What awaits a decision, as the catalogue stands now."""

from collections import Counter
from dataclasses import dataclass, field, replace

from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.linking.evidence import Proposal
from legajo.linking.ledger import REJECTED, Decision, Ledger, Search, open_ledger
from legajo.linking.subjects import Subjects, basis, is_invented
from legajo.model.record import Record
from legajo.model.terms import Term


@dataclass
class Case:
    """One record in one source."""

    record: Record
    search: Search
    linked: bool
    candidates: list[Proposal] = field(default_factory=list)

    @property
    def state(self) -> str:
        if self.linked:
            return "linked"
        if self.search.fault:
            return "failed"
        if any(proposal.sure for proposal in self.candidates):
            return "sure"
        return "review" if self.candidates else "none"


def rejections(ledger: Ledger, subjects: Subjects) -> dict[Term, set[str]]:
    """The addresses that each record is not. A merged record passes its own on."""
    latest = {(subjects.survivor(d.record), d.uri): d.verdict for d in ledger.decisions()}
    rejected: dict[Term, set[str]] = {}
    for (record, uri), verdict in latest.items():
        if verdict == REJECTED:
            rejected.setdefault(record, set()).add(uri)
    return rejected


def open_cases(site: Site, view: View, ledger: Ledger) -> list[Case]:
    subjects = Subjects(site, view)
    rejected = rejections(ledger, subjects)
    cases = []
    for search in ledger.searches():
        record = view.get(search.record)
        if record is None or is_invented(record):
            continue
        links = subjects.links(record)
        case = Case(record, search, any(address.scheme == search.source for address in links))
        cases.append(case)
        if case.linked or not search.candidates:
            continue
        refused = rejected.get(record.id, set())
        before = {uri for uri in search.given.split() if not uri.startswith("-")}
        now = {address.uri for address in subjects.links(subjects.public(record.id) or record)}
        changed = search.basis != basis(subjects.description(record.id)) or not before <= now
        for proposal in search.candidates:
            if proposal.uri not in refused:
                # A new link may contradict it, unless it is one that led to it.
                stale = (
                    changed or refused & {*proposal.through} or now - before - {*proposal.through}
                )
                case.candidates.append(_doubted(proposal, "changed") if stale else proposal)
    _doubt_shared(cases, subjects)
    return cases


def _doubt_shared(cases: list[Case], subjects: Subjects) -> None:
    """Two records with one address would be declared the same; a person must say if they are."""
    claims = Counter((c.record.cls, p.uri) for c in cases for p in c.candidates if p.sure)
    for record in subjects.of_type(None) if claims else ():
        claims.update((record.cls, address.uri) for address in subjects.links(record))
    for case in cases:
        case.candidates = [
            _doubted(p, "shared")
            if p.sure and any(claims[case.record.cls, uri] > 1 for uri in (p.uri, *p.through))
            else p
            for p in case.candidates
        ]


def _doubted(proposal: Proposal, doubt: str) -> Proposal:
    return replace(proposal, doubts=(*proposal.doubts, doubt))


def review(site: Site, name: str | None = None, record_type: str | None = None) -> list[Case]:
    with site.journal() as journal, open_ledger(site.folder) as ledger:
        view = View(site.model, journal)
        subjects = Subjects(site, view)
        only = subjects.named(name).id if name else None
        classes = {kind.cls for kind in subjects.types(record_type)}
        cases = open_cases(site, view, ledger)
    return [c for c in cases if c.record.cls in classes and only in (None, c.record.id)]


def history(site: Site, name: str | None = None) -> list[Decision]:
    with site.journal() as journal, open_ledger(site.folder) as ledger:
        subjects = Subjects(site, View(site.model, journal))
        only = subjects.named(name).id if name else None
        return [d for d in ledger.decisions() if only in (None, subjects.survivor(d.record))]
