"""What runs write: their log, the revisions of each date, and the plan of the night before."""

__all__: list[str] = []
