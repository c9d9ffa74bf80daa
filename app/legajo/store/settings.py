"""`legajo.toml`: each setting is declared once, with its default and its help."""

import json
import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from legajo.errors import SiteError, UsageError
from legajo.i18n import LANGUAGES, Labels, _
from legajo.model.profiles import read_toml
from legajo.model.schema import closest

FILE_NAME = "legajo.toml"
FORMAT_VERSION = 1
DEFAULT_BASE_URL = "http://localhost:8000/"
# One text, or one for each language.
Wording = str | Labels
_WORDINGS = ("title", "description", "introduction")
_CONTACT = r"|https?://[\w/.~%#?&=:+-]+|[\w.+-]+@[\w.-]+"
_ENDPOINTS = ("wikidata_api", "bne_sparql", "bne_sru", "dbpedia_lookup", "dbpedia_sparql")
_FORMS = {
    "licence": r"|https?://[\w/.~%#?&=:+-]+",
    "contact": _CONTACT,
    "link_contact": _CONTACT,
    **dict.fromkeys((*_ENDPOINTS, "sparql_backend"), r"|https?://[\w/.~%:+\[\]-]+"),
    "logo": r"|\w[\w. -]*",
    "language": "|".join(LANGUAGES),
}


def _setting(default: Any, about: str) -> Any:
    return field(default=default, metadata={"about": about})


@dataclass(frozen=True)
class Settings:
    format_version: int = _setting(FORMAT_VERSION, "How this folder is laid out. Do not edit.")
    base_url: str = _setting(DEFAULT_BASE_URL, "The public address. Every URI starts with it.")
    profiles: tuple[str, ...] = _setting((), "The cataloguing standards in use.")
    title: Wording = _setting(
        "Legajo", 'The site’s name, or one for each language: {es = "…", en = "…"}'
    )
    description: Wording = _setting("", "A sentence or two about the collection, likewise.")
    introduction: Wording = _setting("", "Paragraphs for the home page, likewise.")
    logo: str = _setting("", "The name of an image in this folder’s static/.")
    contact: str = _setting("", "An e-mail or web address for questions and corrections.")
    publisher: str = _setting("", "Who publishes the data.")
    licence: str = _setting("", "The web address of the data’s licence.")
    language: str = _setting("es", "The pages’ language when the browser prefers none of ours.")
    codes: dict[str, str] = field(
        default_factory=dict,
        metadata={"about": 'The institution’s own codes, where a profile asks: {name = "…"}'},
    )
    session_hours: float = _setting(12.0, "How long an idle editor stays signed in.")
    scan_mb: int = _setting(200, "How large one scan may be.")
    upload_mb: int = _setting(200, "How large a file imported in the browser may be.")
    query_seconds: float = _setting(30.0, "How long one SPARQL query may run.")
    query_memory_mb: int = _setting(2048, "How much memory one SPARQL query may take.")
    query_result_mb: int = _setting(256, "How large one SPARQL answer may be.")
    query_workers: int = _setting(4, "How many long SPARQL queries run at once.")
    query_cache_mb: int = _setting(128, "How much memory holds the answers to recent queries.")
    sparql_backend: str = _setting(
        "", "The query address of a store that “legajo publish” fills; /sparql then uses it."
    )
    service_endpoints: tuple[str, ...] = _setting((), "The endpoints that SERVICE may call.")
    link_contact: str = _setting(
        "", "Where outside services can reach whoever runs “legajo link”. Default: contact."
    )
    link_pause: float = _setting(1.0, "Seconds between two calls to one outside service.")
    link_seconds: float = _setting(60.0, "How long an outside service may take to answer.")
    link_cache_days: float = _setting(30.0, "How long its answers are kept.")
    wikidata_api: str = _setting(
        "https://www.wikidata.org/w/api.php", "Wikidata’s API. An empty address is never called."
    )
    wikidata_bne_properties: tuple[str, ...] = _setting(
        ("P950",), "The Wikidata properties that hold an identifier of datos.bne.es."
    )
    bne_sparql: str = _setting("https://datos.bne.es/sparql", "The BNE’s linked data.")
    bne_sru: str = _setting(
        "https://catalogo.bne.es/view/sru/34BNE_INST", "The BNE’s catalogue, for MARC records."
    )
    dbpedia_lookup: str = _setting("https://lookup.dbpedia.org/api/search", "DBpedia’s search.")
    dbpedia_sparql: str = _setting("https://dbpedia.org/sparql", "DBpedia’s data.")

    def to_toml(self) -> str:
        return "\n".join(
            f"# {setting.metadata['about']}\n"
            f"{setting.name} = {json.dumps(getattr(self, setting.name), ensure_ascii=False)}\n"
            for setting in fields(self)
        )


def check_version(version: object, path: Path) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise SiteError(
            _(
                "{path} has format version {version}, and this Legajo reads up to version "
                "{known}. Upgrade Legajo; nothing was changed.",
                path=path,
                version=version,
                known=FORMAT_VERSION,
            )
        )


def read_settings(folder: Path) -> Settings:
    path = folder / FILE_NAME
    if not path.is_file():
        raise UsageError(
            _(
                "{folder} is not a Legajo site. Make one with “legajo init SITE”, and name it "
                "with “legajo -C SITE”.",
                folder=folder.resolve(),
            )
        )
    given = read_toml(path)
    check_version(given.get("format_version"), path)
    defaults = vars(Settings())
    for name, value in given.items():
        if name not in defaults:
            near = closest(name, list(defaults), cutoff=0)
            text = _("There is no setting “{name}”; the nearest is “{near}”.", name=name, near=near)
            raise SiteError(_("{file}: {problem}", file=path, problem=text))
        if not _fits(name, value, defaults[name]):
            text = _("“{value}” is not a possible value of {name}.", value=value, name=name)
            raise SiteError(_("{file}: {problem}", file=path, problem=text))
        if isinstance(value, list | dict):
            given[name] = tuple(value) if isinstance(value, list) else Labels(value)
    given["base_url"] = normalise_base_url(given.get("base_url", DEFAULT_BASE_URL))
    return Settings(**given)


def _fits(name: str, value: object, default: object) -> bool:
    if name in _FORMS:
        return isinstance(value, str) and bool(re.fullmatch(_FORMS[name], value))
    if name in _WORDINGS and isinstance(value, dict):
        return all(tag in LANGUAGES and isinstance(text, str) for tag, text in value.items())
    if isinstance(default, dict):
        return isinstance(value, dict) and all(isinstance(text, str) for text in value.values())
    if isinstance(default, tuple):
        return isinstance(value, list) and all(isinstance(item, str) for item in value)
    if isinstance(default, str):
        return isinstance(value, str)
    return isinstance(value, int | type(default)) and type(value) is not bool and value > 0  # type: ignore[operator]


def normalise_base_url(url: str) -> str:
    try:
        parts = urlsplit(url.strip())
        host = parts.netloc.encode("idna").decode().lower()
        usable = parts.scheme in ("http", "https") and parts.port != 0
    except ValueError:
        usable = False
    if (
        not usable
        or not re.fullmatch(r"([\w.-]+|\[[\da-f:]+\])(:\d+)?", host)
        or re.search(r"[?#]|/\.\.?(/|$)", url)
    ):
        raise UsageError(
            _("“{url}” is not a base URL. Write it like https://example.org/archive/.", url=url)
        )
    path = quote(re.sub(r"%(?![0-9A-Fa-f]{2})", "%25", parts.path.rstrip("/")), safe="/%~")
    return f"{parts.scheme}://{host}{path}/"
