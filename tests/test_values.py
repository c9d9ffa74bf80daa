"""The parsers of dates, numbers, ISBD areas, names and cells."""

import pytest
from edtf import parse_edtf, struct_time_to_date
from hypothesis import given
from hypothesis import strategies as st

from legajo.errors import BadFileError, BadValueError
from legajo.formats.decoding import decode
from legajo.formats.tables import delimited, read_delimited
from legajo.model.record import Record, make_part
from legajo.model.terms import lexical, literal, local_name
from legajo.values.codes import code_list
from legajo.values.dates import _read_any, read_date
from legajo.values.isbd import read_extent, read_series
from legajo.values.numbers import read_integer, read_price
from legajo.values.text import join_values, split_values
from legajo_reconcile.headings import Heading, parse_heading


def parts(part):
    return {local_name(key): lexical(value) for key, value in part.pairs if "written" not in key}


DATES = {
    "1959-03-02": "1959-03-02|02-03-1959|2/3/1959|2.3.1959|1959/3/2|19590302|2-III-1959|2 de marzo "
    "de 1959|2 de març del 1959|March 2nd, 1959|2-mar-1959|1959-03-02 00:00:00|1959-03-02T10:15",
    "1959-04-02": "2 d'abril de 1959",
    "1959-07": "1959-07|07/1959|julio de 1959|Jul 1959|juliol 1959",
    "1959-03-XX": "1959-03-??|??-03-1959|1959-03-00|1959-03-uu",
    "1959": "1959|[1959]|D.L. 1959|1959.",
    "195X": "195?|195X|195u",
    "1959?": "1959?|[1959?]|¿1959?",
    "1959~": "c. 1959|hacia 1959|ca.1959|1959~",
    "1959/1962": "1959-1962|1959 – 1962|1959/1962|1959-62|entre 1959 y 1962|de 1959 a 1962",
    "1936-01/1938-12": "1936-01-??-1938-12-??|1936-01/1938-12|enero de 1936 - diciembre de 1938",
    "1959-03-02/1959-04-20": "1959-03-02-1959-04-20|02/03/1959-20/04/1959|2-3-1959 al 20-4-1959",
    "1950-03/1951": "1950-03/1951|marzo de 1950 a 1951",
    "../1930": "../1930",
    "1930/..": "1930/..|1930-",
}


@pytest.mark.parametrize(
    ("edtf", "written"), [(e, w) for e, all_ in DATES.items() for w in all_.split("|")]
)
def test_dates(edtf, written):
    assert parts(read_date(written))["edtf"] == edtf


@pytest.mark.parametrize("edtf", [edtf for edtf in DATES if ".." not in edtf])
def test_date_bounds_agree_with_the_edtf_library(edtf):
    ours, theirs = parts(read_date(edtf)), parse_edtf(edtf)
    assert ours["earliest"] == struct_time_to_date(theirs.lower_strict()).isoformat()
    assert ours["latest"] == struct_time_to_date(theirs.upper_strict()).isoformat()


@pytest.mark.parametrize(
    "written", ["1959-02-29", "1959-13-01", "3-2", "????", "0000", "-1000000", "ayer", "1-2-3-1959"]
)
def test_not_dates(written):
    with pytest.raises(BadValueError):
        read_date(written)


days = st.dates().filter(lambda day: 1000 <= day.year < 3000)
spellings = st.sampled_from(
    [
        "{0.year}-{0.month:02}-{0.day:02}",
        "{0.day}/{0.month}/{0.year}",
        "{0.day:02}-{0.month:02}-{0.year}",
    ]
)


@given(days, days, spellings, st.sampled_from(["-", " - ", " a ", "–"]))
def test_any_interval_of_days_is_read_exactly(first, last, spelling, joiner):
    first, last = sorted((first, last))
    read = parts(read_date(spelling.format(first) + joiner + spelling.format(last)))
    assert (read["earliest"], read["latest"]) == (first.isoformat(), last.isoformat())


@given(st.lists(st.tuples(days, spellings), min_size=1, max_size=2), st.sampled_from("-/"))
def test_plain_days_are_read_as_the_general_route_reads_them(ends, joiner):
    written = joiner.join(spelling.format(day) for day, spelling in sorted(ends))
    assert read_date(written) == _read_any(written)


@given(
    st.lists(
        st.sampled_from(
            ["1959", "19", "0", "2", "31", "?", "X", "-", "/", ".", " ", "~", "mar", "de", "٣"]
        ),
        max_size=9,
    )
)
def test_any_text_is_a_consistent_date_or_a_clear_error(pieces):
    try:
        read = parts(read_date("".join(pieces)))
    except BadValueError:
        return
    assert read.get("earliest", "") <= read.get("latest", "9")
    assert parts(read_date(read["edtf"])) == read


@given(
    st.integers(0, 10**12),
    st.sampled_from([".", ",", " ", "\u00a0", ""]),
    st.sampled_from(["", " ej.", ",00"]),
)
def test_whole_numbers_with_any_grouping(number, mark, tail):
    assert read_integer(f"{number:,}".replace(",", mark) + tail) == number


@pytest.mark.parametrize("written", ["3.5", "30.00.0", "tres", "3 o 4", "1" * 20, "3.000 páginas"])
def test_not_whole_numbers(written):
    with pytest.raises(BadValueError):
        read_integer(written)


@pytest.mark.parametrize(
    ("read", "written", "expected"),
    [
        (read_price, "25 ptas.", {"number": "25", "currency": "ESP"}),
        (read_price, "1.250,50 pesetas", {"number": "1250.5", "currency": "ESP"}),
        (read_price, "25 céntimos", {}),
        (read_price, "12'50", {"number": "12.5"}),
        (read_price, "25 o 30 ptas.", {"currency": "ESP"}),
        (read_extent, "327 p.", {"pagination": "327 p.", "pages": "327"}),
        (read_extent, "56 hojas", {"pagination": "56 hojas"}),
        (
            read_extent,
            "3 v. (vi, 310 p.; vi, 434 p.)",
            {"volumes": "3", "pagination": "vi, 310 p.; vi, 434 p.", "pages": "744"},
        ),
        (read_series, "Austral, 12", {"seriesTitle": "Austral", "numbering": "12"}),
        (
            read_series,
            "A = B : c / D, ISSN 1234-567x ; v. 2",
            {
                "seriesTitle": "A",
                "parallelTitle": "B",
                "otherTitle": "c",
                "responsibility": "D",
                "issn": "1234-567X",
                "numbering": "v. 2",
            },
        ),
    ],
)
def test_composite_values(read, written, expected):
    assert parts(read(written)) == expected


@given(st.sampled_from([read_price, read_extent, read_series]), st.text("12 .,;:=/()vp'ISN-"))
def test_composites_always_keep_what_was_written(read, written):
    assert literal(written) in dict(read(written).pairs).values()


@pytest.mark.parametrize(
    ("standard", "names", "code"),
    [
        ("ISO 3166-1", ["MX", "mex", "484", "México", "Mèxic", "MEJICO"], "MX"),
        ("ISO 639", ["fr", "fre", "fra", "francés", "French", "fr-CA"], "fra"),
        ("ISO 639", ["Castellano", "español", "es"], "spa"),
    ],
)
def test_countries_and_languages_by_code_or_name(standard, names, code):
    assert {code_list(standard).find(name).code for name in names} == {code}


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("Tolstói, Lev (1828-1910)", Heading("Tolstói, Lev", 1828, 1910)),
        ("Tolstói, Lev, 1828–1910.", Heading("Tolstói, Lev", 1828, 1910)),
        ("Ruiz, Ana (1952- )", Heading("Ruiz, Ana", 1952)),
        ("Ruiz, Ana (m. 1900)", Heading("Ruiz, Ana", None, 1900)),
        ("Ruiz, Ana (1818?-1890)", Heading("Ruiz, Ana (1818?-1890)")),
        ("Lector 12", Heading("Lector 12")),
    ],
)
def test_name_headings(text, heading):
    assert parse_heading(text) == heading


trimmed = st.text("a ;|\\()[\n", min_size=1).map(str.strip).filter(bool)


@given(st.lists(trimmed, min_size=1, max_size=4), st.booleans())
def test_joined_values_split_back(values, short):
    assert split_values(join_values(values, short=short), short=short) == values


@given(
    st.lists(st.lists(st.text("a,;\"'=\n-é").map(str.strip), min_size=2, max_size=2)),
    st.sampled_from(",;\t"),
)
def test_written_csv_reads_back(rows, separator):
    rows = [["h", "h"], *rows]
    text = decode(b"".join(delimited(rows, separator))).text
    assert read_delimited(text, lambda cell: cell == "h").rows == rows


@given(st.binary(max_size=60))
def test_any_bytes_are_a_table_or_a_clear_error(data):
    try:
        table = read_delimited(decode(data).text, bool)
    except BadFileError:
        return
    assert all(isinstance(cell, str) for row in table.rows for cell in row)


@given(st.lists(st.text(' .;\n\r"\\a<>#\u2028'), min_size=1, unique=True))
def test_a_record_survives_the_journal(texts):
    values = tuple(map(literal, texts))
    record = Record("<id/a/b>", "<def/A>", {"<def/p>": values})
    record.put("<def/q>", tuple(make_part("<def/B>", ("<def/r>", value)) for value in values))
    assert Record.from_turtle(record.to_turtle()).values == record.values
    assert list(map(lexical, values)) == texts
