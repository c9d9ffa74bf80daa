"""Keeping an external store in step with the public graph.

The journal says which triples each revision may have touched, and the public snapshot says whether
each is there now. So only what is public is ever sent, sending anything twice is harmless, and a
run can stop anywhere: the next goes on from the bookmark. A full load is the same from the start.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pyoxigraph as ox

from legajo.catalogue.site import Site
from legajo.i18n import _
from legajo.model.graph import turtle
from legajo.model.terms import absolute
from legajo.progress import SILENT, Progress
from legajo.sparql.external import Bookmark, bookmark_graph
from legajo.store.files import Lock
from legajo.store.journal import Journal, Revision
from legajo.store.projection import RETIRED_GRAPH
from legajo.store.snapshots import Snapshot
from legajo.upkeep.mirror import Mirror

STEP_REVISIONS = 2000
_REVISIONS = """
SELECT new.id, new.record, new.turtle, new.successor, old.id, old.turtle, old.successor
FROM revision new LEFT JOIN revision old ON old.id = new.previous
WHERE new.id > ? AND new.id <= ? ORDER BY new.id LIMIT ?
"""


@dataclass
class Sent:
    edition: str
    was_full: bool = False
    added: int = 0
    removed: int = 0


def publish(site: Site, mirror: Mirror, *, full: bool = False, progress: Progress = SILENT) -> Sent:
    with Lock(site.folder / "publish.lock"), site.journal() as journal:
        return _Run(site, site.snapshot(), journal, mirror).send(full, progress)


class _Run:
    def __init__(self, site: Site, snapshot: Snapshot, journal: Journal, mirror: Mirror) -> None:
        self._site = site
        self._snapshot = snapshot
        self._journal = journal
        self._mirror = mirror
        self._retired = ox.NamedNode(absolute(RETIRED_GRAPH, site.base))
        self._bookmarks = mirror.bookmarks()
        self._sent = Sent(snapshot.state.edition)

    def send(self, full: bool, progress: Progress) -> Sent:
        state = self._snapshot.state
        query = "SELECT id FROM revision WHERE change <= ? ORDER BY change DESC, id DESC LIMIT 1"
        (last,) = next(self._journal.select(query, state.change), (0,))
        if full or not self._bookmarks or not self._is_ours(self._bookmarks[-1]):
            self._start_afresh()
            place = Bookmark(0, state.edition, False, -1, last)
        elif (place := self._bookmarks[-1]).edition == state.edition and place.is_complete:
            return self._sent
        place = self._mark(replace(place, edition=state.edition, is_complete=False))
        progress.stage(_("Sending"), last - place.revision)
        if place.revision < 0:
            self._apply(set(), self._quads(turtle(self._site.model.ontology)))
            place = self._mark(replace(place, revision=0))
        while place.revision < last:
            gone: set[ox.Quad] = set()
            come: set[ox.Quad] = set()
            for number, before, after in self._revisions(place.revision, last):
                come |= after - before
                # What was gone before the full load began was never sent, and must not be named.
                if number > place.loaded:
                    gone |= before - after
            self._apply(gone, come)
            progress.advance(number - place.revision)
            place = self._mark(replace(place, revision=number))
        self._mark(replace(place, is_complete=True))
        return self._sent

    def _is_ours(self, bookmark: Bookmark) -> bool:
        """Not so after a change of profile, or once an older backup has been restored."""
        state, token = self._snapshot.state, bookmark.edition.rpartition("-")[0]
        query = "SELECT 1 FROM change WHERE token = ? AND id <= ? ORDER BY id DESC"
        is_known = not token or any(self._journal.select(query, token, state.change))
        return is_known and replace(state, token=token).edition == bookmark.edition

    def _start_afresh(self) -> None:
        base = self._site.base
        for graph in (bookmark_graph(base), ox.NamedNode(base), self._retired):
            self._mirror.clear(graph)
        self._bookmarks, self._sent.was_full = [], True

    def _mark(self, place: Bookmark) -> Bookmark:
        place = replace(place, number=place.number + 1)
        self._mirror.mark(place, self._bookmarks)
        self._bookmarks = [place]
        return place

    def _revisions(self, after: int, last: int) -> Iterator[tuple[int, set[ox.Quad], set[ox.Quad]]]:
        rows = list(self._journal.select(_REVISIONS, after, last, STEP_REVISIONS))
        for number, record, text, successor, previous, old_text, old_successor in rows:
            before = self._public(Revision(record, old_text, old_successor)) if previous else ""
            now = self._public(Revision(record, text, successor))
            yield number, self._quads(before), self._quads(now)

    def _public(self, revision: Revision) -> str:
        return self._site.projector.trig(self._journal, revision, self._site.base)[0]

    def _quads(self, text: str) -> set[ox.Quad]:
        return set(ox.parse(text, ox.RdfFormat.TRIG, base_iri=self._site.base, lenient=True))

    def _apply(self, gone: set[ox.Quad], come: set[ox.Quad]) -> None:
        store = self._snapshot.store
        removed = _canonical([quad for quad in gone if quad not in store])
        added = _canonical([quad for quad in come if quad in store])
        self._mirror.delete(removed)
        self._mirror.insert(added)
        self._sent.removed += len(removed)
        self._sent.added += len(added)


def _canonical(quads: list[ox.Quad]) -> list[ox.Quad]:
    """As our own store spells them, which turns 1.50 into 1.5."""
    store = ox.Store()
    store.extend(quads)
    return list(store)
