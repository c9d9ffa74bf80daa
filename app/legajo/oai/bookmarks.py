"""`harvests.json`: the repositories that a site harvests, and how far it has got with each."""

import json
from dataclasses import asdict, dataclass, field

from legajo.catalogue.site import Site
from legajo.errors import SiteError
from legajo.i18n import _
from legajo.store.files import replacing
from legajo.store.settings import FORMAT_VERSION, check_version

_FILE = "harvests.json"


@dataclass
class Bookmark:
    url: str
    set: str = ""
    prefix: str = ""
    # When the last whole harvest began, by the repository's clock.
    since: str = ""
    # For a harvest that stopped half-way: when it began, and its next page.
    began: str = ""
    token: str = ""
    # The records that were left out, to ask for again.
    refused: list[str] = field(default_factory=list)
    # The change of the journal that holds what was harvested.
    change: int = 0
    change_token: str = ""

    def forget(self) -> None:
        self.since = self.began = self.token = ""


def read_bookmarks(site: Site) -> list[Bookmark]:
    path = site.folder / _FILE
    if not path.exists():
        return []
    try:
        given = json.loads(path.read_bytes())
        check_version(given["version"], path)
        bookmarks = [Bookmark(**own) for own in given["harvests"]]
    except (ValueError, KeyError, TypeError):
        text = _("{file} cannot be read. Delete it, and harvests start again.", file=path)
        raise SiteError(text) from None
    with site.journal() as journal:
        for bookmark in bookmarks:
            # The journal has been put back to a time before that harvest.
            if journal.token(bookmark.change) != bookmark.change_token:
                bookmark.forget()
    return bookmarks


def save_bookmark(site: Site, bookmark: Bookmark) -> None:
    with site.journal() as journal:
        bookmark.change, bookmark.change_token, _at = journal.head()
    kept = {(own.url, own.set): asdict(own) for own in (*read_bookmarks(site), bookmark)}
    with replacing(site.folder / _FILE) as file:
        whole = {"version": FORMAT_VERSION, "harvests": list(kept.values())}
        file.write(json.dumps(whole, indent=1).encode())
