"""The research questions that come with a site's profiles."""

import re
from dataclasses import dataclass

from legajo.catalogue.site import Site
from legajo.i18n import Labels
from legajo.model.terms import PLACEHOLDER_BASE

_TITLE = re.compile(r"(?m)^# (es|ca|en): (.+)\n")


@dataclass(frozen=True)
class SavedQuery:
    name: str
    title: Labels
    text: str


def localise(text: str, site: Site) -> str:
    return text.replace(PLACEHOLDER_BASE, site.base)


def saved_queries(site: Site) -> list[SavedQuery]:
    queries = []
    for path in site.model.profiles.files("queries", "*.rq"):
        text = localise(path.read_text(encoding="utf-8-sig"), site)
        title = Labels(_TITLE.findall(text)) or Labels({"": path.stem})
        queries.append(SavedQuery(path.stem, title, _TITLE.sub("", text).lstrip()))
    return queries
