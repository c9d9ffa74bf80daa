"""A site's own SKOS thesauri."""

import pytest
import rdflib

from articles import ARTICLE, workshop
from support import BASE, BROWSER, EXAMPLES, changes

THESAURUS = (EXAMPLES / "tesauro.ttl").read_text(encoding="utf-8")
PREFIXES = THESAURUS[: THESAURUS.index(":esquema")]
LIST = f"{BASE}def/list/descriptor"


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return workshop(tmp_path_factory.mktemp("thesauri"))


def load(site, text, *options, name="thesaurus.ttl"):
    return site.run("thesaurus", site.file(name, text), "--list", "descriptor", *options)


def originals(site):
    query = "SELECT ?original ?term { ?term a art:Descriptor ; skos:exactMatch ?original }"
    return {a.rpartition("/")[2]: b.rpartition("/")[2] for a, b in site.select(query)}


def test_a_thesaurus_controls_descriptors_and_can_be_replaced(tmp_path):
    site = workshop(tmp_path)
    site.load(ARTICLE | {"DE": "censura;Novela"} | {"RA": "PI"})
    assert "New terms: 3." in load(site, THESAURUS).out
    assert originals(site) == {
        "t1": "control-de-la-informacion",
        "t2": "censura",
        "t3": "propaganda",
    }

    row = ARTICLE | {"ID": "2", "TI": "Otro", "DE": "Censura previa;Novela;Propagandas", "PC": "Ya"}
    (moved,) = (p for p in site.load(row)["problems"] if p["rule"] == "candidate")
    assert (moved["value"], moved["suggestion"]) == ("Propagandas", "Propaganda")
    assert site.values('[] art:recordNumber "2" ; art:descriptor ?x') == [
        f"{LIST}/censura",
        f"{LIST}/novela",
    ]
    assert site.values("[] art:candidate ?x", private=True) == ["Propagandas", "Ya"]
    assert "Propagandas" not in site.ok("export").out
    assert changes(site.load(row)) == (0, 0, 0)

    # The next version renames one concept, drops two, and gives a new one an old name.
    revised = f"""{PREFIXES} :t1 a skos:Concept ; skos:prefLabel "Poder"@es ;
            skos:narrower :t4, :t5 .
        :t4 a skos:Concept ; skos:prefLabel "Control de la información"@es .
        :t5 a skos:Concept ; skos:prefLabel "Control de la información"@es ."""
    said = load(site, revised, name="renamed.ttl").out
    assert "New terms: 2. Already loaded: 1. Removed: 1." in said
    assert "(1): “Censura”" in said
    now = originals(site)
    assert (now["t1"], now["t2"], len(set(now.values()))) == (
        "control-de-la-informacion",
        "censura",
        4,
    )
    assert "Errors: 0." in site.ok("validate").out
    (homonym,) = site.refuse(row | {"DE": "Control de la información"})
    assert f"[{now['t4']}]" in homonym["message"]
    site.load(row | {"DE": f"Control de la información [{now['t4']}]"})
    with site.serving() as web:
        search = "search?type=article&format=json&descriptor=descriptor/control-de-la-informacion"
        assert web.get(search).json()["total"] == 2
        tree = web.get("def/list/descriptor.html", headers=BROWSER).text
        assert tree.index("Novela") < tree.index("Poder") < tree.index("Censura")


@pytest.mark.parametrize(("syntax", "name"), [("xml", "a.rdf"), ("json-ld", "a.txt"), ("nt", "a")])
def test_any_syntax_will_do(empty, syntax, name):
    text = rdflib.Graph().parse(data=THESAURUS, format="turtle").serialize(format=syntax)
    assert "New terms: 3." in load(empty, text, "--dry-run", name=name).out
    assert not (empty.path / "ontology").exists()


def test_extended_labels_and_concepts_without_any(empty):
    text = f"""{PREFIXES} @prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
        [] a skos:Concept ; xl:prefLabel [ xl:literalForm "Zensur"@de ] . :mute a skos:Concept ."""
    said = load(empty, text, "--dry-run").out
    assert "left out: 1." in said
    assert "New terms: 1." in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (THESAURUS + ":t1 skos:broader :t3 .", "among its own broader terms"),
        (PREFIXES + ":a :b :c .", "no skos:Concept"),
        (PREFIXES + ":a :b", "cannot be parsed"),
        (
            PREFIXES
            + "".join(f':t{n} skos:prefLabel "{n}"; skos:broader :t{n + 1} .' for n in range(40)),
            "levels deep",
        ),
    ],
)
def test_a_bad_thesaurus_is_refused_with_its_cause(empty, text, cause):
    result = load(empty, text)
    assert (result.code, cause in result.err) == (1, True)
    assert not (empty.path / "ontology").exists()


def test_only_open_lists_take_one(empty):
    result = empty.run("thesaurus", EXAMPLES / "tesauro.ttl", "--list", "isoc")
    assert (result.code, "place-name" in result.err) == (2, True)
