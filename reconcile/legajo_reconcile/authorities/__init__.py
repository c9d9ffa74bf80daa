"""Clients for Wikidata, the BNE and DBpedia. A call gives a whole answer or `CallError`."""
