"""Records, and the typed model that is read from a site's profiles."""
