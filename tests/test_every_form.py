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
        assert {f["key"] for f in kind["fields"] if not f["readOnly"]} <= shown, kind["type"]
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
