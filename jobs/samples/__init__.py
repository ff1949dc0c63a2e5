"""The demo's terminal, and the blank files that a new terminal fills in."""

__all__: list[str] = []
