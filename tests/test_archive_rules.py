"""The manual's rules, its examples and its worked records. Expectations are model-labelled."""

import json
import re

import pytest

from archive_records import BOLULLA, WORKED
from archives import (
    CODE,
    DAMAGE,
    DATE,
    FILE,
    FONDS,
    KIND,
    KNOWN,
    MAKER,
    PARENT,
    REPORTAGE,
    SEARCH,
    SERIES,
    SET,
    SIZE,
    STATE,
    TITLE,
    new_site,
    put,
    row,
    sheet,
)
from legajo.importing.layouts import Layouts
from legajo.model.namespaces import SH
from support import errors, shared

ERROR, WARNING, INFO = "error", "warning", "info"

# The shape that a row must trip, or the name of a rule that is checked outside SHACL.
CASES = [
    ("fonds", "CodePrefix", ERROR, {CODE: "ES.03014.L0200003//80"}),
    ("fonds", "OwnPrefix", WARNING, {CODE: "ES.03114.L02000003//81"}),
    ("fonds", "FondsNumber", ERROR, {CODE: "ES.03014.L02000003//1"}),
    ("fonds", "DoubleSlash", INFO, {CODE: "ES.03014.L02000003/82"}),
    ("fonds", "FondsCode", ERROR, {CODE: "ES.03014.L02000003//83-1"}),
    ("fonds", "uniqueKey", ERROR, {CODE: SET}),
    ("fonds", "ProducerCode", WARNING, {"Código DIR3 del productor": "Lo2000003"}),
    ("fonds", "HistoryOrAcquisition", WARNING, {"Forma de ingreso": ""}),
    ("fonds", "minCount", ERROR, {"Soporte": ""}),
    ("fonds", "HasDates", ERROR, {"Fecha inicial": ""}),
    ("fonds", "StartBrackets", ERROR, {"Fecha inicial": "[1900"}),
    ("fonds", "EndBrackets", ERROR, {"Fecha final": "1950]"}),
    ("fonds", "span", ERROR, {"Fecha final": "1899"}),
    ("fonds", "CataloguerInverted", WARNING, {"Responsable creador del registro": "Ana Ficticia"}),
    ("fonds", "ReviserInverted", WARNING, {"Responsable actualización del registro": "Ana F."}),
    ("fonds", "RevisionWhole", WARNING, {"Fecha actualización del registro": "12/08/2014"}),
    (
        "fonds",
        "RevisedLater",
        WARNING,
        {
            "Fecha creación del registro": "01/12/2016",
            "Fecha actualización del registro": "12/08/2014",
        },
    ),
    ("fonds", "date", ERROR, {"Fecha creación del registro": "ca. 01/12/2016"}),
    ("series", "SeriesCode", ERROR, {CODE: f"{FONDS}-9.1-4"}),
    ("series", "HasParent", ERROR, {PARENT: ""}),
    ("series", "extendsParent", WARNING, {CODE: "ES.03014.L02000003//02-1"}),
    ("series", "repeated", INFO, {"Forma de ingreso": "Compra"}),
    ("series", "in", ERROR, {"Nivel de descripción": "Unidad simple"}),
    ("unit", "PlacedInFonds", WARNING, {PARENT: ""}),
    ("unit", "NotInItem", ERROR, {PARENT: "GE-MC000001"}),
    ("unit", "cycle", ERROR, {CODE: "loop", PARENT: "loop"}),
    ("unit", "identifier", ERROR, {PARENT: "nowhere"}),
    ("unit", "root", ERROR, {"Fondo": "fonds 2"}),
    ("compound-map", "CompoundCode", ERROR, {CODE: f"{SERIES}-31-GE-MC003372"}),
    ("compound-map", "AllMapsDescribed", WARNING, {CODE: f"{SERIES}-70", "Volumen": "9"}),
    ("compound-map", "rollUp", ERROR, {CODE: f"{SERIES}-71", "Tipo de acceso": "Libre"}),
    ("compound-map", "rollUp", WARNING, {CODE: f"{SERIES}-72", "Fecha inicial": "1960"}),
    ("compound-map", "rollUp", WARNING, {CODE: f"{SERIES}-73", "Soporte": "Soporte óptico"}),
    ("compound-photograph", "ItemsWithinExtent", WARNING, {CODE: f"{SERIES}-74", "Volumen": "0"}),
    ("compound-photograph", "EstimatedReportage", ERROR, {"Fecha inicial": "S.f."}),
    (
        "compound-photograph",
        "SearchDatesInOrder",
        ERROR,
        {SEARCH: "02/01/1950", "Fecha final para la consulta": "01/01/1950"},
    ),
    ("map", "ItemCode", ERROR, {CODE: f"{SERIES}-99"}),
    ("map", "ShelfPrefix", ERROR, {CODE: f"{SERIES}-XX-MC000154"}),
    ("map", "ShelfOfMap", ERROR, {CODE: f"{SERIES}-GE-D000154"}),
    ("map", "ShelfDigits", WARNING, {CODE: f"{SERIES}-GE-MC0005741"}),
    ("map", "ClassInCode", INFO, {"Clasificación": "5.8. Paisaje"}),
    ("map", "date", ERROR, {DATE: "1800 (antes)"}),
    ("map", "date", ERROR, {DATE: "s. 8"}),
    ("map", "date", ERROR, {DATE: "S.f. 1950"}),
    ("map", "DateBrackets", ERROR, {DATE: "[14/02/1832"}),
    ("map", "DoubtfulDigit", ERROR, {DATE: "2?12"}),
    ("map", "ZerosAgree", WARNING, {DATE: "S.d. 14/02/2012"}),
    ("map", "Estimated", WARNING, {DATE: "S.f."}),
    ("map", "span", WARNING, {SEARCH: "01/01/1993"}),
    ("map", "date", ERROR, {SEARCH: "00/00/1950"}),
    ("map", "TitleBrackets", WARNING, {TITLE: "[Panteón de Quijano"}),
    ("map", "TitleOfReproduction", WARNING, {TITLE: "Reproducción del Cabo de Cullera"}),
    ("map", "TitleMarks", INFO, {TITLE: "Plan:servicios"}),
    ("map", "ScaleWritten", ERROR, {"Escala": "1 : 20.000"}),
    ("map", "LargerScaleFirst", WARNING, {"Escala": "1:30.000 ; 1:20.000"}),
    ("map", "AtMostTwoScales", ERROR, {"Escala": "1:5.000; 1:10.000; 1:15.000"}),
    ("map", "MapScale", WARNING, {KIND: "Mapa", "Escala": "1:10.000"}),
    ("map", "PlanScale", WARNING, {KIND: "Plano", "Escala": "1:10.001"}),
    ("map", "SketchScale", WARNING, {KIND: "Plano", "Escala": "Sin escala"}),
    ("map", "GroundDistance", INFO, {KIND: "Ortofotografía", "Soporte": "Soporte óptico"}),
    ("map", "PaperSize", WARNING, {"Soporte": "Papel", "Dimensiones": "25,3 x 34,7 cm"}),
    ("map", "PixelSize", WARNING, {"Soporte": "Soporte óptico", "Dimensiones": "26 x 35 cm"}),
    ("map", "ExtentInFigures", WARNING, {"Volumen": "un plano"}),
    ("map", "DepositNumber", WARNING, {"Depósito Legal": "227-2016"}),
    ("map", "OnePlace", INFO, {"Lugar de impresión": "Elx", "Lugar de publicación": "Elx"}),
    ("map", "MakerNamed", ERROR, {KNOWN: "Conocida"}),
    ("map", "MakerUnnamed", ERROR, {KNOWN: "Desconocida", MAKER: "Ficticia, Ana"}),
    ("map", "SurnamesFirst", WARNING, {MAKER: "J. Ficticio"}),
    ("map", "PlainNames", WARNING, {MAKER: "Supuesto, D. Diego"}),
    ("map", "DamageNeedsCondition", ERROR, {STATE: "Bueno", DAMAGE: "Manchas"}),
    ("map", "ConditionNeedsDamage", WARNING, {STATE: "Regular", DAMAGE: "En blanco"}),
    ("map", "in", ERROR, {"Tipo de acceso": "A veces"}),
    ("map", "new-term", WARNING, {"Técnica": "Acuarela"}),
    ("map", "FileNamedByShelfMark", INFO, {FILE: "otro.jpg"}),
    ("map", "OpenFormat", WARNING, {FILE: "plano.DWG"}),
    ("map", "ExtensionFits", INFO, {FILE: "plano.jpg", "Tipo imagen digitalizada": "TIFF"}),
    (
        "map",
        "MigratedLater",
        WARNING,
        {
            FILE: "x.tif",
            "Fecha creación imagen digitalizada": "02/01/2030",
            "Fecha migración prevista": "01/01/2030",
        },
    ),
    ("map", "CitationNamed", ERROR, {"Tipo publicación": "Web"}),
    ("map", "checkDigit", WARNING, {"Referencia bibliográfica": "Canelobre. ISSN 0213-0468"}),
    (
        "map",
        "checkDigit",
        WARNING,
        {"Título de la publicación": "Miradas", "Número normalizado": "ISBN 84-96206-54-7"},
    ),
    ("photograph", "OtherSizeGiven", WARNING, {SIZE: "Otro(s)"}),
    ("photograph", "SquareFraming", INFO, {SIZE: "135 mm", "Encuadre": "Cuadrado"}),
    ("photograph", "OblongFraming", INFO, {SIZE: "6 x 6", "Encuadre": "Horizontal"}),
    ("photograph", "BareWayName", INFO, {"Nombre de vía": "Calle Tucumán 8"}),
    ("photograph", "ProtagonistNamed", ERROR, {"Tipo de protagonista": "Conocido"}),
    (
        "photograph",
        "ProtagonistUnnamed",
        ERROR,
        {"Tipo de protagonista": "No procede", "Protagonista": "Ficticia, Ana"},
    ),
    ("photograph", "TreatmentWhole", WARNING, {"Tratamiento": "Limpieza", "Producto": "Grafina"}),
    ("audiovisual", "NotInCompound", ERROR, {PARENT: REPORTAGE, CODE: f"{REPORTAGE}-GE-V999999"}),
    ("audiovisual", "DurationRead", WARNING, {"Duración": "hora y media"}),
    ("audiovisual", "DurationInIsbd", INFO, {"Duración": "00:08:07"}),
    ("audiovisual", "BroadcastWhole", WARNING, {"Nombre del medio de comunicación": "TVE"}),
]
GOOD = [
    ("map", {DATE: "S.f.", SEARCH: "01/01/1950"}),
    (
        "map",
        {
            "Escala": "H=1:2.000 ; V=1:3.000",
            KIND: "Plano",
            "Soporte": "Papel",
            "Dimensiones": "26 x 35 cm",
        },
    ),
    (
        "map",
        {
            KIND: "Ortofotografía",
            "Escala": "GSD 0,25 m",
            "Soporte": "DVD",
            "Dimensiones": "2300 x 2800 píxeles",
        },
    ),
    ("map", {TITLE: "[Reproducción del Paseo] : hoja 1:50", "Clasificación": "3.1. Obras"}),
    (
        "map",
        {KNOWN: "Conocida", MAKER: "Fingido, J. (1816-1886). Fotógrafo; Taller Ficticio. Empresa"},
    ),
    (
        "map",
        {"Referencia bibliográfica": "ISSN 0213-0467; ISBN 84-96206-54-8; ISBN 978-0-306-40615-7"},
    ),
    ("photograph", {SIZE: "Otro(s)", "Otros": "12 x 12 cm", "Encuadre": "Cuadrado"}),
    ("compound-map", {KIND: "#"}),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = new_site(tmp_path_factory.mktemp("rules"))
    settings = site.path / "legajo.toml"
    own = 'codes = { archive = "ES.03014.L02000003" }'
    settings.write_text(re.sub(r"(?m)^(# )?codes = .*", own, settings.read_text()))
    return site


def problems_of(site, rows):
    """What a dry run says of each of these rows, which are given with their types."""
    by_type = {}
    places = [
        (slug, len(own := by_type.setdefault(slug, [])) + 2, own.append(cells))
        for slug, cells in rows
    ]
    files = {slug: sheet(site, slug, *own) for slug, own in by_type.items()}
    report = json.loads(site.run("import", "--dry-run", "--json", *files.values()).out)
    assert [p for p in report["problems"] if p["row"] == 1] == []
    return [
        [p for p in report["problems"] if (p["file"], p["row"]) == (str(files[slug]), number)]
        for slug, number, _none in places
    ]


def message_of(site, name):
    text = site.model.shapes.labels(f"<def/shapes/archive/{name}>", SH.message).get("en")
    return text and text.replace("“”", "“ES.03014.L02000003”")


def trips(site, problems, name):
    """The severities with which a rule is reported."""
    message = message_of(site, name)
    return {
        p["severity"]
        for p in problems
        if p["message"].endswith(message or "…") or p["rule"] == name
    }


@pytest.fixture(scope="module")
def verdicts(site):
    cases = [(slug, cells) for slug, _name, _severity, cells in CASES] + GOOD
    members = [
        {
            CODE: f"{SERIES}-{n}-GE-MC9000{n}",
            PARENT: f"{SERIES}-{n}",
            "Tipo de acceso": "Restringido",
            "Soporte": "Papel",
        }
        for n in range(70, 75)
    ]
    rows = [(slug, row(slug, n, cells)) for n, (slug, cells) in enumerate(cases, 3)]
    extra = [("map", row("map", 1, cells)) for cells in ({}, *members)] + [
        ("fonds", row("fonds", 2))
    ]
    return problems_of(site, rows + extra)


@pytest.mark.parametrize("index", range(len(CASES)), ids=[case[1] for case in CASES])
def test_a_rule_is_reported_at_its_row_with_its_severity(site, verdicts, index):
    _slug, name, severity, _cells = CASES[index]
    assert trips(site, verdicts[index], name) == {severity}, verdicts[index]


def test_good_rows_raise_nothing(verdicts):
    assert [p["message"] for problems in verdicts[len(CASES) :] for p in problems] == []


def test_every_rule_has_a_case(site):
    shapes = [
        s
        for s in site.model.shapes.subjects(SH.message)
        if re.fullmatch(r"<def/shapes/archive/\w+>", s)
    ]
    assert {shape[20:-1] for shape in shapes} == {case[1] for case in CASES if case[1][0].isupper()}


def test_the_manuals_examples_are_taken_or_refused_as_the_cases_say(site):
    cases = json.loads(shared("notes/special-materials-cases.json").read_text(encoding="utf-8"))
    warnings = {"A2": "OwnPrefix", "A26": "PaperSize", "A30": "DurationInIsbd"}

    def sheet_of(case):
        if case["field"].startswith("Código"):
            return "audiovisual" if "GE-" in case["value"] else "compound-map"
        return {
            "Duración": "audiovisual",
            "Fecha difusión": "audiovisual",
            "Fecha inicial": "series",
        }.get(case["field"], "map")

    rows = [
        (
            sheet_of(c),
            row(
                sheet_of(c),
                n,
                {
                    "Soporte": "Papel",
                    CODE
                    if c["field"].startswith("Código")
                    else "Escala"
                    if "escala" in c["field"]
                    else c["field"]: c["value"],
                },
            ),
        )
        for n, c in enumerate(cases)
    ]
    for case, problems in zip(cases, problems_of(site, rows), strict=True):
        assert bool(errors({"problems": problems})) == (case["expect"] == "invalid"), (
            case,
            problems,
        )
        if "warning" in case["expect"]:
            assert trips(site, problems, warnings[case["expect"]["warning"]]), case


def test_every_label_of_the_manuals_sheets_is_a_heading(site):
    sheets = [
        "fonds",
        "series",
        "compound-map",
        "map",
        "compound-photograph",
        "photograph",
        "audiovisual",
    ]
    layouts = Layouts(site.model).by_type
    lines = shared("notes/special-materials.md").read_text(encoding="utf-8").splitlines()
    matrix = [line.split("|")[2:10] for line in lines if re.match(r"\| [1-7] \|", line)]
    assert len(matrix) == 79
    unknown = set()
    for labels, *cells in matrix:
        names = re.sub(
            r" \((?!es\)|s\)|formal|Nº|protag).*?\)+|.*: (?=[^)]*$)",
            "",
            labels.strip().removeprefix("Search date: "),
        )
        for slug, cell in zip(sheets, cells, strict=True):
            layout = layouts[site.model.types[slug]]
            if cell.strip() and not any(
                len(layout.find(n)) == 1 for n in re.split("; |, (?=[NF])| / ", names)
            ):
                unknown.add((names, slug))
    # A compound unit lists its items, and they are not typed into it.
    members = "Unidades simples que forman la unidad compuesta"
    assert unknown == {(members, "compound-map"), (members, "compound-photograph")}


def test_the_worked_records_import_with_the_expected_warnings(site):
    names = {message_of(site, case[1]): case[1] for case in CASES}
    found = problems_of(site, [(slug, cells) for slug, _expected, cells in WORKED])
    assert [{names.get(p["message"], p["rule"]) for p in own} for own in found] == [
        w[1] for w in WORKED
    ]
    for slug in dict.fromkeys(worked[0] for worked in WORKED):
        put(site, slug, *(cells for own, _expected, cells in WORKED if own == slug))
    crew = site.select(
        "SELECT ?n ?name ?role { ?film a arc:Audiovisual ; lg:contribution ?c . "
        "?c lg:position ?n ; lg:agent/foaf:name ?name ; lg:role/skos:prefLabel ?role "
        'FILTER (LANG(?role) = "es") }'
    )
    assert crew[1] == ("2", "Andrés, Víctor J.", "Guionista")
    assert (
        site.value(f'?c dcterms:title "{BOLULLA}" ; lg:hasPart/arc:shelfMark ?x') == "GE-MC003372"
    )
    assert site.value(f'?c arc:normalCode "{FONDS}-3.19.1-31" ; arc:extent ?x') == "9"


def test_both_validators_give_the_same_verdicts(site):
    fast, reference = (site.run("validate", "--engine", e) for e in ("fast", "pyshacl"))
    assert (fast.code, fast.out) == (reference.code, reference.out)
