"""The profile that docs/profiles.md teaches, which is only Turtle in a site's folder."""

import shutil

import pytest

import team
from browsers import Form
from support import BROWSER, EXAMPLES, Workshop, changes, local

SHAPES, ONTOLOGY = "shapes/letters/letters.ttl", "ontology/letters/letters.ttl"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("letters"))
    shutil.copytree(EXAMPLES / "letters", site.path)
    site.init(profiles=("letters",)).configure(language="en")
    return site


def test_a_profile_with_no_recipe_has_no_demonstration(site):
    result = site.run("demo")
    assert (result.code, "demo.jinja" in result.err) == (2, True)


def test_a_profile_gives_import_pages_forms_and_search(site):
    assert changes(site.load(site.path / "letters.csv")) == (4, 0, 0)
    with site.serving() as web, team.signed_in(site, web) as editor:
        page = web.get(
            local(site.value('?x let:number "L-1"')).replace("id/", "doc/"), headers=BROWSER
        )
        assert "Letter from Aurora Ficticia Ejemplar, ca. 1952" in page.text
        assert "guineas" not in page.text

        typed = {"number/0": "L-3", "sender/0": "Inventada, Eva", "gist/0": "Sends more oranges."}
        form = Form.open(editor, "edit/new/letter").fill(typed).press("publish")
        assert form.said.startswith("Saved"), form.faults()

        def found(**query):
            answer = web.get(
                "search", params={"type": "letter", **query}, headers={"Accept": "application/json"}
            )
            return sorted(hit["label"].split()[2] for hit in answer.json()["hits"])

        assert found(q="oranges") == ["Blas", "Eva"]
        assert found(**{"sent-by": "post/air"}) == found(sent="1950/1952") == ["Aurora"]
        assert found(q="guineas") == []


@pytest.mark.parametrize(
    ("file", "right", "wrong", "term"),
    [
        (SHAPES, "sh:minCount", "sh:minCont", "sh:minCont"),
        (SHAPES, "lg:prose", "lg:prosa", "lg:prosa"),
        (SHAPES, "sh:path let:gist", "sh:path let:gists", "letters/gists"),
        (SHAPES, "sh:class let:Post", "sh:class let:Mail", "letters/Mail"),
        (SHAPES, "sh:targetClass let:Letter", "sh:targetClass let:Leter", "letters/Leter"),
        (SHAPES, "lg:key let:number", "lg:key let:code", "letters/code"),
        (SHAPES, "{sent}", "{posted}", "posted"),
        (SHAPES, "sh:order 3", 'sh:order "third"', "sh:order"),
        (SHAPES, "sh:order 1", 'sh:pattern "(L"', "sh:pattern"),
        (SHAPES, "sh:order 2", "sh:group lets:People", "People"),
        (SHAPES, "sh:order 4", "sh:in ( let:sea )", "letters/sea"),
        (SHAPES, "xsd:string ; lg:prose", "xsd:text ; lg:prose", "sh:datatype"),
        (SHAPES, '"letter" ;', '"author" ;', "author"),
        (SHAPES, '"letter" ;', '"letter" ; lg:facet [ lg:route "colour" ] ;', "colour"),
        (SHAPES, "sh:order 5", "lg:readFrom let:subject", "letters/subject"),
        (SHAPES, "sh:order 5", "lg:rollUp lg:firstDate", "firstDate"),
        (SHAPES, "sh:order 3", "lg:spansFrom let:gist", "letters/gist"),
        (SHAPES, "sh:order 6\n    ]", "sh:order 6", "line"),
        (ONTOLOGY, "lg:pluralLabel", "lg:plural", "lg:plural"),
        (ONTOLOGY, "post:air a skos:Concept ;", "post:air", "post/air"),
    ],
)
def test_a_mistake_names_its_file_and_its_term(site, file, right, wrong, term):
    path = site.path / file
    text = path.read_text()
    assert right in text
    path.write_text(text.replace(right, wrong, 1))
    result = site.run("validate")
    path.write_text(text)
    assert (result.code, str(path) in result.err, term in result.err) == (1, True, True), result.err


def test_a_label_shows_that_of_a_record_which_the_same_row_makes(tmp_path):
    site = Workshop(tmp_path)
    shutil.copytree(EXAMPLES / "letters", site.path)
    shapes = site.path / SHAPES
    shapes.write_text(shapes.read_text().replace("{sender:name}", "{sender}"))
    site.init(profiles=("letters",)).load(site.path / "letters.csv")
    label = site.value('?l let:number "L-1" ; rdfs:label ?x')
    sender = site.value('?l let:number "L-1" ; let:sender/rdfs:label ?x')
    assert (label, "Aurora" in sender) == (f"Letter from {sender}, ca. 1952", True)


def letters_that_answer(tmp_path, pattern):
    site = Workshop(tmp_path)
    shutil.copytree(EXAMPLES / "letters", site.path)
    (site.path / "shapes/letters/replies.ttl").write_text(
        (site.path / SHAPES).read_text().partition("lets:Letter a")[0]
        + 'lets:Letter sh:property [ sh:path dcterms:references ; sh:name "Answers"@en ; '
        "sh:class let:Letter ] ."
    )
    shapes = site.path / SHAPES
    shapes.write_text(shapes.read_text().replace("Letter from {sender:name}", pattern))
    return site.init(profiles=("letters",))


def test_labels_that_show_each_other_in_a_long_chain_do_not_stop_an_import(tmp_path):
    site = letters_that_answer(tmp_path, "{number}[ to {references}]")
    rows = [
        {"number": f"L{n}", "sender": "Inventada, Eva", "Answers": f"L{n + 1}"} for n in range(400)
    ]
    rows[-1]["Answers"] = ""
    site.load(*rows, "--type", "letter")
    assert site.value('?l let:number "L0" ; rdfs:label ?x').startswith("L0 to L1 to L2 to L3 ")


def test_a_label_shows_a_generated_field_of_a_record_that_comes_later(tmp_path):
    site = letters_that_answer(tmp_path, "{number}[ to {references/identifier}]")
    rows = [{"number": "L0", "Answers": "L1"}, {"number": "L1", "Answers": "L0"}]
    site.load(*(row | {"sender": "Inventada, Eva"} for row in rows), "--type", "letter")
    for own, other in (("L0", "L1"), ("L1", "L0")):
        key = site.value(f'?l let:number "{other}" ; dcterms:identifier ?x')
        assert site.value(f'?l let:number "{own}" ; rdfs:label ?x') == f"{own} to {key}"


def test_a_narrower_type_has_a_sitemap_of_its_own(tmp_path):
    site = Workshop(tmp_path)
    shutil.copytree(EXAMPLES / "letters", site.path)
    with next(site.path.glob("ontology/letters/*.ttl")).open("a") as ontology:
        ontology.write('let:Postcard rdfs:subClassOf let:Letter ; rdfs:label "Postcard"@en .')
    (site.path / "shapes/letters/postcards.ttl").write_text(
        (site.path / SHAPES)
        .read_text()
        .replace(":Letter", ":Postcard")
        .replace('"letter"', '"card"')
    )
    site.init(profiles=("letters",)).load(site.path / "letters.csv", "--type", "letter")
    site.load({"number": "P-1", "sender": "Inventada, Eva"}, "--type", "card")
    assert len(site.values("?x a let:Letter")) == 3
    with site.serving() as client:
        sitemaps = [client.get(f"sitemap/{slug}/1.xml").text for slug in ("letter", "card")]
    assert [sitemap.count("<loc>") for sitemap in sitemaps] == [2, 1]
