"""Linking agents and books to Wikidata, the BNE, DBpedia and PARES."""
