"""RDF in; every format out and back in; the template."""

import csv
import io

import openpyxl
import pytest
import rdflib
from lxml import etree

from legajo.catalogue.site import Site
from legajo.model.schema import Kind
from support import BASE, ROW, TEAM_NOTE, Workshop, changes, rules

ENDINGS = ["ttl", "nt", "jsonld", "rdf", "xlsx", "csv"]
AWKWARD = [
    'T&T <"x">',
    "=1+1",
    "'=x",
    "a; b | c || d\\",
    "dos\nlíneas",
    "No legible",
    "#N/A",
    "<r>x</r>",
    "_x0041_",
    "Ñ Ж 😀",
]
PREFIXES = f"""
@prefix cen: <{BASE}def/censorship/> . @prefix lg: <{BASE}def/core/> .
@prefix dcterms: <http://purl.org/dc/terms/> . @prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def round_trip(site, ending, *options):
    path = site.folder / f"{site.path.name}-out.{ending}"
    site.ok("export", "--private", "-o", path, *options)
    other = site.twin()
    other.load(path)
    assert other.graph() == site.graph()
    assert changes(other.load(path)) == (0, 0, 0)


@pytest.mark.parametrize(
    ("ending", "language"), [*((e, "es") for e in ENDINGS), ("xlsx", "ca"), ("csv", "en")]
)
def test_a_private_export_gives_an_empty_site_the_same_graph(demo, ending, language):
    round_trip(demo, ending, "--lang", language)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Every field of every type filled in, with text that formats tend to choke on."""
    site = Workshop(tmp_path_factory.mktemp("awkward")).init()
    site.ok("demo", "--files", 6)
    model, graph = Site(site.path).model, rdflib.Graph()

    def iri(term):
        return rdflib.URIRef(BASE + term[1:-1] if term.startswith("<def") else term[1:-1])

    for kind in model.types.values():
        record = rdflib.URIRef(site.values(f"?x a <{iri(kind.cls)}>")[0])
        for index, field in enumerate(kind.fields.values()):
            texts = (
                AWKWARD if field.repeatable else [AWKWARD[(index + len(kind.slug)) % len(AWKWARD)]]
            )
            if field.key in ("name", "bneControlNumber"):
                texts = ['O’Neil;&<"x">[y]']
            if field.kind is Kind.TEXT and not field.generated:
                graph += ((record, iri(field.path), rdflib.Literal(text)) for text in texts)
            elif field.kind is Kind.URL:
                graph.add(
                    (record, iri(field.path), rdflib.URIRef("https://example.org/ñ?a=1&b=2;c"))
                )
    site.load(site.file("awkward.nt", graph.serialize(format="nt")))
    cells = {
        "Tipo de solicitud": "Publicación",
        "Editor": "X",
        "Idioma": "ru; cat",
        "Contribuidor": "Corrector: A: B",
    }
    site.load(ROW | cells | {"Clase de papel": "Nunca usado"})
    site.load(
        ROW | cells | {"Clase de papel": "Couché; mate", "Relación": "IsVersionOf Otra: obra; v. 2"}
    )
    return site


@pytest.mark.parametrize("ending", ENDINGS)
def test_awkward_text_in_every_field_comes_back_the_same(awkward, ending):
    round_trip(awkward, ending)


def test_awkward_text_stays_text(awkward):
    etree.fromstring(awkward.ok("export", "--format", "marcxml").data)
    book = openpyxl.load_workbook(io.BytesIO(awkward.ok("export", "--format", "xlsx").data))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)
    cells = [
        cell
        for row in csv.reader(io.StringIO(awkward.ok("export", "--format", "csv").out))
        for cell in row
    ]
    assert "'=1+1" in cells
    assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
    with awkward.serving() as client:
        for uri in awkward.values("?x dcterms:identifier ?key"):
            page = client.get(uri.removeprefix(BASE), follow_redirects=True)
            assert (page.status_code, '<"x">' in page.text, "<r>" in page.text) == (
                200,
                False,
                False,
            )


@pytest.mark.parametrize("name", ["turtle", "ntriples", "jsonld", "rdfxml", "csv"])
def test_a_public_export_hides_private_fields_and_erases_none_on_returning(sample, name):
    exported = sample.ok("export", "--format", name)
    assert TEAM_NOTE not in exported.out
    assert TEAM_NOTE in sample.ok("export", "--format", name, "--private").out
    assert changes(sample.load(sample.file("no-ending", exported.data))) == (0, 0, 0)


def test_export_of_one_type(demo):
    rows = list(
        csv.DictReader(io.StringIO(demo.ok("export", "--format", "csv", "--type", "author").out))
    )
    assert len(rows) == len(demo.values("?x a lg:Author"))
    assert {"Tolstói, Lev"} < {row["Nombre y apellido"] for row in rows}


def test_the_dump_of_one_site_imports_into_another_under_its_own_base(demo, web):
    other = Workshop(demo.folder, "elsewhere").init("--base-url", "https://example.org/a/")
    report = other.load(other.file("dump.nt.gz", web.get("dump.nt.gz").content))
    assert rules(report) == {"base-url"}
    assert {str(t).replace("https://example.org/a/", BASE) for t in other.graph()} == set(
        map(str, demo.graph(False))
    )


HAND_WRITTEN = """
[] a cen:CensorshipFile ; cen:agaIdentifier "R-1" ; cen:shelfMark "Caja 1" ; cen:dates "1950" ;
   cen:resolution "Autorizado" ; cen:entryDate [ lg:written "2-1-1950" ] ; cen:colour "red" ;
   cen:book [ a cen:SubmittedBook ; dcterms:creator <https://example.org/ana> ] ;
   cen:report [ a cen:ReaderReport ; cen:reader "Lector inventado" ; cen:proposal "Autorizado" ;
                cen:reportDate "1950-02-01"^^xsd:date ] .
<https://example.org/ana> a lg:Author ; foaf:name "Ruiz, Ana"@es ; lg:birthYear "+01900"^^xsd:int .
"""


def test_hand_written_rdf_gets_uris_and_readings(site):
    path = site.file("a.ttl", PREFIXES + HAND_WRITTEN)
    report = site.load(path)
    assert sum("left out" in problem["message"] for problem in report["problems"]) == 2
    assert site.value("?f cen:entryDate/lg:earliest ?x") == "1950-01-02"
    assert site.value("?f cen:book/dcterms:creator/rdfs:label ?x") == "Ruiz, Ana (1900-)"
    assert site.values("?x ?p ?o FILTER (isBlank(?x) || isBlank(?o))") == []
    assert changes(site.load(path)) == (0, 0, 0)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.ttl", PREFIXES + HAND_WRITTEN.replace('cen:shelfMark "Caja 1" ;', ""), "needs a value"),
        (
            "a.ttl",
            PREFIXES + HAND_WRITTEN.replace("a lg:Author", "a lg:Publisher"),
            "takes “Author”",
        ),
        (
            "a.ttl",
            PREFIXES + HAND_WRITTEN.replace('"1950" ;', "[ lg:edtf 'x' ] ;"),
            "Covering dates",
        ),
        ("a.ttl", PREFIXES + "[] a", "cannot be parsed"),
        ("a.nt", "<http://a> <http://b> <http://c> .", "no record"),
        ("a.jsonld", '{"@context": "http://127.0.0.1:9/c", "a": 1}', "never fetched"),
        ("a.jsonld", "[" * 100_000, "levels deep"),
        ("a.ttl", "<a:> <a:> " + "<<( <a:> <a:> " * 100_000, "levels deep"),
    ],
    ids=range(8),
)
def test_bad_rdf_is_refused_with_its_cause(site, name, content, cause):
    assert cause in site.refuse(site.file(name, content))[0]["message"]


def test_rdf_xml_expands_no_entity_bomb(site):
    entities = '<!ENTITY e0 "xxxxxxxxxx">' + "".join(
        f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10)
    )
    root = f'<r:RDF xmlns:r="{rdflib.RDF}"><r:Description r:value="&e9;"/></r:RDF>'
    document = f"<!DOCTYPE r [{entities}]>{root}"
    assert "not well formed" in site.refuse(site.file("a.rdf", document))[0]["message"]


def test_two_files_cannot_share_an_archives_identifier(sample):
    key = sample.value('?f cen:agaIdentifier "EJ-0001" ; dcterms:identifier ?x')
    row = {
        "Identificador del expediente de censura": key,
        "Identificador del expediente en AGA": "EJ-0002",
    }
    assert sample.refuse(row)[0]["rule"] == "uniqueKey"


def append(sheet, cells):
    headings = [cell.value.removesuffix(" *") for cell in sheet[1]]
    assert set(cells) <= set(headings)
    sheet.append([cells.get(heading) for heading in headings])


@pytest.mark.parametrize("language", ["es", "ca", "en"])
def test_every_column_of_the_template_is_understood(site, language):
    site.ok("template", "-o", site.folder / "t.xlsx", "--lang", language)
    assert site.load(site.folder / "t.xlsx")["problems"] == []


def test_the_template_has_lists_marks_and_help_and_can_be_filled_in(site):
    path = site.folder / "t.xlsx"
    site.ok("template", "-o", path)
    book = openpyxl.load_workbook(path)
    flat = book.worksheets[0]
    column = next(cell for cell in flat[1] if cell.value == "Resolución *")
    (rule,) = (
        v for v in flat.data_validations.dataValidation if f"{column.column_letter}2" in v.sqref
    )
    choices = [
        cell.value for (cell,) in book["Listas"][rule.formula1.partition("!")[2].replace("$", "")]
    ]
    assert (choices[0], choices[-1], len(choices)) == ("Autorizado", "Pendiente", 11)
    assert "decidió" in rule.prompt

    report = {
        "Fecha de emisión del informe del lector": "1950",
        "Propuesta de resolución a partir de un vocabulario controlado": "Autorizado",
    }
    file = {
        "Topográfico AGA": "C",
        "Fechas extremas de creación de la documentación": "1950",
        "Resolución": "Autorizado",
    }
    append(
        flat,
        file
        | report
        | {
            "Identificador del expediente en AGA": "T-1",
            "Autor": "Anónimo",
            "Nombre del lector": "Uno",
            "Género del lector": "Mujer",
        },
    )
    links = {"Tiene como objeto de censura": "L1", "Contiene el informe del lector": "I1; I2"}
    append(
        book["Expediente de censura"], file | links | {"Identificador del expediente en AGA": "T-2"}
    )
    append(
        book["Libro presentado a censura"],
        {"Identificador del libro presentado a censura": "L1", "Autor": "A1"},
    )
    append(book["Autoría"], {"Identificador de la autoría": "A1", "Nombre y apellido": "Ruiz, Ana"})
    for code in ("I1", "i2"):
        append(
            book["Informe de Lector"],
            report | {"Identificador del informe del lector": code, "Redacta": "Uno"},
        )
    book.save(path)
    assert site.load(path)["problems"] == []
    assert site.value("?f cen:book/dcterms:creator/foaf:name ?x") == "Ruiz, Ana"
    assert len(site.values('?r foaf:name "Uno" ; cen:wrote ?x')) == 3
    assert changes(site.load(path)) == (0, 0, 0)
    assert site.run("template", "-o", path).code == 2

    book["Libro presentado a censura"]["C2"] = "A7"
    book.save(path)
    (error,) = site.refuse(path)
    assert (error["sheet"], error["row"], error["column"]) == (
        "Libro presentado a censura",
        2,
        "Autor *",
    )
