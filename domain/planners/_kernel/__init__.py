"""The terminal's rules as a machine that a search drives. docs/architecture.md has a glossary of its words.

A `Problem` is what does not change, and a `State` is how the terminal stands. Every search is this loop:

    while advance(problem, state):      # to the next turn of a ship that needs a tank; False at the day's end
        ...                             # look at its options: `list_options`, or `open_berths` and `tank_for`
        take(problem, state, berth, tank)       # or do nothing, and the ship waits until it is asked again

What that costs is in `state.score`, and `_cost.py` says which score is the better. A search that wants to go back keeps
states on a shelf. Read `_problem`, `_state`, `_advancing`, `_options` and `_taking`, in that order.

The kernel states the rules of the reference (`domain.assemble`) a second time, and a property test holds it to them.
"""

from domain.planners._kernel._advancing import advance, ask_again_at, wait_so_far
from domain.planners._kernel._bounds import RoomBound, room_bound, wait_for_room
from domain.planners._kernel._cost import (
    Aims,
    Merit,
    Score,
    Stakes,
    Ties,
    Weights,
    aims_of,
    aims_over,
    clear,
    merit_of,
    trouble_in,
    weighed,
)
from domain.planners._kernel._encoding import Encoding
from domain.planners._kernel._likeness import cost_digest, stock_digest, wait_digest
from domain.planners._kernel._listing import Option, list_options, most_options, pass_over, take_option
from domain.planners._kernel._options import (
    berth_with_no_change,
    berths_to,
    has_no_line_up,
    is_a_refill_option,
    is_change,
    open_berths,
    paired_berth,
    paired_group,
    room_in,
    tank_for,
)
from domain.planners._kernel._pipelines import bears_on_pipelines
from domain.planners._kernel._problem import NONE, Part, Problem, has_bit, may_feed
from domain.planners._kernel._refills import level_of, would_starve
from domain.planners._kernel._state import Row, ShipNow, State, chooser, fetch, is_shelved, shelf_for, shelve
from domain.planners._kernel._taking import take, would_top
from domain.planners._kernel._tanks import part_filled

__all__ = [
    "NONE",
    "Aims",
    "Encoding",
    "Merit",
    "Option",
    "Part",
    "Problem",
    "RoomBound",
    "Row",
    "Score",
    "ShipNow",
    "Stakes",
    "State",
    "Ties",
    "Weights",
    "advance",
    "aims_of",
    "aims_over",
    "ask_again_at",
    "bears_on_pipelines",
    "berth_with_no_change",
    "berths_to",
    "chooser",
    "clear",
    "cost_digest",
    "fetch",
    "has_bit",
    "has_no_line_up",
    "is_a_refill_option",
    "is_change",
    "is_shelved",
    "level_of",
    "list_options",
    "may_feed",
    "merit_of",
    "most_options",
    "open_berths",
    "paired_berth",
    "paired_group",
    "part_filled",
    "pass_over",
    "room_bound",
    "room_in",
    "shelf_for",
    "shelve",
    "stock_digest",
    "take",
    "take_option",
    "tank_for",
    "trouble_in",
    "wait_digest",
    "wait_for_room",
    "wait_so_far",
    "weighed",
    "would_starve",
    "would_top",
]
