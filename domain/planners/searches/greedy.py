"""A quick guess at the best option for the ship whose turn it is. It never waits by choice."""

from domain.planners.kernel.options import (
    berth_with_no_change,
    berths_to,
    has_no_line_up,
    open_berths,
    paired_group,
    room_in,
    tank_for,
)
from domain.planners.kernel.problem import NONE, Problem, has_bit
from domain.planners.kernel.refills import level_of, would_starve
from domain.planners.kernel.state import State, chooser
from domain.planners.kernel.taking import take, would_top
from domain.planners.machine.functions import compiled
from domain.terminal.units import KL, NEVER

# It weighs everything as part-filled oil.
_A_CHANGE = 1_000_000 * KL
_A_NEW_LINE_UP = 300 * KL


@compiled
def spare_berth(problem: Problem, state: State, berths: int) -> int:
    """The one whose line-up is the least loss. One that has none yet can still make any for nothing."""
    spare, least = NONE, NEVER
    for berth in range(len(problem.berths)):
        if has_bit(berths, berth):
            group = paired_group(state, berth)
            if has_no_line_up(state, berth):
                loss = NEVER - 1
            else:
                loss = 0 if group == NONE else 1 + room_in(problem, state, group, NEVER)
            if loss < least:
                spare, least = berth, loss
    return spare


@compiled
def cheapest_berth(problem: Problem, state: State, group: int, berths: int) -> int:
    berth = berth_with_no_change(state, group, berths)
    return spare_berth(problem, state, berths) if berth == NONE else berth


@compiled
def _harm(problem: Problem, state: State, group: int, tank: int) -> int:
    """A later change if the group is too small, a starved pipeline, and the oil left in a part-filled tank.

    A loading had best take a tank that holds just its cargo.
    """
    ship_now, first = chooser(state), problem.tanks[tank]
    ship = problem.ships[ship_now.ship]
    aboard, room = ship.volume - ship_now.landed, first.capacity - level_of(problem, state, tank)
    harm = 0 if state.groups[group].stamp else _A_NEW_LINE_UP
    harm += 2 * _A_CHANGE * would_starve(problem, state, tank)
    if ship.loads:
        oil = first.capacity - first.heel - room
        return harm + _A_CHANGE // 4 * (aboard > oil) + abs(oil - aboard) // 4
    if not would_top(problem, state, tank):
        return harm + aboard + (room - aboard) // 4
    half_way = state.clock.now + (ship.window - ship_now.pumped) // 2
    if aboard > room and aboard > room_in(problem, state, group, half_way):
        harm += _A_CHANGE
    working = first.capacity - first.heel
    return harm + max(0, aboard - room) % working - (working - room)


@compiled
def greedy_tank(problem: Problem, state: State, berths: int) -> int:
    """`NONE` if the ship has no option through those berths."""
    best, least = NONE, NEVER
    for group in range(len(problem.groups) if berths else 0):
        within = berths_to(problem, state, group, berths)
        if within:
            is_change = berth_with_no_change(state, group, within) == NONE
            tank = NONE if is_change and least < _A_CHANGE // 2 else tank_for(problem, state, group)
            if tank != NONE:
                harm = _A_CHANGE * is_change + _harm(problem, state, group, tank)
                if harm < least:
                    best, least = tank, harm
    state.ledger.work += len(problem.groups) // 8
    return best


@compiled
def take_greedily(problem: Problem, state: State) -> None:
    berths = open_berths(problem, state)
    tank = greedy_tank(problem, state, berths)
    if tank != NONE:
        group = problem.tanks[tank].group
        take(problem, state, cheapest_berth(problem, state, group, berths_to(problem, state, group, berths)), tank)
