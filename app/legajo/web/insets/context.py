"""Where a record stands in its tree."""

from legajo.web.tree import place as inset

__all__ = ["inset"]
