"""The validation report that SHACL defines."""

from legajo.i18n import LANGUAGES, render
from legajo.model.graph import Graph
from legajo.model.namespaces import LG, RDF, SH
from legajo.model.schema import Model
from legajo.model.terms import Term, literal, typed
from legajo.validation.explaining import OPEN_LIST, UNIQUE_KEY, Explanation

_OWN_RULES = {UNIQUE_KEY: LG.key, OPEN_LIST: LG.OpenList}


def shacl_report(model: Model, explanations: list[Explanation]) -> Graph:
    graph = Graph()
    report = graph.blank(RDF.type, SH.ValidationReport)
    graph.add(report, SH.conforms, typed("false" if explanations else "true", "boolean"))
    results = []
    for explanation in explanations:
        finding = explanation.finding
        result = graph.blank(RDF.type, SH.ValidationResult)
        results.append(result)
        component = f"{finding.constraint}ConstraintComponent"
        graph.add(result, SH.focusNode, finding.focus)
        graph.add(result, SH.resultSeverity, SH[finding.severity])
        graph.add(
            result,
            SH.sourceConstraintComponent,
            LG.Rule if finding.message else _OWN_RULES.get(finding.constraint, SH[component]),
        )
        if finding.shape != "_:":
            graph.add(result, SH.sourceShape, finding.shape)
        if path := finding.path or model.shapes.one(finding.shape, SH.path):
            graph.add(result, SH.resultPath, _copy(path, model.shapes, graph))
        if finding.value:
            graph.add(result, SH.value, finding.value)
        messages = (literal(render(explanation.message, tag), tag) for tag in LANGUAGES)
        graph.add(result, SH.resultMessage, *messages)
    if results:
        graph.nodes[report][SH.result] = results
    return graph


def _copy(node: Term, source: Graph, target: Graph) -> Term:
    """Copy a path, with the blank nodes that spell it out."""
    if not node.startswith("_:"):
        return node
    copy = f"_:path{node[2:]}"
    for _subject, predicate, value in source.about(node):
        target.add(copy, predicate, _copy(value, source, target))
    return copy
