"""The exact search of a day with no waiting. It is taught no further rule: `knowledge` lists those that it keeps."""

__all__: list[str] = []
