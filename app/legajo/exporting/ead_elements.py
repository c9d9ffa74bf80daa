"""Writing one record's fields as elements of EAD3."""

from lxml import etree

from legajo.exporting.selection import Selection
from legajo.formats.ead_text import EAD3, MARK, Element, tidy, write_mark
from legajo.formats.finding_aids import Mark
from legajo.i18n import Labels, _
from legajo.importing.aid_values import GLOSSED, INVENTED, INVERSE
from legajo.importing.crosswalk import Crosswalk
from legajo.model.namespaces import FOAF, GENDER, LG, OWL, RDFS, SKOS
from legajo.model.record import Part, Record, Value, key_of
from legajo.model.schema import Field, Kind
from legajo.model.terms import TRUE, Term, absolute, language_of, lexical
from legajo.values.codes import marc_language
from legajo.values.dates import gloss_of, iso_period, words_of

# The document's structure says these.
_IMPLIED = (LG.partOf, LG.root, LG.sequence, LG.draft)
_UNLABELLED = ("fromdate", "todate")


def add(parent: Element, name: str, text: str = "", **attributes: str) -> Element:
    given = {key: value for key, value in attributes.items() if value}
    element = etree.SubElement(parent, f"{{{EAD3}}}{name}", given)
    first, *lines = tidy(text).split("\n")
    element.text = first or None
    for line in lines:
        etree.SubElement(element, f"{{{EAD3}}}lb").tail = line
    return element


def _under(unit: Element, path: list[str]) -> Element:
    for name in path:
        found = unit.find(f"{{{EAD3}}}{name}")
        unit = add(unit, name) if found is None else found
    return unit


class Elements:
    def __init__(self, selection: Selection, crosswalk: Crosswalk, language: str) -> None:
        self._selection = selection
        self._model = selection.site.model
        self._crosswalk = crosswalk
        self._language = language
        self._shared: dict[Term, Record | None] = {}

    def _get(self, identifier: Term) -> Record | None:
        if identifier not in self._shared:
            self._shared[identifier] = self._selection.get(identifier)
        return self._shared[identifier]

    def uri(self, identifier: Term) -> str:
        return absolute(identifier, self._selection.site.base)

    def mark(self, key: str, record: Record) -> str:
        """Statuses travel in the mark: to other systems they are no part of the description."""
        fields = self._model.by_class[record.cls].fields.values()
        notes = {f.key: key_of(status) for f in fields for status in record.terms(f.status_path)}
        return write_mark(Mark(key, record.id[4:-1], notes))

    def fields(self, record: Record) -> list[Field]:
        crosswalk = self._crosswalk
        return [
            field
            for field in self._model.by_class[record.cls].fields.values()
            if field.path in record.values and field.path not in _IMPLIED
            if not field.generated and field.cls != LG.Scan and field.key != crosswalk.key("level")
            if not field.computed or field.key in crosswalk.written
        ]

    def text(self, field: Field, value: Value) -> str:
        if isinstance(value, Part):
            if written := value.one(LG.written):
                return lexical(written)
            inner = field.part.fields if field.part else {}
            return ": ".join(
                self.text(inner[p], v) for p, v in value.pairs[::-1] if p != LG.position
            )
        if field.kind is Kind.BOOLEAN:
            return (_("Yes") if value == TRUE else _("No")).render(self._language)
        if concept := self._model.concepts.get(value):
            return concept.labels.render(self._language)
        if field.kind in (Kind.CONCEPT, Kind.LINK) and (other := self._get(value)):
            labels = Labels((language_of(t), lexical(t)) for t in other.terms(SKOS.prefLabel))
            return labels.render(self._language) or other.label
        tag = language_of(value) if field.multilingual else ""
        return f"{lexical(value)} @{tag}" if tag else lexical(value)

    def write(self, unit: Element, record: Record) -> None:
        add(unit, "did")
        for field in self.fields(record):
            *path, name = self._crosswalk.written.get(field.key, "odd").split("/")
            for value in record.get(field.path):
                element = self._value(_under(unit, path), name, bool(path), field, value)
                if element is not None:
                    element.set(MARK, element.get(MARK) or write_mark(Mark(field.key)))
                    if field.private:
                        element.set("audience", "internal")
        if not len(unit[0]):
            add(unit[0], "unittitle")

    def _value(
        self, parent: Element, name: str, is_inline: bool, field: Field, value: Value
    ) -> Element | None:
        model, label = self._model, field.labels.render(self._language)
        analog = model.shapes.text(field.shape, LG.isadg) or model.ontology.text(
            field.path, LG.isadg
        )
        text = self.text(field, value)
        if not is_inline:
            return self._block(add(parent, name, encodinganalog=analog), label, field, value)
        if name in ("origination", "name"):
            if name == "origination":
                parent = add(parent, name, label=label, encodinganalog=analog)
            return self._agent(parent, field, value)
        if isinstance(value, Part) and value.cls == LG.Date:
            return _date(parent, name, field, value, label, analog)
        if name == "repository":
            element = add(parent, name, label=label)
            add(add(element, "corpname"), "part", text)
        elif parent.tag == f"{{{EAD3}}}controlaccess":
            address = self.uri(str(value)) if field.terms else ""
            element = add(parent, name, identifier=address, localtype=field.key)
            add(element, "part", text)
        elif name == "language":
            code = marc_language(key_of(str(value)))
            element = add(parent, name, text, label=label, langcode=code, encodinganalog=analog)
        elif name == "dao":
            element = add(parent, name, daotype="unknown", href=text, label=label)
        else:
            element = add(parent, name, text, label=label, encodinganalog=analog)
        return element

    def _block(self, block: Element, label: str, field: Field, value: Value) -> Element:
        add(block, "head", label)
        other = self._selection.get(value) if isinstance(value, str) and field.targets else None
        if other and field.owns:
            block.set(MARK, self.mark(field.key, other))
            listed = add(block, "list", listtype="deflist")
            for own in self.fields(other):
                for detail in other.get(own.path):
                    row = add(listed, "defitem", audience="internal" * own.private)
                    add(row, "label", own.labels.render(self._language))
                    add(row, "item", self.text(own, detail)).set(MARK, write_mark(Mark(own.key)))
            if not len(listed):
                block.replace(listed, add(block, "p", other.label))
        elif other and field.peer:
            block.set(MARK, write_mark(Mark(field.key, other.id[4:-1])))
            add(add(block, "p"), "ref", other.label, href=self.uri(other.id))
        else:
            for paragraph in tidy(self.text(field, value)).split("\n\n"):
                add(block, "p", paragraph)
        return block

    def inverse(self, unit: Element, field: Field, source: Record) -> None:
        """A link that another unit makes to this one."""
        labels = self._model.ontology.labels(self._model.inverses[field.path], RDFS.label)
        block = add(unit, self._crosswalk.written.get(field.key, "odd"))
        block.set(MARK, write_mark(Mark(INVERSE)))
        add(block, "head", labels.render(self._language))
        add(add(block, "p"), "ref", source.label, href=self.uri(source.id))

    def _agent(self, parent: Element, field: Field, value: Value) -> Element:
        role = value.one(LG.role) if isinstance(value, Part) else None
        identifier = str(value.one(LG.agent)) if isinstance(value, Part) else value
        agent = self._get(identifier) or Record(identifier, LG.Author)
        name = "".join(map(lexical, agent.terms(FOAF.name)))
        is_body = GENDER.corporate in agent.get(LG.gender)
        is_person = "," in name or name != agent.label
        element = add(
            parent,
            "corpname" if is_body else "persname" if is_person else "name",
            identifier=next(map(lexical, agent.terms(OWL.sameAs)), self.uri(agent.id)),
            relator=self.text(field.part.fields[LG.role], role) if role and field.part else "",
        )
        notes = {INVENTED: "yes"} if TRUE in agent.get(LG.invented) else {}
        element.set(MARK, write_mark(Mark(field.key, agent.id[4:-1], notes)))
        add(element, "part", agent.label)
        return element


def _date(parent: Element, name: str, field: Field, date: Part, label: str, analog: str) -> Element:
    written = lexical(date.one(LG.written) or '""')
    first, last = (lexical(date.one(end) or '""') for end in (LG.earliest, LG.latest))
    is_glossed = gloss_of(written) is not None
    normal = iso_period(first, last) if (first and last) or (is_glossed and (first or last)) else ""
    if name in _UNLABELLED:
        single = normal if is_glossed or "/" not in normal else ""
        limits = {} if single else {"notbefore": first, "notafter": last}
        element = add(parent, name, words_of(written), standarddate=single, **limits)
    else:
        element = add(
            parent, name, words_of(written), label=label, normal=normal, encodinganalog=analog
        )
    element.set(MARK, write_mark(Mark(field.key, notes={GLOSSED: "yes"} if is_glossed else {})))
    return element
