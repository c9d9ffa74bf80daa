"""More kinds of composite value.

A module's `READERS` gives, by class, what parses its text, and its `WRITERS` what gives that text
back for a value that keeps no `lg:written`.
"""
