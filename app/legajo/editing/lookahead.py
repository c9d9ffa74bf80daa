"""Finding records and terms from the first words that someone types."""

import threading
from functools import lru_cache

from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.editing.documents import labels_of
from legajo.editing.problems import Choice
from legajo.editing.registers import RecordRegister, TermRegister, starting, words_of
from legajo.i18n import LANGUAGES, Labels, Text, render
from legajo.model.namespaces import LG
from legajo.model.record import Record, key_of
from legajo.model.schema import Field, RecordType, TermList
from legajo.model.terms import Term, fold, lexical
from legajo.reconciling.suggestions import Typing
from legajo.search.words import phrases, sort_key
from legajo.values.codes import code_list

_LONGEST = 200
_MOST_RECORDS = 10
_MOST_TERMS = 40
_MOST_RANKED = 400


class Lookahead:
    def __init__(self, site: Site) -> None:
        model = site.model
        self._site = site
        self._records = {kind: RecordRegister(model, kind) for kind in model.types.values()}
        self._terms = {t: TermRegister(t) for t in model.lists.values() if t.is_open}
        self._warming = threading.Lock()

    def warm(self) -> None:
        """Read the agents while someone is still looking at their first form."""

        def read() -> None:
            with self._site.journal() as journal:
                for kind, register in self._records.items():
                    if LG.Agent in kind.classes:
                        register.find(journal, "", 0)

        if self._warming.acquire(blocking=False):
            threading.Thread(target=read, name="look-ahead", daemon=True).start()

    def records(self, view: View, kinds: tuple[RecordType, ...], text: str) -> list[Choice]:
        text = text[:_LONGEST].strip()
        found: dict[Term, Text] = {}
        for kind in kinds:
            found |= self._records[kind].find(view.journal, text, _MOST_RECORDS)
            if LG.Agent not in kind.classes and not kind.private and phrases(text):
                finder = self._site.finder(self._site.snapshots.current())
                found |= {hit.id: "" for hit in finder.hits(Typing(text, kind), 0, 30)[1]}
        records = list(filter(None, map(view.get, found)))

        def rank(record: Record) -> tuple[bool, bool, bool]:
            keys = view.model.by_class[record.cls].keys
            names = [record.label, *(lexical(k) for own in keys for k in record.terms(own.path))]
            folded = list(map(fold, names))
            starts = any(name.startswith(fold(text)) for name in folded)
            return fold(text) not in folded, bool(found[record.id]), not starts

        best = sorted(records, key=rank)[:_MOST_RECORDS]
        return choices(view, best, found, with_types=len(kinds) > 1)

    def terms(self, view: View, own: Field, text: str, language: str) -> list[Choice]:
        """With nothing typed, the start of the list."""
        terms, typed = own.terms, fold(text[:_LONGEST])
        assert terms is not None
        listed, rare = _coded(terms) if terms.code_standard else (_listed(own), frozenset())
        common = {term: words for term, words in listed.items() if term not in rare}
        words = {
            t: listed[t] for pool in (common, listed) for t in starting(typed, pool, _MOST_RANKED)
        }
        if terms.is_open and not terms.code_standard:
            words |= self._terms[terms].find(view.journal, typed, _MOST_TERMS)
        labels = {term: labels_of(view, term).render(language) for term in words}
        concepts = view.model.concepts

        def rank(term: Term) -> tuple[bool, bool, bool, int, int, str]:
            is_whole = f"\n {typed}\n" in f"\n{words[term]}"
            depth = len(concepts[term].ancestors) if term in concepts else 0
            starts = fold(labels[term]).startswith(typed)
            own_words = words[term].partition("\t")[0]
            borrowed = sum(f" {word}" not in own_words for word in typed.split())
            return term in rare, not is_whole, not starts, borrowed, depth, sort_key(labels[term])

        def detail(term: Term) -> Text:
            broader = reversed(concepts[term].ancestors) if term in concepts else ()
            code = [key_of(term)] if terms.code_standard or key_of(term).isdecimal() else []
            above = _joined([labels_of(view, other) for other in broader], " › ")
            return _joined([*code, *[above] * bool(above.primary)], " · ")

        return [Choice(t, labels[t], detail(t)) for t in sorted(words, key=rank)[:_MOST_TERMS]]


def choices(
    view: View, records: list[Record], reasons: dict[Term, Text], *, with_types: bool = False
) -> list[Choice]:
    labels = [record.label for record in records]
    found = []
    for record in records:
        kind = view.model.by_class[record.cls]
        keys = [] if kind.distinguishers else [v for f in kind.keys for v in record.terms(f.path)]
        details: list[Text] = [kind.labels] if with_types else []
        details += [lexical(key) for key in keys[:1] if lexical(key) not in record.label]
        details += [key_of(record.id)] if labels.count(record.label) > 1 and not keys else []
        details += filter(None, [reasons.get(record.id)])
        found.append(Choice(record.id, record.label, _joined(details, " · "), record.is_draft))
    return found


def _joined(texts: list[Text], mark: str) -> Labels:
    return Labels((tag, mark.join(render(text, tag) for text in texts)) for tag in LANGUAGES)


@lru_cache(maxsize=256)
def _listed(own: Field) -> dict[Term, str]:
    """A term is also found by the words of those above it, after a tab."""
    assert own.terms is not None
    labels = {c.id: fold(" ".join(c.labels.values())) for c in own.terms.concepts}
    return {
        c.id: f"{words_of(c.spellings)}\t {' '.join(labels.get(a, '') for a in c.ancestors)}"
        for c in own.choices
    }


@lru_cache(maxsize=8)
def _coded(terms: TermList) -> tuple[dict[Term, str], frozenset[Term]]:
    """The words of each country or language, and which of them few catalogues will ever use."""
    codes, prefix = code_list(terms.code_standard), f"{terms.id[:-1]}/"
    words: dict[Term, str] = {}
    for spelling, code in codes.spellings.items():
        term = f"{prefix}{code.code}>"
        words[term] = f"{words.get(term, '')} {spelling}\n"
    return words, frozenset(f"{prefix}{c.code}>" for c in codes.codes.values() if not c.common)
