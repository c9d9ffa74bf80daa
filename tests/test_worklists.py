"""Work lists and the editors' search."""

import json
import re
import threading

import pytest

from curating import AGA, AUTHOR, BOX, NAME, NOTE, READER, TITLE, key, opened, path, row
from legajo.web.desk import errands
from support import EXAMPLES, Workshop, wait_until

PREFIXES = """
@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix lg: <https://legajo.example/def/core/> . @prefix ex: <https://legajo.example/def/local/> .
@prefix gender: <https://legajo.example/def/list/gender/> .
"""
SHAPES = """
ex:AuthorRules a sh:NodeShape ; sh:targetClass lg:Author ;
  sh:property [ sh:path ex:review ; sh:name "Revisar"@es ; sh:class lg:Date ; sh:maxCount 1 ] ;
  sh:property [ sh:path ex:shelf ; sh:name "Estante"@es ; sh:datatype xsd:string ] .
ex:ShortShelf a sh:PropertyShape ; sh:targetClass lg:Author ; sh:path ex:shelf ; sh:maxLength 3 ;
  sh:severity sh:Warning ; sh:message "Demasiado largo."@es, "Too long."@en .
ex:ReviewsDue a lg:WorkList ; rdfs:label "Reviews due"@en ; lg:counts lg:Author ; lg:due ex:review .
ex:Women a lg:WorkList ; rdfs:label "Women"@en ; lg:counts lg:Author ; lg:groupedBy ex:shelf ;
  lg:where [ sh:path lg:gender ; sh:in ( gender:woman ) ], [ sh:path ex:review ; sh:maxCount 0 ] .
"""


def with_shapes(folder, shapes):
    site = Workshop(folder).init()
    site.file("site/shapes/censorship/local.ttl", PREFIXES + shapes)
    return site


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    site = with_shapes(tmp_path_factory.mktemp("worklists"), SHAPES)
    site.load(EXAMPLES / "expedientes.csv")
    with opened(site) as desk:
        yield desk


def listed(site, name, *options):
    return json.loads(site.ok("worklist", name, "--json", *options).out)


def labels(site, name, *options):
    return [line["label"] for line in listed(site, name, *options)]


def found(desk, text, **more):
    """The keys of the private hits, and of the public ones."""
    page = desk.editor.get("edit/search", params={"q": text, **more})
    assert page.status_code == 200
    sections = dict(re.findall(r'(?s)<section id="(\w+)">(.*?)</section>', page.text))
    return [
        re.findall(r'edit/record/[\w-]+/(\w+)"', sections.get(name, ""))
        for name in ("private", "public")
    ]


def test_the_lists_follow_every_change(desk):
    site, first = desk.site, row(Resolución="Pendiente", Borrador="sí")
    before = listed(site, "pending")
    site.load(first)
    (line,) = [line for line in listed(site, "pending") if line not in before]
    assert line["field"] == "Resolution"
    assert {line["label"], first[AUTHOR], first[READER]} == set(labels(site, "drafts"))
    assert first[AUTHOR] not in labels(site, "unlinked")
    assert key(line["uri"]) in desk.editor.get("edit/worklists/pending").text
    assert re.search(r"<strong>3</strong><span>Drafts", desk.editor.get("edit").text)

    site.load(first | {"Resolución": "Autorizado", "Borrador": "no"})
    assert (listed(site, "pending"), listed(site, "drafts")) == (before, [])
    assert first[AUTHOR] in labels(site, "unlinked")
    site.ok("link", "add", site.value(f'?x foaf:name "{first[AUTHOR]}"'), "Q1")
    assert first[AUTHOR] not in labels(site, "unlinked")
    assert "Lector sin identificar" not in labels(site, "unlinked")


def test_warnings_are_listed_in_the_readers_language_until_mended(desk):
    site = desk.site
    site.load({NAME: "Avisada, Ana", "Estante": "larguísimo"}, "--type", "author")
    assert ("Avisada, Ana", "Too long.") in [
        (w["label"], w["message"]) for w in listed(site, "warnings")
    ]
    assert (
        "Demasiado largo."
        in desk.editor.get("edit/worklists/warnings?lang=es&group=author/shelf").text
    )
    site.ok("delete", site.value('?x foaf:name "Avisada, Ana"'))
    assert "Avisada, Ana" not in labels(site, "warnings")


def test_profiles_declare_lists_by_date_value_and_group(desk):
    site, woman = desk.site, {"Género": "Mujer"}
    site.load(
        {NAME: "Tarde, Eva", "Revisar": "2001-05", **woman},
        {NAME: "Temprano, Eva", "Revisar": "1999"},
        {NAME: "Futura, Eva", "Revisar": "2099-01-02"},
        {NAME: "Doble, Eva", "Estante": "A; B", **woman},
        {NAME: "Suelta, Eva", **woman},
        "--type",
        "author",
    )
    assert labels(site, "reviews-due") == ["Temprano, Eva", "Tarde, Eva"]
    assert "Futura, Eva" not in labels(site, "reviews-due", "--on", "2099-01-01")
    assert "Futura, Eva" in labels(site, "reviews-due", "--on", "2099-01-02")
    assert [(line["label"], line["group"]) for line in listed(site, "women")] == [
        ("Doble, Eva", "A"),
        ("Suelta, Eva", "No value"),
    ]
    page = desk.editor.get("edit/worklists/women", params={"group": '"B"'}).text
    assert ("Doble" in page, "Suelta" in page) == (True, False)
    assert re.search(r"2  women +Women", site.ok("worklist").out)
    assert (
        site.run("worklist", "none").code,
        desk.editor.get("edit/worklists/none").status_code,
    ) == (
        2,
        404,
    )


@pytest.mark.parametrize(
    ("declared", "said"),
    [("lg:counts ex:Nothing", "lg:counts"), ("lg:counts lg:Author ; lg:due ex:no", "is no field")],
)
def test_a_list_that_cannot_work_is_a_clear_error(tmp_path, declared, said):
    result = with_shapes(tmp_path, f"ex:Bad a lg:WorkList ; {declared} .").run("worklist")
    assert (result.code, said in result.err) == (1, True)


def test_the_search_finds_drafts_and_private_fields_with_every_word(desk):
    site = desk.site
    noted = row(**{NOTE: "Cotejar con el catálogo d’Ors", TITLE: "Ñandú veloz"})
    draft = row(**{TITLE: "Ñandú secreto", BOX: "Caja 77"}, Borrador="sí")
    site.load(noted, draft)
    one = key(site.file_uri(noted[AGA]))
    (other,) = map(key, site.values(f'?x cen:agaIdentifier "{draft[AGA]}"', private=True))
    assert found(desk, "nandu") == [[other], [one]]
    assert found(desk, "CATALOGO veloz d'Ors") == [[one], []]
    assert found(desk, 'cotej* "el catálogo"') == [[one], []]
    assert found(desk, "secreto 77", type="censorship-file") == [[other], []]
    for text in ("catálogo secreto", '"catálogo el"', '"veloz cotejar"', 'NOT " ( * shown:'):
        assert found(desk, text) == [[], []]
    assert found(desk, "secreto", type="author") == [[], []]
    assert other in found(desk, "")[0]
    assert "Ñandú secreto" in desk.editor.get("edit/search", params={"q": other}).text
    assert "<mark>Cotejar</mark>" in desk.editor.get("edit/search?q=cotejar").text
    assert desk.public.get("search?q=cotejar&format=json").json()["total"] == 0

    site.load(
        {"Nombre del lector": noted[READER], "Otras formas del nombre": "Zubiri"},
        "--type",
        "reader",
    )
    assert found(desk, "zubiri cotejar") == [[one], []]
    desk.editor.post(path("delete", site.file_uri(noted[AGA])))
    assert found(desk, "cotejar") == [[], []]


def test_the_index_is_private_disposable_and_made_in_the_background(desk, monkeypatch):
    index = desk.site.path / "stores" / "desk.sqlite"
    before = desk.site.ok("worklist").out
    assert index.stat().st_mode & 0o077 == 0
    index.write_bytes(b"damaged" * 1000)
    monkeypatch.setattr(errands, "PATIENCE_SECONDS", 0)
    # Held back, or so small an index may be ready before the page is.
    allowed, run = threading.Event(), errands.Errand._run
    monkeypatch.setattr(errands.Errand, "_run", lambda *own: allowed.wait(60) and run(*own))
    assert "data-errand" in desk.editor.get("edit").text
    allowed.set()
    wait_until(lambda: not desk.editor.get("edit/errands/worklists").json()["running"])
    assert "data-errand" not in desk.editor.get("edit").text
    assert desk.site.ok("worklist").out == before
