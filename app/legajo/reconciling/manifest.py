"""What the service says of itself."""

from legajo.i18n import _
from legajo.reconciling.batches import CONTENTS, MOST_QUERIES
from legajo.reconciling.entities import Entities, Json

_PREVIEW_SIZE = {"width": 430, "height": 300}
_CONTENT_NAMES = (_("Entities, numbers and dates"), _("Text, as it was written"), _("Identifiers"))


def manifest(entities: Entities, root: str, language: str | None) -> Json:
    """`root` is where the client reaches the site; `language` is the one it chose, if any."""
    site, words, service = entities.site, entities.words, f"{root}reconcile"
    chosen = f"lang={language}&" if language else ""
    return {
        "versions": ["0.2"],
        "name": words(site.settings.title),
        "identifierSpace": site.base,
        "schemaSpace": f"{site.base}def/",
        "documentation": f"{root}.well-known/void",
        "logo": f"{root}static/icon.svg",
        "batchSize": MOST_QUERIES,
        "defaultTypes": [entities.type_json(kind) for kind in site.browsing.main_types],
        "view": {"url": root + "{{id}}"},
        "preview": {"url": f"{service}/preview?{chosen}" + "id={{id}}", **_PREVIEW_SIZE},
        # No flyouts: old clients insert their HTML unescaped, and new ones ignore them.
        "suggest": {
            what: {"service_url": service, "service_path": f"/suggest/{what}"}
            for what in ("entity", "type", "property")
        },
        "extend": {
            "propose_properties": {"service_url": service, "service_path": "/properties"},
            "property_settings": [
                {
                    "name": "limit",
                    "type": "number",
                    "default": 0,
                    "label": words(_("Limit")),
                    "help_text": words(_("The most values for each row; 0 gives all.")),
                },
                {
                    "name": "content",
                    "type": "select",
                    "default": CONTENTS[0],
                    "label": words(_("Content")),
                    "help_text": words(_("What the new cells hold.")),
                    "choices": [
                        {"value": value, "name": words(name)}
                        for value, name in zip(CONTENTS, _CONTENT_NAMES, strict=True)
                    ],
                },
            ],
        },
    }
