"""File formats, with no knowledge of profiles: tables, MARC and RDF."""
