"""Records as RDF: the graph that the site publishes, without its vocabulary."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import pyoxigraph as ox

from legajo.exporting.selection import Selection
from legajo.formats.rdf import Syntax, write_rdf
from legajo.model.graph import turtle
from legajo.model.terms import Triple


def export_rdf(selection: Selection, syntax: Syntax, file: BinaryIO) -> None:
    site = selection.site

    def triples() -> Iterator[ox.Triple]:
        for record in selection.records():
            public = site.projector.split(record)[0]
            facts = [*record.triples(), *(site.projector.derived(public) if public else ())]
            yield from published(sorted(facts, key=lambda fact: fact[0] != record.id), site.base)

    write_rdf(triples(), syntax, site.prefixes, file)


def published(triples: Iterable[Triple], base: str) -> Iterator[ox.Triple]:
    """Triples with the site's relative IRIs made absolute."""
    for quad in ox.parse(turtle(triples), ox.RdfFormat.TURTLE, base_iri=base, lenient=True):
        yield quad.triple
