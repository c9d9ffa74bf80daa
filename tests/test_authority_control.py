"""Duplicates, merging, deleting and open lists, at the desk."""

import json
import re

import pytest

from curating import (
    AGA,
    AUTHOR,
    NAME,
    READER,
    TITLE,
    key,
    last_change,
    opened,
    path,
    row,
    undo,
)
from legajo.store.scans import Scans
from legajo.values.kinds.scans import write_scan
from support import BASE, EXAMPLES, Workshop, changes, local

WD = "http://www.wikidata.org/entity/"
LINKS = "Información sobre la autoría en otras bases de datos"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("authority")).init(profiles=("censorship", "archive"))
    with opened(site) as desk:
        yield desk


def named(site, *names):
    return [site.values(f'?x foaf:name "{name}"', private=True)[0] for name in names]


def merge(desk, old, heir, **more):
    return desk.editor.post(path("merge", old), data={"into": key(heir), **more})


def ticked(page):
    return set(re.findall(r'name="take" value="(\w+)" checked', page))


def test_a_merge_moves_links_keeps_what_the_survivor_lacks_and_is_undone(desk):
    site = desk.site
    rows = [row(**{AUTHOR: "Tolstoi, León (1828-1910)"}), row(**{AUTHOR: "Tolstói, Lev"})]
    site.load(*rows)
    site.load({NAME: "Tolstoi, León", LINKS: f"{WD}Q7243"}, "--type", "author")
    old, heir = named(site, "Tolstoi, León", "Tolstói, Lev")
    file, before = site.file_uri(rows[0][AGA]), site.graph()

    assert f"into={key(heir)}" in desk.editor.get(path("merge", old)).text
    assert f"into={key(heir)}" in desk.editor.get(path("merge", old), params={"q": "LEV"}).text
    page = desk.editor.get(path("merge", old), params={"into": key(heir)}).text
    assert ticked(page) == {"birthYear", "deathYear", "altLabel", "sameAs"}
    assert merge(desk, old, heir, chosen="yes", take=list(ticked(page))).status_code == 303

    assert site.value(f"<{heir}> rdfs:label ?x") == "Tolstói, Lev (1828-1910)"
    assert site.value(f"<{heir}> skos:altLabel ?x") == "Tolstoi, León"
    assert site.value(f"<{heir}> owl:sameAs ?x") == f"{WD}Q7243"
    assert "Lev Tolstói" in site.value(f"<{file}> rdfs:label ?x")
    assert desk.public.get(local(old)).headers["location"].endswith(local(heir))
    assert changes(site.load(*rows)) == (0, 0, 0)

    merged = site.graph()
    undone = undo(site, last_change(site))
    assert site.graph() == before
    assert desk.public.get(local(old)).status_code == 303
    undo(site, undone["change"])
    assert site.graph() == merged
    assert desk.public.get(local(old)).status_code == 301


def test_the_editor_chooses_between_values_that_disagree(desk):
    site = desk.site
    site.load({NAME: "Gil, B. (1800-1870)"}, {NAME: "Gil, Blas (1801-)"}, "--type", "author")
    old, heir = named(site, "Gil, B.", "Gil, Blas")
    page = desk.editor.get(path("merge", old), params={"into": key(heir)}).text
    assert ticked(page) == {"altLabel"}
    merge(desk, old, heir, chosen="yes", take=["name", "birthYear"])
    assert site.value(f"<{heir}> rdfs:label ?x") == "Gil, B. (1800-)"
    assert site.value(f"<{heir}> skos:altLabel ?x") == "Gil, Blas"


def test_a_merge_that_breaks_a_rule_is_refused_and_keeps_the_form(desk):
    site = desk.site
    site.load({NAME: "Paz, A. (-1870)"}, {NAME: "Paz, Ana (1900-)"}, "--type", "author")
    old, heir = named(site, "Paz, A.", "Paz, Ana")
    refused = merge(desk, old, heir, chosen="yes", take=["deathYear"], why="my reason")
    assert (refused.status_code, ticked(refused.text)) == (409, {"deathYear"})
    assert all(text in refused.text for text in ("later than the death year", "my reason"))
    assert merge(desk, old, old).status_code == 409
    assert merge(desk, old, "none").status_code == 404


def test_an_illegible_survivor_takes_the_name_and_two_files_keep_both_reports(desk):
    site = desk.site
    rows = [row(**{READER: "Ilegible"}), row(**{READER: "Claro, Juan", TITLE: "Otra"})]
    site.load(*rows)
    heir, old = (site.file_uri(r[AGA]) for r in rows)
    illegible = site.value(f"<{heir}> cen:report/cen:reader ?x")
    merge(desk, *named(site, "Claro, Juan"), illegible)
    assert site.values(f"<{illegible}> foaf:name|lg:nameStatus ?x") == ["Claro, Juan"]

    before = site.graph()
    assert merge(desk, old, heir).status_code == 303
    assert len(site.values(f"<{heir}> cen:report ?x")) == 2
    assert site.value(f"<{heir}> cen:agaIdentifier ?x") == rows[0][AGA]
    assert site.values('?x dcterms:title "Otra"') == []
    site.ok("validate")
    assert "is now part of" in site.run("revert", old, last_change(site) - 1).err
    undo(site, last_change(site))
    assert site.graph() == before


def test_a_draft_does_not_leak_through_a_merge(desk):
    site = desk.site
    site.load(row(**{AUTHOR: "Reservada, Eva (1901-1977)"}, Borrador="sí"))
    site.load(row(**{AUTHOR: "Visible, Eva"}))
    draft, public = named(site, "Reservada, Eva", "Visible, Eva")
    before = site.graph(private=False)
    refused = merge(desk, public, draft)
    assert (refused.status_code, "is a draft" in refused.text) == (409, True)
    assert ticked(desk.editor.get(path("merge", draft), params={"into": key(public)}).text) == set()
    assert merge(desk, draft, public).status_code == 303
    assert site.graph(private=False) == before
    assert desk.public.get(local(draft)).status_code == 404


def test_duplicates_are_reviewed_and_a_verdict_is_remembered(desk):
    site, editor = desk.site, desk.editor

    def proposed():
        report = json.loads(site.ok("duplicates", "--json").out)
        by_command = any({r["uri"] for r in p["records"]} == {one, other} for p in report)
        at_desk = f"{key(one)}?into={key(other)}" in editor.get("edit/duplicates").text
        assert by_command == at_desk
        return at_desk

    editor.get("edit/duplicates")
    site.load({NAME: "Dostoievski, Fiodor"}, {NAME: "Dostoyevsky, Fyodor"}, "--type", "author")
    one, other = named(site, "Dostoievski, Fiodor", "Dostoyevsky, Fyodor")
    assert proposed()
    editor.post("edit/duplicates", data={"type": "author", "one": key(one), "other": key(other)})
    assert not proposed()
    assert "Dostoyevsky" in editor.get("edit/duplicates/apart").text
    pair = {"one": f"<{local(other)}>", "other": f"<{local(one)}>"}
    editor.post("edit/duplicates/apart", data=pair)
    assert proposed()
    merge(desk, one, other)
    assert not proposed()


def test_deleting_what_others_need_is_refused_with_the_list(desk):
    site, first = desk.site, row(**{TITLE: "La que lo necesita"})
    site.load(first)
    (author,) = named(site, first[AUTHOR])
    page = desk.editor.get(path("delete", author)).text
    assert ("La que lo necesita" in page, 'id="delete"' in page) == (True, False)
    refused = desk.editor.post(path("delete", author))
    assert (refused.status_code, "La que lo necesita" in refused.text) == (409, True)
    book = site.value(f"?x dcterms:creator <{author}>")
    assert "obligatory" in desk.editor.post(path("delete", book)).text
    for uri in (site.file_uri(first[AGA]), author):
        assert desk.editor.post(path("delete", uri)).status_code == 303
        assert desk.public.get(local(uri)).status_code == 410


def test_editors_extend_open_lists_in_three_languages(desk):
    site, editor = desk.site, desk.editor
    assert "edit/lists/paper-class" in editor.get("edit/lists").text
    assert editor.post("edit/lists/gender", data={"es": "Otro"}).status_code == 404
    labels = {"es": "Verjurado", "ca": "Verjurat", "en": "Laid <b>"}
    assert editor.post("edit/lists/paper-class", data=labels).status_code == 303
    term = site.value('?x skos:prefLabel "Verjurat"@ca, "Verjurado"@es')
    assert "Laid &lt;b&gt;" in editor.get("edit/lists/paper-class").text

    for bad, said in (({"en": "VERJURAT"}, "already has"), ({"es": " "}, "at least one")):
        refused = editor.post("edit/lists/paper-class", data=bad)
        assert (refused.status_code, said in refused.text) == (409, True)
    editor.post("edit/lists/paper-class", data={"term": key(term), "es": "Vergé", "en": "Laid"})
    assert site.values(f"<{term}> skos:prefLabel ?x") == ["Laid", "Vergé"]
    assert "Verjurado" in site.values(f"<{term}> skos:altLabel ?x")
    assert "Vergé" in editor.get(f"edit/history/{last_change(site)}").text

    assert editor.post("edit/lists/country", data={"es": "Islandia"}).status_code == 303
    assert site.value('?x skos:prefLabel "Iceland"@en').endswith("/IS")
    assert "ISO 3166" in editor.post("edit/lists/country", data={"es": "Atlántida"}).text


def test_titles_and_search_follow_a_corrected_term(tmp_path):
    site = Workshop(tmp_path).init()
    site.file(
        "site/shapes/censorship/local.ttl",
        """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <https://legajo.example/def/my/> .
        @prefix lg: <https://legajo.example/def/core/> .
        :PostShape a sh:NodeShape ; sh:targetClass :Post ; lg:slug "post" ;
          lg:labelPattern "De {role}" ; sh:property [ sh:path :role ; sh:class lg:Role ],
          [ sh:path :other ; sh:class lg:Role ] .""",
    )
    site.file(
        "site/ontology/censorship/local.ttl",
        """<https://legajo.example/def/my/Post> <http://www.w3.org/2000/01/rdf-schema#subClassOf>
        <https://legajo.example/def/core/Record> .""",
    )
    site.load({"role": "Copsta"}, {"role": "Traductor", "other": "Copsta"}, "--type", "post")
    with opened(site) as desk:
        assert 'value="Copsta"' in desk.editor.get("edit/lists/role?term=copsta").text
        desk.editor.post("edit/lists/role", data={"term": "copsta", "es": "Copista"})
        hits = desk.public.get("search?q=copista&format=json").json()["hits"]
    assert sorted(hit["label"] for hit in hits) == ["De Copista", "De Traductor"]
    assert "new-term" not in str(site.load({"role": "Copsta"}, "--type", "post"))


def test_a_merge_keeps_the_scans_of_both_but_opens_no_closed_ones(tmp_path):
    site = Workshop(tmp_path).init()
    site.file(
        "site/shapes/censorship/local.ttl",
        """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <https://legajo.example/def/my/> .
        @prefix lg: <https://legajo.example/def/core/> .
        :Portraits a sh:NodeShape ; sh:targetClass lg:Author ;
          lg:closesFiles [ sh:path :access ; sh:in ( "closed" ) ] ;
          sh:property [ sh:path :access ; sh:name "Acceso" ],
            [ sh:path lg:scan ; sh:class lg:Scan ; lg:ordered true ; sh:name "Foto" ] .""",
    )
    with (EXAMPLES / "informe.png").open("rb") as file:
        scan = write_scan(Scans(site.path, 5).keep(file, "NAME.png"))
    access = {"a": "open", "b": "open", "closed": "closed", "shut": "closed"}
    rows = [{NAME: n, "Acceso": a, "Foto": scan.replace("NAME", n)} for n, a in access.items()]
    site.load(*rows, "--type", "author")
    a, b, closed, shut = named(site, *access)
    site.ok("delete", a, "--replaced-by", b)
    site.ok("delete", closed, "--replaced-by", b)
    scans = f"SELECT ?n ?f {{ <{b}> lg:scan [ lg:position ?n ; lg:fileName ?f ] }}"
    assert site.select(scans) == [("1", "b.png"), ("2", "a.png")]
    site.ok("delete", b, "--replaced-by", shut)
    assert site.values(f"<{shut}> <{BASE}def/my/access> ?x") == ["closed"]


def made(desk, slug, **fields):
    answer = desk.editor.post(f"api/records/{slug}", json={"fields": fields})
    assert answer.status_code == 201, answer.text
    return answer.json()["record"]["uri"]


def test_a_unit_that_is_silent_on_access_keeps_its_files_as_closed_as_the_one_above(desk):
    with (EXAMPLES / "informe.png").open("rb") as file:
        scan = write_scan(Scans(desk.site.path, 5).keep(file, "hoja.png"))
    top = made(desk, "unit", title="Reservada", access="Restringido")
    middle = made(desk, "unit", title="Caja", partOf=top)
    checksum = re.search(r"sha256:(\w+)", scan)[1]
    for access, status in ((None, 403), ("Libre", 200)):
        unit = made(desk, "unit", title="Hoja", partOf=middle, scan=scan, access=access)
        assert desk.public.get(f"scans/unit/{key(unit)}/{checksum}").status_code == status


def test_merged_units_keep_their_childrens_order_and_a_redirect_that_can_be_undone(desk):
    old, heir = (made(desk, "unit", title=title) for title in ("Vieja", "Nueva"))
    made(desk, "unit", title="a", partOf=heir)
    for title in "dfbec":
        made(desk, "unit", title=title, partOf=old, sequence="abcdef".index(title))
    assert merge(desk, old, heir).status_code == 303
    query = f"SELECT ?n ?t {{ [] lg:partOf <{heir}> ; lg:sequence ?n ; dcterms:title ?t }}"
    assert desk.site.select(query) == list(zip("123456", "abcdef", strict=True))
    moved = desk.public.get(local(old))
    assert (moved.status_code, moved.headers["Cache-Control"]) == (301, "no-cache")


def test_consent_to_publish_one_name_does_not_pass_to_another(desk):
    pending = {"status": "pending"}
    item = dict.fromkeys(("referenceCode", "date"), pending)
    item["partOf"] = made(desk, "unit", title="Álbum")
    old = made(desk, "photograph", **item, title="A", rightsHolder="Ente", holderIsBody=True)
    heir = made(desk, "photograph", **item, title="B", rightsHolder="Particular, Ana")
    assert desk.site.values(f"<{old}> arc:publishedHolder ?x") == ["Ente"]
    desk.site.ok("delete", old, "--replaced-by", heir)
    assert desk.site.values(f"<{heir}> arc:publishedHolder ?x") == []
