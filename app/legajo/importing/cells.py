"""Reading one cell as the values of one field."""

import re
from functools import lru_cache
from urllib.parse import quote

import pyoxigraph as ox

from legajo.catalogue.change import Change
from legajo.errors import BadValueError
from legajo.formats.tables import Native
from legajo.i18n import Labels, _, quoted
from legajo.importing.entries import Composite, Entry, Item, Origin, Status, Unspelt
from legajo.importing.identifiers import Identifiers
from legajo.importing.problems import Problems
from legajo.importing.terms import Terms
from legajo.model.namespaces import FOAF, LG, RDFS
from legajo.model.record import Part
from legajo.model.schema import Field, Kind, Model, RecordType, Structure, closest
from legajo.model.terms import Term, fold, lexical, literal, typed
from legajo.values.composites import READERS
from legajo.values.dates import read_date
from legajo.values.numbers import read_decimal, read_integer
from legajo.values.text import clean, split_language, split_values
from legajo_reconcile.headings import parse_heading

_SPREADSHEET_ERROR = re.compile(
    r"#(N/[AD]|[¡¿]?(REF|VALUE|VALOR|NAME|NOMBRE|NUM|NULL|DIV/0)[!?])|#{5,}"
)
_ROUNDED = re.compile(r"\d[.,]\d+E\+[1-9]\d")
_LABELLED_KEY = re.compile(r"(?s).*\[([^][\s]+)\]")
# It has nothing to clean or to split, and is no status.
_PLAIN_CODE = re.compile(r"[A-Za-z0-9_./-]*[0-9]")
_PLACEHOLDER = re.compile(
    r"|n a|n d|s n|s d|nan|null|none|unknown|desconocid[oa]|descone(gut|guda)|no consta|sin datos"
    r"|varios( autores)?|vv aa|aa vv"
)
_LONGEST_STATUS = 30
_BOOLEANS = dict.fromkeys(("si", "yes", "true", "1", "x"), "true") | dict.fromkeys(
    ("no", "false", "0"), "false"
)


def status_words(model: Model) -> dict[str, Term]:
    statuses = next(terms for terms in model.lists.values() if terms.member_class == LG.Status)
    return {fold(spelling): c.id for c in statuses.concepts for spelling in c.spellings}


@lru_cache(maxsize=1 << 12)
def has_short_values(field: Field) -> bool:
    """Whether a semicolon separates values, as between names, or is punctuation, as in titles."""
    if field.kind is Kind.LINK:
        return not any(target.named_by and target.named_by.prose for target in field.targets)
    if field.kind is Kind.PART:
        return not field.verbatim and field.cls not in (LG.Series, LG.Extent, LG.Relation)
    return not (field.prose or field.verbatim)


@lru_cache(maxsize=1 << 12)
def is_split(field: Field) -> bool:
    """Also where only one name or term is allowed: two must fail, not become one odd name."""
    closed = field.terms is not None and not field.terms.is_open
    return field.repeatable or field.kind is Kind.LINK or closed


def is_reserved(field: Field, text: str, statuses: dict[str, Term]) -> bool:
    """Whether text needs a backslash in front to be read as plain text."""
    bare = text.lstrip("\\")
    if field.path == FOAF.name or len(bare) >= _LONGEST_STATUS:
        return False
    is_status = can_be_status(field) and fold(bare) in statuses
    return is_status or bool(_SPREADSHEET_ERROR.fullmatch(bare) or _ROUNDED.fullmatch(bare))


def can_be_status(field: Field) -> bool:
    """In free text that takes no status, "Pendiente" is just a word."""
    return bool(field.statuses) or not field.prose


class Cells:
    def __init__(self, change: Change, base: str, problems: Problems) -> None:
        self.model = change.model
        self.terms = Terms(change, problems)
        self.identifiers = Identifiers(change, base)
        self._statuses = status_words(change.model)
        self._coded: dict[Field, dict[str, tuple[Term, ...]]] = {}

    def pieces(self, field: Field, cell: str) -> list[str]:
        text = clean(cell)
        if not text or (field.blank_words and text.casefold() in field.blank_words):
            return []
        if text[0] == "#" and _SPREADSHEET_ERROR.fullmatch(text):
            message = _("The cell holds the spreadsheet error “{value}”.", value=text)
            raise BadValueError(message, "spreadsheet")
        if "E+" in text and _ROUNDED.fullmatch(text):
            message = _(
                "The spreadsheet has rounded this long number to “{value}”. Format the column as "
                "text and type it again.",
                value=text,
            )
            raise BadValueError(message, "spreadsheet")
        return split_values(text, short=has_short_values(field)) if is_split(field) else [text]

    def read(self, field: Field, cell: str, origin: Origin) -> tuple[Item, ...]:
        items = tuple([self.read_one(field, piece, origin) for piece in self.pieces(field, cell)])
        if isinstance(cell, Native):
            return tuple(Unspelt(*item) if isinstance(item, Part) else item for item in items)
        return items

    def coded(self, field: Field) -> dict[str, tuple[Term, ...]]:
        """What `read` gives for a link's cell with just a code or a blank, if there are codes."""
        if field not in self._coded:
            is_plain_link = field.kind is Kind.LINK and not field.blank_words
            codes = self.identifiers.codes(field.targets) if is_plain_link else {}
            plain = {code: (codes[code],) for code in filter(_PLAIN_CODE.fullmatch, codes)}
            self._coded[field] = {"": (), **plain} if plain else {}
        return self._coded[field]

    def status(self, text: str) -> Term | None:
        # Codes, dates and numbers are most of the short cells, and never a status.
        if len(text) >= _LONGEST_STATUS or text[0] == "\\" or text[-1].isdigit():
            return None
        return self._statuses.get(fold(text))

    def read_one(self, field: Field, text: str, origin: Origin) -> Item:
        if field.kind is Kind.LINK:
            return self._link(field, text, origin)
        if can_be_status(field) and (status := self.status(text)):
            return self._accepted(field, status, text)
        if text[0] == "\\" and is_reserved(field, text, self._statuses):
            text = text[1:]
        try:
            return self.value(field, text, origin)
        except BadValueError as error:
            words = [s for status in field.statuses for s in self.model.concepts[status].spellings]
            error.suggestion = error.suggestion or closest(text[:50], words, cutoff=75)
            raise

    def _accepted(self, field: Field, status: Term, text: str) -> Status:
        if status in field.statuses:
            return Status(status)
        if field.statuses:
            allowed = quoted(self.model.concepts[s].labels for s in field.statuses)
            message = _(
                "“{field}” does not take the status “{value}”, only {allowed}.",
                field=field.labels,
                value=text,
                allowed=allowed,
            )
        else:
            message = _(
                "“{field}” takes no status such as “{value}”. Leave the cell blank.",
                field=field.labels,
                value=text,
            )
        raise BadValueError(message, "status")

    def value(self, field: Field, text: str, origin: Origin) -> Item:
        """The value that `text` spells, when it is known not to be a status."""
        match field.kind:
            case Kind.TEXT if field.multilingual:
                return literal(*split_language(text))
            case Kind.TEXT:
                return _name(text) if field.path == FOAF.name else literal(text)
            case Kind.PART if field.cls in READERS:
                return READERS[field.cls](text)
            case Kind.CONCEPT:
                return self.terms.find(field, text, origin)
            case Kind.INTEGER:
                return typed(read_integer(text), "integer")
            case Kind.DECIMAL:
                return typed(read_decimal(text), "decimal")
            case Kind.BOOLEAN if fold(text) in _BOOLEANS:
                return typed(_BOOLEANS[fold(text)], "boolean")
            case Kind.BOOLEAN:
                raise BadValueError(_("“{value}” is neither yes nor no.", value=text), "boolean")
            case Kind.DAY:
                return _day(text)
            case Kind.URL:
                return read_url(text)
            case Kind.PART if field.part:
                return self._qualified(field.part, text, origin)
        return self._link(field, text, origin)

    def _link(self, field: Field, text: str, origin: Origin) -> Item:
        target = field.targets[0]
        naming = target.named_by if len(field.targets) == 1 else None
        status = self.status(text)
        if status and not (naming and not field.statuses and (naming.statuses or naming.prose)):
            return self._accepted(field, status, text)
        if not status:
            labelled = _LABELLED_KEY.fullmatch(text) if text[-1] == "]" else None
            for code in (labelled[1], text) if labelled else (text,):
                if found := self.identifiers.find(field.targets, code):
                    return found
        if not status and (found := self.identifiers.find_by_key(field.targets, text)):
            return found
        if target.is_named_by_key:
            message = _(
                "No record has “{value}” as its identifier or “{key}”, in this import or in the "
                "site.",
                value=text,
                key=target.keys[0].labels if len(field.targets) == 1 else self._key_name(target),
            )
            raise BadValueError(message, "identifier")
        looks_like_code = target in self.identifiers.declared_types and re.fullmatch(
            r"\S{0,8}\d\S{0,8}", text
        )
        if naming is None or (looks_like_code and (naming.prose or LG.Agent in target.classes)):
            message = _(
                "No “{type}” has the identifier “{value}”, in this import or in the site.",
                type=target.labels if len(field.targets) == 1 else field.labels,
                value=text,
            )
            raise BadValueError(message, "identifier")
        return self.mention(target, text, origin)

    def _key_name(self, target: RecordType) -> Labels:
        key = target.keys[0]
        return self.model.ontology.labels(key.path, RDFS.label) or key.labels

    def mention(self, target: RecordType, text: str, origin: Origin) -> Entry:
        assert target.named_by is not None
        entry = Entry(target, origin)
        entry.values[target.named_by] = (self.read_one(target.named_by, text, origin),)
        split_heading(entry)
        return entry

    def _qualified(self, part: Structure, text: str, origin: Origin) -> Composite:
        """ "Traductor: Laín, José", "Laín, José. Traductor" or "IsPartOf Obras completas"."""
        kind = part.qualifier
        main = next(field for field in part.fields.values() if field is not kind)
        word, rest = self._split_qualifier(kind, text) if kind else ("", text)
        if kind and kind.required and not word:
            message = _(
                "“{value}” must start with one of {allowed}.",
                value=text,
                allowed=quoted(concept.spellings[-1] for concept in kind.choices),
            )
            raise BadValueError(message, "in")
        pairs = [(main, self.value(main, rest, origin))]
        if kind and word:
            pairs.append((kind, self.terms.find(kind, word, origin)))
        return Composite(part.cls, tuple(pairs))

    def _split_qualifier(self, kind: Field, text: str) -> tuple[str, str]:
        terms = kind.terms
        assert terms is not None
        for joint in list(re.finditer(r":\s*|\s+", text[:200]))[::-1]:
            word, rest = text[: joint.start()], text[joint.end() :]
            marked = joint[0].startswith(":")
            if rest and (marked or not terms.is_open) and self.terms.known(terms, word):
                return word, rest
        if terms.is_open and (new := re.fullmatch(r"(?s)([^:\[(]{1,60}):\s+(.+)", text)):
            return new[1].strip(), new[2]
        after = re.fullmatch(r"(?s)(.+)[(,]\s*([^(),]+)\)?", text)
        if after and self.terms.known(terms, after[2]):
            return after[2], after[1].strip()
        last = re.fullmatch(r"(?s)(.+)\.\s+([^.(),]{2,60})\.?", text)
        if last and terms.is_open and self.terms.known(terms, last[2]):
            # The stop may also close an initial.
            return last[2], last[1] + "." * bool(re.search(r"\b\w$", last[1]))
        return ("", text[1:].strip()) if text.startswith(": ") else ("", text)


def split_heading(entry: Entry) -> None:
    """Move the years of "Tolstói, Lev (1828-1910)" into their own fields."""
    fields = entry.type.fields
    if LG.Agent not in entry.type.classes:
        return
    names = entry.values.get(fields[FOAF.name], ())
    if len(names) != 1 or not isinstance(names[0], str):
        return
    heading = parse_heading(lexical(names[0]))
    entry.values[fields[FOAF.name]] = (literal(heading.name),)
    for path, year in ((LG.birthYear, heading.birth), (LG.deathYear, heading.death)):
        if year is not None:
            # Two different years are left for the shapes to refuse.
            known = entry.values.get(fields[path], ())
            entry.values[fields[path]] = tuple(dict.fromkeys((*known, typed(year, "integer"))))


def is_placeholder(name: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(fold(name)))


def _name(text: str) -> Term:
    """A dash or "Desconocido" would become one person, shared by every row that has it."""
    if is_placeholder(text):
        message = _("“{value}” is not a name. Use a status, such as “Unavailable”.", value=text)
        raise BadValueError(message, "name")
    return literal(" ".join(text.split()))


def read_url(text: str) -> Term:
    bare = text[1:-1] if text[0] + text[-1] == "<>" else text
    url = re.sub(r'[\s"<>\\^`{|}]|%(?![0-9A-Fa-f]{2})', lambda m: quote(m[0], safe=""), bare)
    if match := re.match(r"(?i)https?://[^/?#%]+", url):
        # Brackets are for an IPv6 host alone, and real addresses put them in queries.
        url = (
            match[0][:6].lower()
            + match[0][6:]
            + re.sub(r"[][]", lambda m: quote(m[0]), url[match.end() :])
        )
        try:
            return str(ox.NamedNode(url))
        except ValueError:
            pass
    guess = None
    if doi := re.fullmatch(r"(?i)(?:doi: ?)?(10\.\d+/\S+)", text):
        guess = f"https://doi.org/{doi[1]}"
    elif re.fullmatch(r"[\w-]+(\.[\w-]+)+(/\S*)?", text):
        guess = f"https://{text}"
    message = _("“{value}” is not a web address starting with http:// or https://.", value=text)
    raise BadValueError(message, "url", guess)


def _day(text: str) -> Term:
    date = read_date(text)
    day = date.one(LG.earliest)
    if day is None or day != date.one(LG.latest) or date.one(LG.dateQualifier):
        raise BadValueError(_("“{value}” is not one exact day.", value=text), "date")
    return day
