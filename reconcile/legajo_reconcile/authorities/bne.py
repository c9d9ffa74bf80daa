"""Persons, bodies and editions at datos.bne.es."""

import re
from collections.abc import Sequence
from dataclasses import replace

from legajo_reconcile.addresses import Address, read_address
from legajo_reconcile.authorities.calls import Caller
from legajo_reconcile.authorities.entities import (
    Entity,
    identifiers,
    isbns_of,
    plain_names,
    sole_year,
    suits,
)
from legajo_reconcile.authorities.isbns import isbn_forms, read_isbn
from legajo_reconcile.authorities.sparql import Facts, facts, iris, select, strings
from legajo_reconcile.descriptions import Description, Nature
from legajo_reconcile.headings import parse_heading

_DEF = "https://datos.bne.es/def/"
_PREFIXES = f"PREFIX bne: <{_DEF}> PREFIX owl: <http://www.w3.org/2002/07/owl#>\n"
_MOST_HITS = 40
# An XX number may be a person, a body, a work or a subject, so the class is always checked.
_NATURES = {"C1005": Nature.PERSON, "C1006": Nature.FIRM, "C1003": Nature.TITLE}
# The authorised name, then the others.
_NAMES = {
    Nature.PERSON: ("P5001", "P5012", "P5004", "P5008"),
    Nature.FIRM: ("P6001", "P6005"),
    Nature.TITLE: ("P3002",),
}
_NOTES = ("P5002", "P6004", "P6003", "P3008", "P3017", "P3003", "P3001", "P3006")
_OTHERS = ("P5010", "P5011", "P5024", "P1011", "P3013")
_WANTED = " ".join(f"bne:{p}" for names in (*_NAMES.values(), _NOTES, _OTHERS) for p in names)


class Bne:
    def __init__(self, caller: Caller, endpoint: str) -> None:
        self._caller = caller
        self._endpoint = endpoint

    def search(self, wanted: Description) -> list[Entity]:
        """By exact values only: scanning millions of names makes the endpoint stop answering."""
        names = plain_names(wanted)
        if wanted.nature is Nature.TITLE:
            isbns = [form for isbn in isbns_of(wanted)[:3] for form in isbn_forms(isbn)]
            found = self._having(isbns, {"C1003": ("P3013",)})
            if not found and wanted.year:
                dated = f'?s bne:P3006 ?date FILTER(CONTAINS(STR(?date), "{wanted.year}"))'
                found = self._having(names, {"C1003": ("P3002",)}, dated)
            found = found or self._having(names, {"C1003": ("P3002",)})
        else:
            headings = [heading for name in names for heading in _headings(name)]
            found = self._having(
                headings, {"C1005": ("P5001", "P5012"), "C1006": ("P6001", "P6005")}
            )
        entities = self._describe(found[:_MOST_HITS], wanted.nature)
        return [replace(entity, crowded=len(found) > _MOST_HITS) for entity in entities]

    def follow(self, addresses: Sequence[Address], nature: Nature) -> list[Entity]:
        found = [address for address in addresses if address.scheme == "bne"]
        if not found and nature is not Nature.TITLE:
            # The link to Wikidata is only a string; those to VIAF and DBpedia are IRIs.
            items = strings(a.uri for a in addresses if a.scheme == "wikidata")
            others = iris(a.uri for a in addresses if a.scheme in ("viaf", "dbpedia"))
            patterns = [f"VALUES ?item {{ {items} }} ?s bne:P5024 ?item"] * bool(items)
            patterns += [f"VALUES ?other {{ {others} }} ?s owl:sameAs ?other"] * bool(others)
            found = self._subjects(patterns)
        return self._describe(found, nature)

    def _having(
        self, values: list[str], where: dict[str, tuple[str, ...]], condition: str = ""
    ) -> list[Address]:
        return self._subjects(
            [
                f"VALUES ?value {{ {strings(values)} }} "
                f"VALUES ?p {{ bne:{' bne:'.join(properties)} }} "
                f"?s ?p ?value ; a bne:{cls} . {condition}"
                for cls, properties in where.items()
                if values
            ]
        )

    def _subjects(self, patterns: list[str]) -> list[Address]:
        if not patterns:
            return []
        union = " UNION ".join(f"{{ {pattern} }}" for pattern in patterns)
        query = f"{_PREFIXES}SELECT DISTINCT ?s WHERE {{ {union} }} LIMIT {_MOST_HITS + 1}"
        rows = select(self._caller, self._endpoint, query)
        return sorted(filter(None, (read_address(row.get("s", "")) for row in rows)))

    def _describe(self, addresses: list[Address], nature: Nature) -> list[Entity]:
        if not addresses:
            return []
        subjects = f"VALUES ?s {{ {iris(address.uri for address in addresses)} }}"
        query = f"""{_PREFIXES}SELECT ?s ?p ?o WHERE {{
            {{ {subjects} VALUES ?p {{ owl:sameAs {_WANTED} }} ?s ?p ?o }}
            UNION {{ {subjects} ?s a ?o BIND("type" AS ?p) }}
            UNION {{ {subjects} ?s bne:OP3003/bne:P5001 ?o BIND("creator" AS ?p) }}
        }}"""
        found = facts(select(self._caller, self._endpoint, re.sub(r"\s+", " ", query)))
        entities = (_entity(uri, known) for uri, known in found.items())
        return [e for e in entities if e and suits(e.description.nature, nature)]


def _headings(name: str) -> list[str]:
    """The name, and if it is in direct order, each "Surname, Name" that it could be."""
    words = name.split()
    cuts = range(1, len(words)) if "," not in name and len(words) <= 5 else ()
    return [name, *(f"{' '.join(words[cut:])}, {' '.join(words[:cut])}" for cut in cuts)]


def _entity(uri: str, known: Facts) -> Entity | None:
    def values(*properties: str) -> list[str]:
        return [value for p in properties for value in known.get(_DEF + p, ())]

    classes = [cls.removeprefix(_DEF) for cls in known.get("type", ())]
    nature = next((_NATURES[cls] for cls in classes if cls in _NATURES), None)
    address = read_address(uri)
    if nature is None or address is None or not (names := values(*_NAMES[nature])):
        return None
    links = [*known.get("http://www.w3.org/2002/07/owl#sameAs", ()), *values("P5024")]
    same_as = frozenset(filter(None, map(read_address, links))) - {address}
    # Most persons have no P5010, but may have their dates as the heading prints them.
    life = parse_heading(f"{names[0]} ({''.join(values('P5002')[:1])})")
    description = Description(
        names=tuple(dict.fromkeys(names)),
        nature=nature,
        birth=sole_year(v for v in values("P5010") if v.isdecimal()) or life.birth,
        death=sole_year(v for v in values("P5011") if v.isdecimal()) or life.death,
        year=sole_year(values("P3006")),
        creators=tuple(known.get("creator") or values("P1011")),
        identifiers=identifiers((address, *same_as), map(read_isbn, values("P3013"))),
    )
    return Entity(address, description, "; ".join(values(*_NOTES)), same_as)
