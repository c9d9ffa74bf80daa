"""The one address of a thing, from any of those that people copy out of a browser."""

import re
import unicodedata
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

BNE_RESOURCE = "https://datos.bne.es/resource/"
_PARES = "https://pares.cultura.gob.es/ParesBusquedas20/catalogo/"
_STEMS = {
    "wikidata": "http://www.wikidata.org/entity/",
    "bne": BNE_RESOURCE,
    "dbpedia": "http://dbpedia.org/resource/",
    "dbpedia-es": "http://es.dbpedia.org/resource/",
    "viaf": "http://viaf.org/viaf/",
    "isni": "https://isni.org/isni/",
    "pares": f"{_PARES}autoridad/",
    "pares-description": f"{_PARES}description/",
}
_BNE_ID = r"(?:XX|FF|a)\d{4,8}|(?:bi[a-z]{2}|Mi[a-z]{2})\d{10}"
_PARES_HOST = r"pares\.(?:mcu|cultura\.gob|culturaydeporte\.gob)\.es"
_PARES_PATH = r"(?i)/ParesBusquedas20/catalogo/"
_ARTICLE = r"/(?:resource|page)/(.+)"
# The scheme, its hosts, and the path that holds its value.
_FORMS = (
    (
        "wikidata",
        r"(m\.)?wikidata\.org",
        r"(?i)/(?:entity|wiki)/(?:Special:\w+/)?(Q[1-9]\d*)(?:\.\w+|/)?",
    ),
    (
        "bne",
        r"datos\.bne\.es",
        r"/(?:resource|persona|autor|entidad|obra|edicion|version|tema)/"
        r"([\w()]+)(?:\.(?:html|rdf|ttl|jsonld)|/)?",
    ),
    ("dbpedia", r"dbpedia\.org", _ARTICLE),
    ("dbpedia-es", r"es\.dbpedia\.org", _ARTICLE),
    ("viaf", r"viaf\.org", r"(?:/[a-z]{2})?/viaf/(\d+)/?"),
    ("isni", r"isni\.org|isni-url\.oclc\.nl", r"(?:/isni)?/((?:\d ?){15}[\dX])/?"),
    ("pares", _PARES_HOST, _PARES_PATH + r"autoridad/0*(\d+)(?:/imprimir|/)?"),
    (
        "pares-description",
        _PARES_HOST,
        _PARES_PATH + r"(?:description(?:/exportEAD)?|contiene|show)/0*(\d+)(?:/imprimir|/)?",
    ),
)
# All that DBpedia itself escapes: accents, commas and round brackets stay as they are.
_ESCAPED = re.compile(r'["#%<>?\[\\\]^`{|}\x00-\x20\x7f]')


class Address(NamedTuple):
    scheme: str
    value: str

    @property
    def uri(self) -> str:
        return _STEMS[self.scheme] + _ESCAPED.sub(lambda match: quote(match[0]), self.value)


def article(title: str, scheme: str = "dbpedia") -> Address:
    """The DBpedia resource made from the Wikipedia article with this title."""
    return Address(scheme, unicodedata.normalize("NFC", title).replace(" ", "_"))


def read_address(text: str) -> Address | None:
    """Read a URI, a page's address, or a bare Wikidata or BNE identifier."""
    text = text.strip().removeprefix("<").removesuffix(">")
    if re.fullmatch(r"[Qq][1-9][0-9]*", text):
        return Address("wikidata", text.upper())
    if match := re.fullmatch(rf"(?:\(SpMaBN\))?({_BNE_ID})", text, re.ASCII):
        return Address("bne", match[1])
    try:
        parts = urlsplit(text if "://" in text else f"https://{text}")
    except ValueError:
        return None
    if parts.scheme not in ("http", "https"):
        return None
    host = (parts.hostname or "").removeprefix("www.")
    path = unquote(re.sub(r";jsessionid=.*", "", parts.path))
    for scheme, hosts, paths in _FORMS:
        if re.fullmatch(hosts, host) and (match := re.fullmatch(paths, path, re.ASCII)):
            if scheme.startswith("dbpedia"):
                return article(match[1], scheme)
            value = match[1].replace(" ", "")
            return Address(scheme, value.upper() if scheme == "wikidata" else value)
    return None


def normalise(uri: str) -> str:
    """The address as its owner writes it; unchanged if the owner is not one that we know."""
    address = read_address(uri)
    return address.uri if address else uri
