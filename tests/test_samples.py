"""The sample sheets import as they are."""

from support import EXAMPLES, TEAM_NOTE, changes, sample_rows, shared


def test_the_examples_are_the_samples():
    for name in ("expedientes.csv", "autores.csv"):
        assert (EXAMPLES / name).read_bytes() == shared(f"samples/{name}").read_bytes()


def test_records_by_type(site):
    report = site.load(EXAMPLES / "expedientes.csv")
    assert report["problems"] == []
    created = report["by_type"]["created"]
    assert (created["censorship-file"], created["reader-report"], created["author"]) == (5, 6, 4)
    assert len(site.values('?f cen:agaIdentifier "EJ-0002" ; cen:report ?x')) == 2


def test_illegible_readers_are_nameless_and_not_one_person(sample):
    assert sample.values("?r a cen:Reader ; foaf:name ?x") == [
        "Lector de ejemplo 1",
        "Lectora de ejemplo 2",
    ]
    assert len(sample.values("?x a cen:Reader ; lg:nameStatus status:illegible")) == 2


def test_statuses_are_concepts_and_never_text(sample):
    words = '"No legible", "No disponible", "Pendiente", "Anónimo"'
    assert sample.values(f"?x ?p ?o FILTER (?o IN ({words}))") == []
    assert (
        sample.value("?f cen:book/lg:creatorStatus status:anonymous ; cen:agaIdentifier ?x")
        == "EJ-0004"
    )
    assert (
        sample.value("?f cen:resolutionStatus status:pending ; cen:agaIdentifier ?x") == "EJ-0003"
    )


def test_values_keep_their_written_form_beside_their_reading(sample):
    assert sample.value('?q lg:written "3.000" ; lg:number ?x') == "3000"
    assert sample.select(
        """SELECT ?w ?e ?a ?z { ?f cen:agaIdentifier "EJ-0002" ;
        cen:dates [ lg:written ?w ; lg:edtf ?e ; lg:earliest ?a ; lg:latest ?z ] }"""
    ) == [("1946-01-??-1948-12-??", "1946-01/1948-12", "1946-01-01", "1948-12-31")]
    assert sample.value('?d lg:written "10/05/1966" ; lg:earliest ?x') == "1966-05-10"


def test_the_published_book_links_to_the_bne(sample):
    assert sample.values('?f cen:agaIdentifier "EJ-0001" ; cen:publishedAs/owl:sameAs ?x') == [
        "http://datos.bne.es/edicion/bimo0001486120",
        "https://datos.bne.es/resource/bimo0001486120",
    ]


def test_the_team_note_is_stored_but_not_published(sample):
    assert sample.values("?f cen:teamNote ?x") == []
    query = sample.file("notes.rq", "SELECT ?id ?n { ?f cen:teamNote ?n ; cen:agaIdentifier ?id }")
    assert TEAM_NOTE not in sample.ok("query", query).out
    assert f"EJ-0001,{TEAM_NOTE}" in sample.ok("query", query, "--private", "--format", "csv").out


def test_titles_are_good_spanish_whatever_is_missing(sample):
    titles = dict(sample.select("SELECT ?id ?t { ?f cen:agaIdentifier ?id ; dcterms:title ?t }"))
    assert titles["EJ-0001"] == (
        "Expediente de publicación de «La guerra y la paz» de Lev Tolstói de Ediciones de Ejemplo, "
        "entre 1959-03-02 y 1959-04-20"
    )
    assert titles["EJ-0003"] == (
        "Expediente de publicación de «Las doce sillas» de Iliá Ilf y Yevgueni Petrov "
        "de Ediciones de Ejemplo"
    )
    assert sample.value('?f cen:agaIdentifier "EJ-0004" ; cen:report/dcterms:title ?x') == (
        "Informe de un lector sin identificar sobre «Cuentos populares rusos» publicado por "
        "Editorial Ficticia, con fecha 1966-05-20"
    )


def test_relations_work_in_both_directions(sample):
    forwards = sample.select("SELECT ?a ?b { ?a cen:report/cen:reader ?b }")
    assert len(forwards) == 6
    assert sample.select("SELECT ?a ?b { ?b cen:wrote/cen:reportIn ?a }") == forwards
    assert (
        len(sample.values("?x lg:creatorOf/cen:submittedIn/cen:application/cen:applicant ?p")) == 5
    )


def test_authors_alone_keep_namesakes_apart(site):
    site.load(EXAMPLES / "autores.csv", "--type", "author")
    assert len(site.values("?x a lg:Author")) == 4
    assert site.values('?a foaf:name "Tolstói, Alekséi" ; lg:birthYear ?x') == ["1817", "1883"]
    assert changes(site.load(EXAMPLES / "autores.csv")) == (0, 0, 0)


def test_authors_complete_the_one_already_there(sample):
    uri = sample.value('?x foaf:name "Tolstói, Lev"')
    assert changes(sample.load(EXAMPLES / "autores.csv", "--type", "author")) == (3, 1, 0)
    assert sample.values(f"<{uri}> skos:altLabel ?x") == [
        "Tolstoi, León",
        "Толстой, Лев Николаевич",
    ]
    assert changes(sample.load(*sample_rows())) == (0, 0, 0)


def test_the_order_of_the_two_sheets_does_not_matter(sample):
    sample.load(EXAMPLES / "autores.csv")
    other = sample.twin()
    other.load(EXAMPLES / "autores.csv")
    other.load(EXAMPLES / "expedientes.csv")
    assert other.graph() == sample.graph()
