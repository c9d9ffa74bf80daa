"""The ISOC manual's rules: a case that breaks each, the manual's own examples, and the docs."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from articles import ARTICLE, CHAPTER, workshop
from legajo.model.loading import load_model
from legajo.model.namespaces import LG, RDFS, SH, SKOS
from legajo.model.profiles import Profiles
from legajo.model.terms import lexical, local_name
from legajo.validation.engines import Engine, Validator
from legajo.values.composites import READERS
from support import ROOT, shared

MODEL = load_model(Profiles(("articles",)))
RULE = "<def/articles/rule>"
MEETING = {"MD": "PO", "CG": "Congreso Ficticio. II. 1995. Lugo"}
NEW_JOURNAL = {"RV": "", "CR": ""}

# The rule, whether it refuses (E) or warns (W), and the cells that break it.
BROKEN = [
    (1, "E", NEW_JOURNAL),
    (1, "E", {"TI": "Pendiente"}),
    (2, "W", {"AU": ""}),
    (2, "W", {"PU": "1996, : 11-25"}),
    (3, "E", {"TC": "Libro inventado"}),
    (3, "E", {"TD": "AM"}),
    (6, "W", {"NT": "Ilustraciones,gráficos"}),
    (7, "E", {"OG": "Madrid, C.S.I.C., España"}),
    (7, "E", {"IFF": "U.G.T."}),
    (7, "E", {"AU": "C.E.O.T.M.A."}),
    (8, "W", {"AU": "INVENTADO ERIAL, LUIS"}),
    (9, "E", {"TP": "Lugo (provincia)"}),
    (9, "E", {"SE": "minúscula"}),
    (10, "E", {"AU": "Supuesto, Luis et al."}),
    (11, "W", {"AU": "Dimas P. Supuesto"}),
    (12, "E", {"AU": "Supuesto, C. A."}),
    (13, "W", {"IFF": "von Supuesto, Otto"}),
    (14, "W", {"AU": "McSupuesto, Tom"}),
    (15, "E", {"AU": "Supuesta, Mª Luz"}),
    (16, "W", {"AU": "Supuesto, Fray Luis"}),
    (17, "E", {"AU": "Fingido, Luis (dir.)"}),
    (17, "E", {"AU": "Traductor: Fingido, Eloy"}),
    (17, "E", CHAPTER | {"CM": "Fingida, Eva (ed.)"}),
    (18, "E", {"AU": "Fund. Ficticia"}),
    (19, "W", {"TI": "El λόγος"}),
    (20, "E", {"LN": "Inglés"}),
    (21, "W", {"TE": "A history of nowhere"}),
    (22, "E", {"LN": "Valenciano"}),
    (22, "E", {"TO": "Un treball"}),
    (23, "W", {"OG": "Univ. Ficticia, Fac. Biología"}),
    (24, "W", {"OG": "Dep. Economía, Univ. Ficticia, España"}),
    (25, "E", {"OG": "Univ. Ficticia, Bib, España"}),
    (26, "E", {"OG": "Univ. de Ficticia, España"}),
    (27, "W", {"OG": "Universidad Ficticia, España"}),
    (28, "E", {"OG": "Lugo, España;Soria, España"}),
    (29, "E", {"CR": "9998", "RV": ""}),
    (29, "E", {"CR": "234A", "RV": "Otra Revista"}),
    (29, "E", {"CR": "", "RV": "9997"}),
    (29, "W", {"CR": "", "RV": "Revista sin Código"}),
    (30, "E", {"PU": "1997-1995, 3: 1-9"}),
    (31, "E", {"PU": "1996: 11-25"}),
    (32, "E", {"PU": "1991, XXII: 1-9"}),
    (33, "W", {"PU": "1996, 230 (Enero): 1-9"}),
    (34, "W", {"PU": "1993, (21): 27-12"}),
    (34, "W", {"PU": "1993, (21): pp. 3 a 9"}),
    (35, "W", {"PU": "1993, (21): 12-12"}),
    (36, "W", CHAPTER | {"TD": "IN", "PU": "1992, : 1-490"}),
    (37, "E", MEETING | {"CG": "Congreso Ficticio. 14. 1995. Lugo"}),
    (38, "E", MEETING | {"CG": "Actas del Congreso Ficticio. 1995. Lugo"}),
    (39, "W", MEETING | {"CG": "Congreso Internacional Ficticio. 1995. Lugo"}),
    (40, "E", MEETING | {"MD": ""}),
    (40, "W", CHAPTER | MEETING),
    (40, "W", CHAPTER | {"TD": "AC"}),
    (41, "W", {"URL": "https://example.org/"}),
    (42, "W", CHAPTER | {"TD": "MO"}),
    (43, "W", {"MD": "XX"}),
    (44, "W", {"LN": "Español;Inglés"}),
    (45, "E", {"LO": "CINDOC"}),
    (45, "W", {"LO": "WEB"}),
    (46, "W", {"NT": "Resumen (inglés)"}),
    (47, "W", CHAPTER | MEETING | {"TD": "AC", "TC": "Congreso ficticio"}),
    (48, "W", CHAPTER | {"SS": "Serie Documentos de Trabajo 12"}),
    (49, "E", CHAPTER | {"ED": "Prensas Ficticias, Lugo"}),
    (49, "E", CHAPTER | {"ED": "Lugo: Prensas Ficticias, 1990"}),
    (50, "W", CHAPTER | {"ED": "Lugo: Editorial Ficticia, 1997"}),
    (51, "E", CHAPTER | {"IB": "NIPO 176-99-001-X"}),
    (53, "W", {"CL": "050000"}),
    (54, "W", {"CL": "200401;200402;200403"}),
    (55, "W", {"DE": "", "RA": "TA"}),
    (56, "E", {"DE": "Iglesia, Estado"}),
    (57, "W", {"DE": "Causas"}),
    (58, "W", {"IFF": "Indización"}),
    (58, "W", {"TP": "Indización"}),
    (58, "W", {"TP": "Países no alineados"}),
    (59, "W", {"IFF": "XII Congreso Ficticio"}),
    (60, "W", {"IFF": "El avaro"}),
    (61, "E", {"IFF": "Ms. 1018"}),
    (62, "W", {"IFF": "Sir Tom Supuesto"}),
    (63, "W", {"IFF": "Papa Pío VI"}),
    (64, "W", {"IFF": "Torre del Oro, Sevilla"}),
    (65, "W", {"IFF": "Diputación de Albacete"}),
    (66, "W", {"IFF": "País, El (Periódico)"}),
    (67, "W", {"IFF": "Constitución de 1978. España"}),
    (68, "W", {"IFF": "Concilio de Toledo. 589. III"}),
    (69, "W", {"IFF": "Sinfonía n.6 en Si menor"}),
    (70, "W", {"TP": "Mallorca;España"}),
    (72, "E", {"TP": "Lugo: Zona fea"}),
    (73, "W", {"TP": "Delta del Ebro"}),
    (74, "W", {"TP": "Pirineos (Cordillera)"}),
    (75, "E", {"LG": "Ley 9/1989 de Aragón"}),
    (75, "E", {"LG": "ZZ. Aguas ESP. 9/1989-12-14"}),
    (75, "E", {"LG": "RD. ZZ. Aguas ESP. 9/1989-12-14"}),
    (75, "E", {"LG": "L. Aguas AR. 9/1989-12-14"}),
    (76, "W", {"LG": "L. de Carreteras. ESP. 25/1988-06-29"}),
    (77, "E", {"LG": "RD. Aranceles ESP. 636/1993-5-3"}),
    (77, "E", {"JU": "SEN. TS. ESP. 315/1996-13-02"}),
    (78, "E", {"LG": "Código Civil ESP. ART. XIV"}),
    (78, "E", {"LG": "Código Penal ESP. 10/1995-11-23"}),
    (79, "E", {"JU": "STS 315/1996"}),
    (79, "W", {"JU": "SEN. ZZZ. ESP. 315/1996-04-02"}),
    (79, "W", {"JU": "SEN. AP. ZZ. ESP. 315/1996-04-02"}),
    (80, "E", {"PH": "1936-1939", "SI": "20"}),
    (81, "E", {"PH": "1939:1936", "SI": "20"}),
    (81, "E", {"PH": "1939:1939", "SI": "20"}),
    (82, "E", {"DD": "1935", "SI": "20"}),
    (83, "E", {"SI": "XVI"}),
    (84, "E", {"PH": "1931"}),
    (84, "W", {"PH": "-75:12", "SI": "1"}),
    (85, "W", {"RSI": "Text. (Author)"}),
    (86, "W", {"RSE": "Texto. " * 300}),
    (87, "E", {"RSE": "[cat] L'article mostra"}),
    (87, "W", {"RSE": "[CA] L'article mostra", "RSI": "It shows"}),
    (88, "W", {"TI": "Memoria de los archivos imaginarios del norte"}),
    (88, "W", {"TI": "Memoria de los archivos imaginaros del Norte."}),
]
# Rules that a field's own constraints state: the column, and the kind of error.
REFUSED = [
    *((code, "minCount", {code: ""}) for code in ("TI", "PU", "TD", "LO", "CL")),
    ("RV", "conflict", {"RV": "Título Cambiado"}),
    ("IS", "conflict", {"IS": "0000-0027"}),
    ("URL", "url", {"URL": "10.3989/arbor.2011.752n6001"}),
    ("TD", "in", {"TD": "TE"}),
    ("LN", "maxCount", {"LN": "Español;Inglés;Francés"}),
    ("CL", "in", {"CL": "2004"}),
    ("CL", "ambiguous", {"CL": "Teoría del Arte, Estética y Tratadística"}),
    ("CL", "maxCount", {"CL": "200403;050101;100101;150201;250010"}),
    ("PH", "maxCount", {"PH": "1901;1902;1903;1904;1905;1906", "SI": "20"}),
    ("DD", "maxCount", {"DD": ";".join(f"19{n}0" for n in range(10)), "SI": "20"}),
    ("IS", "check", {"CR": "9002", "RV": "Revista Segunda", "IS": "12345"}),
]
CLEAN = [
    {},
    {"AU": "Supuesto, J.W.M.; Colectivo Ficticio;J.A.A.", "OG": "Yoplait S.A., Francia"},
    {"LN": "Bable;Otras lenguas", "TO": "Un trabayu", "NT": "Versión en pag. 3-9, mapas"},
    {"CL": "50101;Análisis Documental. Clasificación, Indización, Resúmenes"},
    {"CL": "050000", "DE": "", "RA": "PI-TA"},
    {"PH": "1900:1936", "DD": "1900;1990", "SI": "20"},
    {"PH": "-1200000:-10000", "SI": "-101"},
    {"TI": "Crónica de los archivos imaginarios del sur. Parte I"},
    {"TI": "Crónica de los archivos imaginarios del sur. Parte II"},
    CHAPTER | MEETING | {"TD": "AC", "ED": "Lugo: Una; Lima: Otra, 1997", "IB": "84-930391-2-8"},
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = workshop(tmp_path_factory.mktemp("rules"))
    site.load({"CR": "9001", "RV": "Revista Ficticia", "IS": "0000-0019"})
    return site


def problems(site, cases):
    """What one import says of each case, which is a row."""
    rows = [ARTICLE | {"ID": n, "TI": f"Trabajo {n}"} | case for n, case in enumerate(cases)]
    report = json.loads(site.run("import", "--json", "--dry-run", site.sheet(*rows)).out)
    found = [[] for _case in cases]
    for problem in report["problems"]:
        if problem["severity"] != "info" and problem["rule"] != "possible-duplicate":
            found[problem["row"] - 2].append(problem)
    return found


def numbered(found):
    matches = ((re.search(r"\(I(\d+)\)\.", p["message"]), p["severity"]) for p in found)
    return {(int(match[1]), severity[0].upper()) for match, severity in matches if match}


def test_every_rule_has_a_case_that_breaks_it(site):
    found = problems(site, [cells for _rule, _severity, cells in BROKEN])
    missed = [
        case for case, own in zip(BROKEN, found, strict=True) if case[:2] not in numbered(own)
    ]
    assert missed == []
    said = " ".join(problem["message"] for own in found for problem in own)
    messages = (MODEL.shapes.labels(node, SH.message) for node in MODEL.shapes.subjects(RULE))
    unsaid = {message["en"] for message in messages if message and message["en"] not in said}
    # An import takes a row with a known code for that journal; test_articles.py reaches this one.
    assert unsaid == {"Another journal already has this code (I29)."}


@pytest.mark.programs
def test_both_engines_give_the_same_verdicts(site, monkeypatch):
    cases = [case[2] for case in (*BROKEN, *REFUSED)] + CLEAN

    def verdicts():
        return [sorted(str(p | {"file": ""}) for p in found) for found in problems(site, cases)]

    fast, run = verdicts(), Validator.run
    monkeypatch.setattr(Validator, "run", lambda self, text, _e: run(self, text, Engine.PYSHACL))
    assert verdicts() == fast


def test_fields_refuse_what_the_manual_refuses(site):
    found = problems(site, [cells for _column, _kind, cells in REFUSED])
    for (column, kind, cells), own in zip(REFUSED, found, strict=True):
        assert (column, kind, "error") in {(p["column"], p["rule"], p["severity"]) for p in own}, (
            cells
        )


def test_good_records_raise_nothing(site):
    assert problems(site, CLEAN) == [[]] * len(CLEAN)


def test_basic_data_marked_as_pending_may_break_the_rules_of_form(site):
    loose = {"OG": "Univ. de Ficticia, España", "PU": "1991, XXII: 1-9"}
    strict, marked, unreadable = problems(
        site, [loose, loose | {"RA": "PI-TA"}, {"RA": "PI-TA", "PU": "hacia 1990"}]
    )
    assert numbered(strict) == {(26, "E"), (32, "E")}
    assert numbered(marked) == {(26, "W"), (32, "W")}
    assert (30, "E") in numbered(unreadable)


def test_the_cases_drawn_from_the_manual(site):
    cases = json.loads(shared("notes/isoc-cases.json").read_text(encoding="utf-8"))
    around = {"ED": CHAPTER | {"PU": "1993, : 1-9"}, "CG": {"MD": "PO"}, "LN": {"NT": "Versión"}}
    around |= {code: {"SI": "-10;18;19"} for code in ("PH", "DD")}
    rows = [
        around.get(c["field"], {}) | {c["field"].removesuffix(".year"): c["value"]} for c in cases
    ]
    for case, found in zip(cases, problems(site, rows), strict=True):
        fired = {f"I{number}" for number, _severity in numbered(found)}
        if case["value"] == "VV.AA.":
            # No profile takes this for a name, so it is refused before any rule sees it.
            assert found[0]["rule"] == "name"
        elif case["expect"] == "invalid":
            assert case["rule"] in fired, case
        else:
            assert case["rule"] not in fired, case
            assert [p for p in found if p["severity"] == "error"] == [], case


def test_the_manuals_examples_are_accepted(site):
    lines = ["", *shared("standards/isoc-manual.txt").read_text(encoding="utf-8").split("\n")]
    places = {
        "AU": [*range(615, 631), *range(650, 654), *range(672, 679), *range(801, 805)],
        "OG": [*range(924, 928), *range(958, 961), *range(1052, 1055), *range(1066, 1175)],
        "CG": [1322, *range(1325, 1333), 1335, 1344, 1345, 1349],
        "LG": [5995, 6026, 6027, 6045, 6053, 6054, 6076, 6092, 6112, 6118, 6135, 6139, 6140],
        "JU": [6173, 6185, 6186, 6187, 6241, 6243, 6245, 6310, 6316, 6322, 6323],
    }
    places["LG"] += [6146, 6150, 6156, 6157, 6158, 6159]
    rows = [{code: lines[n], "MD": "PO"} for code, own in places.items() for n in own if lines[n]]
    assert len(rows) > 180
    refused = [p for found in problems(site, rows) for p in found if p["severity"] == "error"]
    assert refused == []


def test_the_docs_say_of_each_rule_what_the_shapes_do():
    done = {f"I{number}": set() for number in range(1, 89)}
    for node in MODEL.shapes.subjects(RULE):
        warns = MODEL.shapes.one(node, SH.severity) == SH.Warning
        mark = (
            "warned" if warns else "enforced" + "*" * bool(MODEL.shapes.one(node, LG.waivedWhile))
        )
        for rule in MODEL.shapes.objects(node, RULE):
            done[lexical(rule)].add(mark)
    text = (ROOT / "docs/articles.md").read_text(encoding="utf-8").replace("\\*", "*")
    table = re.findall(r"(?m)^\| (I\d+) \|[^|]+\|([^|]*)\|([^|]*)\|$", text)
    assert {rule: set(marks.replace(",", " ").split()) for rule, marks, _left in table} == done
    assert all(left.strip() for rule, _marks, left in table if not done[rule])


def test_all_thirty_nine_fields_go_by_the_manuals_codes_and_labels():
    text = shared("standards/isoc-manual.txt").read_text(encoding="utf-8")
    listing = text[text.index("cuenta con los siguientes campos\n") :].partition("2.3.")[0]
    printed = re.findall(r"(?m)^- (.+?) \(([A-Z]{2,3})\)", listing)
    assert len(printed) == 39
    fields = [*MODEL.types["article"].fields.values(), MODEL.types["journal"].by_key["journalCode"]]
    for label, code in printed:
        (field,) = (f for f in fields if code in f.spellings)
        assert label in field.spellings
        assert field.private == (code in ("FC", "RA", "SE", "PC", "CMD"))


def test_the_classification_is_the_manuals():
    lines = shared("standards/isoc-manual.txt").read_text(encoding="utf-8").split("\n")[1813:4226]
    printed = re.findall(
        r"(\d{6}) (.+?)(?= \d{6} |$)", " ".join(" ".join(lines).replace("*", "").split())
    )
    headings = {local_name(c.id): c for c in MODEL.lists["<def/list/isoc>"].concepts}
    assert len(headings) == 1882
    assert {code for code, _caption in printed} == set(headings)
    for code, caption in printed:
        assert re.sub(r"[\W_]", "", caption) in {
            re.sub(r"[\W_]", "", spelling) for spelling in headings[code].spellings
        }
        assert local_name((headings[code].id, *headings[code].ancestors)[-1]) == f"{code[:2]}0000"
    parents = {"151110": "151100", "250031": "250030", "301110": "301000", "102101": "102100"}
    assert {code: local_name(headings[code].ancestors[0]) for code in parents} == parents


def test_the_profile_speaks_three_languages():
    labels = [f.labels for s in MODEL.structures.values() for f in s.fields.values()]
    labels += [c.labels for c in MODEL.concepts.values() if not c.ancestors]
    for graph in (MODEL.ontology, MODEL.shapes):
        labels += [graph.labels(n, p) for p in (RDFS.label, SH.message) for n in graph.subjects(p)]
    labels += [MODEL.ontology.labels(terms, SKOS.prefLabel) for terms in MODEL.lists]
    assert [text for text in labels if set(text) != {"es", "ca", "en"}] == []


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (
            "Locator",
            "1980-1981, 78-79 (5-6): 348-356 y 360, 40 ref.",
            "firstPage=348 high=1981 issue=5-6 lastPage=356 low=1980 pageRuns=348-356 y 360 "
            "referenceCount=40 volume=78-79 years=1980-1981",
        ),
        ("Locator", "1991,: 490 p.", "high=1991 low=1991 pageTotal=490 years=1991"),
        (
            "Meeting",
            "Coloquio Int. La Tierra. Mitos. XIV. 1991. Granada-Sevilla.",
            "meetingName=Coloquio Int. La Tierra. Mitos ordinal=14 town=Granada-Sevilla year=1991",
        ),
        (
            "Imprint",
            "Lugo: Una, Dep. Otro; Lima: Dos, 1993",
            "publisherName=Dos publisherName=Una, Dep. Otro town=Lima town=Lugo year=1993",
        ),
        (
            "Statute",
            "RD. RG. Costas AR. ESP. 14/1989-12-00 ART.73 F DA.8",
            "jurisdictionCode=ESP officialDate=1989-12-00 officialNumber=14 provision=ART.73.F "
            "provision=DA.8 statuteKind=RG statuteRank=RD statuteTitle=Costas territoryCode=AR "
            "year=1989",
        ),
        (
            "Statute",
            "DIR. CE. 409/1979-04-02 relativa a las aves Art.3",
            "officialDate=1979-04-02 officialNumber=409 provision=ART.3 statuteRank=DIR.CE "
            "statuteTitle=relativa a las aves year=1979",
        ),
        (
            "Statute",
            "Constitución de 1978 ESP. ART.14",
            "jurisdictionCode=ESP provision=ART.14 statuteTitle=Constitución de 1978",
        ),
        (
            "Ruling",
            "AUT. JPI.40 Sala.3 SECCION.7 MD. ESP. /1992-09-15",
            "chamber=3 court=JPI courtNumber=40 courtSection=7 jurisdictionCode=ESP "
            "officialDate=1992-09-15 rulingKind=AUT territoryCode=MD year=1992",
        ),
        ("Period", "-101:1", "centuryNumber=-1 centuryNumber=-2 centuryNumber=1 high=1 low=-101"),
        ("Decade", "-50", "centuryNumber=-1 high=-50 low=-59"),
    ],
)
def test_what_is_read_from_a_value(kind, text, expected):
    pairs = [(p, v) for p, v in READERS[LG[kind]](text).pairs if p != LG.written]
    assert " ".join(sorted(f"{local_name(p)}={lexical(v)}" for p, v in pairs)) == expected


PIECES = [
    "1997",
    "-",
    ":",
    ", ",
    " ",
    ".",
    "(",
    ")",
    "/",
    "-01-02",
    "L.",
    "ESP.",
    "SEN. TS.",
    "XI",
    "٣",
]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), min_size=1, max_size=12))
def test_any_text_is_kept_as_written_in_a_part_that_fits_its_shape(pieces):
    text = "".join(pieces)
    kinds = ("Locator", "Meeting", "Imprint", "Affiliation", "Statute", "Ruling")
    for kind in (*kinds, "Period", "Decade", "Century"):
        part, fields = READERS[LG[kind]](text), MODEL.structures[LG[kind]].fields
        assert lexical(part.one(LG.written)) == text
        paths = [path for path, _value in part.pairs]
        assert all(fields[path].repeatable or paths.count(path) == 1 for path in paths)
