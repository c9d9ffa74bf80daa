"""Each research question against answers worked out by reading the sample sheet."""

import csv
import io
import re

import pytest

from support import EXAMPLES, ROOT, Workshop

AGA = "Identificador del expediente en AGA"
ANSWERS = {
    "bans-by-year": [
        ("1946", "1", "1"),
        ("1952", "1", "0"),
        ("1959", "1", "0"),
        ("1966", "1", "0"),
    ],
    "bans-by-author": [("Gorki, Máximo (1868-1936)", "1", "1")],
    "severity-by-reader": [
        ("Lector de ejemplo 1", "2", "1", "50"),
        ("Lectora de ejemplo 2", "2", "0", "0"),
    ],
    "severity-by-gender": [("Hombre", "1", "2", "1"), ("Mujer", "1", "2", "0")],
    "proposals-overruled": [
        ("La madre", "Lectora de ejemplo 2", "Autorizado", "Prohibido o suspendido"),
        ("Ana Karenina", "Lectora de ejemplo 2", "Autorizado", "Autorizado en edición de lujo"),
    ],
    "readers-who-disagreed": [("La madre", "Lectora de ejemplo 2", "Lector de ejemplo 1")],
    "days-to-resolution": [("Autorizado", "1", "49", "49"), ("Otros", "1", "0", "0")],
    "grounds-cited": [("¿Ataca a la moral?", "3", "2")],
    "publishers-and-print-runs": [
        ("Ediciones de Ejemplo", "2", "1", "3000"),
        ("Editorial Ficticia", "2", "2", "2000"),
    ],
    "imports-by-country": [("Argentina", "1", "200")],
    "deletions-and-amendments": [
        ("Ana Karenina", "Texto inventado: fuera", "Texto inventado: dentro")
    ],
    "published-editions": [
        ("La guerra y la paz", "", "http://datos.bne.es/edicion/bimo0001486120")
    ],
    "what-is-illegible": [
        ("Fecha de emisión del informe del lector (estado)", "No disponible", "1"),
        ("Fecha de emisión del informe del lector (estado)", "No legible", "1"),
        ("Fecha de entrada (estado)", "No legible", "1"),
        ("Fechas extremas de creación de la documentación (estado)", "Pendiente", "1"),
        ("Género (estado)", "No disponible", "2"),
        ("Nombre (estado)", "No legible", "2"),
        ("Resolución (estado)", "Pendiente", "1"),
        ("Tirada (estado)", "No legible", "1"),
        ("Topográfico AGA (estado)", "No disponible", "1"),
        ("¿Ataca a la moral? (estado)", "No legible", "1"),
    ],
}


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("known")).init("--base-url", "https://example.org/a/")
    site.load(EXAMPLES / "expedientes.csv")
    exits = {"EJ-0001": "1959-04-20", "EJ-0004": "1966-05-10", "EJ-0005": "1952-10"}
    site.load(*({AGA: file, "Fecha de salida": day} for file, day in exits.items()))
    site.load(
        site.sheet(
            {"Identificador de la tachadura": "T1", "Transcripción": "Texto inventado: fuera"}
        ),
        site.sheet(
            {
                "Identificador de la enmienda": "E1",
                "Transcripción": "Texto inventado: dentro",
                "Sustituye a la tachadura": "T1",
            }
        ),
        site.sheet({AGA: "EJ-0005", "Tachaduras": "T1", "Enmiendas": "E1"}),
    )
    return site


def test_every_query_has_an_answer_here():
    assert {path.stem for path in ROOT.glob("queries/censorship/*.rq")} == set(ANSWERS)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_query_gives_its_known_answer(known, name):
    out = known.ok("query", ROOT / f"queries/censorship/{name}.rq", "--format", "csv").out
    rows = [
        tuple(re.sub(r"^Expediente.*«(.*)».*", r"\1", cell) for cell in row if "/id/" not in cell)
        for row in list(csv.reader(io.StringIO(out)))[1:]
    ]
    assert (sorted(rows) if name == "what-is-illegible" else rows) == ANSWERS[name]
