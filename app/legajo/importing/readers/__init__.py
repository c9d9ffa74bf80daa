"""The formats of other catalogues. Each module recognises its own, and maps it to entries.

It defines those that it needs of `read_folder(given)`, `read_zip(given, data)`,
`read_xml(given, root)`, `read_text(given, text)` and `read_table(given, table)`. They return a
`Reading`, or None for what is not theirs, and raise `BadFileError` for what is theirs but bad.
"""
