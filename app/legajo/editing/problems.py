"""What a save has to say, addressed by the path of a field in the document."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from legajo.catalogue.view import View
from legajo.editing.documents import Document, Path
from legajo.i18n import Text, _, render
from legajo.model.record import Record
from legajo.model.terms import Term
from legajo.validation.explaining import Explanation


@dataclass(frozen=True)
class Choice:
    """A record or a term that typed words may mean."""

    id: Term
    label: str
    # What tells it from its namesakes, or why it is offered.
    detail: Text = ""
    draft: bool = False


@dataclass(frozen=True)
class Problem:
    path: Path
    text: Text
    rule: str
    blocks: bool = True
    suggestion: str | None = None
    choices: tuple[Choice, ...] = ()

    def message(self, language: str) -> str:
        text = render(self.text, language)
        if self.suggestion:
            text += " " + _("Did you mean “{text}”?", text=self.suggestion).render(language)
        return text


class DoubtError(Exception):
    """Typed words may mean several things, or something new."""

    def __init__(self, text: Text, rule: str, choices: Iterable[Choice]) -> None:
        self.text = text
        self.rule = rule
        self.choices = tuple(choices)


@dataclass
class Places:
    """Where in a document each record and each value came from."""

    records: dict[Term, Path]
    # Agents and terms that a value made, with that value's path.
    made: dict[Term, Path] = field(default_factory=dict)
    # For a field's path, the position of each of its values, where blank slots lie between.
    positions: dict[Path, list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, document: Document) -> "Places":
        return cls({inner.id: path for path, inner in document.walk() if inner.id})

    def address(self, view: View, explanations: Iterable[Explanation]) -> Iterator[Problem]:
        for explanation in explanations:
            finding, text = explanation.finding, explanation.message
            record = view.get(finding.record)
            path = self.made.get(finding.record)
            if record and record.id in self.records:
                path = self._path(record, explanation)
            elif path is None and not finding.blocks:
                continue
            elif path is None and record:
                text = _("In “{label}”: {problem}", label=record.label, problem=text)
            yield Problem(path or (), text, explanation.rule, finding.blocks)

    def _path(self, record: Record, explanation: Explanation) -> Path:
        own, finding = explanation.field, explanation.finding
        if own is None:
            return self.records[record.id]
        path = (*self.records[record.id], own.key)
        nodes = [node for predicate, node, _part in record.parts() if predicate == own.path]
        for index, term in enumerate(nodes or record.terms(own.path)):
            if term in (finding.focus, finding.value):
                positions = self.positions.get(path, ())
                return (*path, positions[index] if index < len(positions) else index)
        return path
