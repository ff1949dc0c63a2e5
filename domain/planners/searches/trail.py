"""What the annealer knows of the plan that it has, and the wishes that it is altering."""

from domain.planners.kernel.problem import Part, Problem
from domain.planners.kernel.state import Row
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record
from domain.planners.searches.wishes import Wishes

_MASK = (1 << 62) - 1


@record
class Dice:
    seed: int


@record
class Reach:
    """The days whose rows may be altered, from the first to the last, and how many days are judged."""

    first: int
    last: int
    judged: int


@record
class Altered:
    ships: int


@bundle
class Trail:
    problem: Problem
    reach: Reach
    dice: Dice
    rows: Table[Row]
    rows_a_day: int
    """Each day has twice so many: one half for the plan, and one for a trial."""
    parts: Table[Part]
    """By day: where the plan's rows are."""
    wishes: Wishes
    model: Wishes
    """Those of another good plan, to borrow from."""
    altered: Altered
    altered_ships: Table[int]
    is_altered: Table[bool]
    """By ship."""


@compiled
def roll(trail: Trail, sides: int) -> int:
    """From 0 to `sides` - 1, by a linear congruential generator with Knuth's constants."""
    dice = trail.dice
    dice.seed = (dice.seed * 6364136223846793005 & _MASK) + 1442695040888963407 & _MASK
    return (dice.seed >> 31) * sides >> 31


@compiled
def note_altered(trail: Trail, ship: int) -> None:
    if not trail.is_altered[ship]:
        trail.is_altered[ship] = True
        trail.altered_ships[trail.altered.ships] = ship
        trail.altered.ships += 1


@compiled
def day_of(trail: Trail, row: int) -> int:
    return row // (2 * trail.rows_a_day)


@compiled
def neighbour(trail: Trail, row: int, by: int) -> int:
    """The row that many before or after, as far as the days within reach have any."""
    day = last_with_rows = day_of(trail, row)
    place = row - trail.parts[day].first + by
    while True:
        part = trail.parts[day]
        count = part.stop - part.first
        last_with_rows = day if count else last_with_rows
        if 0 <= place < count:
            return part.first + place
        if place < 0 and day > trail.reach.first:
            day -= 1
            place += trail.parts[day].stop - trail.parts[day].first
        elif place >= count and day < trail.reach.last:
            day += 1
            place -= count
        else:
            return trail.parts[last_with_rows].first if by < 0 else trail.parts[last_with_rows].stop - 1
