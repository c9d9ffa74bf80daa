"""What a record contains, a page at a time."""

from legajo.web.tree import contents as inset

__all__ = ["inset"]
