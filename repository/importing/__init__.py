"""Loads input files: an upsert, all or nothing. `load.load_files` is the place to start reading.

A file passes through `formats`, `layout` and `contents`. The last two read its words and figures by `notation`.
"""

__all__: list[str] = []
