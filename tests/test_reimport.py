"""Importing again: recognising records, correcting them, and never doubling them."""

import json

import pytest

from support import EXAMPLES, ROW, changes, rules, sample_rows

AGA = "Identificador del expediente en AGA"
DATE = "Fecha de emisión del informe del lector"
READER = "Nombre del lector"
NAME = "Nombre y apellido"
BORN, DIED = "Año de nacimiento", "Año de muerte"


def edited(index, cells):
    rows = sample_rows()
    rows[index] |= cells
    return rows


def test_the_same_data_under_another_name_and_order_changes_nothing(sample):
    before = sample.graph()
    report = sample.load(sample.sheet(*reversed(sample_rows()), name="copia final (2).csv"))
    assert (*changes(report), report["unchanged"], report["problems"]) == (0, 0, 0, 37, [])
    assert sample.graph() == before


def test_the_same_data_twice_in_one_command_counts_once(site):
    report = site.load(site.sheet(*sample_rows()), site.sheet(*sample_rows()))
    assert report["created"] == 37


@pytest.mark.parametrize(
    ("heading", "cell", "pattern", "stored"),
    [
        ("Tirada", "4.000", "cen:application/cen:printRun/lg:number", "4000"),
        ("Topográfico AGA", "EJ,9", "cen:shelfMark", "EJ,9"),
        ("Título del libro", "Guerra y paz", "cen:book/dcterms:title", "Guerra y paz"),
        (DATE, "17-03-1959", "cen:report/cen:reportDate/lg:edtf", "1959-03-17"),
        (READER, "Lectora de ejemplo 2", "cen:report/cen:reader/foaf:name", "Lectora de ejemplo 2"),
        ("Resultando", "Otro texto.", "cen:report/cen:form/cen:findings", "Otro texto."),
        (
            "¿Ataca a la moral?",
            "No legible",
            "cen:report/cen:form/cen:attacksMoralsStatus/sh:order",
            "1",
        ),
    ],
)
def test_a_corrected_cell_updates_its_record_and_keeps_every_uri(
    sample, heading, cell, pattern, stored
):
    uris = sample.values("?x dcterms:identifier ?key")
    rows = edited(
        0, {heading: cell} | ({"Género del lector": "Mujer"} if heading == READER else {})
    )
    assert changes(sample.load(*rows)) == (0, 1, 0)
    assert sample.value(f'?f cen:agaIdentifier "EJ-0001" ; {pattern} ?x') == stored
    assert sample.values("?x dcterms:identifier ?key") == uris
    assert changes(sample.load(*rows)) == (0, 0, 0)


def test_a_dry_run_predicts_exactly_and_stores_nothing(sample):
    new = sample_rows()[5] | {AGA: "EJ-0006", "Autor": "Nuevo, Autor"}
    sheet = sample.sheet(*edited(0, {"Tirada": "9", "Título del libro": "Otro"}), new)
    before = sample.graph()
    predicted = sample.load(sheet, "--dry-run")
    assert sample.graph() == before
    assert sample.load(sheet) == predicted
    assert (predicted["created"], predicted["updated"], predicted["retitled"]) == (6, 2, 2)


def test_an_absent_column_erases_nothing(sample):
    before = sample.graph()
    assert changes(sample.load({AGA: "EJ-0001", "Tirada": "3.000"})) == (0, 0, 0)
    assert changes(sample.load({AGA: "ej-0001 ", "Fecha de salida": "1959-04-20"})) == (0, 1, 0)
    assert {t.object.value for t in before - sample.graph()} == {"EJ-0001"}


def test_a_blank_cell_erases_its_value_and_says_so(sample):
    report = sample.load(*edited(0, {"Fecha de entrada": ""}))
    assert [(p["row"], p["column"], p["message"]) for p in report["problems"]] == [
        (2, "Fecha de entrada", "The blank cell erases “1959-03-02”.")
    ]
    assert sample.values('?f cen:agaIdentifier "EJ-0001" ; cen:entryDate ?x') == []


def test_later_rows_of_a_file_may_leave_its_cells_blank(site):
    second = {
        AGA: "X-1",
        READER: "Otro lector",
        DATE: "1950-04-01",
        "Propuesta de resolución": "Autorizado",
    }
    site.load(ROW, second)
    assert len(site.values("?f cen:report ?x")) == 2
    assert changes(site.load(ROW, second)) == (0, 0, 0)


def test_rows_of_one_file_that_contradict_each_other_are_refused(site):
    (error,) = site.refuse(ROW, ROW | {READER: "Otro", "Resolución": "Prohibido o suspendido"})
    assert (error["row"], error["column"]) == (3, "Resolución")
    assert "row 2" in error["message"]
    assert "“Autorizado”" in error["message"]


def test_a_sheet_with_only_a_new_report_adds_it(sample):
    new = sample_rows()[0] | {READER: "Lector nuevo", DATE: "1959-04-01"}
    report = sample.load(new)
    assert "added" in rules(report)
    assert sample.values('?f cen:agaIdentifier "EJ-0001" ; cen:report/cen:reader/foaf:name ?x') == [
        "Lector de ejemplo 1",
        "Lector nuevo",
    ]


def test_a_row_that_could_correct_either_report_is_refused(sample):
    (error,) = sample.refuse({AGA: "EJ-0002", "Propuesta de resolución": "No se manifiesta"})
    assert error["rule"] == "ambiguous"


def test_a_pasted_row_counts_once_but_two_illegible_readers_count_twice(site):
    assert "repeated-row" in rules(site.load(ROW, ROW))
    illegible = ROW | {AGA: "X-2", READER: "No legible"}
    site.load(illegible, illegible)
    assert len(site.values("?f cen:report ?x")) == 3
    assert len(site.values("?x lg:nameStatus status:illegible")) == 2
    assert changes(site.load(illegible, illegible)) == (0, 0, 0)


def test_identifying_an_illegible_reader_leaves_no_nameless_one_behind(site):
    site.load(ROW | {READER: "No legible"})
    report = site.value("?f cen:report ?x")
    site.load(ROW)
    assert site.value("?f cen:report ?x") == report
    assert site.values("?r a cen:Reader ; rdfs:label ?x") == ["Lector inventado"]


def test_correcting_the_kind_of_application_or_form_replaces_it(site):
    row = ROW | {"Tipo de solicitud": "Publicación", "Editor": "Inventada", "Formulario": "2"}
    site.load(row)
    report = site.load(row | {"Tipo de solicitud": "traducción", "Formulario": "Formulario 5"})
    assert report["by_type"]["deleted"] == {"publication-application": 1, "form-2": 1}
    assert site.value("?f cen:translationApplication/cen:publisher/foaf:name ?x") == "Inventada"
    assert site.values("?a cen:publisherIn ?x") == site.values("?f cen:application ?x")


def test_a_flat_sheet_spares_an_application_that_came_from_elsewhere(sample):
    row = {AGA: "EJ-0001", "Tipo de solicitud": "Circulación", "Editor": "Editorial Ficticia"}
    assert changes(sample.load(row)) == (1, 1, 0)
    assert changes(sample.load(*sample_rows())) == (0, 0, 0)
    assert len(sample.values('?f cen:agaIdentifier "EJ-0001" ; cen:application ?x')) == 2


def test_a_short_sheet_adds_a_report_that_differs_only_in_its_reader(sample):
    row = {
        AGA: "EJ-0001",
        READER: "Lectora de ejemplo 2",
        DATE: "16-03-1959",
        "Propuesta de resolución": "Autorizado",
    }
    assert sample.load(row)["by_type"]["created"] == {"reader-report": 1}


def test_uris_do_not_depend_on_the_release(site):
    """A file with no key is found again only by minting the same URI from the same content."""
    site.load(ROW, ROW | {AGA: "No legible", "Topográfico AGA": "No legible"})
    assert site.values("?f a cen:CensorshipFile ; dcterms:identifier ?x") == [
        "gexqdfx0",
        "m4jhqpqc",
    ]


def test_files_with_no_identifier_are_neither_merged_nor_doubled(site):
    rows = [
        ROW | {AGA: "No legible"},
        ROW | {AGA: "No legible", "Título del libro": "Otra", "Fechas extremas": "1951"},
    ]
    site.load(*rows)
    uris = site.values("?x a cen:CensorshipFile")
    assert len(uris) == 2
    assert changes(site.load(*rows)) == (0, 0, 0)
    for correction in ({"Resolución": "Silencio administrativo"}, {AGA: "X-9"}):
        rows[1] |= correction
        assert changes(site.load(*rows)) == (0, 1, 0)
        assert changes(site.load(*rows)) == (0, 0, 0)
    assert site.values("?x a cen:CensorshipFile") == uris


def test_deletions_in_a_cell_are_corrected_in_place(site):
    site.load(ROW | {"Tachaduras": "Uno; y más || Dos"})
    uris = site.values("?x a cen:Deletion")
    assert changes(site.load(ROW | {"Tachaduras": "Uno; y más || Dos, p. 3"})) == (0, 1, 0)
    assert site.values("?x a cen:Deletion") == uris
    assert changes(site.load(ROW | {"Tachaduras": "Dos, p. 3"})) == (0, 1, 1)


class TestAgents:
    def test_spellings_of_one_name_are_one_agent_under_the_best(self, site):
        spellings = ["TOLSTOI, LEV", "Lev Tolstói", "Tolstói,  Lev", "tolstoi, lev"]
        rows = [ROW | {AGA: f"X-{i}", "Autor": name} for i, name in enumerate(spellings)]
        site.load(*rows)
        assert site.values("?a a lg:Author ; foaf:name ?x") == ["Tolstói, Lev"]
        assert changes(site.load(*rows)) == (0, 0, 0)

    def test_pena_is_not_peña(self, site):
        site.load(ROW | {"Autor": "Peña, Ana; Pena, Ana"})
        assert len(site.values("?x a lg:Author")) == 2

    @pytest.mark.parametrize("position", [0, 1, 2])
    def test_a_bare_name_between_namesakes_is_refused(self, site, position):
        names = ["Ruiz, Ana (1817-1875)", "Ruiz, Ana (1883-1945)"]
        names.insert(position, "Ruiz, Ana")
        (error,) = site.refuse(*(ROW | {AGA: f"X-{i}", "Autor": n} for i, n in enumerate(names)))
        assert (error["row"], error["column"], error["rule"]) == (
            position + 2,
            "Autor",
            "ambiguous",
        )

    def test_a_link_once_made_survives_a_later_namesake(self, site):
        site.load({NAME: "Ruiz, Ana", BORN: "1817"})
        site.load(ROW | {"Autor": "Ruiz, Ana"})
        site.load({NAME: "Ruiz, Ana", BORN: "1883"})
        assert changes(site.load(ROW | {"Autor": "Ruiz, Ana"})) == (0, 0, 0)

    def test_a_corrected_year_keeps_the_uri(self, site):
        site.load({NAME: "Ruiz, Ana", BORN: "1818", DIED: "1875"})
        uri = site.value("?x a lg:Author")
        site.load({NAME: "Ruiz, Ana", BORN: "1817", DIED: "1875"})
        assert site.value("?x lg:birthYear 1817") == site.value("?x a lg:Author") == uri

    def test_an_exact_row_claims_its_record_before_a_near_one(self, site):
        first = {NAME: "Ruiz, Ana", BORN: "1900", DIED: "1950"}
        site.load(first)
        uri = site.value("?x a lg:Author")
        assert changes(site.load(first | {DIED: "1980"}, first)) == (1, 0, 0)
        assert site.value("?x lg:deathYear 1950") == uri

    def test_a_fuller_name_corrects_every_title_that_shows_it(self, sample):
        uri = sample.value('?x foaf:name "Tolstói, Lev"')
        report = sample.load(
            {NAME: "Tolstói, Lev Nikoláievich", "Otras formas del nombre": "Tolstói, Lev"}
        )
        assert (*changes(report), report["retitled"]) == (0, 1, 0, 4)
        assert sample.value(f"<{uri}> rdfs:label ?x") == "Tolstói, Lev Nikoláievich (1828-1910)"
        assert (
            len(sample.values('?s dcterms:title ?x FILTER CONTAINS(?x, "Lev Nikoláievich")')) == 4
        )
        assert changes(sample.load(*sample_rows())) == (0, 0, 0)

    def test_an_old_sheet_still_means_a_renamed_agent(self, sample):
        key = sample.value('?a foaf:name "Lector de ejemplo 1" ; dcterms:identifier ?x')
        sample.load({"Identificador del lector": key, READER: "Ejemplo, Primero"})
        assert changes(sample.load(*sample_rows())) == (0, 0, 0)

    def test_an_old_sheet_means_the_agent_that_replaced_its_own(self, site):
        rows = ROW | {"Autor": "Gorky, Maxim"}, ROW | {AGA: "X-2", "Autor": "Gorki, Máximo"}
        site.load(*rows)
        old, new = (site.value(f'?x foaf:name "{row["Autor"]}"') for row in rows)
        site.ok("delete", old, "--replaced-by", new)
        assert changes(site.load(*rows)) == (0, 0, 0)

    def test_what_a_mention_changes_or_cannot_read_is_said(self, site):
        site.load(ROW | {"Autor": "Ruiz, Ana (1868-1936)"})
        assert "changed" in rules(site.load(ROW | {"Autor": "Ruiz, Ana (1869-1936)"}))
        assert "years" in rules(site.load(ROW | {"Autor": "Ruiz, Ana (1869?-1936)"}))

    def test_a_missing_gender_column_gives_a_status_and_one_note(self, site):
        report = site.load(ROW, ROW | {AGA: "X-2", READER: "Otro"})
        assert [p["rule"] for p in report["problems"]] == ["default-status"]
        assert len(site.values("?x lg:genderStatus status:unavailable")) == 2
        site.load(ROW | {"Género del lector": "Masculino"})
        assert changes(site.load(ROW | {"Género del lector": "No disponible"})) == (0, 0, 0)
        assert site.value("?r lg:gender gender:man ; foaf:name ?x") == "Lector inventado"

    def test_details_are_shared_out_among_several_names(self, site):
        site.load(ROW | {"Autor": "Ruiz, Ana; Gil, Blas", "Género del autor": "Mujer; Hombre"})
        assert site.value("?a lg:gender gender:man ; foaf:name ?x") == "Gil, Blas"

    def test_name_parts_make_the_name(self, site):
        site.load(
            {"Nombre": "Ana", "Primer apellido": "Ruiz", "Segundo apellido": "Gil"},
            "--type",
            "author",
        )
        site.load({"Nombre": "Mas, Eva"}, "--type", "author")
        assert site.values("?a foaf:name ?x") == ["Mas, Eva", "Ruiz Gil, Ana"]
        assert site.values("?a foaf:givenName ?x") == ["Ana"]


def test_stores_made_afresh_after_a_large_correction_show_the_same(sample, monkeypatch):
    corrected = [row | {"Título del libro": "Otro título"} for row in sample_rows()]
    everything = "SELECT ?s ?p ?o { ?s ?p ?o }"
    twin = sample.twin()
    twin.load(EXAMPLES / "expedientes.csv")
    twin.load(*corrected)
    monkeypatch.setattr("legajo.store.graphs._MANY_REWRITTEN", 1)
    marker = sample.path / "stores/public/marker"
    marker.touch()
    sample.load(*corrected)
    assert not marker.exists()
    assert sample.select(everything) == twin.select(everything)


def test_the_history_counts_a_change_that_both_corrects_and_adds(sample):
    first, second, *_others = sample_rows()
    report = sample.load(
        first | {"Título del libro": "Otro título"}, second | {READER: "Otro", DATE: "1947"}
    )
    logged = json.loads(sample.ok("history", "--json").out)[0]
    assert logged["created"] == report["created"] > 0
    assert logged["updated"] == report["updated"] + report["retitled"]


def test_a_code_that_two_types_share_links_to_neither(site):
    code, form = "Identificador del formulario", "Ha sido elaborado mediante el formulario"
    sheets = [
        site.sheet({code: "F1", "Comentario": "Inventado"}, name="form-0.csv"),
        site.sheet({code: "F1", "Resultando": "Inventado"}, name="form-3.csv"),
        site.sheet({"Identificador del informe del lector": "R1", form: "F1"}),
    ]
    (error,) = (e for e in site.refuse(*sheets) if e["column"] == form)
    assert "identifies records of several types" in error["message"]
