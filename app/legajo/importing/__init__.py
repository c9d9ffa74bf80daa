"""From users' files to one change: read them into entries, then merge those with the catalogue."""
