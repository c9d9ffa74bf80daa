"""The way down to a record from the top of its tree, under its title."""

from legajo.web.tree import trail as inset

__all__ = ["inset"]
