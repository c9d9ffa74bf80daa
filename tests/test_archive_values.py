"""Archival dates, scales, dimensions, durations, legal deposit numbers and reference codes."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from legajo.errors import BadValueError
from legajo.model.loading import load_model
from legajo.model.profiles import Profiles
from legajo.model.record import MINTED_KEY, key_of, mint
from legajo.model.terms import lexical, local_name
from legajo.values.dates import iso_period, read_date, words_of
from legajo.values.excerpts import excerpt_of
from legajo.values.kinds.measures import (
    READERS,
    read_dimensions,
    read_duration,
    read_legal_deposit,
    read_scale,
)
from legajo_reconcile.headings import parse_heading
from support import shared


@pytest.fixture(scope="module")
def model():
    return load_model(Profiles(("archive",)))


def facts(part, model=None):
    concepts = model.concepts if model else {}
    return {
        local_name(key): concepts[value].labels["es"] if value in concepts else lexical(value)
        for key, value in part.pairs
    }


def reading(case, model):
    """A case's value as we read it, in the words of its expectation."""
    field, value = case["field"], case["value"]
    if field.startswith("Fecha"):
        date = facts(read_date(value), model)
        month, day = [*date["edtf"].split("-")[1:], "", ""][:2]
        return {
            "earliest": date.get("earliest"),
            "latest": date.get("latest"),
            "qualifier": date.get("dateQualifier"),
            "supplied": "supplied" in date,
            "month": month.isdigit() and int(month),
            "day": day.isdigit() and int(day),
        }
    if field == "Mención de la escala":
        scale = facts(read_scale(value), model)
        return {
            "denominators": sorted({int(scale[end]) for end in ("low", "high") if end in scale}),
            "axes": [
                axis[0].upper()
                for axis in ("horizontal", "vertical")
                if f"{axis}Denominator" in scale
            ],
            "term": scale.get("scaleKind"),
        }
    if field == "Tamaño/Formato":
        size = facts(read_dimensions(value))
        height, width = int(size["measuredHeight"]), int(size["measuredWidth"])
        return {
            "height": height,
            "width": width,
            "dimensions": [height, width],
            "unit": size.get("unitOfLength"),
        }
    if field == "Duración":
        return {"seconds": int(facts(read_duration(value))["seconds"])}
    if field == "Depósito Legal":
        deposit = facts(read_legal_deposit(value))
        return {
            "province": deposit["depositOffice"],
            "number": int(deposit["depositNumber"]),
            "year": int(deposit["depositYear"]),
        }
    excerpt = model.types["map"].by_key["normalCode"].excerpt
    code = excerpt.pattern.fullmatch(excerpt_of(excerpt, value)).groupdict()
    return code | {"ine": code["municipality"], "dir3": code["body"], "signatura": code["shelf"]}


def test_the_manuals_examples_are_read_as_the_cases_say(model):
    """test_archive_rules.py imports them, the invalid ones too, and reads a name with its role."""
    cases = json.loads(shared("notes/special-materials-cases.json").read_text(encoding="utf-8"))
    assert len(cases) == 55
    for case in (case for case in cases if case["expect"] != "invalid"):
        expected = {key: value for key, value in case["expect"].items() if key != "warning"}
        if "role" in expected:
            name = parse_heading(case["value"].removesuffix(f". {expected['role']}"))
            assert (name.name, f"{name.birth}-{name.death}") == (
                "{surname}, {forename}".format(**expected),
                expected["dates"],
            )
        else:
            assert expected.items() <= reading(case, model).items(), case


@pytest.mark.parametrize(
    ("written", "edtf"),
    [
        ("antes de 14/02/1832", "../1832-02-13"),
        ("posterior a diciembre de 1980", "1981-01/.."),
        ("[anterior a 1800]", "../1799"),
        ("ss. XVIII-XIX", "1701/1900"),
        ("mitad del siglo XX", "1901/2000"),
        ("2007/2008 (probable)", "2007?/2008?"),
        ("c. 1960s - 2008", "196X~/2008"),
        ("August - December 1918.", "1918-08/1918-12"),
        ("1986/05/24-1986/05/25", "1986-05-24/1986-05-25"),
        ("[s.f.]", "XXXX"),
        ("29/02/0000", "XXXX-02-29"),
        ("Pascua de 1918 {1918-03-31}", "1918-03-31"),
        ("un verano {}", "XXXX"),
    ],
)
def test_more_dates(written, edtf):
    assert facts(read_date(written))["edtf"] == edtf


@pytest.mark.parametrize(
    "written",
    ["30/02/0000", "00/00/0000", "s. XXXV", "(sic)", "{1950}", "x {ayer}", "antes de 0001"],
)
def test_not_dates(written):
    with pytest.raises(BadValueError):
        read_date(written)


PIECES = [
    "1950",
    "0000",
    "00",
    "14",
    "02",
    "/",
    "-",
    " ",
    "[",
    "]",
    "(",
    ")",
    "?",
    "s.",
    "f.",
    "d.",
    "XIX",
    "sic",
    "anterior a",
    "posterior a",
    "probable",
    "ca.",
    "{",
    "}",
    "..",
    "s",
    "1:",
    ".000",
    "x",
    "cm",
    "min",
    ";",
    "H=",
    "٣",
]


@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=7).map("".join))
def test_any_text_is_kept_as_written_or_is_a_clear_error(text):
    for read in READERS.values():
        assert facts(read(text))["written"] == text
    with suppress(BadValueError):
        date = facts(read_date(text))
        assert date["written"] == text
        assert text.startswith(words_of(text))
        assert date.get("earliest", "") <= date.get("latest", "9")


days = st.dates().filter(lambda day: 1000 <= day.year < 3000)
ends = st.one_of(
    days,
    days.map(lambda d: d.replace(day=1)),
    days.map(lambda d: d.replace(month=12, day=31)),
    days.map(lambda d: d.replace(month=1, day=1)),
)


@given(ends, ends)
def test_a_period_is_written_so_that_it_reads_the_same(first, last):
    first, last = sorted(day.isoformat() for day in (first, last))
    date = facts(read_date(iso_period(first, last)))
    assert (date["earliest"], date["latest"]) == (first, last)


@given(st.integers(1, 10**9), st.integers(0, 999), st.integers(0, 59))
def test_any_scale_and_duration(denominator, minutes, seconds):
    assert facts(read_scale(f"1:{denominator:,}".replace(",", ".")))["low"] == str(denominator)
    for written in (
        f"{minutes} min., {seconds} seg.",
        f"{minutes // 60}:{minutes % 60:02}:{seconds:02}",
    ):
        assert facts(read_duration(written))["seconds"] == str(minutes * 60 + seconds)


def test_every_minted_key_is_known_for_one():
    assert all(MINTED_KEY.fullmatch(key_of(mint("unit", str(n)))) for n in range(500))
