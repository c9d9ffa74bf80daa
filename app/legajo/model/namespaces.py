"""The vocabularies that the engine itself knows. No profile's terms appear here."""

from legajo.model.terms import XSD as XSD_IRI
from legajo.model.terms import Term


class Namespace:
    def __init__(self, iri: str) -> None:
        self._iri = iri

    def __getitem__(self, name: str) -> Term:
        return f"<{self._iri}{name}>"

    def __getattr__(self, name: str) -> Term:
        if name.startswith("_"):
            raise AttributeError(name)
        term = self.__dict__[name] = self[name]
        return term


BIBO = Namespace("http://purl.org/ontology/bibo/")
DCTERMS = Namespace("http://purl.org/dc/terms/")
FOAF = Namespace("http://xmlns.com/foaf/0.1/")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
SH = Namespace("http://www.w3.org/ns/shacl#")
SKOS = Namespace("http://www.w3.org/2004/02/skos/core#")
XSD = Namespace(XSD_IRI)
LG = Namespace("def/core/")
GENDER = Namespace("def/list/gender/")
