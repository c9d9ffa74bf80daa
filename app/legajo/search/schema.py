"""The index's fields, and the short names under which it knows records and terms."""

import zlib
from functools import lru_cache

import tantivy

from legajo.model.browsing import Browsing, Facet, FacetKind
from legajo.model.schema import Field, Model, RecordType
from legajo.model.terms import Term
from legajo.search.words import ANALYZER

# Raise this when the same records would be indexed otherwise; stores are then rebuilt on opening.
VERSION = 2
_WORDS, _ORDER = "legajo", "order"
# A field to order by is never searched, and listing its long keys as terms would be slow.
_WHOLE = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw()).build()
_NO_TERMS = (
    tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw())
    .filter(tantivy.Filter.remove_long(0))
    .build()
)
MOST_SORT_FIELDS = 2
# In the field "has", beside the keys of fields.
NAMELESS = ":nameless"


def token(term: Term) -> str:
    """`author/k3f9x2ab` or `decision/authorised`, as in a search's address."""
    return term[4:-1] if term.startswith("<id/") else term[1:-1].removeprefix("def/list/")


def term_of(model: Model, name: str) -> Term:
    if name.partition("/")[0] in model.types:
        return f"<id/{name}>"
    return f"<{name}>" if name.startswith("def/") else f"<def/list/{name}>"


@lru_cache(maxsize=1 << 12)
def shape_mark(shape: Term) -> str:
    """Stands for a field in the stored passages, of which its IRI would be the greater part."""
    return f"{zlib.crc32(shape.encode()):x}"


def values_field(facet: Facet) -> str:
    """For a date, its years and statuses."""
    return f"is {facet.name}"


def ends_field(facet: Facet) -> str:
    return f"ends {facet.name}"


def tiles_field(facet: Facet) -> str:
    return f"tiles {facet.name}"


def sort_fields(kind: RecordType) -> list[Field]:
    """What else than its label a type can be ordered by: its keys, such as a shelf mark."""
    return [] if kind.distinguishers else [*kind.keys[:1], *kind.other_keys][:MOST_SORT_FIELDS]


def build_schema(browsing: Browsing) -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()

    def keyword(name: str, *, fast: bool = True, stored: bool = False) -> None:
        builder.add_text_field(
            name, stored=stored, fast=fast, tokenizer_name="raw", index_option="basic"
        )

    keyword("id", fast=False, stored=True)
    keyword("about", fast=False)
    keyword("type")
    keyword("has")
    for name in ("by label", *(f"by key {n}" for n in range(MOST_SORT_FIELDS))):
        builder.add_text_field(name, fast=True, tokenizer_name=_ORDER, index_option="basic")
    builder.add_integer_field("by date", fast=True)
    builder.add_text_field("label", tokenizer_name=_WORDS)
    builder.add_text_field("text", tokenizer_name=_WORDS)
    builder.add_bytes_field("passages", stored=True)
    facets = [facet for facets in browsing.facets.values() for facet in facets.values()]
    for name in dict.fromkeys(map(values_field, facets)):
        keyword(name, stored=True)
    dates = [facet for facet in facets if facet.kind in (FacetKind.DATE, FacetKind.RANGE)]
    for name in dict.fromkeys(
        n for facet in dates for n in (ends_field(facet), tiles_field(facet))
    ):
        builder.add_integer_field(name, indexed=True)
    return builder.build()


def configure(index: tantivy.Index) -> tantivy.Index:
    index.config_reader("manual")
    index.register_tokenizer(_WORDS, ANALYZER)
    index.register_tokenizer(_ORDER, _NO_TERMS)
    index.register_fast_field_tokenizer(_ORDER, _WHOLE)
    return index
