"""A value that has no place in a profile, kept under the name that its source gave it."""

import re

from legajo.errors import BadValueError
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.record import Part, make_part
from legajo.model.terms import lexical, literal


def foreign_field(name: str, value: str) -> Part:
    # The first colon with a space after it is what ends the name.
    name = re.sub(r":\s+", ":", " ".join(name.split()))
    return make_part(
        LG.ForeignField,
        (LG.written, literal(f"{name}: {value}")),
        (LG.fieldName, literal(name)),
        (LG.fieldValue, literal(value)),
    )


def read_foreign_field(written: str) -> Part:
    name, _colon, value = written.partition(": ")
    if not (name.strip() and value.strip()):
        message = _("“{value}” must be written as “name: value”.", value=written[:200])
        raise BadValueError(message, "foreign-field")
    return foreign_field(name, value.strip())


def name_and_value(part: Part) -> tuple[str, str]:
    return lexical(part.one(LG.fieldName) or '""'), lexical(part.one(LG.fieldValue) or '""')


READERS = {LG.ForeignField: read_foreign_field}
