"""The matcher against rapidfuzz and anyascii, on real variants of real people's names.

    python benchmarks/matching.py ../shared/public-data/names/variants.csv

Only preferred names are loaded, with no dates; every other form is a query.
"""

import argparse
import csv
import random
from pathlib import Path

from anyascii import anyascii
from rapidfuzz import fuzz, process, utils

from harness import print_table
from legajo_reconcile.descriptions import Description
from legajo_reconcile.matching import Matcher
from reconciling import authors

Query = tuple[str, str]


def read(path: Path) -> tuple[dict[str, str], list[Query]]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    people = {row["id"]: row["preferred_name"] for row in rows}
    return people, [(r["id"], r["variant"]) for r in rows if r["variant"] != r["preferred_name"]]


def plain(name: str) -> str:
    return utils.default_process(anyascii(name))


def is_pseudonym(form: str, preferred: str) -> bool:
    """No word of it is even half like one of the preferred name. Neither matcher has a say."""
    pairs = ((a, b) for a in plain(form).split() for b in plain(preferred).split())
    return all(fuzz.ratio(a, b) < 50 for a, b in pairs)


def matcher_of(people: dict[str, str]) -> Matcher:
    return Matcher((key, Description((name,))) for key, name in people.items())


def accuracy(label: str, people: dict[str, str], queries: list[Query]) -> tuple[str, ...]:
    matcher, choices = matcher_of(people), {key: plain(name) for key, name in people.items()}
    ours = theirs = 0
    for key, form in queries:
        ours += [c.key for c in matcher.match(Description((form,)), 1)] != [key]
        theirs += process.extractOne(plain(form), choices, scorer=fuzz.token_set_ratio)[2] != key
    return (
        f"{label} ({len(queries):,})",
        *(f"{1 - misses / len(queries):.1%}, {misses} misses" for misses in (ours, theirs)),
        f"{ours / theirs:.2f} of the misses",
    )


def automatic(people: dict[str, str], queries: list[Query]) -> str:
    """Each fifth of the people is left out in turn, and all forms are asked each time."""
    keys = sorted(people)
    random.Random(1).shuffle(keys)
    right = wrong = present = 0
    for fifth in range(5):
        kept = {key: people[key] for n, key in enumerate(keys) if n % 5 != fifth}
        matcher = matcher_of(kept)
        for key, form in queries:
            present += key in kept
            for candidate in matcher.match(Description((form,)), 1):
                right += candidate.sure and candidate.key == key
                wrong += candidate.sure and candidate.key != key
    return (
        f"With a fifth left out: {right / (right + wrong):.2%} of {right + wrong:,} automatic "
        f"matches are right; {right / present:.1%} of the forms of those present get one."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("variants", type=Path)
    people, queries = read(parser.parse_args().variants)
    pseudonyms = [(key, form) for key, form in queries if is_pseudonym(form, people[key])]
    crowd = people | {name: name for name in authors(10_000, random.Random(1))}
    unseen = [query for query in queries if int(query[0][1:]) % 2]
    print_table(
        [
            ("Forms", "Legajo", "rapidfuzz and anyascii", "Ratio"),
            accuracy("All", people, queries),
            accuracy("Within reach", people, [q for q in queries if q not in pseudonyms]),
            accuracy("Pseudonyms", people, pseudonyms),
            accuracy("People with odd ids", people, unseen),
            accuracy("Those, among 10,000 more", crowd, unseen),
        ]
    )
    print("\n" + automatic(people, queries))


if __name__ == "__main__":
    main()
