"""Files that are too large, too deep or packed too well, and fuzzing of sheets, dates and MARC."""

import gzip
import io
import json
import subprocess
import sys
import zipfile
from contextlib import suppress

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from legajo.catalogue.site import Site
from legajo.errors import BadValueError
from legajo.formats.tables import read_delimited
from legajo.importing.service import ImportOptions, import_files
from legajo.model.namespaces import LG
from legajo.model.terms import lexical, literal
from legajo.values.dates import read_date
from support import EXAMPLES, Workshop, sample_rows

# One process tries every file, with far less memory than any of them would take if it got its way.
CAPPED = """
import json, resource, sys
from pathlib import Path
from legajo.catalogue.site import Site
from legajo.importing.service import ImportOptions, import_files
resource.setrlimit(resource.RLIMIT_DATA, (600 << 20, 600 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
site = Site(Path(sys.argv[1]))
for path in map(Path, sys.argv[2:]):
    report = import_files(site, [path], ImportOptions("test"))
    messages = " ".join(problem.message("en") for problem in report.problems[:5])
    print(json.dumps([path.name, [report.refused, messages[:1000]]]), flush=True)
"""
ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>
<table:table table:name="a"><table:table-row table:number-rows-repeated="{rows}">
<table:table-cell office:value-type="string" table:number-columns-repeated="{columns}">
<text:p>{text}</text:p></table:table-cell></table:table-row></table:table>
</office:spreadsheet></office:body></office:document-content>"""


def packed(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def ods(text, rows=1, columns=1):
    return packed(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": ODS.replace("\n<", "<").format(text=text, rows=rows, columns=columns),
        }
    )


def xlsx(rows):
    """A workbook whose only shared text is 30,000 letters long, with these rows as its XML."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.add_worksheet().write(0, 0, "x" * 30_000)
    archive = zipfile.ZipFile(out)
    sheet = {"xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>"}
    return packed({name: archive.read(name) for name in archive.namelist()} | sheet)


def laughs():
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    return f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e0 "ja">{entities}]><a>&e10;</a>'


DEEP = 20_000
TOO_MUCH = {
    "zeros.csv.gz": (lambda: gzip.compress(bytes(20_000_000)) * 500, "too large"),
    "lines.csv.gz": (lambda: gzip.compress(b"Autor\n" + b"\n" * 20_000_000), "rows"),
    "wide.csv": (lambda: "Autor" + ",x" * 500_000, "columns"),
    "cell.csv": (lambda: "Nombre y apellido\n" + "x" * 5_000_000, "longer than"),
    "echo.xlsx": (
        lambda: xlsx(("<row>" + '<c t="s"><v>0</v></c>' * 500 + "</row>") * 500),
        "memory",
    ),
    "far.xlsx": (lambda: xlsx("<row><c><v>1</v></c><c r='XFD1048576'><v>1</v></c></row>"), "cells"),
    "repeated.ods": (lambda: ods("x" * 10_000, 9000, 1000), "memory"),
    "laughs.xml": (laughs, "XML"),
    "deep.xml": (lambda: "<?xml version='1.0'?>" + "<a>" * DEEP + "</a>" * DEEP, "XML"),
    "deep.jsonld": (lambda: '{"a":' * DEEP + "1" + "}" * DEEP, "levels deep"),
    "deep.json": (lambda: "[" * DEEP + "]" * DEEP, ""),
    "triples.ttl": (lambda: "<< " * DEEP + "<a:a>" + " <a:b> <a:c> >>" * DEEP + " .", "deep"),
    "nodes.ttl": (lambda: "<a:a> " + "<a:b> [ " * DEEP + "]" * DEEP + " .", ""),
    "prefix.ttl": (
        lambda: (
            f"@prefix : <a:{'x' * 500_000}> .\n" + "".join(f":{n} a :b .\n" for n in range(DEEP))
        ),
        "address",
    ),
}


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return Workshop(tmp_path_factory.mktemp("bad")).init()


@pytest.fixture(scope="module")
def verdicts(empty):
    files = [empty.file(name, make()) for name, (make, _cause) in TOO_MUCH.items()]
    with empty.file("huge.csv", b"").open("wb") as sparse:
        sparse.truncate(3_000_000_000)
    command = [sys.executable, "-c", CAPPED, empty.path, sparse.name, *files]
    return dict(
        map(json.loads, subprocess.run(command, stdout=subprocess.PIPE).stdout.splitlines())
    )


@pytest.mark.programs
@pytest.mark.parametrize("name", ["huge.csv", *TOO_MUCH])
def test_too_much_is_refused_under_a_memory_cap(verdicts, name):
    refused, messages = verdicts[name]
    assert refused
    assert TOO_MUCH.get(name, (None, "too large"))[1] in messages


PIECES = [*"20-/.,[]()?~Xx²٣T:", "19", "50", "03", "31", "s.", "XIX", "ca.", "de", "a.C.", "març"]


@settings(max_examples=600)
@given(st.lists(st.sampled_from([*PIECES, "1950", " ", " "]), min_size=1, max_size=8).map("".join))
def test_any_text_is_a_date_kept_as_written_or_a_clear_error(text):
    with suppress(BadValueError):
        date = read_date(text)
        assert date.one(LG.written) == literal(text)
        ends = [lexical(end) for end in map(date.one, (LG.earliest, LG.latest)) if end]
        days = [(int(end[:-6]), end[-5:]) for end in ends]
        assert days == sorted(days)


@pytest.fixture(scope="module")
def opened(empty):
    return Site(empty.path)


def assert_judged(opened, path):
    """Whatever a file holds, the answer is a report that can be shown, and never an exception."""
    report = import_files(opened, [path], ImportOptions("test", dry_run=True))
    assert all(problem.message("es") for problem in report.problems)
    assert report.refused == any(problem.severity == "error" for problem in report.problems)


ODD = [*PIECES, *';|\\"\n@<>{}=#\u2028\x1b\ufeff', "||", "%s", "1e999", "NaN", "9" * 5000]
ODD += ["Ilegible", "Pendiente", "http://", "http://localhost:8000/id/author/x", " ", "Otros"]
CELLS = st.lists(st.sampled_from(ODD) | st.text(max_size=3), max_size=4).map("".join)


@settings(max_examples=40)
@given(st.dictionaries(st.sampled_from(list(sample_rows()[0])), CELLS, min_size=4, max_size=12))
def test_any_cells_give_a_report(empty, opened, cells):
    assert_judged(opened, empty.sheet(sample_rows()[0] | cells, name="cells.csv"))


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("exported")).init()
    site.load(sample_rows()[0])
    files = {name: site.ok("export", "--format", name).data for name in ("marcxml", "turtle")}
    return files | {path.name: path.read_bytes()[:3000] for path in EXAMPLES.glob("*.mr[ck]")}


@settings(max_examples=60)
@given(st.data())
def test_damaged_marc_and_rdf_give_a_report(empty, opened, exported, data):
    content = exported[data.draw(st.sampled_from(sorted(exported)))]
    for _damage in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.sampled_from(range(len(content))))
        inserted = data.draw(CELLS.map(str.encode) | st.binary(max_size=2))
        content = content[:start] + inserted + content[start + data.draw(st.integers(0, 9)) :]
    assert_judged(opened, empty.file("damaged", content))


def test_a_sheet_with_a_title_and_no_known_heading_still_finds_its_separator():
    table = read_delimited('Fichas, caja 1, 1950\nuno;dos\n"Ruiz, Ana";3\n', lambda _cell: False)
    assert table.rows[2] == ["Ruiz, Ana", "3"]
