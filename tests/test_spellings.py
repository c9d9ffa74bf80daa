"""The matcher at work on a site's own agents: duplicates, and search by any spelling."""

import json

from support import BROWSER, EXAMPLES, ROW, ask, rules


def authors(site, *names):
    return site.load(*({"Nombre": name} for name in names), "--type", "author")


def test_an_import_warns_of_another_spelling_and_says_how_to_join_them(site):
    site.load(ROW | {"Autor": "Chéjov, Antón"})
    row = ROW | {"Identificador del expediente en AGA": "X-2", "Autor": "Anton Tchekhoff"}
    predicted = site.load(row, "--dry-run")["problems"]
    (warning,) = [p for p in site.load(row)["problems"] if p["rule"] == "possible-duplicate"]
    assert warning["message"] in [problem["message"] for problem in predicted]
    assert (warning["severity"], warning["row"], warning["column"]) == ("warning", 2, "Autor")
    assert "another spelling of Chéjov, Antón" in warning["message"]
    assert "possible-duplicate" not in rules(site.load(row))

    site.ok(*warning["message"].split("“legajo ")[1].split("”")[0].split())
    assert site.values("?a a lg:Author ; foaf:name ?x") == ["Chéjov, Antón"]


def test_namesakes_with_other_years_and_relatives_are_not_duplicates(site):
    assert "possible-duplicate" not in rules(
        site.load(EXAMPLES / "autores.csv", "--type", "author")
    )
    assert "possible-duplicate" not in rules(authors(site, "Nadie, Ana", "Nadie, Luis"))
    assert site.ok("duplicates").out.strip() == "Likely duplicates: 0."


def test_duplicates_are_listed_once_and_the_likeliest_first(site):
    authors(site, "Gorki, Máximo", "Gorky, Maxim", "Turguénev, Iván", "Turguenev, I.", "Nadie, Ana")
    pairs = json.loads(site.ok("duplicates", "--type", "author", "--json").out)
    assert [sorted(record["label"] for record in pair["records"]) for pair in pairs] == [
        ["Gorki, Máximo", "Gorky, Maxim"],
        ["Turguenev, I.", "Turguénev, Iván"],
    ]
    assert "Turgu" not in site.ok("duplicates", "--min-score", "90").out
    assert site.run("duplicates", "--type", "censorship-file").code == 2


def test_a_search_for_any_spelling_finds_the_person_and_their_files(site):
    site.load(ROW | {"Autor": "Chéjov, Antón"})
    with site.serving() as client:

        def search(words):
            return client.get("search", params={"q": words, "format": "json"}).json()

        expected = {hit["uri"] for hit in search("chejov")["hits"]}
        assert {site.file_uri("X-1"), site.value("?x a lg:Author")} <= expected
        for words in ("Tchekhoff", "Чехов", "Txékhov,", "Antonio Tschechow"):
            assert {hit["uri"] for hit in search(words)["hits"]} == expected
        assert {row["record"] for row in ask(client, search("Chekhov")["sparql"])} == expected
        assert search('"Chekhov"')["total"] == search("Chernov")["total"] == 0
        page = client.get("search?q=Chekhov&lang=en", headers=BROWSER).text
        assert "<mark>Chéjov</mark>" in page
        assert "Also found as chejov." in page

        authors(site, "Ajmátova, Anna")
        assert search("Akhmatova")["total"] == 1
