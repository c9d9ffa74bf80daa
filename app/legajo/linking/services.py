"""The outside services that a site's settings name, and their failures in words."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version

from legajo.catalogue.site import Site
from legajo.errors import RefusedError, UsageError
from legajo.i18n import Message, _
from legajo.store.files import Lock
from legajo.store.settings import Settings
from legajo_reconcile.authorities.bne import Bne
from legajo_reconcile.authorities.cache import Cache
from legajo_reconcile.authorities.calls import Caller, Fault
from legajo_reconcile.authorities.dbpedia import Dbpedia
from legajo_reconcile.authorities.entities import Authority
from legajo_reconcile.authorities.wikidata import Wikidata

SOURCES = {"wikidata": "Wikidata", "bne": "BNE", "dbpedia": "DBpedia"}


@contextmanager
def calling(site: Site, *, fresh: bool = False) -> Iterator[Caller]:
    """Be the site's only caller: the services ask for one request at a time."""
    settings = site.settings
    contact = settings.link_contact or settings.contact
    if not contact:
        raise UsageError(
            _(
                "Outside services ask who is calling. Put your e-mail or web address in "
                "legajo.toml, as link_contact."
            )
        )
    stores = site.folder / "stores"
    stores.mkdir(exist_ok=True)
    lock = Lock(stores / "calling.lock")
    if not lock.acquire(wait=False):
        raise RefusedError(_("Another “legajo link” is calling outside services. Let it finish."))
    try:
        cache = Cache(stores / "authorities.sqlite", settings.link_cache_days, fresh=fresh)
        client = f"Legajo/{version('legajo')}"
        caller = Caller(client, contact, cache, settings.link_pause, settings.link_seconds)
        with closing(cache), closing(caller):
            yield caller
    finally:
        lock.release()


def authorities(settings: Settings, caller: Caller) -> dict[str, Authority]:
    """Those that are not turned off, each under the scheme of its addresses."""
    found: dict[str, Authority] = {}
    if settings.wikidata_api:
        found["wikidata"] = Wikidata(
            caller, settings.wikidata_api, settings.wikidata_bne_properties
        )
    if settings.bne_sparql:
        found["bne"] = Bne(caller, settings.bne_sparql)
    if settings.dbpedia_lookup and settings.dbpedia_sparql:
        found["dbpedia"] = Dbpedia(caller, settings.dbpedia_lookup, settings.dbpedia_sparql)
    return found


def turned_off(source: str) -> UsageError:
    return UsageError(_("legajo.toml gives no address for {source}.", source=source))


def failure(source: str, fault: str, detail: str) -> Message:
    causes = {
        Fault.TIMEOUT: _("it did not answer in time"),
        Fault.UNREACHABLE: _("the connection failed ({detail})", detail=detail),
        Fault.STATUS: _("it answered with HTTP status {detail}", detail=detail),
        Fault.BUSY: _("it is busy; wait {detail} s", detail=detail),
        Fault.ERROR: _("it reported an error ({detail})", detail=detail),
        Fault.PARTIAL: _("it gave only part of the answer"),
        Fault.UNREADABLE: _("its answer could not be read"),
        Fault.DOWN: _("it was not asked, after several failures in a row"),
    }
    return _("{source}: failed, try again: {cause}", source=source, cause=causes[Fault(fault)])
