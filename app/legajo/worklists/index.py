"""`stores/desk.sqlite`: the lines of the work lists, and the words of what is not all public.

It is disposable, and follows the journal only when somebody looks, so that saves and imports pay
nothing for it. A pass is one transaction: readers see the state before it or the state after.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from legajo.catalogue.checking import batches, check
from legajo.catalogue.removal import family, outermost
from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.i18n import LANGUAGES, _, render
from legajo.model.record import Record, slug_of
from legajo.model.terms import Term
from legajo.progress import SILENT, Progress
from legajo.search.words import sort_key, tokens
from legajo.store.files import Lock
from legajo.store.journal import Journal
from legajo.validation.explaining import Explainer
from legajo.worklists.lists import WARNINGS, Task, WorkLists
from legajo.worklists.texts import holds_secrets, is_withheld, passages

# Raise this when the same records would give other rows; the file is then made again.
_VERSION = 1
_SCHEMA = f"""
PRAGMA journal_mode = WAL;
BEGIN;
CREATE TABLE state (change INTEGER NOT NULL, token TEXT NOT NULL, rules TEXT NOT NULL);
INSERT INTO state VALUES (0, '', '');
-- A record in several groups has a row in each; all but the first are repeats.
CREATE TABLE task (
    list TEXT, due TEXT, sort TEXT, grouping TEXT, is_repeat INTEGER, record TEXT, root TEXT,
    field TEXT, message TEXT
);
CREATE INDEX task_order ON task (list, due, sort, grouping, is_repeat);
CREATE INDEX task_record ON task (record);
CREATE TABLE document (
    id INTEGER PRIMARY KEY, record TEXT UNIQUE, type TEXT, sort TEXT, is_withheld INTEGER
);
CREATE VIRTUAL TABLE words USING fts5 (shown, hidden, tokenize = 'ascii');
PRAGMA user_version = {_VERSION};
COMMIT;
"""
# A letter that no catalogue has. Set between two passages, it keeps a phrase from spanning them.
_BREAK = " \ua66e "


def _path(site: Site) -> Path:
    return site.folder / "stores" / "desk.sqlite"


def _rules(site: Site) -> str:
    return f"{version('legajo')} {site.fingerprint}"


@contextmanager
def open_index(site: Site) -> Iterator[sqlite3.Connection]:
    """The index as it stands, which is empty until the first pass has ended."""
    with closing(_connect(site) or _empty()) as db:
        yield db


def _connect(site: Site) -> sqlite3.Connection | None:
    """None if the file is missing, damaged or made by other rules."""
    with suppress(sqlite3.DatabaseError):
        db = sqlite3.connect(f"{_path(site).as_uri()}?mode=rw", uri=True, timeout=60)
        with suppress(sqlite3.DatabaseError):
            if db.execute("PRAGMA user_version").fetchone() == (_VERSION,) and (
                db.execute("SELECT rules FROM state").fetchone()[0] in ("", _rules(site))
            ):
                return db
        db.close()
    return None


def _empty(path: Path | str = ":memory:") -> sqlite3.Connection:
    db = sqlite3.connect(path, timeout=60)
    db.executescript(_SCHEMA)
    return db


def _shown(db: sqlite3.Connection, journal: Journal) -> int | None:
    """The change that the index shows; None if that is of another history."""
    change, token = db.execute("SELECT change, token FROM state").fetchone()
    return int(change) if journal.token(change) == token else None


def is_current(site: Site) -> bool:
    with site.journal() as journal, open_index(site) as db:
        return _shown(db, journal) == journal.head().change


def catch_up(site: Site, progress: Progress = SILENT) -> None:
    path = _path(site)
    path.parent.mkdir(mode=0o700, exist_ok=True)
    with Lock(path.with_suffix(".lock")), site.journal() as journal, journal.reading():
        if db := _connect(site):
            with closing(db), suppress(sqlite3.DatabaseError):
                if (shown := _shown(db, journal)) is not None:
                    _Pass(site, journal, db).run(shown, progress)
                    return
        for file in path.parent.glob(f"{path.name}*"):
            file.unlink(missing_ok=True)
        path.touch(mode=0o600)
        with closing(_empty(path)) as db:
            _Pass(site, journal, db).run(0, progress)


class _Pass:
    def __init__(self, site: Site, journal: Journal, db: sqlite3.Connection) -> None:
        self._site = site
        self._view = View(site.model, journal)
        self._lists = WorkLists(site.model)
        self._db = db

    def run(self, shown: int, progress: Progress) -> None:
        view, db = self._view, self._db
        head = view.journal.head()
        if head.change == shown:
            return
        db.execute("PRAGMA synchronous = NORMAL")
        db.execute("PRAGMA cache_size = -65536")
        with db:
            stale = self._stale(shown)
            for identifier in stale if shown else ():
                self._forget(identifier)
            records = map(view.get, progress.over(stale, _("Updating the work lists"), len(stale)))
            for batch in batches(view, filter(None, records)):
                self._enter(batch, is_first=not shown)
                view.forget()
            db.execute(
                "UPDATE state SET change = ?, token = ?, rules = ?",
                (head.change, head.token, _rules(self._site)),
            )

    def _stale(self, shown: int) -> list[Term]:
        """What has changed, and what takes its words or its warnings from that."""
        view = self._view
        stale = {revision.record: is_old for revision, is_old in view.journal.since(shown)}
        revised = [identifier for identifier, is_old in stale.items() if is_old and shown]
        if any(identifier.startswith("<def/") for identifier in revised):
            # The journal indexes no links to terms.
            stale |= {record: True for (record,) in self._db.execute("SELECT record FROM document")}
        for identifier in revised:
            for predicate, source in view.referrers(identifier):
                if source not in stale and self._depends(source, predicate):
                    stale[source] = True
                view.forget()
        return list(stale)

    def _depends(self, source: Term, predicate: Term) -> bool:
        kind = self._site.model.types.get(slug_of(source))
        if kind and predicate in kind.fields and kind.fields[predicate].peer:
            return True
        record = self._view.get(source)
        query = "SELECT 1 FROM document WHERE record = ?"
        return bool(
            record and self._db.execute(query, (outermost(self._view, record).id,)).fetchone()
        )

    def _forget(self, identifier: Term) -> None:
        db, one = self._db, (identifier,)
        db.execute("DELETE FROM task WHERE record = ?", one)
        db.execute(
            "DELETE FROM words WHERE rowid = (SELECT id FROM document WHERE record = ?)", one
        )
        db.execute("DELETE FROM document WHERE record = ?", one)

    def _enter(self, batch: list[Record], *, is_first: bool) -> None:
        view = self._view
        parts = {part for record in batch for part in view.owned(record)}
        warnings = self._warnings(batch)
        entered: set[Term] = set()
        for record in () if is_first else batch:
            self._forget(record.id)
        for root in (r for r in batch if r.id not in parts and r.id.startswith("<id/")):
            members, sort = family(view, root), sort_key(root.label)
            for member in (m for m in members if m.id not in entered):
                entered.add(member.id)
                tasks = self._lists.tasks(member, is_part=member is not root)
                for task in (*tasks, *warnings.get(member.id, ())):
                    self._enter_task(task, member, root, sort)
            if root.cls in view.model.by_class and any(holds_secrets(view, m) for m in members):
                self._enter_words(members, sort)

    def _warnings(self, batch: list[Record]) -> dict[Term, list[Task]]:
        """A draft is expected to be incomplete, and has a list of its own."""
        explainer = Explainer(self._site.model, self._view.get)
        found: dict[Term, list[Task]] = {}
        for finding in check(
            self._view, self._site.validator, (r for r in batch if not r.is_draft)
        ):
            if finding.severity != "Info":
                told = explainer.explain(finding)
                group = slug_of(finding.record) + (f"/{told.field.key}" if told.field else "")
                task = Task(WARNINGS, (group,), field=told.field, message=told.message)
                found.setdefault(finding.record, []).append(task)
        return found

    def _enter_task(self, task: Task, record: Record, root: Record, sort: str) -> None:
        message = task.message and json.dumps({tag: render(task.message, tag) for tag in LANGUAGES})
        rest = record.id, root.id, task.field.key if task.field else "", message
        self._db.executemany(
            "INSERT INTO task VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [(task.list, task.due, sort, g, n > 0, *rest) for n, g in enumerate(task.groups)],
        )

    def _enter_words(self, members: list[Record], sort: str) -> None:
        root = members[0]
        withheld = is_withheld(self._view, root)
        columns: tuple[list[str], list[str]] = ([], [])
        columns[withheld].append(root.label)
        for passage in passages(self._view, members):
            columns[passage.is_private].extend(passage.texts)
        number = self._db.execute(
            "INSERT INTO document VALUES (NULL, ?, ?, ?, ?)",
            (root.id, slug_of(root.id), sort, withheld),
        ).lastrowid
        shown, hidden = (" ".join(tokens(_BREAK.join(dict.fromkeys(c)))) for c in columns)
        self._db.execute(
            "INSERT INTO words (rowid, shown, hidden) VALUES (?, ?, ?)", (number, shown, hidden)
        )
