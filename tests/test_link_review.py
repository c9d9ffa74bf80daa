"""`/edit/links`, against outside services on loopback."""

import json

import pytest

import team
from authorities import Answer, outside_world
from curating import NAME, last_change, opened, path, undo
from support import Workshop, local, wait_until

WD, BNE = "http://www.wikidata.org/entity/", "https://datos.bne.es/resource/"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("links")).init()
    with outside_world() as world:
        site.configure(**world.settings, link_contact="archivo@example.org", link_pause=0.001)
        with opened(site) as desk:
            desk.world = world
            yield desk


def author(desk, name):
    desk.site.load({NAME: name}, "--type", "author")
    return desk.site.value(f'?x a lg:Author ; rdfs:label "{name}"')


def search(desk, address="edit/links"):
    assert desk.editor.post(address, data={"do": "find"}).status_code == 303
    wait_until(lambda: not desk.editor.get("edit/errands/links").json()["running"])
    return desk.editor.get(address).text


def links(desk, record):
    return desk.site.values(f"<{record}> owl:sameAs ?x")


def test_a_search_fails_is_tried_again_and_its_sure_matches_are_accepted(desk):
    pushkin = author(desk, "Pushkin, Aleksandr (1799-1837)")
    assert "Nothing has been searched" in desk.editor.get("edit/links").text
    assert desk.world.calls == []
    desk.world.fail("wikidata_api", Answer(status=403))
    page = search(desk)
    assert all(text in page for text in ("Wikidata: failed, try again", "Try again"))
    page = search(desk)
    assert ("failed, try again" in page, "both born in 1799" in page) == (False, True)
    assert links(desk, pushkin) == []

    desk.editor.post("edit/links", data={"do": "sure"})
    assert links(desk, pushkin) == [f"{WD}Q7200"]
    assert json.loads(desk.site.ok("link", "log", "--json").out)[-1]["who"] == "ana"
    assert "score" in desk.editor.get(f"edit/history/{last_change(desk.site)}").text
    undo(desk.site, last_change(desk.site))
    assert "Q7200" in desk.editor.get("edit/links?state=sure").text
    desk.editor.post("edit/links", data={"do": "sure"})


def test_buttons_accept_reject_and_add_by_hand(desk):
    coulon, editor = author(desk, "Coulon, Marcel"), desk.editor
    own = path("links", coulon)
    assert "No date or identifier confirms the name." in search(desk, own)
    decision = {"record": local(coulon)[3:], "address": f"{BNE}XX1234567"}
    editor.post("edit/links", data=decision | {"do": "accept"})
    assert links(desk, coulon) == [f"{BNE}XX1234567"]
    editor.post(own, data=decision | {"do": "reject"})
    assert links(desk, coulon) == []
    assert 'class="candidate"' not in search(desk, own)

    refused = editor.post(own, data={"do": "add", "address": "javascript:alert(1)"})
    assert (refused.status_code, 'value="javascript:alert(1)"' in refused.text) == (409, True)
    assert editor.post(own, data={"do": "accept", "address": "Q5"}).status_code == 409
    assert editor.post(own, data={"do": "other"}).status_code == 409
    editor.post("edit/links", data={"do": "add", "record": coulon, "address": "Q5"})
    assert links(desk, coulon) == [f"{WD}Q5"]


def test_a_search_shows_its_progress_and_can_be_stopped(desk):
    desk.site.load(*({NAME: f"Lenta{n}, Ana"} for n in range(30)), "--type", "author")
    desk.world.faults["bne_sparql"] = lambda _call: Answer(b"{}", 404, delay=0.6)
    desk.editor.post("edit/links", data={"do": "find"})
    state = desk.editor.get("edit/errands/links").json()
    assert (state["running"], state["done"] < state["total"]) == (True, True)
    desk.editor.post("edit/links", data={"do": "stop"})
    wait_until(lambda: not desk.editor.get("edit/errands/links").json()["running"])
    assert "It was stopped" in desk.editor.get("edit/links").text
    desk.world.faults.clear()


@pytest.mark.programs
def test_candidates_are_decided_by_key(desk):
    from playwright.sync_api import expect, sync_playwright

    records = {author(desk, name) for name in ("Adams, Douglas", "Darwin, Charles")}
    desk.world.fail("dbpedia_lookup", Answer(b'{"docs": []}', delay=3))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path="/usr/bin/chromium", args=["--disable-background-networking"]
        )
        page = browser.new_context(locale="en").new_page()
        team.sign_in_browser(page, desk.site, desk.public)
        page.goto(f"{desk.public.base_url}edit/links?state=review")
        page.select_option("#type", "author")
        page.click("[value=find]")
        expect(page.locator("progress")).to_be_visible()
        expect(page.locator(".candidate")).to_have_count(2, timeout=60_000)
        for key in "jkar":
            page.keyboard.press(key)
        expect(page.locator(".candidate output")).to_contain_text(["Linked to", "Rejected"])
        browser.close()
    assert sorted(len(links(desk, record)) for record in records) == [0, 1]
