"""What a finding aid says of each unit, whether it came as EAD or as AtoM's CSV."""

from dataclasses import dataclass, field

from legajo.i18n import Message

# The names under which any source gives dates and makers.
DATE, MAKER = "did/unitdate", "did/origination"


@dataclass
class Mark:
    """What Legajo's own EAD says of an element, so that it can be read back exactly."""

    # The field's key; for a unit, none.
    key: str = ""
    # The record that the element stands for, as `type/key`.
    record: str = ""
    # Statuses by field, and flags.
    notes: dict[str, str] = field(default_factory=dict)


@dataclass
class Statement:
    # An element's path, or a column.
    name: str
    text: str
    # A date in ISO 8601, a language's code, or a name's address in an authority file.
    normal: str = ""
    role: str = ""
    corporate: bool = False
    # A date given in parts, which may only repeat one given in words.
    structured: bool = False
    internal: bool = False
    mark: Mark | None = None
    details: list["Statement"] = field(default_factory=list)


@dataclass(eq=False)
class Description:
    # Its row, or its place in the document.
    number: int
    parent: "Description | None" = None
    level: str = ""
    # What tells it from its siblings when the file is imported again.
    name: str = ""
    # The code of a parent that is not in the file.
    outside_parent: str = ""
    draft: bool = False
    mark: Mark | None = None
    statements: list[Statement] = field(default_factory=list)
    error: Message | None = None

    def first(self, *names: str) -> str:
        return next((s.text for name in names for s in self.statements if s.name == name), "")
