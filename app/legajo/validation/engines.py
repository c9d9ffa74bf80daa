"""Running the shapes over a batch of records.

A batch holds its records whole, and only the class of each neighbour that they link to. So that
neighbours are not themselves validated, they get a stand-in class, `C#known`, and `sh:class C`
becomes `sh:class C#known`, of which C is a subclass.
"""

from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import pyoxigraph as ox
import shacl

from legajo.errors import ProfileError
from legajo.i18n import Message
from legajo.model.graph import turtle
from legajo.model.namespaces import RDFS, SH
from legajo.model.schema import Model
from legajo.model.terms import (
    PLACEHOLDER_BASE,
    Term,
    from_oxigraph,
    literal,
    local_name,
    relative,
)


class Engine(StrEnum):
    FAST = "fast"
    PYSHACL = "pyshacl"


class Finding(NamedTuple):
    severity: str
    focus: Term
    shape: Term
    # The constraint's name in SHACL, such as "MinCount".
    constraint: str
    value: Term | None = None
    # Given only where the shape does not say, as with sh:closed.
    path: Term | None = None
    # The words for a rule that is checked outside SHACL.
    message: Message | None = None

    @property
    def record(self) -> Term:
        return self.focus.partition("#")[0].removesuffix(">") + ">"

    @property
    def blocks(self) -> bool:
        return self.severity == "Violation"


def _known(cls: Term) -> Term:
    return f"{cls[:-1]}{'-' if '#' in cls else '#'}known>"


def neighbour(node: Term, classes: Iterable[Term]) -> str:
    return "".join(f"{node} a {_known(cls)} .\n" for cls in classes)


class Validator:
    def __init__(self, model: Model) -> None:
        self._shapes = turtle(
            [(s, p, _known(o) if p == SH["class"] else o) for s, p, o in model.shapes]
        )
        facts = []
        for structure in model.structures.values():
            facts.append(f"{structure.cls} {RDFS.subClassOf} {_known(structure.cls)} .\n")
            for broader in model.ontology.closure(structure.cls, RDFS.subClassOf)[1:]:
                facts.append(f"{structure.cls} {RDFS.subClassOf} {broader} .\n")
                facts.append(f"{_known(structure.cls)} {RDFS.subClassOf} {_known(broader)} .\n")
        self._vocabulary = "".join(facts)

    def run(self, batch: str, engine: Engine = Engine.FAST) -> list[Finding]:
        text = self._vocabulary + batch
        return self._run_fast(text) if engine is Engine.FAST else self._run_pyshacl(text)

    @cached_property
    def _compiled(self) -> shacl.Shapes:
        try:
            return shacl.Shapes.from_turtle(self._shapes, PLACEHOLDER_BASE)
        except ValueError as error:
            raise ProfileError(f"The shapes are not valid SHACL: {error}") from None

    def _run_fast(self, text: str) -> list[Finding]:
        return [
            _finding(
                result.severity,
                _term(result.focus_node),
                _term(result.source_shape or "_:"),
                result.component,
                _term(result.value) if result.value else None,
                _term(result.path)
                if result.component.startswith("Closed") and result.path
                else None,
            )
            for result in self._compiled.validate_turtle(text, PLACEHOLDER_BASE).results
        ]

    def _run_pyshacl(self, text: str) -> list[Finding]:
        import pyshacl
        import rdflib

        def graph(source: str) -> rdflib.Graph:
            return rdflib.Graph().parse(data=source, format="turtle", publicID=PLACEHOLDER_BASE)

        def get(result: rdflib.term.Node, name: str) -> Term:
            node = report.value(result, rdflib.SH[name])
            if isinstance(node, rdflib.Literal):
                datatype = f"^^<{node.datatype}>" if node.datatype else ""
                return _term(literal(str(node), node.language or "") + datatype)
            if isinstance(node, rdflib.URIRef):
                return relative(str(node), PLACEHOLDER_BASE)
            return "_:" if node else ""

        # pySHACL writes to its shapes graph, so each run gets its own.
        report = pyshacl.validate(graph(text), shacl_graph=graph(self._shapes), inference="none")[1]
        return [
            _finding(
                local_name(get(result, "resultSeverity")),
                get(result, "focusNode"),
                get(result, "sourceShape"),
                component := local_name(get(result, "sourceConstraintComponent")),
                get(result, "value") or None,
                get(result, "resultPath") if component.startswith("Closed") else None,
            )
            for result in report.objects(None, rdflib.SH.result)
        ]


def _finding(
    severity: str, focus: Term, shape: Term, component: str, value: Term | None, path: Term | None
) -> Finding:
    constraint = component.removesuffix("ConstraintComponent")
    return Finding(severity, focus, shape, constraint, value, path)


def _term(text: str) -> Term:
    if text.startswith("<"):
        return relative(text[1:-1], PLACEHOLDER_BASE)
    if text.startswith("_:"):
        return "_:"
    quad = next(ox.parse(f"<x:> <x:> {text} .", ox.RdfFormat.N_TRIPLES, lenient=True))
    return from_oxigraph(quad.object, PLACEHOLDER_BASE)
