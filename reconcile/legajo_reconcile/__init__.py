"""Names of people and firms, as catalogues write them. Independent of the rest of Legajo."""
