"""What is offered for typed words, in the look-ahead and under a questioned name."""

from legajo.editing.documents import NEW, name_of
from legajo.editing.links import makeable
from legajo.editing.problems import Choice
from legajo.i18n import _
from legajo.model.namespaces import LG
from legajo.model.schema import Field
from legajo.web.desk.posted import NEW_MARK
from legajo.web.visit import Visit


def option(visit: Visit, choice: Choice) -> dict[str, object]:
    details = [visit.words(choice.detail), visit.words(_("Draft")) * choice.draft]
    return {
        "id": name_of(choice.id),
        "label": choice.label,
        "detail": " · ".join(filter(None, details)),
    }


def additions(visit: Visit, own: Field) -> list[dict[str, object]]:
    """The ways to make something new of what was typed."""
    texts = {}
    for kind in makeable(own):
        assert kind.named_by is not None
        texts[kind.slug] = (
            _("Add as a new record: {type}", type=kind.labels)
            if LG.Agent in kind.classes
            else _(
                "Add as a new record: {type}, with this “{field}”",
                type=kind.labels,
                field=kind.named_by.labels,
            )
        )
    if own.terms and own.terms.is_open and not own.terms.code_standard:
        texts[NEW] = _("Add to the list “{list}”", list=own.terms.labels)
    return [
        {"id": NEW_MARK + name, "label": visit.words(text), "detail": "", "new": True}
        for name, text in texts.items()
    ]
