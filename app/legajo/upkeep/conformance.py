"""Telling the operator which records an edited profile no longer accepts."""

from legajo.catalogue.audit import audit
from legajo.catalogue.site import Site
from legajo.i18n import Message, Text, _
from legajo.model.terms import absolute
from legajo.progress import SILENT, Progress
from legajo.validation.engines import Engine

_MOST_LISTED = 10


def after_profile_change(site: Site, progress: Progress = SILENT) -> list[Text]:
    """Nothing, unless this is the first command since the profile changed."""
    if not site.snapshots.is_from_another(site.fingerprint):
        return []
    lines = nonconforming(site, progress)
    site.catch_up(progress)
    return lines


def nonconforming(site: Site, progress: Progress = SILENT) -> list[Text]:
    reasons: dict[str, Message] = {}
    for explanation in audit(site, Engine.FAST, progress)[1]:
        if explanation.finding.blocks:
            uri = absolute(explanation.finding.record, site.base)
            reasons.setdefault(uri, _("{file}: {problem}", file=uri, problem=explanation.message))
    if not reasons:
        return []
    summary = _(
        "Records that the profile, as it is now, does not accept: {count}. They are kept as they "
        "were; “legajo validate” lists them all.",
        count=len(reasons),
    )
    return [*list(reasons.values())[:_MOST_LISTED], summary]
