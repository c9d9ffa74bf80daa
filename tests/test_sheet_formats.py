"""Sheets as people really save them."""

import csv
import datetime
import gzip
import io
import unicodedata
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from legajo.model.terms import fold
from support import EXAMPLES, ROW, Workshop, changes, rules

CLEAN = (EXAMPLES / "expedientes.csv").read_text(encoding="utf-8")
ROWS = list(csv.reader(io.StringIO(CLEAN)))


def delimited(rows=ROWS, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def xlsx(rows=ROWS, fill=lambda book: None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    fill(book)
    book.save(out)
    return out.getvalue()


def xls():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Hoja1")
    for y, row in enumerate(ROWS):
        for x, cell in enumerate(row):
            sheet.write(y, x, int(cell) if cell.isdigit() else cell)
    book.save(out)
    return out.getvalue()


def ods(rows=ROWS, repeat=1):
    book, sheet, out = (
        opendocument.OpenDocumentSpreadsheet(),
        table.Table(name="Hoja1"),
        io.BytesIO(),
    )
    for row in rows:
        line = table.TableRow(numberrowsrepeated=repeat)
        for value in row:
            cell = table.TableCell(valuetype="string", numbercolumnsrepeated=repeat)
            cell.addElement(text.P(text=value))
            line.addElement(cell)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.write(out)
    return out.getvalue()


def merged(book):
    for column in range(1, 18):
        book.active.merge_cells(start_row=3, end_row=4, start_column=column, end_column=column)


VARIANTS = {
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.txt": delimited(delimiter="\t").encode("utf-16"),
    "utf16-no-bom.csv": CLEAN.encode("utf-16-le"),
    "windows.csv": delimited(delimiter=";").encode("cp1252"),
    "mac.csv": delimited(lineterminator="\r").encode("mac_roman"),
    "dos.csv": CLEAN.encode("cp850"),
    "twice.csv": CLEAN.encode().decode("cp1252").encode(),
    "decomposed.csv": unicodedata.normalize("NFD", CLEAN),
    "nbsp.csv": CLEAN.replace(" ", "\u00a0"),
    "tabs.tsv": delimited(delimiter="\t"),
    "hint.csv": "sep=|\n" + delimited(delimiter="|"),
    "title.csv": delimited([["Expedientes de censura"], [], *ROWS]),
    "empty-rows.csv": delimited([*ROWS[:3], [], [""] * 25, *ROWS[3:], [" "]]),
    "headings-again.csv": delimited([*ROWS[:3], ROWS[0], *ROWS[3:]]),
    "capitals.csv": delimited([[fold(h).upper() for h in ROWS[0]], *ROWS[1:]]),
    "padded.csv": delimited([[f" {cell}\u00a0" for cell in row] for row in ROWS]),
    "reversed.csv": delimited([row[::-1] for row in ROWS]),
    "packed.csv.gz": gzip.compress(CLEAN.encode()),
    "book.xlsx": xlsx(),
    "book.xls": xls(),
    "book.ods": ods(),
    "misnamed.csv": xlsx(),
    "text.xls": delimited(delimiter="\t"),
    "merged.xlsx": xlsx(fill=merged),
    "offset.xlsx": xlsx([["", "Fichas"], [], *(["", *row] for row in ROWS)]),
    "notes.xlsx": xlsx(fill=lambda book: book.create_sheet("Notas", 0).append(["Por hacer"])),
}


@pytest.fixture(scope="module")
def clean_graph(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("clean")).init()
    site.load(EXAMPLES / "expedientes.csv")
    return site.graph()


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_same_graph(site, clean_graph, name):
    site.load(site.file(name, VARIANTS[name]))
    assert site.graph() == clean_graph


def test_typed_cells_neither_change_a_record_nor_lose_their_meaning(sample):
    rows = [list(row) for row in ROWS]
    rows[1][12], rows[1][19] = 3000, datetime.datetime(1959, 3, 16)
    typed = sample.file("typed.xlsx", xlsx(rows))
    assert changes(sample.load(typed)) == (0, 0, 0)
    other = sample.twin()
    other.load(typed)
    assert other.values('?r cen:reportDate/lg:edtf ?x FILTER (?x = "1959-03-16")') == ["1959-03-16"]
    assert len(other.values("?x lg:number 3000")) == 1


def test_an_error_cell_is_refused_and_not_read_as_blank(site):
    book = xlsxwriter.Workbook(site.folder / "a.xlsx")
    sheet = book.add_worksheet("Autores")
    sheet.write_row(2, 0, ["Nombre y apellido", "Año de muerte"])
    sheet.write(3, 0, "Ruiz, Ana")
    sheet.write_formula(3, 1, "=NA()", None, "#N/A")
    book.close()
    (error,) = site.refuse(site.folder / "a.xlsx")
    assert (error["sheet"], error["row"], error["value"]) == ("Autores", 4, "#N/A")


@pytest.mark.parametrize(
    "headings",
    [
        "Identificador de l'expedient a l'AGA,Topografic AGA,Dates extremes,Resolució,Títol del "
        "llibre,Autor,Nom del lector,Data d'emissió de l'informe del lector,Proposta de resolució",
        "AGA identifier of the file,AGA shelf mark,Covering dates,Resolution,Book title,Author,"
        "Reader,Date of the reader's report,Proposed resolution",
    ],
)
def test_headings_in_catalan_and_english(site, headings):
    site.load(ROW)
    assert changes(site.load(dict(zip(headings.split(","), ROW.values(), strict=True)))) == (
        0,
        0,
        0,
    )


def test_a_mapping_file_explains_other_headings_and_abbreviations(site):
    site.load(ROW)
    own = {
        "Signatura": ROW["Topográfico AGA"],
        "Obra": ROW["Título del libro"],
        "Fallo": "AUT.",
        "Hecho": "x",
    }
    kept = {
        k: v
        for k, v in ROW.items()
        if k not in ("Topográfico AGA", "Título del libro", "Resolución")
    }
    report = site.load(kept | own, "--mapping", EXAMPLES / "mapping.toml")
    assert (*changes(report), report["problems"]) == (0, 0, 0, [])


def test_a_mapping_explains_each_value_in_a_cell(site):
    mapping = site.file("m.toml", '[values.Autor]\nAR = "Ruiz, Ana"\nBG = "Gil, Blas"')
    site.load(ROW | {"Autor": "ar;BG; Mas, Eva"}, "--mapping", mapping)
    assert site.values("?b dcterms:creator/foaf:name ?x") == ["Gil, Blas", "Mas, Eva", "Ruiz, Ana"]


def test_a_mapping_to_no_field_is_an_error(site):
    mapping = site.file("m.toml", '[columns]\nObra = "Titulo del lbro"')
    (error,) = site.refuse(ROW | {"Obra": "x"}, "--mapping", mapping)
    assert error["suggestion"] == "Título del libro"


def test_repeated_columns_and_status_columns(site):
    site.load(
        ROW
        | {
            "Autor 2": "Gil, Blas",
            "Fecha de entrada": "",
            "Fecha de entrada (estado)": "No legible",
        }
    )
    assert len(site.values("?b dcterms:creator ?x")) == 2
    assert len(site.values("?x cen:entryDateStatus status:illegible")) == 1


def test_cyrillic_in_a_code_page(site):
    sheet = site.file("a.csv", 'Full name\n"Толстой, Лев"\n'.encode("cp1251"))
    assert "encoding" in rules(site.load(sheet))
    koi = site.file("b.csv", 'Full name\n"Чехов, Антон"\n'.encode("koi8-r"))
    site.load(koi, "--encoding", "koi8-r")
    assert site.values("?a foaf:name ?x") == ["Толстой, Лев", "Чехов, Антон"]


def zip_bomb():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 60_000_000)
    return out.getvalue()


def stray(book):
    book.active["XFD1048576"] = "x"


BAD_FILES = {
    "is empty": lambda: b"\xef\xbb\xbf\n",
    "No heading was recognised": lambda: "a,b\n1,2\n",
    "not text": lambda: bytes(range(256)),
    "never closed": lambda: 'Nombre y apellido,Género\n"Ruiz, Ana,Mujer\nGil,Hombre\n',
    "more cells than": lambda: "Nombre y apellido\nRuiz, Ana\nGil;Mas\nA|B\nC\tD",
    "mixes encodings": lambda: CLEAN.encode() + "Tolstói".encode("cp1252"),
    "--type": lambda: "Género,Año de nacimiento\nMujer,1900\n",
    "“Género del lector”": lambda: delimited([[*ROW, "Género"], [*ROW.values(), "Mujer"]]),
    "Columns D and J": lambda: delimited([[*ROW, "Resolution"], [*ROW.values(), "Otros"]]),
    "damaged": lambda: xlsx()[:2000],
    "unpacks to": zip_bomb,
    "spans more than": lambda: xlsx(fill=stray),
    "cells": lambda: ods([["x"]], repeat=16_000),
    "too large": lambda: gzip.compress(b"0" * 60_000_000),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(site, cause):
    assert cause in site.refuse(site.file("file", BAD_FILES[cause]()))[0]["message"]
