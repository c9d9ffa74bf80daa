"""The matcher as a library. The pairs are spellings, and say nothing of anyone."""

import csv
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legajo_reconcile.descriptions import Description, Nature, identifier_of
from legajo_reconcile.matching import Matcher, Reason
from support import shared

HEADINGS = [
    "Chéjov, Antón Pávlovich (1860-1904)",
    "Chéjov, Mijaíl Aleksándrovich (1891-1955)",
    "Tolstói, Lev Nikoláievich (1828-1910)",
    "Tolstói, Alekséi Konstantínovich (1817-1875)",
    "Tolstói, Alekséi Nikoláievich (1883-1945)",
    "Dostoievski, Fiódor Mijáilovich",
    "Turguénev, Iván Serguéievich",
    "Пушкин, Александр Сергеевич",
    "Solzhenitsyn, Aleksandr Isaevich",
    "Ajmátova, Anna Andréievna",
    "Gorki, Maksim",
    "Saltykov-Shchedrin, Mikhail",
    "Zhukovsky, Vasily",
    "Tsvetáieva, Marina",
    "Esenin, Sergei",
    "García Lorca, Federico",
    "Balzac, Honoré de",
    "Conde, Carmen",
    "Dumas, Alexandre (padre)",
    "Peña, Valentín",
]
WRITERS = Matcher((heading, Description((heading,))) for heading in HEADINGS)


def best(matcher, name, **known):
    return matcher.match(Description((name,), **known))[0]


@pytest.mark.parametrize(
    ("start", "forms"),
    {
        "Chéjov, Antón": "Anton Txékhov|Tchekhoff, Anton|Anton Pawlowitsch Tschechow|Anton Chekhov|"
        "Антон Чехов|Чехов Антон Павлович|Anton Tsjechov|Čechov, Anton Pavlovič|Antonio Chejov|"
        "CHEJOV, ANTON|Антонъ Чеховъ|Chejov Anton|Anton P. Chekhov",
        "Tolstói, Lev": "León Tolstoi|Leo Tolstoy|Lleó Tolstoi|Tolstoï, Léon, comte|Lew Tolstoj|"
        "Conde León Tolstoy|Tolstoĭ, L. N. (Lev Nikolaevich)|Tolstói, L. (1828-1910)",
        "Tolstói, Alekséi K": "Tolstói, Alexis (1817-1875)|Alexei Konstantinowitsch Tolstoi",
        "Dostoievski": "Fyodor Dostoyevsky|Fjodor Dostojewskij|Fédor Dostoïevski|"
        "Teodoro Dostoiewsky|Dostoevskiĭ, Fedor|Фёдор Достоевский",
        "Turguénev": "Ivan Tourgueneff|Iwan Turgenjew|Ivan Toergenjev|Ivan Tourguéniev",
        "Пушкин": "Alexandre Pouchkine|Aleksandr Puixkin|Alexander Puschkin|Alejandro Pushkin|"
        "Aleksandr Poesjkin",
        "Solzhenitsyn": "Alexandre Soljenitsyne|Alexander Solschenizyn|Aleksandr Solženicyn|"
        "Aleksandr Solzhenit︠s︡yn|Aleksandr Soljenitsin",
        "Ajmátova": "Anna Akhmatova|Anna Achmatowa|Ana Ajmatova",
        "Gorki": "Máximo Gorki|Maxim Gorky|Gorʹkiĭ, Maksim|Максим Горький",
        "Saltykov": "Michail Saltykow-Schtschedrin|Mijaíl Saltikov-Schedrín",
        "Zhukovsky": "Vassili Joukovski|Wassili Schukowski|Василий Жуковский",
        "Tsvetáieva": "Marina Zwetajewa|Marina Cvetaeva|Marina T︠S︡vetaeva",
        "Esenin": "Sergei Yesenin|Sergej Jessenin|Serguei Essénine",
        "García Lorca": "Federico García Lorca|D. Federico Garcia Lorca",
        "Balzac": "Honorato de Balzac|De Balzac, Honoré",
        "Conde": "Carmen Conde",
    }.items(),
)
def test_any_spelling_is_a_sure_match(start, forms):
    found = {form: best(WRITERS, form) for form in forms.split("|")}
    assert [(f, c) for f, c in found.items() if not (c.key.startswith(start) and c.sure)] == []


@pytest.mark.parametrize(
    ("form", "start", "code"),
    [
        ("Alekséi Tolstói", "Tolstói, Alekséi", "fuller-name"),
        ("Dostoyevski", "Dostoievski", "one-name"),
        ("F. M. Dostoievski", "Dostoievski", "initials"),
        ("Fiódor Dostoievksi", "Dostoievski", "similar-name"),
        ("Turguénev, Iván Petróvich", "Turguénev", "different-name"),
        ("Turguéneva, Ivana", "Turguénev", "similar-name"),
        ("Nikolái Turguénev", "Turguénev", "different-name"),
        ("Federico García", "García Lorca", "partial-name"),
        ("Lorca García, Federico", "García Lorca", "reordered-name"),
        ("Alejandro Dumas, hijo", "Dumas", "different-name"),
        ("Valentín Pena", "Peña", "similar-name"),
        ("Valentine Peña", "Peña", "similar-name"),
        ("Chéjov, Antón (1920-1980)", "Chéjov, Antón", "fuller-name"),
    ],
)
def test_namesakes_and_strangers_are_offered_but_never_sure(form, start, code):
    candidates = WRITERS.match(Description((form,)))
    (meant,) = [c for c in candidates if c.key.startswith(start)][:1]
    assert meant.reasons[0].code == code
    assert not any(candidate.sure for candidate in candidates)


def test_dates_count_for_and_against():
    first, second, *_ = WRITERS.match(Description(("Alekséi Tolstói",), birth=1883))
    assert (first.key, first.score, first.sure) == (HEADINGS[4], 100, True)
    assert first.reasons[1:] == (Reason("same-birth", 10, "1883"),)
    assert second.reasons[1:] == (Reason("other-birth", -30, "1817"),)


def test_an_identifier_finds_a_pseudonym_and_another_rules_out_a_namesake():
    known = frozenset([identifier_of("https://www.wikidata.org/wiki/Q1")])
    matcher = Matcher([("a", Description(("Nadie, Ana",), identifiers=known))])
    assert best(matcher, "Otra Firma", identifiers=frozenset(["wikidata:Q1"])).sure
    assert not best(matcher, "Ana Nadie", identifiers=frozenset(["wikidata:Q2"])).sure
    assert best(matcher, "Ana Nadie", identifiers=frozenset(["viaf:2"])).sure


def test_outside_evidence_breaks_a_tie_but_proves_no_name():
    def evidence(key):
        return [Reason("place", 15)] if key == HEADINGS[3] else []

    assert WRITERS.match(Description(("Alekséi Tolstói",)), evidence=evidence)[0].sure
    assert not WRITERS.match(Description(("A. Tolstói",)), evidence=evidence)[0].sure


def test_firms_match_without_their_trade_and_legal_form():
    names = ["Editorial Ficticia Norte, S.A.", "Ficticia Sur", "Prado y Solana", "Solana, José"]
    firms = Matcher((name, Description((name,), Nature.FIRM)) for name in names)
    forms = ["Ed. Ficticia Norte", "Ediciones Ficticia Sur S. L.", "Prado & Solana", "José Solana"]
    assert [(c.key, c.sure) for c in (best(firms, f) for f in forms)] == [(n, True) for n in names]
    assert not best(firms, "Editorial Ficticia Este").sure


def test_titles_are_told_apart_by_author_year_and_number():
    works = Matcher(
        (key, Description((title,), Nature.TITLE, year=year, creators=(author,)))
        for key, title, author, year in [
            ("a", "La madre", "Gorki, Maksim", None),
            ("b", "La madre", "Deledda, Grazia", None),
            ("c", "Ana Karenina", "Tolstói, Lev", 1950),
            ("d", "Obras 1", "Tolstói, Lev", None),
        ]
    )
    assert not best(works, "Madre, La").sure
    found = best(works, "Madre, La", creators=("Máximo Gorki",))
    assert (found.key, found.sure) == ("a", True)
    assert best(works, "Anna Karénina", creators=("Leo Tolstoy",)).sure
    assert not best(works, "Ana Karenina", year=1960).sure
    assert not best(works, "Obras 2", creators=("Tolstói, Lev",)).sure


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text("aAbch ,.()-'19ñßİЧеь\u0301\x00") | st.text(), st.sampled_from(Nature))
def test_any_text_can_be_loaded_and_asked(text, nature):
    matcher = Matcher([("a", Description((text,), nature)), ("b", Description(("Ana Nadie",)))])
    scores = [candidate.score for candidate in matcher.match(Description((text,)))]
    assert scores == sorted(scores, reverse=True)
    assert all(0 <= score <= 100 for score in scores)


def test_real_variants_are_found_and_strangers_left_alone():
    with shared("public-data/names/variants.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    people = {row["id"]: row["preferred_name"] for row in rows}
    kept = set(random.Random(2).sample(sorted(people), len(people) * 4 // 5))
    matcher = Matcher((key, Description((people[key],))) for key in sorted(kept))
    found = [
        (row["id"], candidate)
        for row in rows
        if row["variant"] != row["preferred_name"]
        for candidate in matcher.match(Description((row["variant"],)), 1)
    ]
    top = [key == c.key for key, c in found if key in kept]
    sure = [key == c.key for key, c in found if c.sure]
    assert sum(top) / len(top) > 0.91
    assert len(sure) > 900
    assert sum(sure) / len(sure) >= 0.99
