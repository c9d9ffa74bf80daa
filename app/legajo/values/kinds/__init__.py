"""More kinds of composite value. A module's `READERS` gives, by class, what parses its text."""
