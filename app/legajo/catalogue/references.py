"""The names by which a text can mean a record: addresses, handles and other identifiers.

They are indexed beside the keys, in both directions, so that a record which arrives late finds the
texts that were waiting for it.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from legajo.errors import ProfileError
from legajo.model.namespaces import LG
from legajo.model.record import MINTED_KEY, Record, mint
from legajo.model.schema import Field, Kind, Model, RecordType
from legajo.model.terms import Term, lexical

ADDRESS = re.compile(r"""(?i)https?://[^\s<>"]*[^\s<>".,;:)\]]""")
_HANDLE = re.compile(
    r"(?:hdl: ?|(?:.*/)?(?:hdl\.handle\.net|handle)/)(\d[\d.]*/[^/?#]+)(?:[?#].*)?"
)
_DOI = re.compile(r"(?:doi: ?|(?:dx\.)?doi\.org/)(10\..+)")
_OURS = re.compile(r"/(?:id|doc)/([a-z0-9-]+/[^/?#]+)(?:[?#].*)?$")
_LONGEST_NAME = 300
# Raise this when the same records would give other keys.
_VERSION = 1


@dataclass(frozen=True)
class Pair:
    """A computed link, the text that states it, and the text that states it from the other end."""

    link: Field
    forwards: Field | None
    backwards: Field | None


@dataclass(frozen=True)
class Referring:
    type: RecordType
    known_by: tuple[Field, ...]
    pairs: tuple[Pair, ...]
    texts: tuple[Field, ...]


@lru_cache(maxsize=4)
def referring_types(model: Model) -> dict[Term, Referring]:
    found = {}
    for kind in model.types.values():
        texts = {
            link: field
            for field in kind.fields.values()
            if (link := model.shapes.one(field.shape, LG.linksBy))
        }
        pairs = tuple(
            Pair(link, texts.get(path), texts.get(model.inverses.get(path, "")))
            for path, link in kind.fields.items()
            if link.computed and link.kind is Kind.LINK
            if path in texts or model.inverses.get(path) in texts
        )
        paths = model.shapes.objects(kind.shape, LG.knownBy)
        known_by = tuple(kind.fields[path] for path in paths if path in kind.fields)
        stated = {field for pair in pairs for field in (pair.forwards, pair.backwards) if field}
        if len(known_by) < len(paths) or len(stated) < len(texts):
            problem = "lg:knownBy takes a field, and lg:linksBy a computed link or its inverse"
            raise ProfileError(f"{lexical(kind.shape)}: {problem}")
        if any(field.private for field in (*known_by, *stated)):
            raise ProfileError(f"{lexical(kind.shape)}: a private field cannot make public links")
        if pairs or known_by:
            found[kind.cls] = Referring(kind, known_by, pairs, tuple(texts.values()))
    return found


@lru_cache(maxsize=1 << 14)
def plain_name(text: str) -> str:
    """An identifier apart from its case, its scheme and the resolver that it is written with."""
    name = re.sub(r"^https?://(www\.)?", "", " ".join(text.casefold().split())).rstrip("/")
    found = len(name) <= _LONGEST_NAME and (_HANDLE.fullmatch(name) or _DOI.fullmatch(name))
    return found[1] if found else name


def names_in(kind: RecordType, text: str) -> list[str]:
    """What a text may call a record. A name in angle brackets is a record's own IRI."""
    addresses = ADDRESS.findall(text)
    names = [plain_name(address) for address in addresses]
    names += [f"<id/{own[1]}>" for address in addresses if (own := _OURS.search(address))]
    if not addresses and len(text) <= _LONGEST_NAME:
        is_key = MINTED_KEY.fullmatch(text)
        code = f"<id/{kind.slug}/{text}>" if is_key else mint(kind.slug, f"code {text.casefold()}")
        names += [plain_name(text), code]
    return names


def names_of(referring: Referring, record: Record) -> set[str]:
    values = (value for field in referring.known_by for value in record.terms(field.path))
    return {plain_name(lexical(value)) for value in values}


def known_key(kind: RecordType, name: str) -> str:
    return f"{kind.slug}@{name}"


def citing_key(kind: RecordType, name: str) -> str:
    return f"{kind.slug}>{name}"


def reference_keys(model: Model, record: Record) -> set[str]:
    referring = referring_types(model).get(record.cls)
    if referring is None:
        return set()
    kind = referring.type
    texts = (lexical(text) for field in referring.texts for text in record.terms(field.path))
    return {known_key(kind, name) for name in names_of(referring, record)} | {
        citing_key(kind, name) for text in texts for name in names_in(kind, text)
    }


def reference_rules(model: Model) -> list[object]:
    """All that `reference_keys` depends on."""
    return [
        (_VERSION, r.type.slug, [f.path for f in r.known_by], [f.path for f in r.texts])
        for r in referring_types(model).values()
    ]
