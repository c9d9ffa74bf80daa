"""The formats of other catalogues.

A module's `WRITERS` gives, by the format's name, a function of a `Selection` and a language that
returns the `Document`s to write.
"""
