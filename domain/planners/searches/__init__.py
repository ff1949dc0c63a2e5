"""The searches that run on the kernel. They know no rule of the terminal: they ask the kernel what a ship may do.

`annealer`, `beam` and `exhaustive` are the three searches. Each takes an `Arena` and gives a `Plan`. `Campaign` runs
the first two in turn, by the recipes in `recipes`.

- Incumbent: The best plan so far
- Wish: Where a ship would like to go, and whether it waits for that. Any wishes give a legal plan.
- Operator: A small alteration of wishes, such as swapping two ships' groups
- Pool: The partial plans that a beam keeps at one point
- Route: The receipts of each day
- Shift: A replay of a fixed route while ships come at other times
- Scenario: One delay for each call, and the tanks that lack their unconfirmed oil, for a shift
- Lane: One of the two threads of a stage
"""

__all__: list[str] = []
