"""What profiles can ask of the engine, tried on a small profile of invented maps."""

import pytest

from support import BROWSER, Workshop, ask, changes, local, rules

PREFIXES = """
@prefix dcterms: <http://purl.org/dc/terms/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix lg: <https://legajo.example/def/core/> .
@prefix ex: <https://legajo.example/def/maps/> .
@prefix zone: <https://legajo.example/def/list/zone/> .
"""
ONTOLOGY = """
ex:Map rdfs:subClassOf lg:Record ; rdfs:label "Map"@en .
ex:Loan rdfs:subClassOf lg:Record ; rdfs:label "Loan"@en .
<https://legajo.example/def/list/zone> skos:prefLabel "Zones"@en ; lg:memberClass ex:Zone ;
    a lg:OpenList .
""" + "".join(
    f"""zone:{name} a skos:Concept ; skos:prefLabel "{name}"@en ;
    skos:inScheme <https://legajo.example/def/list/zone>
    {f"; skos:broader zone:{broader}" * bool(broader)} .\n"""
    for name, broader in {"coast": "", "cape": "coast", "rock": "cape", "hills": ""}.items()
)
SHAPES = """
ex:MapShape sh:targetClass ex:Map ; lg:slug "map" ; lg:key ex:code ; lg:labelPattern "{code}" ;
    lg:facet [ lg:route "zone" ], [ lg:route "height" ;
        lg:bucket [ sh:name "Under the sea"@en ; lg:high -1 ], [ sh:name "Dry"@en ; lg:low 0 ] ] ;
    sh:property [ sh:path ex:code ; sh:datatype xsd:string ; sh:minCount 1 ; sh:maxCount 1 ],
        [ sh:path ex:title ; sh:nodeKind sh:Literal ; lg:multilingual true ; sh:minCount 1 ],
        [ sh:path ex:zone ; sh:class ex:Zone ],
        [ sh:path ex:height ; sh:datatype xsd:integer ],
        [ sh:path ex:sequel ; sh:class ex:Map ],
        [ sh:path ex:loan ; sh:class ex:Loan ; lg:owns true ],
        [ sh:path ex:donor ; sh:class lg:Author ; lg:private true ],
        [ sh:path ex:maker ; sh:class lg:Contribution ; lg:ordered true ] .
ex:OurCode sh:targetClass ex:Map ; sh:path ex:code ; lg:needsCode "maps" ; sh:pattern "^{code}" ;
    sh:message "Start with {code}"@en .
ex:LoanShape sh:targetClass ex:Loan ; lg:slug "loan" ; lg:private true ;
    sh:property [ sh:path dcterms:identifier ; lg:generated "key" ], [ sh:path ex:borrower ] .
"""


def workshop(folder):
    site = Workshop(folder)
    site.file("site/ontology/maps/maps.ttl", PREFIXES + ONTOLOGY)
    site.file("site/shapes/maps/maps.ttl", PREFIXES + SHAPES)
    return site.init(profiles=("maps",))


@pytest.fixture
def site(tmp_path):
    return workshop(tmp_path)


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    site = workshop(tmp_path_factory.mktemp("maps"))
    site.load(
        {"code": "A", "title": "Faro", "zone": "rock", "height": "-40; 900"},
        {"code": "B", "title": "Cala", "zone": "cape; coast", "height": "12"},
        {"code": "C", "title": "Sierra", "zone": "hills", "height": "3000000"},
        {"code": "D", "title": "Nada"},
    )
    with site.serving() as client:
        yield client


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ("zone=zone/coast", "AB"),
        ("zone=zone/rock", "A"),
        ("about=zone/cape", "AB"),
        ("height=../-1", "A"),
        ("height=0/800", "B"),
        ("height=900", "A"),
        ("height.from=1.000", "C"),
        ("height.from=-40&height.to=12", "AB"),
        ("height=../..", "ABC"),
    ],
)
def test_numbers_and_hierarchies_filter_as_their_sparql_does(web, filters, expected):
    found = web.get(f"search?type=map&format=json&{filters}").json()
    assert "".join(hit["label"] for hit in found["hits"]) == expected
    assert "".join(row["label"] for row in ask(web, found["sparql"])) == expected


def test_a_hierarchy_opens_at_what_is_chosen_and_buckets_are_named(web):
    def facet(name, filters=""):
        found = web.get(f"search?type=map&format=json&lang=en&{filters}").json()
        return [(choice["label"], choice["count"]) for choice in found["facets"][name]]

    assert facet("zone") == [("coast", 2), ("hills", 1)]
    assert facet("zone", "zone=zone/cape") == [("coast", 2), ("cape", 2), ("rock", 1), ("hills", 1)]
    assert facet("height") == [("Under the sea", 1), ("Dry", 3)]
    assert 'name="height.from"' in web.get("search?type=map", headers=BROWSER).text
    for bad in ("height=tall", "height=9/1", "height.from=9&height.to=1"):
        assert web.get(f"search?type=map&{bad}").status_code == 400


def test_order_and_languages_survive_every_round_trip(site):
    row = {"code": "A", "title": "Far @ca; Faro @es; Faro @nadie", "maker": "Zeta, Ana; Alfa, Luz"}
    site.load(row)
    makers = "SELECT ?n ?name { [] lg:position ?n ; lg:agent/foaf:name ?name }"
    assert site.select(makers) == [("1", "Zeta, Ana"), ("2", "Alfa, Luz")]
    assert site.values("[] ex:title ?t BIND (LANG(?t) AS ?x)") == ["", "ca", "es"]
    assert changes(site.load(row)) == (0, 0, 0)
    for name in ("all.xlsx", "all.nt"):
        site.ok("export", "-o", site.folder / name)
        twin = workshop(site.folder / name.replace(".", "-"))
        twin.load(site.folder / name)
        assert twin.graph() == site.graph()
    site.load(row | {"maker": "Alfa, Luz; Zeta, Ana"})
    assert site.select(makers) == [("1", "Alfa, Luz"), ("2", "Zeta, Ana")]


def test_a_rule_that_needs_a_code_waits_for_it(site):
    site.load({"code": "ESx1", "title": "Faro"})
    with (site.path / "legajo.toml").open("r+") as file:
        text = file.read().replace("codes = {}", 'codes = {maps = "ES.1"}')
        file.seek(0)
        file.write(text)
    site.load({"code": "ES.1-2", "title": "Faro"})
    assert "Start with ES.1" in site.run("validate").out


def test_a_draft_may_be_incomplete_and_takes_its_new_agents_and_terms_with_it(site):
    row = {"code": "A", "title": "", "zone": "Secreta", "maker": "Secreto, Ana", "Draft": "yes"}
    assert "minCount" in rules(site.load(row))
    assert site.graph(private=False) == set()
    assert "Secret" not in site.ok("export", "--format", "csv").out
    assert site.refuse(row | {"Draft": "no"})[0]["rule"] == "minCount"
    (draft,) = site.values("?x a ex:Map", private=True)
    assert site.refuse({"code": "B", "title": "B", "sequel": draft})[0]["rule"] == "draft"

    site.load(row | {"Draft": "no", "title": "Faro"})
    assert site.values("[] ex:maker/lg:agent/foaf:name ?x") == ["Secreto, Ana"]
    assert site.values("[] ex:zone/skos:prefLabel ?x") == ["Secreta"]
    site.load({"code": "B", "title": "B", "sequel": draft})
    assert site.refuse({"code": "A", "Draft": "yes"})[0]["rule"] == "draft"


def test_a_deleted_draft_leaves_no_trace(site):
    site.load({"code": "A", "Draft": "yes"}, "--type", "map")
    (draft,) = site.values("?x a ex:Map", private=True)
    site.ok("delete", draft)
    with site.serving() as client:
        assert client.get(local(draft)).status_code == 404


def test_private_types_and_agents_of_private_fields_are_not_published(site):
    loans = site.sheet({"identifier": "L1", "borrower": "Secreto"}, name="loan.csv")
    site.load({"code": "A", "title": "Faro", "loan": "L1", "donor": "Secreta, Eva"}, loans)
    assert str(site.graph()).count("Secret") >= 2
    assert not [t for t in site.graph(private=False) if "Secret" in str(t) or "loan" in str(t)]
    assert site.values("?x a ?type FILTER (?type IN (ex:Loan, lg:Author))") == []


def test_words_are_not_taken_from_records_of_the_same_kind(site):
    site.load(
        {"code": "A", "title": "Faro"},
    )
    site.load({"code": "B", "title": "Cala", "sequel": site.value("?x a ex:Map")})
    with site.serving() as client:
        assert client.get("search?q=faro&format=json").json()["total"] == 1
