"""Kinds of value, and how each is read from the text that people write."""
