"""Lets one text run both as plain Python and as machine code. It knows nothing of terminals.

Both can read and write three kinds of data. A `record` has numbers, a `Table` is a row of records or numbers, and a
`bundle` holds tables and records together. Reading a table's record gives a view of it, and assigning one copies it.

A function that works on them is marked `compiled`, and one that Python calls is an `entry_point`. Numba is loaded only
when machine code is first wanted.
"""

__all__: list[str] = []
