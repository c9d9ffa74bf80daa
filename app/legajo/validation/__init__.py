"""SHACL validation: two engines, one kind of finding, and messages for cataloguers."""
