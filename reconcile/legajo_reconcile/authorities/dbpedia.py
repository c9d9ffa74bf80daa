"""The English DBpedia: Lookup finds names, and the endpoint says who they are."""

import re
from collections.abc import Sequence

from legajo_reconcile.addresses import Address, read_address
from legajo_reconcile.authorities.calls import Caller, read_json
from legajo_reconcile.authorities.entities import (
    Entity,
    identifiers,
    sole_year,
    spoken_names,
    suits,
)
from legajo_reconcile.authorities.isbns import read_isbn
from legajo_reconcile.authorities.sparql import Facts, facts, iris, select
from legajo_reconcile.descriptions import Description, Nature

_DBO = "http://dbpedia.org/ontology/"
_HITS = "10"
_MOST_HOPS = 3
_NATURES = {"Person": Nature.PERSON, "WrittenWork": Nature.TITLE, "Organisation": Nature.FIRM}
_QUERY = """PREFIX dbo: <http://dbpedia.org/ontology/> PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
SELECT ?s ?p ?o WHERE {
{ SUBJECTS VALUES ?p { dbo:birthDate dbo:birthYear dbo:deathDate dbo:deathYear dbo:foundingYear
 dbo:publicationDate dbo:releaseDate dbo:author dbo:isbn dbo:wikiPageRedirects
 dbo:wikiPageDisambiguates } ?s ?p ?o }
UNION { SUBJECTS VALUES ?o { dbo:Person dbo:WrittenWork dbo:Organisation } ?s a ?o
 BIND("type" AS ?p) }
UNION { SUBJECTS ?s owl:sameAs ?o BIND("same" AS ?p) }
UNION { SUBJECTS ?s rdfs:label ?o FILTER(LANG(?o) IN ("en", "es", "ca", "fr", "de", "ru"))
 BIND("name" AS ?p) }
}"""


class Dbpedia:
    def __init__(self, caller: Caller, lookup: str, endpoint: str) -> None:
        self._caller = caller
        self._lookup = lookup
        self._endpoint = endpoint

    def search(self, wanted: Description) -> list[Entity]:
        # Lookup's own scores measure fame, and its type filter matches on the type alone.
        found: list[Address] = []
        for name in spoken_names(wanted):
            parameters = {"query": name, "format": "JSON_RAW", "maxResults": _HITS}
            found += self._caller.get(self._lookup, parameters, _hits)
        return self.follow(found, wanted.nature)

    def follow(self, addresses: Sequence[Address], nature: Nature) -> list[Entity]:
        # Each resource to ask about, with the redirects that led to it.
        pending: dict[Address, set[Address]] = {
            address: set() for address in addresses if address.scheme == "dbpedia"
        }
        entities: dict[Address, Entity] = {}
        for _hop in range(_MOST_HOPS + 1):
            if not pending:
                break
            subjects = f"VALUES ?s {{ {iris(address.uri for address in sorted(pending))} }}"
            rows = select(self._caller, self._endpoint, _QUERY.replace("SUBJECTS", subjects))
            asked, pending = pending, {}
            for uri, known in facts(rows).items():
                if (address := read_address(uri)) is None:
                    continue
                former = asked.get(address, set())
                targets = known.get(f"{_DBO}wikiPageRedirects", ())
                for target in filter(None, map(read_address, targets)):
                    pending.setdefault(target, set()).update(former, [address])
                if not targets and (entity := _entity(address, known, former)):
                    entities[address] = entity
        return [e for e in entities.values() if suits(e.description.nature, nature)]


def _hits(body: bytes) -> list[Address]:
    uris = (uri for hit in read_json(body)["docs"] for uri in hit.get("resource", ()))
    return list(filter(None, (read_address(re.sub("</?B>", "", uri)) for uri in uris)))


def _name(title: str) -> str:
    """An article's title without what sets it apart, as in "Paris_(rapper)"."""
    return re.sub(r" \([^()]*\)$", "", title.replace("_", " "))


def _entity(address: Address, known: Facts, former: set[Address]) -> Entity | None:
    def values(*properties: str) -> list[str]:
        return [value for p in properties for value in known.get(_DBO + p, ())]

    nature = next((n for cls, n in _NATURES.items() if _DBO + cls in known.get("type", ())), None)
    if nature is None or values("wikiPageDisambiguates"):
        return None
    same_as = frozenset((*filter(None, map(read_address, known.get("same", ()))), *former))
    authors = filter(None, map(read_address, values("author")))
    description = Description(
        names=tuple(dict.fromkeys(map(_name, (address.value, *known.get("name", ()))))),
        nature=nature,
        birth=sole_year(values("birthDate", "birthYear", "foundingYear")),
        death=sole_year(values("deathDate", "deathYear")),
        year=sole_year(values("publicationDate", "releaseDate")),
        creators=tuple(_name(author.value) for author in authors),
        identifiers=identifiers((address, *same_as), map(read_isbn, values("isbn"))),
    )
    return Entity(address, description, same_as=same_as - {address})
