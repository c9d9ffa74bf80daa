"""A site's folder: settings, the journal, and the Oxigraph stores that follow the journal."""
