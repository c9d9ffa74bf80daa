"""The empty workbook: headings, drop-down lists and help, all from the shapes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from legajo.formats.xlsx import Heading, Workbook
from legajo.i18n import Message, _
from legajo.importing.cells import has_short_values
from legajo.importing.layouts import HELP_SHEET, LISTS_SHEET, Column, Layout, Layouts
from legajo.importing.terms import spelling
from legajo.model.namespaces import LG, SH
from legajo.model.schema import Field, Kind, Model, RecordType
from legajo.model.terms import fold
from legajo.values.codes import code_list

_ADVICE = (
    _("Fill in the first sheet, the sheets for each type, or both. Empty ones are ignored."),
    _("Columns marked * are obligatory. Select a cell to see its help."),
    _(
        "In the sheets for each type, give each row a code of your own in the first "
        "column, such as L1, and write that code where another sheet links to it."
    ),
    _(
        "Importing again updates the same records. A blank cell erases its value; a "
        "column that you remove erases nothing."
    ),
)


def write_template(model: Model, only: RecordType | None, language: str, file: BinaryIO) -> None:
    sheets: dict[str, list[Heading]] = {}
    for name, layout, columns in Layouts(model).flat if only is None else ():
        sheets[name.render(language)] = [_flat_heading(layout, c, model, language) for c in columns]
    for record_type in [only] if only else model.types.values():
        sheets[record_type.labels.render(language)] = [
            heading_for(field, field.labels.render(language), model, language)
            for field in record_type.fields.values()
            if field.generated != "label" and field.path != LG.invented and not field.computed
        ]
    workbook = Workbook(file, LISTS_SHEET.render(language))
    for index, (title, headings) in enumerate(sheets.items()):
        workbook.add_sheet(title, headings)
        if index == 0:
            columns_of_help = [
                (_("Sheet"), 28),
                (_("Column"), 44),
                (_("Obligatory"), 12),
                (_("Help"), 90),
            ]
            workbook.add_sheet(
                HELP_SHEET.render(language),
                [Heading(text.render(language), width=width) for text, width in columns_of_help],
                _help_rows(sheets, language),
                wrap=True,
            )
    workbook.close()


def _help_rows(sheets: dict[str, list[Heading]], language: str) -> Iterator[list[str]]:
    for advice in _ADVICE:
        yield ["", "", "", advice.render(language)]
    for title, headings in sheets.items():
        for heading in headings:
            yield [title, heading.text, _("Yes").render(language) * heading.required, heading.help]


def _flat_heading(layout: Layout, column: Column, model: Model, language: str) -> Heading:
    slot, text = column.slot, layout.heading(column, language)
    if not column.key:
        choices = tuple(record_type.labels.render(language) for record_type in slot.types)
        return Heading(text, choices=choices, strict=True)
    field, needed, here = slot.fields[column.key], True, slot
    while parent := next((s for s in layout.root.walk() if here in s.children), None):
        link = parent.fields[here.links[0]]
        if here is slot and slot.is_shared and field is slot.types[0].named_by and link.statuses:
            field, text = replace(link, kind=Kind.TEXT), link.labels.render(language)
        needed &= link.required and len(here.links) == 1
        here = parent
    heading = heading_for(field, text, model, language)
    return replace(heading, required=heading.required and needed)


def heading_for(field: Field, text: str, model: Model, language: str) -> Heading:
    statuses = [model.concepts[status].labels.render(language) for status in field.statuses]
    choices = [spelling(field.terms, c, language) for c in field.choices] if field.terms else []
    if field.terms and field.terms.code_standard:
        codes = code_list(field.terms.code_standard).codes.values()
        choices = sorted((code.labels.render(language) for code in codes if code.common), key=fold)
    sentences = [
        field.help.render(language),
        *(hint.render(language) for hint in _hints(field, statuses)),
    ]
    has_default = model.shapes.one(field.shape, SH.defaultValue) is not None
    return Heading(
        text,
        required=field.required and not field.generated and not has_default,
        help=" ".join(filter(None, sentences)),
        choices=(*choices, *statuses) if choices else (),
        strict=bool(field.terms and not field.terms.is_open and not field.repeatable),
        width=44 if field.prose or field.verbatim or field.generated == "label" else 26,
    )


def _hints(field: Field, statuses: list[str]) -> Iterator[Message]:
    if field.generated == "key":
        yield _("Leave it blank, or give a code of your own for other sheets to link to.")
    elif field.generated or field.computed:
        yield _("Generated; what is typed here is ignored.")
    if field.cls == LG.Date:
        yield _("For example 1959-03-02, 02-03-1959 or 1959.")
    if field.kind is Kind.LINK:
        naming = field.targets[0].named_by
        if naming:
            yield _("Its “{field}”, or its code.", field=naming.labels)
        else:
            yield _("The code of a row in another sheet.")
    if field.terms and field.terms.is_open and not field.terms.code_standard:
        yield _("You may add a term.")
    if field.repeatable:
        yield _("Separate several with “{mark}”.", mark=";" if has_short_values(field) else "||")
    if statuses:
        yield _("Or a status: {statuses}.", statuses=statuses)
