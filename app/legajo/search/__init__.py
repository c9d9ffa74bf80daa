"""Full text and facets, from a tantivy index of the public records."""
