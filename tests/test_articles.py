"""The articles profile at work: the directory, pending records, pages, search and exchange."""

import csv
import io
import json
import re
from datetime import date

import pytest
from lxml import html

import team
from articles import ARTICLE, workshop
from legajo.catalogue.site import Site
from legajo.model.terms import literal
from support import BROWSER, EXAMPLES, ROOT, ask, changes, local, rules

SECRETS = {"RA": "ZQX", "SE": "Zqxclave", "PC": "Zqxcandidata", "CMD": "Zqxcomentario"}
TWO_LANGUAGES = {"LN": "Francés;Catalán", "TO": "Un travail", "NT": "Versión en catalán"}
ANSWERS = {
    "articles-by-discipline": [
        ("Historia", "2"),
        ("Arqueología y Prehistoria", "1"),
        ("Bellas Artes", "1"),
        ("Información y Documentación Científica", "1"),
        ("Literatura", "1"),
    ],
    "articles-by-century": [("-1", "1"), ("1", "1"), ("20", "1")],
    "journals-and-their-years": [
        ("Revista Ficticia de Historia", "2", "1997", "2003"),
        ("Revista Ficticia", "1", "1997", "1997"),
    ],
    "co-authors": [("Supuesto Brezal, Dimas", "Inventada Erial, Olalla", "1")],
    "legislation-discussed": [("Ficticia de Imprenta", "999", "1940", "1")],
    "articles-by-institution": [("Univ. Ficticia del Norte", "1")],
}


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """The example sheet, and a record whose order matters and whose caption has namesakes."""
    site = workshop(tmp_path_factory.mktemp("articles"))
    site.load(EXAMPLES / "articulos.csv")
    site.load(ARTICLE | SECRETS | TWO_LANGUAGES | {"CL": "200403;150605"})
    return site


@pytest.fixture(scope="module")
def web(known):
    with known.serving() as client:
        yield client


def of(site, number, path):
    return site.values(f'[] art:recordNumber "{number}" ; {path} ?x', private=True)


def page(web, address):
    response = web.get(address, headers=BROWSER, follow_redirects=True)
    assert response.status_code == 200
    return html.fromstring(response.text)


def test_a_record_fills_in_what_follows_from_it(known):
    assert of(known, "EJ-2", "bibo:issn") == ["0000-0019"]
    assert of(known, "EJ-2", "art:journal/dcterms:title") == ["Revista Ficticia de Historia"]
    assert of(known, "EJ-3", "dcterms:language/skos:notation") == ["spa"]
    assert of(known, "EJ-1", "dcterms:issued/lg:edtf") == ["1997"]
    assert of(known, "1", "art:originalLanguage/skos:notation") == ["fra"]
    assert known.value('[] art:recordNumber "1" ; art:area/skos:notation ?x') == "200000"
    assert (date.today() - date.fromisoformat(*of(known, "1", "art:loadedOn"))).days in (0, 1)
    states = [of(known, number, "art:state")[0].rpartition("/")[2] for number in ("EJ-1", "EJ-3")]
    assert states == ["complete", "pending"]


def test_the_directory_and_the_state_follow_corrections(tmp_path):
    site = workshop(tmp_path)
    row = {k: v for k, v in ARTICLE.items() if k not in ("CL", "DE")} | {"FC": "02/03/2001"}
    assert "default-status" in rules(site.load(row))
    assert of(site, 1, "art:state")[0].endswith("/pending")

    site.load({"CR": "9001", "RV": "Revista Corregida", "IS": "0000-0027"})
    site.load({"ID": "1", "CL": "200403;050101", "DE": "Tesauros", "FC": ""}, "--type", "article")
    assert of(site, 1, "bibo:issn") == ["0000-0027"]
    assert of(site, 1, "art:state")[0].endswith("/complete")
    assert of(site, 1, "art:loadedOn") == ["2001-03-02"]
    site.load({"ID": "1", "CL": "050101;200403"}, "--type", "article")
    assert site.values("[] art:area/skos:notation ?x") == ["050000"]

    # A journal that changes its title a little keeps its ISSN, and is another.
    site.load({"CR": "9002", "RV": "Revista Corregida. Nueva época", "IS": "0000-0027"})
    other = site.value('?x art:journalCode "9002"')
    opened = Site(site.path)
    with opened.writing() as journal:
        change = opened.change(journal)
        change.edit(opened.identifier(other)).put("<def/articles/journalCode>", (literal("9001"),))
        (refusal,) = change.prepare().violations
    assert "Another journal already has this code (I29)." in str(refusal.message)


def test_importing_again_changes_nothing(known):
    assert changes(known.load(EXAMPLES / "articulos.csv")) == (0, 0, 0)


def test_a_duplicate_of_a_stored_record_is_pointed_out(known):
    key = known.value('[] art:recordNumber "1" ; dcterms:identifier ?x')
    for same in ({"PU": "2001, 2: 1-9"}, {"AU": "Inventada, A."}):
        report = known.load(ARTICLE | same | {"ID": "2"}, "--dry-run")
        assert [p for p in report["problems"] if p["rule"] == "duplicate" and key in p["message"]]
    other = ARTICLE | {"ID": "2", "PU": "2001, 2: 1-9", "AU": "Fingido, Eloy"}
    assert "duplicate" not in rules(known.load(other, "--dry-run"))


@pytest.mark.parametrize("name", ["all.xlsx", "all.nt"])
def test_an_export_makes_the_same_site(known, name):
    path = known.folder / name
    known.ok("export", "--private", "-o", path)
    if name.endswith(".nt"):
        path.write_text("".join(sorted(path.read_text().splitlines(keepends=True))))
    twin = known.twin()
    twin.load(path)
    assert twin.graph() == known.graph()
    assert changes(known.load(path)) == (0, 0, 0)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_query_gives_its_known_answer(web, name):
    assert {path.stem for path in ROOT.glob("queries/articles/*.rq")} == set(ANSWERS)
    query = (ROOT / f"queries/articles/{name}.rq").read_text(encoding="utf-8")
    query = query.replace("https://legajo.example/", "http://localhost:8000/")
    answer = web.post("sparql", data={"query": query}, headers={"Accept": "text/csv"}).text
    rows = list(csv.reader(io.StringIO(answer)))[1:]
    assert [tuple(cell for cell in row if "/id/" not in cell) for row in rows] == ANSWERS[name]


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ("classification=isoc/500000", "Gremios La"),
        ("classification=isoc/508000", "La"),
        ("century=-5/-1", "Las"),
        ("century=2/19", ""),
        ("period.from=-100&period.to=-50", "Las"),
        ("period=1950", "La"),
        ("published.from=2000", "Gremios Las"),
        ("q=9901", "La Las"),
    ],
)
def test_searching_by_heading_year_and_century(web, filters, expected):
    found = web.get(f"search?type=article&format=json&{filters}").json()
    assert " ".join(sorted(hit["label"].split()[0] for hit in found["hits"])) == expected
    if "q=" not in filters:
        assert len(ask(web, found["sparql"])) == found["total"]


def test_internal_fields_stay_inside(known, web):
    uri = known.value('?x art:recordNumber "1"')
    cited = local(uri).replace("id/", "cite/")
    texts = [web.get(f"{cited}.{extension}").text for extension in ("ris", "bib", "json")]
    texts += [web.get(local(uri), headers=BROWSER, follow_redirects=True).text]
    texts += [known.ok("export", "--format", name).out for name in ("ris", "csv", "ntriples")]
    assert all("Un travail" in text for text in texts)
    assert not any(re.search("(?i)zqx|indexing-state", text) for text in texts)
    assert web.get("search?format=json&q=Zqxclave").json()["total"] == 0


def test_a_page_tells_zotero_what_it_is(known, web):
    def tags(number):
        tree = page(web, local(known.value(f'?x art:recordNumber "{number}"')))
        found = tree.xpath("/html/head/meta[starts-with(@name, 'citation_')]")
        return [(tag.get("name").removeprefix("citation_"), tag.get("content")) for tag in found]

    assert tags("EJ-1")[:-1] == [
        ("title", "La censura de novelas en Pamplona: un estudio inventado"),
        ("author", "Supuesto Brezal, Dimas"),
        ("author", "Inventada Erial, Olalla"),
        ("publication_date", "1997"),
        ("volume", "25"),
        ("issn", "0000-0019"),
        ("language", "es"),
        ("journal_title", "Revista Ficticia de Historia"),
        ("issue", "3"),
        ("firstpage", "128"),
        ("lastpage", "133"),
    ]
    assert ("book_title", "Miscelánea imaginaria de historia y letras") in tags("EJ-3")


def test_a_page_offers_its_reference(known, web):
    tree = page(web, local(known.value('?x art:recordNumber "EJ-2"')))
    ris, bib, csl = (web.get(link) for link in tree.xpath("//a[contains(@href, '/cite/')]/@href"))
    assert ris.headers["content-type"].startswith("application/x-research-info-systems")
    assert "TI  - Les àmfores d’un port imaginari\r\n" in ris.text
    assert "N1  - Datos inventados" in ris.text
    assert "pages = {7--30}" in bib.text
    (item,) = json.loads(csl.text)
    assert item["author"] == [{"family": "Inventada Erial", "given": "Olalla"}]
    assert (item["type"], item["issued"]) == ("article-journal", {"date-parts": [[2003]]})
    journal = local(known.value('?x art:journalCode "9901"')).replace("id/", "cite/")
    for address in (f"{journal}.ris", "cite/article/none.ris", "cite/article/a b.bib", "cite/a/b"):
        assert web.get(address).status_code == 404


def test_a_reference_follows_its_successor_until_that_is_deleted(tmp_path):
    site = workshop(tmp_path)
    site.load(ARTICLE, ARTICLE | {"ID": "2"})
    old, new = (site.value(f'?x art:recordNumber "{number}"') for number in "12")
    first, second = (f"{local(uri).replace('id/', 'cite/')}.ris" for uri in (old, new))
    site.ok("delete", old, "--replaced-by", new)
    with site.serving() as client:
        moved = client.get(first)
        assert (moved.status_code, moved.headers["location"].endswith(second)) == (301, True)
        site.ok("delete", new)
        assert client.get(first, follow_redirects=True).status_code == 410


def test_the_classification_is_a_tree(web):
    tree = page(web, "def/list/isoc.html")
    assert len(tree.xpath("//ul[@class='terms']/li")) == 17
    assert len(set(tree.xpath("//ul[@class='terms']//a/@href"))) == 1882
    assert "sin uso comercial" in tree.text_content()
    heading = page(web, "def/list/isoc/508200.html")
    assert heading.xpath("//div[contains(@class, 'path')]/a/text()")[1:] == [
        "Clasificación ISOC",
        "Historia",
        "Historia del Siglo XX y XXI",
    ]
    assert heading.xpath("//ul[@class='terms']//code/text()")[:2] == ["508201", "508202"]
    assert web.get("def/list/isoc.html?page=2").status_code == 404


def test_the_demonstration_breaks_no_rule(tmp_path):
    site = workshop(tmp_path)
    site.ok("demo", "--files", 300)
    assert "Errors: 0. Warnings: 0." in site.ok("validate").out
    assert len(site.values("?x a art:Article ; lg:invented true")) == 60
    assert site.values('?x dcterms:creator/rdfs:label "Ficticia Ejemplar, Aurora (1901-1987)"')


def test_pending_records_wait_in_their_areas_work_list(known, web):
    with team.signed_in(known, web) as editor:
        links = page(editor, "edit").xpath("//a[contains(@href, '/edit/worklists/')]")
        (link,) = (a for a in links if "pendientes de indizar" in a.text_content())
        text = page(editor, link.get("href")).xpath("//main")[0].text_content()
    assert ("Historia" in text, "Gremios" in text, "La censura" in text) == (True, True, False)


def test_a_public_field_cannot_be_taken_from_a_private_one(tmp_path):
    site = workshop(tmp_path)
    site.file(
        "site/shapes/articles/local.ttl",
        """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <https://legajo.example/def/my/> .
        @prefix lg: <https://legajo.example/def/core/> .
        :More a sh:NodeShape ; sh:targetClass <https://legajo.example/def/articles/Article> ;
          sh:property [ sh:path :aside ; sh:name "Aparte" ; lg:takenFrom "journal/comment" ] .""",
    )
    assert "passes a private field" in site.run("import", EXAMPLES / "articulos.csv").err
