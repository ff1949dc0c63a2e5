"""The terminal's rules as a machine that a search drives.

A `Problem` is what does not change, and a `State` is how the terminal stands. Every search is this loop:

    while advance(problem, state):      # to the next turn of a ship that needs a tank; False at the day's end
        ...                             # look at its options: `list_options`, or `open_berths` and `tank_for`
        take(problem, state, berth, tank)       # or do nothing, and the ship waits until it is asked again

What that costs is in `state.score`, and `cost.py` says which score is the better. A search that wants to go back keeps
states on a shelf. Read `problem`, `state`, `advancing`, `options` and `taking`, in that order.

The kernel states the rules of the reference (`domain.rules`) a second time, and a property test holds it to them.

- Queue: The ships that are due and unfinished, whether they flow or wait
- Turn: At each event, every ship in the queue is asked in order of rank. One that needs a tank takes an option or
  waits.
- Option: A berth, and the next tank of a group that the berth can feed now
- Ship, berth: In the kernel, a ship is one arrival, so one parcel of a call, and a berth is one of a berth's lines
- Row: A receipt, in the kernel's numbers
- Shelf: A table of copies of states, for a search that goes back
- Score, merit: The terms of a plan's cost, and their order: first the *aims*, then the *ties*
- Weights: Prices for those terms. A search steers by them, but keeps its best plan by merit.
"""

__all__: list[str] = []
