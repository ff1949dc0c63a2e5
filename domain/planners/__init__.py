"""Ways to decide which ship feeds which tank, through which berth, and when.

`paper` and `best` are the two methods. They use the `prover` and the `searches`, which run on the `kernel`.
"""

__all__: list[str] = []
