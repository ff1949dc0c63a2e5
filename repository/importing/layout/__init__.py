"""What a grid holds: which table, where its headers and rows are, and what to ask if that is not plain."""

__all__: list[str] = []
