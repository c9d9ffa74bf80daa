"""Text that is put into the reader's language only when it is shown."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

# Also the order of fallback when a label is missing in the language asked for.
LANGUAGES = ("es", "ca", "en")


class Labels(dict[str, str]):
    """One text in several languages, by language tag; "" holds text with no tag."""

    def render(self, language: str) -> str:
        for tag in (language, *LANGUAGES, *sorted(self)):
            if tag in self:
                return self[tag]
        return ""

    @property
    def primary(self) -> str:
        """As the standards word it, which is also what sheets most often hold."""
        return self.render(LANGUAGES[0])


class Message:
    """An English template and its arguments, translated through `locales/*/*.po`."""

    __slots__ = ("arguments", "template")

    def __init__(self, template: str, /, **arguments: object) -> None:
        self.template = template
        self.arguments = arguments

    def render(self, language: str) -> str:
        template = _catalogue(language).get(self.template, self.template)
        return template.format_map({k: render(v, language) for k, v in self.arguments.items()})

    def __str__(self) -> str:
        return self.render("en")


_ = Message
Text = Message | Labels | str


def render(text: object, language: str) -> str:
    if isinstance(text, Message | Labels):
        return text.render(language)
    if isinstance(text, list | tuple):
        return ", ".join(render(item, language) for item in text)
    return str(text)


def quoted(texts: Iterable[Text]) -> list[Message]:
    return [_("“{text}”", text=text) for text in texts]


@cache
def _catalogue(language: str) -> dict[str, str]:
    if language == "en" or language not in LANGUAGES:
        return {}
    from babel.messages.pofile import read_po

    catalogue: dict[str, str] = {}
    for path in sorted((Path(__file__).parent / "locales" / language).glob("*.po")):
        with path.open("rb") as file:
            catalogue |= {str(e.id): str(e.string) for e in read_po(file) if e.string}
    return catalogue
