"""The searches that run on the kernel. They know no rule of the terminal: they ask the kernel what a ship may do.

`annealer`, `beam` and `exhaustive` are the three searches. Each takes an `Arena` and gives a `Plan`. `Campaign` runs
the first two in turn, by the recipes in `recipes`.
"""

__all__: list[str] = []
