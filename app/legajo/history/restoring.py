"""Putting a record, with its parts, back as it stood after some change."""

from legajo.catalogue.change import Change
from legajo.catalogue.site import Site
from legajo.errors import RefusedError
from legajo.history.log import Log
from legajo.history.past import as_of, last_seen
from legajo.history.undoing import Reversal, missing_targets
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Record
from legajo.model.terms import Term


def restore(
    site: Site, identifier: Term, number: int, who: str, why: str = "", *, dry_run: bool = False
) -> Reversal:
    reversal = Reversal()
    with site.writing() as journal:
        change = site.change(journal)
        record = as_of(journal, identifier, Log(journal).change(number).number)
        if record is None:
            raise RefusedError(_("The record did not exist after change {number}.", number=number))
        _bring_back(change, record, number)
        reversal.validate(change)
        if not reversal.conflicts:
            if not reversal.outcome.written:
                text = _("The record is already as it was after change {number}.", number=number)
                raise RefusedError(text)
            if not dry_run:
                change.commit(who, why or f"revert {number}")
                reversal.number = journal.head().change
    return reversal


def _bring_back(change: Change, record: Record, number: int) -> None:
    kind = change.model.by_class.get(record.cls)
    is_part = kind and kind.owned_through and kind not in change.model.shared_types
    if is_part and change.stored(record.id) is None:
        raise RefusedError(
            _("“{label}” was part of another record. Restore that one.", label=record.label)
        )
    # Going back must neither publish a draft nor withdraw what is public.
    record.put(LG.draft, (last_seen(change.journal, record.id) or record).get(LG.draft))
    family = {record.id: record}
    pending = [record]
    for member in pending:
        change.put(member)
        for part in change.owned(member):
            if part not in family and (then := as_of(change.journal, part, number)):
                pending.append(family.setdefault(part, then))
    for member in pending:
        _refuse_if_moved(change, member, family, is_root=member is record)
        moves, lost = missing_targets(change, member)
        member.repoint(moves)
        for target in lost:
            for revived in _with_parts(change, target):
                change.put(revived)
                pending.append(family.setdefault(revived.id, revived))


def _with_parts(change: Change, record: Record) -> list[Record]:
    found = [record]
    for member in found:
        gone = (part for part in change.owned(member) if change.get(part) is None)
        found += filter(None, (last_seen(change.journal, part) for part in gone))
    return found


def _refuse_if_moved(
    change: Change, member: Record, family: dict[Term, Record], *, is_root: bool
) -> None:
    """A merge moves parts, and none may have two owners."""
    for owner in () if is_root else change.owners(member):
        if owner not in family and (other := change.get(owner)):
            raise RefusedError(
                _(
                    "“{label}” is now part of “{other}”. Undo the change that moved it.",
                    label=member.label,
                    other=other.label,
                )
            )
