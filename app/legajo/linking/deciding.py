"""Accepting, entering and rejecting links. A link is written like any other change."""

import re
from urllib.parse import urlsplit

from legajo.catalogue.change import Change
from legajo.catalogue.site import Site
from legajo.errors import RefusedError
from legajo.i18n import _, render
from legajo.linking.evidence import Proposal
from legajo.linking.ledger import ACCEPTED, REJECTED, Decision, Ledger, open_ledger
from legajo.linking.reviewing import open_cases
from legajo.linking.subjects import Subjects, refuse_invented
from legajo.model.namespaces import OWL
from legajo.model.record import Record
from legajo.model.terms import lexical
from legajo_reconcile.addresses import normalise, read_address


def accept_sure(site: Site, record_type: str | None, who: str, why: str) -> list[Decision]:
    with site.writing() as journal, open_ledger(site.folder) as ledger:
        change = site.change(journal)
        classes = {kind.cls for kind in Subjects(site, change).types(record_type)}
        decisions = [
            Decision(case.record.id, proposal.uri, ACCEPTED, who, why, proposal)
            for case in open_cases(site, change, ledger)
            for proposal in case.candidates
            if proposal.sure and case.record.cls in classes
        ]
        _write(change, ledger, decisions)
    return decisions


def accept(site: Site, name: str, address: str, who: str, why: str, *, by_hand: bool) -> Decision:
    uri = _uri(address)
    with site.writing() as journal, open_ledger(site.folder) as ledger:
        change = site.change(journal)
        record = Subjects(site, change).named(name)
        refuse_invented(record)
        evidence = _evidence(ledger, record, uri)
        if evidence is None and not by_hand:
            raise RefusedError(
                _(
                    "{uri} is not a candidate for “{label}”. To link it all the same, use "
                    "“legajo link add”.",
                    uri=uri,
                    label=record.label,
                )
            )
        decision = Decision(record.id, uri, ACCEPTED, who, why, evidence)
        _write(change, ledger, [decision])
    return decision


def reject(site: Site, name: str, address: str, who: str, why: str) -> Decision:
    """Remember that the record is not this, and take the link away if it has it."""
    with site.writing() as journal, open_ledger(site.folder) as ledger:
        change = site.change(journal)
        subjects = Subjects(site, change)
        record = subjects.named(name)
        uri = address if f"<{address}>" in record.get(OWL.sameAs) else _uri(address)
        uri = normalise(uri)
        edited = change.edit(record.id)
        edited.put(OWL.sameAs, _without(edited, uri))
        if any(link.uri == uri for link in subjects.links(edited)):
            raise RefusedError(
                _("{uri} follows from another field of the record. Correct that field.", uri=uri)
            )
        decision = Decision(record.id, uri, REJECTED, who, why, _evidence(ledger, record, uri))
        change.commit(who, _why([decision]))
        ledger.decide([decision])
    return decision


def _write(change: Change, ledger: Ledger, decisions: list[Decision]) -> None:
    for decision in decisions:
        record = change.edit(decision.record)
        record.put(OWL.sameAs, (*_without(record, decision.uri), f"<{decision.uri}>"))
    # The journal comes first and has the evidence too, so a crash between the two loses nothing.
    if decisions:
        change.commit(decisions[0].who, _why(decisions))
        ledger.decide(decisions)


def _without(record: Record, uri: str) -> tuple[str, ...]:
    return tuple(term for term in record.terms(OWL.sameAs) if normalise(lexical(term)) != uri)


def _evidence(ledger: Ledger, record: Record, uri: str) -> Proposal | None:
    """From the last search, or from an earlier decision, which a later search leaves out."""
    found = [p for s in ledger.searches(record.id) for p in s.candidates]
    found += [d.evidence for d in ledger.decisions(record.id)[::-1] if d.evidence]
    return next((proposal for proposal in found if proposal.uri == uri), None)


def _why(decisions: list[Decision]) -> str:
    lines = [decisions[0].why or "link"]
    for decision in decisions:
        grounds = "by hand"
        if proposal := decision.evidence:
            reasons = "; ".join(render(line, "en") for line in proposal.lines())
            grounds = f"{proposal.label}, score {proposal.score:.0f}: {reasons}"
        lines.append(f"{decision.verdict} {decision.record} <{decision.uri}> {grounds}")
    return "\n".join(lines)


def _uri(text: str) -> str:
    if address := read_address(text):
        return address.uri
    try:
        host = urlsplit(text.strip()).hostname or text
    except ValueError:
        host = text
    if re.match(r"(?i)(www\.)?pares\.|ES\.\d+\.|AGA\b", host):
        raise RefusedError(
            _(
                "“{text}” is not the address of an authority or a description in PARES. Copy one "
                "that ends like /catalogo/autoridad/123 or /catalogo/description/123; it cannot be "
                "worked out from a reference code.",
                text=text,
            )
        )
    raise RefusedError(
        _(
            "“{text}” is not the address of a thing at Wikidata, the BNE, DBpedia, PARES, VIAF "
            "or ISNI.",
            text=text,
        )
    )
