"""The small alterations of wishes that the annealer tries. `OPERATORS`, at the end, is the table of them.

Each is given a row of the plan and an `other` that is near it in time, both by their index in `Trail.rows`.
"""

from collections.abc import Callable
from typing import NamedTuple

from domain.planners.kernel.problem import NONE, has_bit, may_feed
from domain.planners.kernel.state import Row
from domain.planners.machine.functions import compiled
from domain.planners.searches.trail import Trail, day_of, note_altered, roll
from domain.planners.searches.wishes import AUTO, INSIST, PREFER, copy_ship, wish_index
from domain.terminal.units import HOUR, Instant

_TRIES = 4


@compiled
def _any_mode(trail: Trail) -> int:
    return PREFER if roll(trail, 3) else INSIST


@compiled
def _another_group(trail: Trail, row: Row) -> int:
    for _ in range(_TRIES):
        group = roll(trail, len(trail.problem.groups))
        if group != row.group and may_feed(trail.problem, row.ship, group):
            return group
    return row.group


@compiled
def _another_berth(trail: Trail, row: Row) -> int:
    for _ in range(_TRIES):
        berth = roll(trail, len(trail.problem.berths))
        if berth != row.berth and has_bit(trail.problem.ships[row.ship].berths, berth):
            return berth
    return row.berth


@compiled
def _wish_group(trail: Trail, row: Row, group: int, mode: int) -> None:
    if row.choice != NONE:
        _hold(trail, row, 0)
        wish = trail.wishes.tanks[wish_index(trail.wishes, row.ship, row.choice)]
        wish.group = group
        wish.refill = NONE
        wish.mode = mode


@compiled
def wish_berth(trail: Trail, ship: int, berth: int, mode: int) -> None:
    note_altered(trail, ship)
    trail.wishes.ships[ship].berth = berth
    trail.wishes.ships[ship].berth_mode = mode if has_bit(trail.problem.ships[ship].berths, berth) else AUTO


@compiled
def _hold(trail: Trail, row: Row, until: Instant) -> None:
    note_altered(trail, row.ship)
    if row.choice != NONE:
        trail.wishes.tanks[wish_index(trail.wishes, row.ship, row.choice)].not_before = until


@compiled
def forget_from(trail: Trail, ship: int, choice: int) -> None:
    """Leaves its tanks from that one on to the greedy choice, and with its first tank its berth."""
    note_altered(trail, ship)
    own = trail.wishes.ships[ship]
    if choice == 0:
        own.berth_mode = AUTO
    for index in range(own.tanks.first + choice, own.tanks.stop):
        trail.wishes.tanks[index].mode = AUTO
        trail.wishes.tanks[index].not_before = 0


@compiled
def _exchange(trail: Trail, index: int, berth: int, group: int) -> None:
    """The row's berth and group change places with these, for all the day or from the row on."""
    one, part = trail.rows[index], trail.parts[day_of(trail, index)]
    for later in range(part.first if roll(trail, 2) else index, part.stop):
        row = trail.rows[later]
        if group != one.group and (row.group == group or row.group == one.group):
            _wish_group(trail, row, group + one.group - row.group, PREFER)
        if berth != one.berth and (row.berth == berth or row.berth == one.berth) and row.choice == 0:
            wish_berth(trail, row.ship, berth + one.berth - row.berth, PREFER)


# The operators


@compiled
def change_group(trail: Trail, index: int, other: int) -> None:
    row = trail.rows[index]
    _wish_group(trail, row, _another_group(trail, row), _any_mode(trail))
    if roll(trail, 2) and row.choice != NONE:
        forget_from(trail, row.ship, row.choice + 1)
    if roll(trail, 2) and row.choice == 0:
        wish_berth(trail, row.ship, row.berth, AUTO)


@compiled
def change_berth(trail: Trail, index: int, other: int) -> None:
    row = trail.rows[index]
    wish_berth(trail, row.ship, _another_berth(trail, row), _any_mode(trail))
    _hold(trail, row, 0)


@compiled
def share_line_up(trail: Trail, index: int, other: int) -> None:
    """The ship wishes for the other's berth and group."""
    row, model = trail.rows[index], trail.rows[other]
    _wish_group(trail, row, model.group, _any_mode(trail))
    wish_berth(trail, row.ship, model.berth, PREFER)


@compiled
def swap_groups(trail: Trail, index: int, other: int) -> None:
    """Their berths are swapped too, or else left to the greedy choice."""
    one, two = trail.rows[index], trail.rows[other]
    mode, berth_mode = _any_mode(trail), PREFER if roll(trail, 2) else AUTO
    _wish_group(trail, one, two.group, mode)
    _wish_group(trail, two, one.group, mode)
    wish_berth(trail, one.ship, two.berth, berth_mode)
    wish_berth(trail, two.ship, one.berth, berth_mode)


@compiled
def swap_berths(trail: Trail, index: int, other: int) -> None:
    one, two = trail.rows[index], trail.rows[other]
    wish_berth(trail, one.ship, two.berth, PREFER)
    wish_berth(trail, two.ship, one.berth, PREFER)


@compiled
def forget(trail: Trail, index: int, other: int) -> None:
    forget_from(trail, trail.rows[index].ship, 0)


@compiled
def exchange_line_ups(trail: Trail, index: int, other: int) -> None:
    """Two groups change places, or two berths, or both."""
    row, which = trail.rows[index], roll(trail, 3)
    berth = row.berth if which == 0 else _another_berth(trail, row)
    _exchange(trail, index, berth, row.group if which == 1 else _another_group(trail, row))


@compiled
def reorder(trail: Trail, index: int, other: int) -> None:
    """The ship takes its turns just after the other if it did so before it, and else just before."""
    row, ranks = trail.rows[index], trail.wishes.ranks
    rank = ranks[trail.rows[other].ship]
    ranks[row.ship] = rank + 1 if ranks[row.ship] <= rank else rank - 1
    _hold(trail, row, 0)


@compiled
def give_way(trail: Trail, index: int, other: int) -> None:
    """The earlier ship waits, although it has a place, until the later one is due. That one then chooses first."""
    first, second = trail.rows[min(index, other)], trail.rows[max(index, other)]
    trail.wishes.ranks[first.ship] = trail.wishes.ranks[second.ship] + 1
    _hold(trail, first, trail.problem.ships[second.ship].due)
    _hold(trail, second, 0)


@compiled
def hold_back(trail: Trail, index: int, other: int) -> None:
    """The earlier ship waits until the later one's planned start or end."""
    first, second = trail.rows[min(index, other)], trail.rows[max(index, other)]
    trail.wishes.ranks[first.ship] = trail.wishes.ranks[second.ship] + 1
    _hold(trail, first, second.start if roll(trail, 2) else second.end)


@compiled
def borrow(trail: Trail, index: int, other: int) -> None:
    """A run of ships takes the other plan's wishes: all of them, or only those that compete for the row's group."""
    row, ships, is_all = trail.rows[index], len(trail.problem.ships), roll(trail, 2) == 0
    first = max(0, row.ship - roll(trail, 1 + roll(trail, ships)))
    for ship in range(first, min(ships, row.ship + 1 + roll(trail, 1 + roll(trail, ships)))):
        if (is_all or may_feed(trail.problem, ship, row.group)) and trail.problem.ships[ship].day >= trail.reach.first:
            note_altered(trail, ship)
            copy_ship(trail.model, trail.wishes, ship)


@compiled
def change_tank(trail: Trail, index: int, other: int) -> None:
    """The ship wishes to refill some tank, in its own group or another."""
    row = trail.rows[index]
    group = row.group if roll(trail, 2) else _another_group(trail, row)
    tanks = trail.problem.groups[group].tanks
    _wish_group(trail, row, group, _any_mode(trail))
    if row.choice != NONE:
        refill = tanks.first + roll(trail, tanks.stop - tanks.first)
        trail.wishes.tanks[wish_index(trail.wishes, row.ship, row.choice)].refill = refill


@compiled
def shift_start(trail: Trail, index: int, other: int) -> None:
    """By up to a day, and mostly far less. A tank that is refilled later has fed the pipelines for longer."""
    row, most = trail.rows[index], 24 * HOUR >> roll(trail, 12)
    _hold(trail, row, row.start + most * (roll(trail, 2001) - 1000) // 1000)


@compiled
def await_settling(trail: Trail, index: int, other: int) -> None:
    """The later ship waits until the earlier one's tank can take over the pipelines."""
    first, second = trail.rows[min(index, other)], trail.rows[max(index, other)]
    _hold(trail, second, first.end + trail.problem.tanks[first.tank].settle_full)


class Operator(NamedTuple):
    apply: Callable[[Trail, int, int], None]
    percent: int
    needs_refills: bool = False
    """Then its per cent comes on top of the others' hundred."""


OPERATORS = (
    Operator(change_group, percent=29),
    Operator(change_berth, percent=10),
    Operator(share_line_up, percent=6),
    Operator(swap_groups, percent=13),
    Operator(swap_berths, percent=3),
    Operator(forget, percent=10),
    Operator(exchange_line_ups, percent=12),
    Operator(reorder, percent=5),
    Operator(give_way, percent=6),
    Operator(hold_back, percent=3),
    Operator(borrow, percent=3),
    Operator(change_tank, percent=25, needs_refills=True),
    Operator(shift_start, percent=12, needs_refills=True),
    Operator(await_settling, percent=5, needs_refills=True),
)
