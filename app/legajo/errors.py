"""The errors that a user can cause and mend. They are shown without a traceback."""

from legajo.i18n import Text, render


class LegajoError(Exception):
    def __init__(self, text: Text) -> None:
        super().__init__(render(text, "en"))
        self.text = text


class UsageError(LegajoError):
    """The command was called wrongly."""


class SiteError(LegajoError):
    """The site's folder cannot be opened or written."""


class ProfileError(LegajoError):
    """An ontology, shape or mapping file has a mistake."""


class BadValueError(LegajoError):
    """One value cannot be read."""

    def __init__(self, text: Text, rule: str, suggestion: str | None = None) -> None:
        super().__init__(text)
        self.rule = rule
        self.suggestion = suggestion


class BadFileError(LegajoError):
    """A whole file cannot be read."""

    def __init__(self, text: Text, row: int | None = None) -> None:
        super().__init__(text)
        self.row = row


class RefusedError(LegajoError):
    """A change or an export would break a rule."""
