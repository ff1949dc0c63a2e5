"""What a tank's readings say by themselves: which of them to believe, and when it rested, rose and fell.

A feed passes through `thinning`, `screening` and `series`. `gauging` turns a reading into a state.
"""

__all__: list[str] = []
