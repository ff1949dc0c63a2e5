"""The terminal's rules as a machine that a search drives. docs/architecture.md has a glossary of its words.

A `Problem` is what does not change, and a `State` is how the terminal stands. Every search is this loop:

    while advance(problem, state):      # to the next turn of a ship that needs a tank; False at the day's end
        ...                             # look at its options: `list_options`, or `open_berths` and `tank_for`
        take(problem, state, berth, tank)       # or do nothing, and the ship waits until it is asked again

What that costs is in `state.score`, and `cost.py` says which score is the better. A search that wants to go back keeps
states on a shelf. Read `problem`, `state`, `advancing`, `options` and `taking`, in that order.

The kernel states the rules of the reference (`domain.rules`) a second time, and a property test holds it to them.
"""

__all__: list[str] = []
