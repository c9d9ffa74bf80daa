"""A row that goes straight into a new record must give just what merging it would."""

import csv
import json
import random

import pytest

from legajo.importing.plain_rows import PlainRows
from support import errors

FILE = "Identificador del expediente de censura"
AGA = "Identificador del expediente en AGA"
REPORTS = "Contiene el informe del lector"
ODD_CELLS = ["", " ", "No legible", "No disponible; x", "a || a", "31-02-1950", "#REF!", "Nuevo"]


@pytest.fixture
def both_ways(site, monkeypatch):
    """Import with and without the short way, and give the report and how many rows took it."""

    def load(*arguments):
        taken, outcomes, take = [], [], PlainRows.take

        def counted(*row):
            taken.append(take(*row))
            return taken[-1]

        for way in (counted, lambda *_row: False):
            monkeypatch.setattr(PlainRows, "take", way)
            copy = site.copy(site.folder / str(len(outcomes)))
            report = json.loads(copy.run("import", "--json", *arguments).out)
            outcomes.append((report, copy.graph()))
        assert outcomes[0] == outcomes[1]
        return outcomes[0][0], sum(taken)

    return load


@pytest.fixture
def sheets(site):
    site.ok("demo", "--files", 25, "--seed", 3, "-o", site.folder / "sheets")
    found = {}
    for path in sorted((site.folder / "sheets").glob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            found[path.stem] = list(csv.DictReader(file))
    return found


def saved(site, sheets):
    return [site.sheet(*rows, name=f"{name}.csv") for name, rows in sheets.items()]


def test_most_rows_of_a_sheet_for_each_type_are_plain(site, sheets, both_ways):
    report, taken = both_ways(*saved(site, sheets))
    assert not errors(report)
    assert taken > report["created"] / 2


@pytest.mark.parametrize("seed", range(3))
def test_odd_cells_are_read_and_refused_alike(site, sheets, both_ways, seed):
    chance = random.Random(seed)
    for rows in sheets.values():
        for row in chance.sample(rows, len(rows) // 5):
            row[chance.choice(list(row))] = chance.choice(ODD_CELLS)
    report, taken = both_ways(*saved(site, sheets))
    assert errors(report)
    assert taken


def test_a_repeated_identifier_adds_to_its_record(site, sheets, both_ways):
    files = sheets["censorship-file"]
    files[0][REPORTS] += f"; {files[0][REPORTS]}"
    files.append(dict.fromkeys(files[0], "") | {FILE: files[0][FILE], "Observaciones": "Más"})
    report, _taken = both_ways(*saved(site, sheets))
    assert not errors(report)


def test_two_identifiers_cannot_share_a_key(site, sheets, both_ways):
    files = sheets["censorship-file"]
    files[1][AGA] = files[0][AGA]
    report, _taken = both_ways(*saved(site, sheets))
    assert {error["row"] for error in errors(report)} == {2, 3}


def test_a_new_identifier_for_a_stored_key_means_the_stored_record(site, sheets, both_ways):
    site.load(*saved(site, sheets))
    sheets["censorship-file"][0][FILE] = "otro-código-1"
    report, _taken = both_ways(*saved(site, sheets))
    assert (report["created"], errors(report)) == (0, [])
