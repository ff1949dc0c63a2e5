"""From a file's bytes to grids of cells: text in any encoding, workbooks and web pages."""

__all__: list[str] = []
