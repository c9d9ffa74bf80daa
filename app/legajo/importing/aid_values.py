"""Reading a finding aid's statements into one entry. What will not fit is kept and reported."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

from legajo.errors import BadValueError
from legajo.formats.finding_aids import MAKER, Mark, Statement
from legajo.i18n import Text, _
from legajo.importing.cells import read_url, split_heading
from legajo.importing.crosswalk import Crosswalk
from legajo.importing.entries import Composite, Entry, Item, Origin, Status
from legajo.importing.identifiers import holders
from legajo.importing.problems import Severity
from legajo.importing.readings import Merging
from legajo.model.namespaces import FOAF, GENDER, LG, OWL
from legajo.model.record import Part, key_of
from legajo.model.schema import Field, Kind
from legajo.model.terms import TRUE, Term, fold, lexical, literal
from legajo.values.dates import read_date
from legajo.values.kinds.foreign import foreign_field
from legajo.values.text import clean
from legajo_reconcile.headings import name_key, parse_heading

# The key of a link that Legajo's EAD shows from its far end, and the notes on a mark.
INVERSE, GLOSSED, INVENTED = "inverse", "glossed", "invented"
_CREATING = ("", "creator", "cre", "creation", "creacion", "creacio", "productor", "producer")
_YEAR = re.compile(r"(?<![0-9])(?:1[0-9]|20)[0-9]{2}(?![0-9])")


class AidValues:
    def __init__(self, into: Merging, crosswalk: Crosswalk) -> None:
        self._into = into
        self._cells = into.cells
        self._crosswalk = crosswalk
        self._model = into.change.model
        # By element or column.
        self.unmapped: Counter[str] = Counter()
        self.internal = 0
        # The birth years that the file gives each name.
        self._lives: dict[str, set[int | None]] = {}
        # Links to other units, which may be in a later file.
        self.links: list[tuple[Entry, Field, Statement]] = []

    def identifier(self, mark: Mark | None) -> Term | None:
        slug, _slash, key = mark.record.partition("/") if mark else ("", "", "")
        kind = self._model.types.get(slug)
        return self._cells.identifiers.of(kind, key) if kind and key else None

    def fill(
        self,
        entry: Entry,
        statements: list[Statement],
        mark: Mark | None,
        read: dict[str, list[str]],
    ) -> None:
        labelled: dict[Field, list[str]] = {}
        makers = {fold(said.text) for said in statements if said.name == MAKER}
        for said in statements:
            is_echo = said.name != MAKER and said.role and fold(said.text) in makers
            if (said.mark and said.mark.key == INVERSE) or (is_echo and not said.mark):
                continue
            field = self._field(entry, said, read)
            if said.internal and not (field and field.private):
                self.internal += 1
                field = entry.type.by_key.get(self._crosswalk.key("internal"))
                said = Statement(said.name, f"{said.name}: {said.text}")
            if field is None:
                self.unmapped[said.name] += 1
                self._keep(entry, said)
            elif field.key in self._crosswalk.roles["labelled"] and not said.mark:
                labelled.setdefault(field, []).append(f"{said.name}: {said.text}")
            else:
                self._state(entry, field, said)
        for field, lines in labelled.items():
            self._state(entry, field, Statement(field.key, "\n".join(lines)))
        for key, name in mark.notes.items() if mark else ():
            own = entry.type.by_key.get(key)
            for status in own.statuses if own and own not in entry.values else ():
                if own and key_of(status) == name:
                    entry.values[own] = (Status(status),)

    def _field(self, entry: Entry, said: Statement, read: dict[str, list[str]]) -> Field | None:
        fields = entry.type.by_key
        if said.mark:
            field = fields.get(said.mark.key)
            return field if field and not field.generated else None
        first, second, *_rest = [*map(fields.get, read.get(said.name, ())), None, None]
        if first and second and said.name == MAKER and fold(said.role) not in _CREATING:
            return second
        if first and not first.repeatable and first in entry.values:
            return second if second and second.repeatable else None
        return first

    def _state(self, entry: Entry, field: Field, said: Statement) -> None:
        entry.origin.source.columns.setdefault(field.key, said.name)
        if field.peer:
            return self.links.append((entry, field, said))
        try:
            known = entry.values.get(field, ())
            if (item := self._item(field, said, entry.origin)) and not _repeats(item, known, said):
                entry.values[field] = (*known, item)
        except BadValueError as error:
            message = _("{problem} It is kept among the unmapped data.", problem=error.text)
            self._warn(entry.origin, said, message, error.rule)
            self._keep(entry, said)
        return None

    def _warn(self, origin: Origin, said: Statement, message: Text, rule: str) -> None:
        self._into.problems.add(Severity.WARNING, origin, said.name, message, rule, said.text[:500])

    def _keep(self, entry: Entry, said: Statement) -> None:
        field = entry.type.by_key.get(self._crosswalk.key("unmapped"))
        text = said.text or "; ".join(detail.text for detail in said.details)
        try:
            if field and (text := clean(text)):
                kept = foreign_field(clean(said.name), text)
                entry.values[field] = (*entry.values.get(field, ()), kept)
        except BadValueError as error:
            self._into.problems.refuse(entry.origin, said.name, text, error)

    def _item(self, field: Field, said: Statement, origin: Origin) -> Item | None:
        text = clean(said.text) if field.prose else " ".join(clean(said.text).split())
        if field.owns:
            part = Entry(field.targets[0], origin, self.identifier(said.mark))
            if said.details:
                self.fill(part, said.details, said.mark, {})
            elif text and part.type.named_by:
                part.values[part.type.named_by] = (literal(clean(said.text)),)
            return part if part.values else None
        if not text:
            return None
        if field.cls == LG.Date:
            return self._date(text, said, origin)
        if field.cls == LG.Contribution and field.part:
            agent, role = (field.part.fields[path] for path in (LG.agent, LG.role))
            pairs = [(agent, self._agent(agent, text, said, origin))]
            roles = [self._cells.terms.find(role, clean(said.role), origin)] if said.role else []
            return Composite(field.cls, (*pairs, *((role, term) for term in roles)))
        if field.kind is Kind.LINK:
            return self._agent(field, text, said, origin)
        if field.terms and field.terms.code_standard and said.normal:
            with suppress(BadValueError):
                return self._cells.value(field, said.normal, origin)
        return self._cells.value(field, text, origin)

    def _agent(self, field: Field, name: str, said: Statement, origin: Origin) -> Entry:
        kind = field.targets[0]
        agent = Entry(kind, origin, self.identifier(said.mark))
        self.name_agent(agent, name, said)
        if not agent.id and self._is_ambiguous(agent, name):
            message = _("“{value}” has no years, and could be one of several people.", value=name)
            raise BadValueError(message, "ambiguous")
        for detail in said.details:
            if own := self._field(agent, detail, self._crosswalk.read_of_agents):
                agent.values[own] = (literal(clean(detail.text)),)
        if agent.id:
            self._into.merger.reserve(agent.id)
        if said.mark and INVENTED in said.mark.notes:
            agent.values[kind.fields[LG.invented]] = (TRUE,)
        is_ours = said.mark and said.normal.endswith(f"/id/{said.mark.record}")
        if said.normal.startswith("http") and not is_ours and OWL.sameAs in kind.fields:
            with suppress(BadValueError):
                agent.values[kind.fields[OWL.sameAs]] = (read_url(said.normal),)
        return agent

    def note_names(self, statements: Iterable[Statement]) -> None:
        """Namesakes anywhere in the file put a bare name in doubt from the start."""
        fields, read = self._crosswalk.other.by_key, self._crosswalk.read
        for said in statements:
            field = fields.get(read.get(said.name, [""])[0])
            if field and field.cls == LG.Author:
                heading = parse_heading(said.text)
                if heading.birth or heading.death:
                    self._lives.setdefault(name_key(heading.name), set()).add(heading.birth)

    def _is_ambiguous(self, agent: Entry, name: str) -> bool:
        kind, change = agent.type, self._into.change
        if agent.plain(*kind.distinguishers):
            return False
        known = list(filter(None, map(change.get, holders(change, kind, agent.plain(*kind.keys)))))
        if sum(not any(r.get(f.path) for f in kind.distinguishers) for r in known) == 1:
            return len(self._lives.get(name_key(name), ())) > 1
        births = {int(lexical(year)) for record in known for year in record.terms(LG.birthYear)}
        return len(known) > 1 or len(births | self._lives.get(name_key(name), set())) > 1

    def name_agent(self, agent: Entry, name: str, said: Statement) -> None:
        fields = agent.type.fields
        agent.values[fields[FOAF.name]] = (
            self._cells.value(fields[FOAF.name], name, agent.origin),
        )
        split_heading(agent)
        if said.corporate and LG.gender in fields:
            agent.values[fields[LG.gender]] = (GENDER.corporate,)

    def _date(self, text: str, said: Statement, origin: Origin) -> Part:
        """Always the words as they came, with a reading in braces where they need one."""
        gloss = re.sub(r"[{}]", "", said.normal)
        if said.mark and GLOSSED in said.mark.notes:
            return read_date(f"{text} {{{gloss}}}")
        own, normal = _try_date(text), _try_date(gloss) if gloss and not said.mark else None
        if own and (normal is None or _lies_within(own, normal)):
            return own
        if normal is None:
            years = sorted(set(_YEAR.findall(text)))
            gloss = "/".join(dict.fromkeys(years[:1] + years[-1:]))
            message = (
                _("“{value}” is kept as written, and searched as {years}.", value=text, years=gloss)
                if gloss
                else _("“{value}” is kept as written, but no date can be read in it.", value=text)
            )
            self._warn(origin, said, message, "date")
        return read_date(f"{text} {{{gloss}}}")


def _try_date(text: str) -> Part | None:
    try:
        return read_date(text)
    except BadValueError:
        return None


def _bounds(date: Part) -> tuple[str, str]:
    return lexical(date.one(LG.earliest) or '"0"'), lexical(date.one(LG.latest) or '"9"')


def _lies_within(date: Part, period: Part) -> bool:
    (first, last), (start, end) = _bounds(date), _bounds(period)
    return start <= first and last <= end


def _repeats(item: Item, known: tuple[Item, ...], said: Statement) -> bool:
    """EAD3 often gives one date twice: in words, and structured."""
    if said.mark or not isinstance(item, Part) or not said.structured:
        return False
    return any(isinstance(other, Part) and _bounds(other) == _bounds(item) for other in known)
