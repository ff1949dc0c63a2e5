"""How people write things down: the names of columns, numbers, units, times and zones."""

__all__: list[str] = []
