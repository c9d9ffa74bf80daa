"""Wrong use, settings and the demonstration."""

import socket

import pytest

from legajo.catalogue.site import Site
from support import EXAMPLES, ROW, Workshop, legajo


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["import", "none.csv"], "none.csv"),
        (["import", EXAMPLES / "autores.csv", "--type", "autorr"], "censorship-file"),
        (["import", EXAMPLES / "autores.csv", "--encoding", "klingon"], "no encoding"),
        (["export", "--format", "pdf"], "pdf"),
        (["export", "-o", "out.pdf"], "--format"),
        (["export", "--format", "marcxml", "--type", "author"], "published-book"),
        (["demo", "--files", "0"], "--files"),
        (["init", "x", "--base-url", "example.org"], "not a base URL"),
        (["init", "x", "--profile", "none"], "censorship"),
        (["init", "site"], "already holds"),
        (["frobnicate"], "frobnicate"),
    ],
)
def test_wrong_use_exits_with_2_and_says_why(site, monkeypatch, arguments, says):
    monkeypatch.chdir(site.folder)
    result = site.run(*arguments)
    assert (result.code, says in result.err) == (2, True), result.err
    assert not (site.folder / "x").exists()


def test_a_folder_that_is_no_site(tmp_path):
    result = legajo("-C", tmp_path, "validate")
    assert (result.code, "legajo init" in result.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"titel": "x"}, "“title”"),
        ({"query_seconds": "30"}, "query_seconds"),
        ({"licence": "javascript:x"}, "licence"),
    ],
)
def test_a_bad_setting_is_named(site, settings, says):
    site.configure(**settings)
    result = site.run("validate")
    assert (result.code, says in result.err, "legajo.toml" in result.err) == (1, True, True)


def test_a_file_that_cannot_be_written_is_named(site):
    result = site.run("export", "-o", site.folder / "none/out.ttl")
    assert (result.code, result.err.count("none")) == (1, 1)
    assert "out.ttl:" in result.err


def test_a_port_in_use(site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = site.run("serve", "--port", taken.getsockname()[1])
    assert (result.code, "--port" in result.err) == (1, True)


def test_the_demonstration_covers_every_type_and_marks_every_record(tmp_path):
    site = Workshop(tmp_path).init()
    site.ok("demo", "--files", 6, "--seed", 3)
    assert len(site.values("?x a cen:CensorshipFile")) == 6
    slugs = {uri.split("/")[4] for uri in site.values("?x lg:invented true")}
    assert slugs == set(Site(site.path).model.types)
    assert site.values("?x dcterms:identifier ?key FILTER NOT EXISTS { ?x lg:invented true }") == []
    assert site.values("?s owl:sameAs ?x") == []


def test_the_seed_decides_the_demonstration(site):
    others = site.twin(), site.twin()
    for workshop, seed in zip((site, *others), (1, 1, 2), strict=True):
        workshop.ok("demo", "--files", 10, "--seed", seed)
    assert site.graph() == others[0].graph() != others[1].graph()
    site.ok("demo", "--files", 10, "--seed", 1)
    assert site.graph() == others[0].graph()
    site.ok("demo", "--files", 10, "--seed", 2)
    assert len(site.values("?x a cen:CensorshipFile")) == 20


def test_an_import_can_be_marked_as_invented(site):
    site.load(ROW, "--invented")
    assert len(site.values("?x lg:invented true")) == 5
