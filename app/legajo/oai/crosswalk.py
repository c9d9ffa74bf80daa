"""Any profile's records as unqualified Dublin Core.

A field gives the element that its property refines, by `rdfs:subPropertyOf` or `lg:dublinCore`.
A profile's `oai.toml` may give an element other routes instead.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from legajo.catalogue.site import Site
from legajo.errors import ProfileError
from legajo.formats.dspace import ELEMENTS
from legajo.i18n import Labels
from legajo.model.namespaces import DCTERMS, LG, RDFS, SKOS
from legajo.model.record import Part, Record, Value, key_of, slug_of
from legajo.model.schema import Field, Kind, Model, RecordType
from legajo.model.terms import TRUE, Term, absolute, language_of, lexical, local_name

_REFINEMENTS = {
    "title": "alternative",
    "description": "abstract tableOfContents",
    "date": "available created dateAccepted dateCopyrighted dateSubmitted issued modified valid",
    "format": "extent medium",
    "identifier": "bibliographicCitation",
    "relation": "conformsTo hasFormat hasPart hasVersion isFormatOf isPartOf isReferencedBy "
    "isReplacedBy isRequiredBy isVersionOf references replaces requires",
    "coverage": "spatial temporal",
    "rights": "accessRights license",
}
_ELEMENT_OF = {DCTERMS[t]: e for e in ELEMENTS for t in (e, *_REFINEMENTS.get(e, "").split())}
_DCMI_TYPE = "<http://purl.org/dc/dcmitype/"
# The keys of the fields that lead to an element's values.
Route = tuple[str, ...]


class Public(Protocol):
    def record(self, identifier: Term) -> Record | None: ...

    def labels(self, term: Term) -> Labels: ...


class Element(NamedTuple):
    name: str
    text: str
    language: str = ""


@dataclass(frozen=True)
class Offer:
    """A type that can be harvested, and the set that holds it."""

    type: RecordType
    spec: str
    routes: dict[str, list[Route]]


class Crosswalk:
    def __init__(self, site: Site) -> None:
        self._model = model = site.model
        self._base = site.base
        self._language = site.settings.language
        # What a record's Dublin Core can depend on: any of these properties, the links that routes
        # pass through, and those whose target lends its label.
        self.read: set[Term] = {RDFS.label, SKOS.prefLabel, LG.invented}
        self.passed: set[Term] = set()
        self.named: set[Term] = set()
        self.offers: dict[str, Offer] = {}
        tables: dict[str, dict[str, list[str]]] = {slug: {} for slug in model.types}
        mappings = model.profiles.mappings("oai*.toml")
        try:
            for _path, mapping in mappings:
                for slug, table in mapping.items():
                    tables[slug] |= table
            for slug, table in tables.items():
                self._offer(model.types[slug], table)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            files = ", ".join(str(path) for path, _mapping in mappings)
            raise ProfileError(f"{files}: {error} is no type, element or public field") from None
        self.depth = max(
            (len(r) for o in self.offers.values() for rs in o.routes.values() for r in rs),
            default=1,
        )

    def _offer(self, kind: RecordType, table: dict[str, list[str]]) -> None:
        is_main = not (kind.owned_through or LG.Agent in kind.classes)
        if kind.private or not table.pop("offered", is_main):
            return
        routes: dict[str, list[Route]] = {element: [] for element in ELEMENTS}
        for field in kind.fields.values():
            if not (field.private or field.generated) and (element := _element(self._model, field)):
                routes[element].append((field.key,))
        for element, paths in table.items():
            routes[element][:] = [tuple(path.split("/")) for path in paths]
        for element, own in routes.items():
            for route in own:
                self._note(kind, element, route)
        folder = re.match(r"<def/shapes/([\w-]+)/", kind.shape)
        spec = f"{folder[1]}:{kind.slug}" if folder else kind.slug
        self.offers[kind.slug] = Offer(kind, spec, routes)

    def _note(self, kind: RecordType, element: str, route: Route) -> None:
        kinds = [kind]
        for position, key in enumerate(route, 1):
            fields = [f for own in kinds if (f := own.by_key.get(key)) and not f.private]
            if not fields:
                raise KeyError(key)
            paths = {field.path for field in fields}
            self.read |= paths
            if position < len(route):
                self.passed |= paths
            elif element != "relation":
                self.named |= paths
            kinds = [target for field in fields for target in field.targets]

    def sets(self) -> dict[str, str]:
        """A set for each profile, and under it one for each of its types."""
        names = {}
        for offer in sorted(self.offers.values(), key=lambda own: own.spec):
            if profile := offer.spec.rpartition(":")[0]:
                labels = self._model.ontology.labels(f"<def/{profile}>", RDFS.label)
                names[profile] = labels.render(self._language) or profile
            names[offer.spec] = offer.type.plural.render(self._language)
        return names

    def describe(self, public: Public, identifier: Term) -> list[Element] | None:
        offer, record = self.offers.get(slug_of(identifier)), public.record(identifier)
        if offer is None or record is None:
            return None
        found = {
            name: [e for route in routes for e in self._follow(public, record, name, route)]
            for name, routes in offer.routes.items()
        }
        # Harvesters take the first title for the main one.
        main = [title for title in found["title"] if title.text == record.label]
        found["title"][:0] = main or [Element("title", record.label)]
        found["identifier"].insert(0, Element("identifier", absolute(identifier, self._base)))
        found["type"] = found["type"] or [self._worded("type", offer.type.labels)]
        if TRUE in record.get(LG.invented):
            notice = self._model.ontology.labels(LG.invented, RDFS.comment)
            found["description"].insert(0, self._worded("description", notice))
        return list(dict.fromkeys(e for elements in found.values() for e in elements if e.text))

    def _follow(self, public: Public, record: Record, name: str, route: Route) -> Iterator[Element]:
        field = self._model.by_class[record.cls].by_key.get(route[0])
        for value in record.get(field.path) if field and not field.private else ():
            if field and not route[1:]:
                yield self._element(public, name, field, value)
            elif slug_of(str(value)) and (other := public.record(str(value))):
                yield from self._follow(public, other, name, route[1:])

    def _element(self, public: Public, name: str, field: Field, value: Value) -> Element:
        if isinstance(value, Part):
            return self._part(public, name, value)
        if field.kind is Kind.URL or (field.kind is Kind.LINK and name == "relation"):
            return Element(name, absolute(value, self._base))
        if field.terms and field.terms.code_standard and name == "language":
            return Element(name, key_of(value))
        for match in self._model.ontology.objects(value, SKOS.exactMatch):
            if match.startswith(_DCMI_TYPE):
                return Element(name, local_name(match))
        if field.kind in (Kind.LINK, Kind.CONCEPT):
            return self._worded(name, public.labels(value))
        return Element(name, lexical(value), language_of(value))

    def _part(self, public: Public, name: str, part: Part) -> Element:
        if (edtf := part.one(LG.edtf)) and name == "date":
            return Element(name, lexical(edtf).replace("-XX", ""))
        if text := part.one(LG.written) or part.one(LG.relatedResource):
            return Element(name, lexical(text))
        linked = next((value for _predicate, value in part.pairs if slug_of(value)), None)
        return self._worded(name, public.labels(linked) if linked else Labels())

    def _worded(self, name: str, labels: Labels) -> Element:
        text = labels.render(self._language)
        tags = [tag for tag, own in labels.items() if own == text]
        return Element(
            name, text, self._language if self._language in tags else min(tags, default="")
        )


def _element(model: Model, field: Field) -> str | None:
    starts = filter(None, (field.shortcut, field.path))
    terms = [term for start in starts for term in model.ontology.closure(start, RDFS.subPropertyOf)]
    stated = [*model.shapes.objects(field.shape, LG.dublinCore)]
    stated += [name for term in terms for name in model.ontology.objects(term, LG.dublinCore)]
    named = (DCTERMS[lexical(name).rpartition(":")[2]] for name in stated)
    return next((_ELEMENT_OF[term] for term in (*named, *terms) if term in _ELEMENT_OF), None)
