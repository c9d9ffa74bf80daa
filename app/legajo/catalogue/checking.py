"""Validating records together with the neighbours that their shapes can see."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from legajo.catalogue.families import families
from legajo.catalogue.keys import index_keys
from legajo.catalogue.view import View
from legajo.discovery import offered
from legajo.model.namespaces import RDF, SKOS
from legajo.model.record import Record
from legajo.validation.engines import Engine, Finding, Validator, neighbour
from legajo.validation.explaining import OPEN_LIST, UNIQUE_KEY

_BATCH_RECORDS = 2000
_OBJECT = re.compile(r"> (<(?:id|def)/[^>#]*>) [;.]\n")

Writing = Callable[[list[Record]], Iterable[str]]


def _turtles(batch: list[Record]) -> Iterable[str]:
    return map(Record.to_turtle, batch)


def check(
    view: View,
    validator: Validator,
    records: Iterable[Record],
    engine: Engine = Engine.FAST,
    write: Writing = _turtles,
) -> list[Finding]:
    """`write` gives each batch's Turtle, for a caller that has other uses for it."""
    findings: list[Finding] = []
    running: deque[Future[list[Finding]]] = deque()
    # The fast engine releases the GIL, so it checks batches while the next is written.
    threads = 2 if engine is Engine.FAST else 1
    with ThreadPoolExecutor(threads) as pool:
        for batch in batches(view, records):
            text = batch_turtle(view, batch, write)
            running.append(pool.submit(validator.run, text, engine))
            for rule in (_catalogue_rules, *offered("legajo.catalogue.rules", "check")):
                findings += rule(view, batch)
            if len(running) > threads:
                findings += running.popleft().result()
        for last in running:
            findings += last.result()
    for excuse in offered("legajo.catalogue.rules", "excuse"):
        findings = [
            f._replace(severity="Warning") if f.blocks and excuse(view, f) else f for f in findings
        ]
    return list(dict.fromkeys(findings))


def batches(view: View, records: Iterable[Record]) -> Iterator[list[Record]]:
    """Whole families, since a shape may look from an owner into its parts."""
    batch: list[Record] = []
    for family in families(view, records):
        batch += family
        if len(batch) >= _BATCH_RECORDS:
            yield batch
            batch = []
    if batch:
        yield batch


def batch_turtle(view: View, batch: list[Record], write: Writing = _turtles) -> str:
    """The records, and the classes of their neighbours."""
    pieces = ["".join(write(batch))]
    outside = set(_OBJECT.findall(pieces[0]))
    outside -= {record.id for record in batch if record.cls != SKOS.Concept}
    for target in outside:
        if target in view.model.concepts:
            pieces.append(neighbour(target, view.model.ontology.objects(target, RDF.type)))
        elif other := view.get(target):
            lists = map(view.model.lists.get, other.terms(SKOS.inScheme))
            classes = [other.cls, *(terms.member_class for terms in lists if terms)]
            pieces.append(neighbour(target, classes))
    return "".join(pieces)


def _catalogue_rules(view: View, batch: list[Record]) -> Iterator[Finding]:
    for record in batch:
        record_type = view.model.by_class.get(record.cls)
        if record.cls == SKOS.Concept:
            lists = map(view.model.lists.get, record.terms(SKOS.inScheme))
            if not all(terms and terms.is_open for terms in lists):
                yield Finding("Violation", record.id, "_:", OPEN_LIST)
        elif record_type is None:
            yield Finding("Violation", record.id, "_:", "Class")
        # Where a type has distinguishing fields, as agents do, namesakes are expected.
        elif not record_type.distinguishers:
            for field in record_type.keys:
                for value in record.terms(field.path):
                    (key,) = index_keys(record_type, [value])
                    if len(view.with_key(key)) > 1:
                        yield Finding("Violation", record.id, field.shape, UNIQUE_KEY, value)
