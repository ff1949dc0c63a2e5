"""Plans as people read them: on the screen, as CSV or JSON, and as the `day` sheet, the `outlook` and the `review`."""

__all__: list[str] = []
