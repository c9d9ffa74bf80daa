"""The part of an import's page where headings are matched to fields, and reading it back."""

from dataclasses import dataclass, replace
from typing import Any

from legajo.i18n import _
from legajo.importing.jobs.folders import LEAVE_OUT, Choices, SheetChoices
from legajo.importing.layouts import Layout, Layouts
from legajo.web.desk.access import DeskVisit

ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Windows-1252",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "iso8859-15": "ISO 8859-15",
    "mac-roman": "Mac Roman",
    "cp850": "DOS 850",
    "koi8-r": "KOI8-R",
    "marc8": "MARC-8",
}
# Each has a list of every field, so a page cannot hold thousands.
_MOST_ASKED = 150
# A sheet of a job's report: see `importing.jobs.guidance.Survey`.
Survey = dict[str, Any]


@dataclass
class SheetForm:
    survey: Survey
    chosen: SheetChoices
    # Names of columns by their paths, under the name of the record that they belong to.
    groups: dict[str, dict[str, str]]
    # Headings with their positions: those that get a list to choose from, and the others.
    asked: list[tuple[int, dict[str, Any]]]
    known: list[tuple[int, dict[str, Any]]]

    def name_of(self, path: str) -> str:
        for number, (group, columns) in enumerate(self.groups.items()):
            if path in columns:
                return f"{group} › {columns[path]}" if number else columns[path]
        return path

    @property
    def _meanings(self) -> list[str]:
        return [self.chosen.columns.get(h["text"], h["known"]) for h in self.survey["headings"]]

    @property
    def matched(self) -> int:
        return sum(meaning not in ("", LEAVE_OUT) for meaning in self._meanings)

    @property
    def is_settled(self) -> bool:
        """Whether every column has somewhere to go, or was left out on purpose."""
        return all(self._meanings)


def sheet_forms(visit: DeskVisit, surveys: list[Survey], choices: Choices) -> list[SheetForm]:
    layouts = {kind.slug: layout for kind, layout in Layouts(visit.model).by_type.items()}
    forms = []
    for number, survey in enumerate(surveys):
        chosen = choices.sheets.get(survey["key"], SheetChoices())
        layout = layouts.get(survey["type"])
        # What was chosen under another type may mean nothing under this one.
        paths = (LEAVE_OUT, *(layout.by_path if layout else ()))
        chosen = replace(chosen, columns={h: p for h, p in chosen.columns.items() if p in paths})
        form = SheetForm(survey, chosen, _groups(visit, layout) if layout else {}, [], [])
        ask_all = visit.request.query_params.get("columns") == str(number)
        for position, heading in enumerate(survey["headings"]):
            if ask_all or not heading["known"] or heading["text"] in chosen.columns:
                form.asked.append((position, heading))
            else:
                form.known.append((position, heading))
        del form.asked[_MOST_ASKED:]
        forms.append(form)
    return forms


def _groups(visit: DeskVisit, layout: Layout) -> dict[str, dict[str, str]]:
    groups: dict[str, dict[str, str]] = {visit.words(layout.type.labels): {}}
    slots = {slot.path: slot for slot in layout.root.walk()}
    for path, column in layout.by_path.items():
        slot = column.slot
        own = slot.fields.get(column.key)
        if path != column.path or (own and (own.generated == "label" or own.computed)):
            continue
        steps = slot.path.split("/")
        labels = [slots["/".join(steps[: n + 1])].label for n in range(len(steps))]
        group = " › ".join(map(visit.words, labels if slot.path else [layout.type.labels]))
        name = visit.words(own.labels if own else slot.chosen_by)
        if own and own.private:
            name = visit.words(_("{field} (private)", field=name))
        groups.setdefault(group, {})[path] = name
    return groups


def read_choices(visit: DeskVisit, surveys: list[Survey], before: Choices) -> Choices:
    """What the form does not mention stays as it was."""
    encoding = visit.field("encoding") if "encoding" in visit.form else before.encoding
    choices = Choices(
        dict(before.sheets),
        encoding if encoding in ENCODINGS else "",
        bool(visit.field("skip_invalid")) or visit.field("action") == "skip",
    )
    for number, survey in enumerate(surveys):
        if f"type-{number}" not in visit.form:
            continue
        earlier = choices.sheets.pop(survey["key"], SheetChoices())
        kind, row = visit.field(f"type-{number}"), visit.field(f"row-{number}").strip()
        sheet = SheetChoices(
            kind if kind in (*visit.model.types, LEAVE_OUT) else "",
            int(row) if row.isdecimal() and len(row) < 8 else 0,
            dict(earlier.columns),
        )
        if sheet.heading_row == survey["heading_row"]:
            sheet.heading_row = 0
        for position, heading in enumerate(survey["headings"]):
            if (name := f"column-{number}-{position}") in visit.form:
                sheet.columns.pop(heading["text"], None)
                if visit.field(name) not in ("", heading["known"]):
                    sheet.columns[heading["text"]] = visit.field(name)[:500]
        # Left as it was recognised, the type is no choice, unless columns now depend on it.
        if sheet.type == survey["type"] and not earlier.type and not sheet.columns:
            sheet.type = ""
        if sheet != SheetChoices():
            choices.sheets[survey["key"]] = sheet
    return choices
