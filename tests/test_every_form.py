"""Every type of every profile has a form, and what is sent back untouched changes nothing."""

import pytest

import team
from browsers import Form
from legajo.catalogue.site import Site
from support import Workshop


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("every-form")).init(profiles=())
    site.configure(language="en")
    site.ok("demo", "--files", 12, "--seed", 3)
    return site


@pytest.fixture(scope="module")
def ana(workshop):
    with workshop.serving() as public, team.signed_in(workshop, public) as client:
        yield client


def test_every_type_has_a_form_with_all_its_fields(ana):
    listed = ana.get("edit/new").text
    for kind in ana.get("api/types").json()["types"]:
        form = Form.open(ana, f"edit/new/{kind['type']}")
        shown = set(form.element.xpath(".//@data-name"))
        assert {f["key"] for f in kind["fields"] if not f["read_only"]} <= shown, kind["type"]
        assert (f'edit/new/{kind["type"]}"' in listed) is not kind["part"]


def test_saving_untouched_changes_nothing(workshop, ana):
    site = Site(workshop.path)
    with site.journal() as journal:
        before, records = journal.head(), list(journal.records("<id/"))
        # The fewest that between them use every field that any record of their type uses.
        used, chosen = set(), []
        for record in sorted(records, key=lambda record: -len(record.values)):
            if fresh := {(record.cls, path) for path in record.values} - used:
                used |= fresh
                chosen.append(record.id[4:-1])
        assert len(chosen) > 20
        for name in chosen:
            read = ana.get(f"api/records/{name}")
            tag = {"If-Match": read.headers["etag"]}
            answer = ana.put(f"api/records/{name}", json=read.json(), headers=tag)
            assert answer.json().get("changed") is False, answer.text
            if "owner" not in read.json():
                form = Form.open(ana, f"edit/record/{name}")
                button = form.element.xpath(".//button[contains(@data-keys, 's')]/@value")[0]
                assert form.send(button).status_code == 303, name
        assert journal.head() == before


def first(client, kind, having=""):
    records = client.get(f"api/records/{kind}?limit=100").json()["records"]
    return next(record for record in records if not having or having in record["fields"])


def test_a_unit_is_added_beneath_another_and_shows_what_it_would_inherit(ana):
    def offered(kind):
        page = Form.open(ana, f"edit/record/{first(ana, kind)['id']}").page
        return {
            a.split("?")[0].rpartition("/")[2]: a for a in page.xpath("//header/details//@href")
        }

    assert "photograph" not in offered("photograph")
    form = Form.open(ana, offered("fonds")["series"])
    assert form.values["partOf/0#id"] == first(ana, "fonds")["id"]
    assert first(ana, "fonds")["label"] in form.text("//*[@class='inherited']")

    form = form.fill({"title/0": "Serie recién inventada"}).press("draft")
    options = ana.get("edit/look-ahead/photograph/partOf?q=serie recien").json()["options"]
    assert options[0]["id"] == form.id


def test_a_term_of_a_long_hierarchy_is_found_by_its_code_or_its_branch(ana):
    term = first(ana, "article", "classification")["fields"]["classification"][0]
    address = "edit/look-ahead/article/classification"
    found = ana.get(address, params={"q": term["id"].rpartition("/")[2]}).json()["options"][0]
    assert found["id"] == term["id"]
    branch = found["detail"].rpartition(" · ")[2]
    options = ana.get(address, params={"q": f"{branch} {term['label']}"}).json()["options"]
    assert term["id"] in [option["id"] for option in options]


def test_values_are_reordered_where_the_first_one_counts(ana):
    form = Form.open(ana, f"edit/record/{first(ana, 'article')['id']}").press("add language")
    last = form.page.xpath("//*[@autofocus]/@name")[0]
    form = form.fill({last: "Swahili"}).press("save")
    for position in range(int(last.rpartition("/")[2]), 0, -1):
        form = form.press(f"up language/{position}")
    form = form.press("save")
    assert form.text("//*[@id='at-originalLanguage']//p[1]").startswith("Swahili")


def test_a_text_has_its_language_beside_it(ana):
    form = Form.open(ana, "edit/new/repository-item").press("add title")
    titles = {"title/0": "Bàndol", "title/0#language": "CA", "title/1": "Bando"}
    form = form.fill(titles | {"title/1#language": "castellano"}).press("draft")
    assert "not a language code" in form.faults()["title/1"]
    form = form.fill({"title/1#language": "es"}).press("draft")
    assert ana.get(f"api/records/{form.id}").json()["fields"]["title"] == [
        {"text": "Bàndol", "language": "ca"},
        {"text": "Bando", "language": "es"},
    ]
