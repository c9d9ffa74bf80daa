"""Drafts: records that only the team sees, and that may be incomplete.

A record's parts are drafts when it is. An agent or a term that only drafts and private fields
have ever mentioned is a draft too, until something public mentions it.
"""

from collections.abc import Iterator

from legajo.catalogue.change import Change
from legajo.catalogue.keys import DRAFT_KEY
from legajo.catalogue.removal import outermost
from legajo.catalogue.view import View
from legajo.i18n import _
from legajo.model.namespaces import LG, SKOS
from legajo.model.record import Record
from legajo.model.schema import Model
from legajo.model.terms import TRUE, Term
from legajo.validation.engines import Finding

_INCOMPLETE = ("MinCount", "QualifiedMinCount", "Or", "Xone", "HasValue", "Node")


def derive(change: Change) -> bool:
    model = change.model
    hiding = {
        kind.cls: {LG.draft}
        | {
            path
            for path, field in kind.fields.items()
            if (field.private or kind.private) and (field.all_targets or field.terms)
        }
        for kind in model.types.values()
    }
    edited = list(change.edited())
    if not change.journal.with_key(DRAFT_KEY) and all(
        r.values.keys().isdisjoint(hiding.get(r.cls, (LG.draft,))) for r in edited
    ):
        return False
    altered = False
    for record in edited:
        altered |= _mark(change, record, outermost(change, record).is_draft)
    shown: dict[Term, bool] = {}
    for record in change.edited():
        for predicate, target in record.references():
            shown[target] = shown.get(target, False) or _shows(model, record, predicate)
    for target, is_shown in shown.items():
        other = None if target in model.concepts else change.get(target)
        if other and _follows_mentions(model, other) and (is_shown or not change.stored(target)):
            altered |= _mark(change, other, not is_shown)
    return altered


def _mark(change: Change, record: Record, draft: bool) -> bool:
    altered, family = False, [record.id]
    for member in filter(None, map(change.get, family)):
        if member.get(LG.draft) != (TRUE,) * draft:
            change.edit(member.id).put(LG.draft, (TRUE,) * draft)
            altered = True
        family += [part for part in change.owned(member) if part not in family]
    return altered


def _shows(model: Model, record: Record, predicate: Term) -> bool:
    kind = model.by_class.get(record.cls)
    field = kind.by_predicate.get(predicate) if kind else None
    return not (record.is_draft or (kind and (kind.private or field is None or field.private)))


def _follows_mentions(model: Model, record: Record) -> bool:
    kind = model.by_class.get(record.cls)
    return LG.Agent in kind.classes if kind else record.cls == SKOS.Concept


def check(view: View, batch: list[Record]) -> Iterator[Finding]:
    drafts = set(view.with_key(DRAFT_KEY))
    for record in batch if drafts else ():
        if record.is_draft:
            sources = ((p, view.get(source)) for p, source in view.referrers(record.id))
            if user := next((s for p, s in sources if s and _shows(view.model, s, p)), None):
                message = _(
                    "It cannot be a draft while “{label}” links to it.",
                    label=user.label,
                )
                yield Finding("Violation", record.id, "_:", "Draft", None, LG.draft, message)
            continue
        for predicate, target in record.references():
            if target in drafts and _shows(view.model, record, predicate):
                message = _("It links to a draft. Publish that first, or keep this as a draft too.")
                yield Finding("Violation", record.id, "_:", "Draft", target, predicate, message)


def excuse(view: View, finding: Finding) -> bool:
    record = view.get(finding.record) if finding.constraint in _INCOMPLETE else None
    return record is not None and record.is_draft
