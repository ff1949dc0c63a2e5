"""From rows of cells to checked records."""

__all__: list[str] = []
