"""The likely duplicates on which nobody has yet given a verdict."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from legajo.catalogue.descriptions import agent_types
from legajo.catalogue.duplicates import LIKELY, Duplicate, all_duplicates
from legajo.catalogue.removal import survivor
from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.linking.ledger import FILE_NAME, Distinction, open_ledger
from legajo.progress import Progress

_CHANGED = """
SELECT current.record FROM current WHERE record >= ?1 AND record < ?1 || x'7f'
AND revision >= (SELECT min(id) FROM revision WHERE change > ?2)
"""


def distinctions(site: Site) -> list[Distinction]:
    if not (site.folder / FILE_NAME).exists():
        return []
    with open_ledger(site.folder) as ledger:
        return ledger.distinctions()


def undecided(site: Site, view: View, pairs: Iterable[Duplicate]) -> list[Duplicate]:
    """The likeliest first. A merged record passes its verdicts on."""
    apart = {
        frozenset((survivor(view, d.one), survivor(view, d.other))) for d in distinctions(site)
    }
    return sorted(
        (pair for pair in pairs if frozenset((pair.record.id, pair.other.id)) not in apart),
        key=lambda pair: (-pair.candidate.score, *sorted((pair.record.id, pair.other.id))),
    )


@dataclass
class Lookalikes:
    """Every likely pair, kept between requests. Only agents that change are compared again."""

    change: int = 0
    pairs: list[Duplicate] = field(default_factory=list)

    def catch_up(self, site: Site, progress: Progress) -> None:
        with site.journal() as journal, journal.reading():
            view, pairs = View(site.model, journal), self.pairs
            for kind in agent_types(site.model):
                rows = journal.select(_CHANGED, f"<id/{kind.slug}/", self.change)
                if changed := {record for (record,) in rows}:
                    pairs = [p for p in pairs if changed.isdisjoint((p.record.id, p.other.id))]
                    pairs += all_duplicates(view, kind, LIKELY, changed, progress)
            self.pairs, self.change = pairs, journal.head().change
