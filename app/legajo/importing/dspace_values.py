"""Reading one of a repository's values into a field, or keeping it as it came."""

import re
from collections import Counter
from contextlib import suppress
from functools import lru_cache

from babel.core import get_global

from legajo.errors import BadValueError
from legajo.formats.dspace import Statement
from legajo.i18n import Message, _
from legajo.importing.cells import Cells, read_url
from legajo.importing.dspace_names import Names
from legajo.importing.entries import Composite, Item, Origin, Source, Status
from legajo.importing.problems import Problems, Severity
from legajo.model.namespaces import LG, OWL
from legajo.model.schema import Field, Kind
from legajo.model.terms import TRUE, literal
from legajo.values.dates import MONTH_FIRST, could_be_month_first
from legajo.values.kinds.foreign import foreign_field
from legajo.values.text import clean, split_language

_LONGEST_TERM = 200
_ORCID = re.compile(r"(?:https?://orcid\.org/)?(\d{4}(?:-\d{4}){2}-\d{3}[\dX])")
# What is said once for a file, with how often it happened.
_NOTES = {
    "kept-field": _("Values with no field of their own are kept in “{field}” ({count})."),
    "kept-private": _("Values are kept in “{field}”, which is never published ({count})."),
    "read-as": _("Values are read as “{field}” ({count})."),
    "new-terms": _("Terms are added to the list of “{field}” ({count})."),
    "authority": _("The source’s own authority keys are left out ({count})."),
}


@lru_cache(maxsize=1 << 8)
def language_tag(language: str) -> str:
    """DSpace's "es_ES" or "spa" as RDF has it; nothing for "*", "none" and their like."""
    first, mark, rest = language.strip().lower().replace("_", "-").partition("-")
    first = get_global("language_aliases").get(first, first).partition("_")[0]
    return split_language(f"x @{first}{mark}{rest}")[1]


def written_name(name: str, language: str) -> str:
    return f"{name}[{language}]" if language not in ("", "*", "none") else name


class ValueReader:
    def __init__(self, names: Names, cells: Cells, problems: Problems) -> None:
        self._names = names
        self._cells = cells
        self._problems = problems
        self._noted: Counter[tuple[str, str, Field]] = Counter()
        self._has_month_first = False
        self._swappable: list[tuple[Origin, str, str]] = []

    def read(self, statement: Statement, origin: Origin) -> tuple[Field, Item]:
        """Raises only for a text that cannot be stored at all."""
        names, name = self._names, statement.name
        statement = statement._replace(text=clean(statement.text))
        if statement.text in names.invented.values():
            return names.type.fields[LG.invented], TRUE
        fields, text = names.sort(name, statement.text)
        for field in fields:
            if field.cls == LG.ForeignField and names.field(name) is not names.private:
                return self.keep(statement, names.keeper(text) if field is names.unknown else field)
            try:
                item = self._value(field, statement._replace(text=text), origin)
            except BadValueError as error:
                problem = error
                self._has_month_first |= error.rule == MONTH_FIRST
                continue
            if field.cls == LG.Date and could_be_month_first(text):
                self._swappable.append((origin, name, text))
            origin.source.columns[field.key] = name
            self._noted["read-as", name, field] += names.is_alias(name)
            return field, item
        keeper = names.private if fields[0].private else names.keeper(text)
        message = _("{problem} It is kept in “{field}”.", problem=problem.text, field=keeper.labels)
        # Whether a record may be published is not something to carry on from.
        if fields[0].path == LG.draft:
            raise problem
        self._problems.add(
            Severity.WARNING, origin, name, message, "kept-value", text[:500], problem.suggestion
        )
        return keeper, foreign_field(written_name(clean(name), statement.language), statement.text)

    def keep(self, statement: Statement, field: Field) -> tuple[Field, Item]:
        self._noted["kept-private" if field.private else "kept-field", statement.name, field] += 1
        self._noted["authority", statement.name, field] += bool(statement.authority)
        name = clean(written_name(statement.name, statement.language))
        return field, foreign_field(name, statement.text)

    def _value(self, field: Field, statement: Statement, origin: Origin) -> Item:
        is_long = field.prose or field.cls == LG.ForeignField
        text = statement.text if is_long else " ".join(statement.text.split())
        if not text:
            raise BadValueError(_("The value is blank."), "blank")
        if (status := self._cells.status(text)) and status in field.statuses:
            return Status(status)
        if field.kind is Kind.LINK:
            return self._agent(field, text, statement, origin)
        if field.cls == LG.Contribution:
            return self._contribution(field, text, statement, origin)
        item: Item
        if field.multilingual:
            item = literal(text, language_tag(statement.language))
        elif field.terms and field.terms.is_open and not field.terms.code_standard:
            item = self._term(field, text, statement.name)
        else:
            item = self._cells.value(field, text, origin)
        self._noted["authority", statement.name, field] += bool(statement.authority)
        return item

    def _term(self, field: Field, text: str, name: str) -> Item:
        """Another repository brings thousands of terms, so they are counted and not listed."""
        assert field.terms is not None
        if known := self._cells.terms.known(field.terms, text):
            return known
        if len(text) > _LONGEST_TERM:
            raise BadValueError(_("The text is too long to be a term of a list."), "length")
        self._noted["new-terms", name, field] += 1
        return self._cells.terms.add(field.terms, text)

    def _agent(self, field: Field, text: str, statement: Statement, origin: Origin) -> Item:
        if self._cells.status(text):
            raise BadValueError(_("“{value}” is not a name.", value=text), "name")
        entry = self._cells.mention(field.targets[0], text, origin)
        orcid = _ORCID.fullmatch(statement.authority)
        address = f"https://orcid.org/{orcid[1]}" if orcid else statement.authority
        if address:
            with suppress(BadValueError):
                entry.values[entry.type.fields[OWL.sameAs]] = (read_url(address),)
                return entry
            self._noted["authority", statement.name, field] += 1
        return entry

    def _contribution(self, field: Field, text: str, statement: Statement, origin: Origin) -> Item:
        assert field.part is not None
        agent, role = field.part.fields[LG.agent], field.part.fields[LG.role]
        pairs = [(agent, self._agent(agent, text, statement, origin))]
        if word := self._names.role(statement.name):
            pairs.append((role, self._term(role, clean(word), statement.name)))
        return Composite(field.part.cls, tuple(pairs))

    def report(self, source: Source) -> None:
        for origin, name, text in self._swappable if self._has_month_first else ():
            doubt = _(
                "“{value}” is ambiguous, because other dates in this sheet have the month "
                "first. Write the year first.",
                value=text,
            )
            self._problems.add(Severity.ERROR, origin, name, doubt, "date", text)
        for (rule, name, field), count in self._noted.items():
            if count:
                severity = Severity.WARNING if rule == "kept-field" else Severity.INFO
                message = Message(_NOTES[rule].template, field=field.labels, count=count)
                self._problems.add(severity, Origin(source), name, message, rule)
