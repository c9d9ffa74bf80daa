"""Deleting a record, or replacing it with another. Its URI goes on answering either way."""

from urllib.parse import unquote

from legajo.catalogue.change import Change, Outcome
from legajo.catalogue.site import Site
from legajo.errors import RefusedError
from legajo.i18n import _
from legajo.model.record import Record
from legajo.model.terms import absolute

_MOST_LISTED = 20


def remove(site: Site, name: str, successor_name: str | None, who: str, why: str) -> Outcome:
    with site.writing() as journal:
        change = site.change(journal)
        record = _find(site, change, name)
        users = sorted({source for _predicate, source in change.referrers(record.id)})
        if successor_name:
            successor = _find(site, change, successor_name)
            if successor.cls != record.cls or successor.id == record.id:
                raise RefusedError(_("A record can be replaced only by another of its type."))
            for user in users:
                change.edit(user).repoint({record.id: successor.id})
            _keep_names(change, record, change.edit(successor.id))
            change.retire(record.id, successor.id)
        else:
            owners = change.owners(record)
            if needing := [change.get(user) for user in users if user not in owners]:
                listed = "".join(
                    f"\n  {absolute(other.id, site.base)}  {other.label}"
                    for other in needing[:_MOST_LISTED]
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
            for owner in map(change.edit, owners):
                for predicate, values in list(owner.values.items()):
                    owner.put(predicate, tuple(value for value in values if value != record.id))
            change.retire(record.id)
        outcome = change.prepare()
        change.commit(who, why)
    return outcome


def _keep_names(change: Change, old: Record, survivor: Record) -> None:
    """An old sheet that still has the replaced agent's name must mean the survivor."""
    kind = change.model.by_class.get(old.cls)
    if kind and kind.distinguishers and kind.other_keys:
        names = [name for field in (*kind.keys, *kind.other_keys) for name in old.get(field.path)]
        own = [name for field in kind.keys for name in survivor.get(field.path)]
        path = kind.other_keys[0].path
        survivor.put(
            path, tuple(n for n in dict.fromkeys((*survivor.get(path), *names)) if n not in own)
        )


def _find(site: Site, change: Change, name: str) -> Record:
    identifier = site.identifier(name)
    record = change.get(identifier) or change.get(unquote(identifier))
    if record is None:
        raise RefusedError(_("There is no record {name}.", name=name))
    return record
