"""What the write path does beyond SHACL, each rule where a profile's annotations ask for it.

A module may define any of:

- `derive(change) -> bool`, which runs before labels and validation and fills in what follows from
  `change.edited()`, in other records too. It returns whether it altered any link or key.
- `check(view, batch) -> Iterator[Finding]`, for what a shape cannot see.
- `excuse(view, finding) -> bool`, which turns a violation into a warning.

Modules run in the order of their names.
"""
