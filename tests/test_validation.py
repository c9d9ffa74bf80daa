"""Both engines give the same verdicts, and every constraint can fail."""

import gzip
import random
from itertools import count

import pyshacl
import pytest
import rdflib

from legajo.catalogue.checking import batch_turtle
from legajo.catalogue.site import Site
from legajo.errors import RefusedError
from legajo.i18n import LANGUAGES, render
from legajo.model.namespaces import LG, SH, SKOS
from legajo.model.record import Part, Record, make_part
from legajo.model.schema import Kind
from legajo.model.terms import lexical, literal, local_name, typed
from legajo.validation.engines import Engine
from legajo.validation.explaining import Explainer
from support import ROW, Workshop

CONSTRAINTS = """
class closed datatype in lessThanOrEquals maxCount maxInclusive minCount minExclusive
minInclusive node nodeKind or pattern uniqueLang""".split()  # noqa: SIM905
NOT_CONSTRAINTS = """
alternativePath description group hasValue ignoredProperties inversePath message
name not order path property severity targetClass""".split()  # noqa: SIM905
CEN = "<def/censorship/{}>".format


@pytest.fixture
def change(demo):
    site = Site(demo.path)
    with site.journal() as journal:
        change = site.change(journal)
        change.site = site
        yield change


def wrong_values(field):
    """Ways to break one field, each as the values of its property and of its status."""
    stranger, status = "<https://example.org/x>", "<def/list/status/illegible>"
    yield (), ()
    yield (literal("a"), literal("b")), ()
    yield (stranger,), ()
    yield ("<ftp://example.org/x>",), ()
    yield (literal("no one", "en"), literal("nobody", "en")), ()
    yield (typed(-9999, "integer"), typed(9999, "integer")), ()
    if field.kind is Kind.DECIMAL:
        yield (typed(0, "decimal"),), ()
    if field.statuses:
        yield (), (stranger, status)


def broken_records(change):
    """For each field of each type and composite, a copy of a good record with that field wrong."""
    model, numbers = change.model, count()
    examples = {}
    for record in change.journal.records():
        examples.setdefault(record.cls, (record, None, None))
        for predicate, _node, part in record.parts():
            examples.setdefault(part.cls, (record, predicate, part))
    for cls, structure in model.structures.items():
        # A composite of the core that this profile has no use for is tried on a date's field.
        good, predicate, part = examples.get(cls) or (*examples[LG.Date][:2], make_part(cls))
        folder = good.id.rpartition("/")[0]
        faults = [
            (f.path, f.status_path, *wrong)
            for f in structure.fields.values()
            for wrong in wrong_values(f)
        ]
        for path, status_path, values, statuses in [
            *faults,
            (LG.edtf if not part else LG.gender, "", ('"x"',), ()),
        ]:
            record = Record(f"{folder}/bad{next(numbers)}>", good.cls, dict(good.values))
            if part:
                kept = [pair for pair in part.pairs if pair[0] != path]
                record.put(predicate, (make_part(cls, *kept, *((path, v) for v in values)),))
            else:
                record.put(path, values)
                record.put(status_path, statuses)
            yield record


def specially_broken(change):
    """Records against the rules that span fields."""

    def copy(slug, name, values):
        good = next(change.journal.records(f"<id/{slug}/"))
        return Record(f"<id/{slug}/{name}>", good.cls, good.values | values)

    other = ("<def/list/decision/other>",)
    application = copy("circulation-application", "other", {CEN("circulationResolution"): other})
    days = (LG.earliest, typed("1960-01-01", "date")), (LG.latest, typed("1950-01-01", "date"))
    yield application
    yield copy(
        "censorship-file",
        "a",
        {CEN("publicNote"): (), CEN("circulationApplication"): (application.id,)},
    )
    yield copy("censorship-file", "b", {CEN("publicNote"): (), CEN("resolution"): other})
    yield copy("censorship-file", "c", {CEN("dates"): (make_part(LG.Date, *days),)})
    yield copy(
        "author",
        "a",
        {LG.birthYear: (typed(1900, "integer"),), LG.deathYear: (typed(1800, "integer"),)},
    )
    yield copy("submitted-book", "a", {LG.contribution: (make_part(LG.Contribution),)})
    yield copy("deletion", "a", {CEN("transcription"): ()})
    yield copy("amendment", "a", {CEN("transcription"): ()})
    for kind in change.model.types.values():
        for field in kind.owning_fields:
            for target in field.targets:
                owned = copy(target.slug, "twice-owned", {})
                yield owned
                yield from (
                    copy(kind.slug, f"{target.slug}{n}", {field.path: (owned.id,)}) for n in (1, 2)
                )


def test_every_constraint_fails_for_some_record_and_is_explained(change):
    records = {record.id: record for record in (*broken_records(change), *specially_broken(change))}
    text = batch_turtle(change, list(records.values()))
    found = change.site.validator.run(text)

    shapes = change.model.shapes
    used = {local_name(p) for _s, p, _o in shapes if p.startswith(SH[""][:-1])}
    assert used <= {*CONSTRAINTS, *NOT_CONSTRAINTS}
    declared = {
        (s, name.lower()) for name in CONSTRAINTS for s in shapes.subjects(SH[name]) if s[0] == "<"
    }
    assert declared - {(f.shape, f.constraint.lower()) for f in found} == set()

    explainer = Explainer(change.model, lambda i: records.get(i) or change.get(i))
    for finding in {(f.shape, f.constraint): f for f in found}.values():
        explanation = explainer.explain(finding)
        texts = {render(explanation.message, language) for language in LANGUAGES}
        assert len(texts) == 3, texts
        assert not any("def/" in text or "None" in text for text in texts), texts


def test_the_fields_of_every_profile_refuse_wrong_values_in_words(tmp_path):
    """Rules that span fields, owners and counts above one have cases beside their profiles."""
    workshop = Workshop(tmp_path).init(profiles=())
    workshop.ok("demo", "--files", 60)
    site = Site(workshop.path)
    with site.journal() as journal:
        change = site.change(journal)
        records = {record.id: record for record in broken_records(change)}
        found = site.validator.run(batch_turtle(change, list(records.values())))
        failed = {(f.shape, f.constraint.lower()): f for f in found}
        declared = {
            (field.shape, name.lower())
            for structure in site.model.structures.values()
            for field in structure.fields.values()
            for name in CONSTRAINTS
            if site.model.shapes.one(field.shape, SH[name])
            and not (name == "maxCount" and field.repeatable)
        }
        assert declared - failed.keys() == set()
        explainer = Explainer(site.model, lambda i: records.get(i) or change.get(i))
        texts = {render(explainer.explain(f).message, "ca") for f in failed.values()}
    assert [text for text in texts if "def/" in text or "None" in text] == []


def test_the_engines_agree_on_good_and_bad_records(change):
    bad = random.Random(1).sample(list(broken_records(change)), 350) + list(
        specially_broken(change)
    )
    good = list(change.journal.records())[::4]
    text = batch_turtle(change, list({record.id: record for record in bad + good}.values()))
    fast, reference = (
        sorted(change.site.validator.run(text, engine), key=str) for engine in Engine
    )
    assert len({f.constraint for f in fast}) >= 12
    # The engines name different values for a failed comparison; the verdict is the same.
    assert [f for f in fast if "Than" not in f.constraint] == [
        f for f in reference if "Than" not in f.constraint
    ]
    assert sorted(f[:4] for f in fast) == sorted(f[:4] for f in reference)


def test_the_published_shapes_accept_the_published_data_in_plain_pyshacl(sample):
    with sample.serving() as client:
        shapes = rdflib.Graph().parse(data=client.get("def.ttl").text)
        data = rdflib.Graph().parse(data=gzip.decompress(client.get("dump.nt.gz").content))
    conforms, _graph, text = pyshacl.validate(data, shacl_graph=shapes)
    assert conforms, text
    data.remove(
        (None, rdflib.URIRef("http://localhost:8000/def/censorship/resolutionStatus"), None)
    )
    assert not pyshacl.validate(data, shacl_graph=shapes)[0]


def test_a_publisher_is_no_author(change):
    book = change.edit(next(change.journal.records("<id/submitted-book/")).id)
    book.put(
        "<http://purl.org/dc/terms/creator>", (next(change.journal.records("<id/publisher/")).id,)
    )
    with pytest.raises(RefusedError, match="takes “Author”"):
        change.commit("test", "test")


def test_a_closed_list_takes_no_new_term(change):
    term = change.create("<def/list/gender/new>", SKOS.Concept)
    term.put(SKOS.inScheme, ("<def/list/gender>",))
    term.put(SKOS.prefLabel, (literal("Nuevo"),))
    with pytest.raises(RefusedError, match="Only open lists"):
        change.commit("test", "test")


def test_what_the_store_gives_back_is_what_was_validated(change):
    """Oxigraph rewrites some literals; ours must already be in its canonical form."""
    site = change.site
    stored = {
        (q.object.value, q.object.datatype.value)
        for q in site.snapshot().store
        if hasattr(q.object, "datatype")
    }
    for record in change.journal.records():
        for value in (v for vs in record.values.values() for v in vs if isinstance(v, Part)):
            for term in (t for _p, t in value.pairs if "^^" in t):
                assert (lexical(term), term.rpartition("^^")[2][1:-1]) in stored


@pytest.mark.parametrize("engine", ["fast", "pyshacl"])
def test_validate_writes_the_w3c_report(site, engine):
    report = site.folder / "report.ttl"
    site.load(ROW)
    assert "Errors: 0" in site.ok("validate", "--engine", engine, "--report", report).out
    assert list(rdflib.Graph().parse(report).objects(None, rdflib.SH.conforms)) == [
        rdflib.Literal(True)
    ]

    site.load(ROW | {"Contribuidor": "Gil, Blas"})
    assert (
        "kind of contribution is missing"
        in site.ok("validate", "--engine", engine, "--report", report).out
    )
    graph = rdflib.Graph().parse(report)
    (result,) = graph.objects(None, rdflib.SH.result)
    assert str(graph.value(result, rdflib.SH.focusNode)) == site.value("?f cen:book ?x")
    assert graph.value(result, rdflib.SH.resultSeverity) == rdflib.SH.Warning
    assert {m.language for m in graph.objects(result, rdflib.SH.resultMessage)} == set(LANGUAGES)
