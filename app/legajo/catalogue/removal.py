"""Deleting a record, or merging it into another. Its URI goes on answering either way."""

from collections.abc import Collection
from urllib.parse import unquote

from legajo.catalogue.change import Change, Outcome
from legajo.catalogue.offers import offers, other_names, points_at
from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.errors import RefusedError
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Record, slug_of
from legajo.model.schema import Model
from legajo.model.terms import Term, absolute, lexical

_MOST_LISTED = 20


def remove(
    site: Site,
    name: str,
    successor_name: str | None,
    who: str,
    why: str,
    taken: Collection[str] | None = None,
) -> Outcome:
    """`taken` holds the keys of the fields that a successor takes over, if not the usual ones."""
    with site.writing() as journal:
        change = site.change(journal)
        record = _find(site, change, name)
        if successor_name:
            _merge(change, record, _find(site, change, successor_name), taken)
        else:
            delete(change, record, site.base)
        outcome = change.prepare()
        change.commit(who, why or ("merge" if successor_name else "delete"))
    return outcome


def survivor(view: View, identifier: Term) -> Term:
    """The record that this one has been merged into, or else itself."""
    seen = {identifier}
    while view.get(identifier) is None:
        revision = view.journal.latest(identifier)
        if revision is None or revision.successor is None or revision.successor in seen:
            break
        seen.add(identifier := revision.successor)
    return identifier


def family(view: View, record: Record) -> list[Record]:
    """A record and all its parts."""
    members = {record.id: record}
    pending = [record]
    for member in pending:
        parts = filter(None, map(view.get, view.owned(member)))
        pending += [members.setdefault(part.id, part) for part in parts if part.id not in members]
    return pending


def outermost(view: View, record: Record) -> Record:
    """The record that this one is part of, however deeply, or else itself."""
    chain = {record.id: record}
    while (owners := view.owners(record)) and owners[0] not in chain:
        record = chain[owners[0]] = view.get(owners[0]) or record
    return record


def needed_by(view: View, record: Record) -> list[Term]:
    """The records that link to this one or to one of its parts, its owner aside."""
    members = [member.id for member in family(view, record)]
    links = (link for member in members for link in view.referrers(member))
    sources = {source for predicate, source in links if is_entered(view.model, source, predicate)}
    return sorted(sources.difference(members, view.owners(record)))


def is_entered(model: Model, source: Term, predicate: Term) -> bool:
    """A link that a rule computes needs nothing: the rule drops it when its target goes."""
    kind = model.types.get(slug_of(source))
    return not (kind and predicate in kind.fields and kind.fields[predicate].computed)


def delete(change: Change, record: Record, base: str = "") -> None:
    """Retire a record within a change. A refusal gives URIs under `base`."""
    if needing := needed_by(change, record):
        listed = "".join(
            f"\n  {absolute(other.id, base)}  {other.label}"
            for other in map(change.get, needing[:_MOST_LISTED])
            if other
        )
        raise RefusedError(
            _(
                "“{label}” is needed by other records ({count}):{listed}",
                label=record.label,
                count=len(needing),
                listed=listed,
            )
        )
    _detach(change, record)
    change.retire(record.id)


def _detach(change: Change, record: Record) -> None:
    for owner in map(change.edit, change.owners(record)):
        for predicate, values in list(owner.values.items()):
            owner.put(predicate, tuple(value for value in values if value != record.id))


def refuse_merge(view: View, old: Record, heir: Record) -> None:
    if heir.cls != old.cls or heir.id == old.id or old.cls not in view.model.by_class:
        raise RefusedError(_("A record can be replaced only by another of its type."))
    past = (revision.turtle for _change, revision in view.journal.history(old.id))
    if heir.is_draft and any(text and not Record.from_turtle(text).is_draft for text in past):
        raise RefusedError(
            _(
                "“{label}” is a draft, so a published address cannot lead to it. Publish it "
                "first, or merge the other way round.",
                label=heir.label,
            )
        )


def _merge(change: Change, old: Record, heir: Record, taken: Collection[str] | None) -> None:
    refuse_merge(change, old, heir)
    kind, offered = change.model.by_class[old.cls], offers(change, old, heir)
    owners = change.owners(old)
    users = filter(None, map(change.get, {source for _link, source in change.referrers(old.id)}))
    # Children go last under their new parent, in the order in which they are edited.
    for user in sorted(users, key=_place):
        if user.id not in (old.id, heir.id, *owners):
            change.edit(user.id).repoint({old.id: heir.id})
    _detach(change, old)
    merged = change.edit(heir.id)
    for predicate, values in heir.values.items():
        merged.put(predicate, tuple(value for value in values if not points_at(value, old)))
    for field, values, _replaces, by_default in offered:
        if by_default if taken is None else field.key in taken:
            merged.put(field.path, values)
            if field.statuses and not heir.get(field.path):
                merged.put(field.status_path, () if values else old.get(field.status_path))
    if others := other_names(kind):
        names = [name for key in kind.keys for name in merged.get(key.path)]
        forms = (*merged.get(others.path), *(n for key in kind.keys for n in heir.get(key.path)))
        merged.put(others.path, tuple(form for form in dict.fromkeys(forms) if form not in names))
    change.retire(old.id, heir.id)


def _place(record: Record) -> tuple[list[int], Term]:
    return [int(lexical(number)) for number in record.terms(LG.sequence)], record.id


def _find(site: Site, change: Change, name: str) -> Record:
    identifier = site.identifier(name)
    record = change.get(identifier) or change.get(unquote(identifier))
    if record is None:
        raise RefusedError(_("There is no record {name}.", name=name))
    return record
