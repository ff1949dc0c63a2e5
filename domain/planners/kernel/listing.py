"""A ship's options as a list, for the searches that try them all. It leaves out those that cannot be needed.

- Of two berths that are alike and unused, only the first.
- A ship that has let an option go by could have had it sooner. So it is not offered again until it has been taken
  or gone, and is there anew.
"""

from domain.planners.kernel.options import (
    berths_to,
    has_no_line_up,
    is_a_refill_option,
    is_change,
    open_berths,
    tank_for,
)
from domain.planners.kernel.problem import NONE, Problem, has_bit
from domain.planners.kernel.state import State, chooser
from domain.planners.kernel.taking import take
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, record

_BITS = 62


@record
class Option:
    berth: int
    group: int
    tank: int
    is_change: bool


@compiled
def list_options(problem: Problem, state: State, options: Table[Option], first: int, most: int) -> int:
    """Writes them from the row `first` on, group by group, and gives their number. It stops at `most`."""
    berths, passed, count = open_berths(problem, state), chooser(state).passed, 0
    state.clock.offered = 0
    for group in range(len(problem.groups) if berths else 0):
        within = berths_to(problem, state, group, berths)
        tank = tank_for(problem, state, group) if within else NONE
        for berth in range(len(problem.berths) if tank != NONE else 0):
            if has_bit(within, berth):
                bit = _bit_of(problem, berth, group)
                state.clock.offered |= bit
                if not passed & bit and not _has_spare_twin(problem, state, berth, within):
                    count += _list_tanks(problem, state, berth, tank, options, first + count, most - count)
                    if count == most:
                        return count
    return count


@compiled
def _list_tanks(
    problem: Problem, state: State, berth: int, tank: int, options: Table[Option], at: int, most: int
) -> int:
    """The group's next tank, and any other that may be refilled."""
    group, count = problem.tanks[tank].group, 0
    tanks = problem.groups[group].tanks
    for index in range(tanks.first, tanks.stop):
        if count < most and (index == tank or is_a_refill_option(problem, state, index)):
            option = options[at + count]
            option.berth = berth
            option.group = group
            option.tank = index
            option.is_change = is_change(state, berth, group)
            count += 1
    return count


def most_options(problem: Problem) -> int:
    return len(problem.berths) * len(problem.tanks if problem.has_refills else problem.groups)


@compiled
def take_option(problem: Problem, state: State, option: Option) -> None:
    """Use it in place of `take`: ships that let this berth or group go by are offered it again when it comes free."""
    take(problem, state, option.berth, option.tank)
    taken = 0
    for berth in range(len(problem.berths)):
        taken |= _bit_of(problem, berth, option.group)
    for group in range(len(problem.groups)):
        taken |= _bit_of(problem, option.berth, group)
    for place in range(state.clock.queued):
        state.queue[place].passed &= ~taken


@compiled
def pass_over(problem: Problem, state: State) -> None:
    """The ship lets all its options go by. That is not noted where a refill or a tank's outage can alter them."""
    edges = problem.days[state.clock.day].tank_edges
    chooser(state).passed = state.clock.offered if edges.first == edges.stop and not problem.has_refills else 0


@compiled
def _bit_of(problem: Problem, berth: int, group: int) -> int:
    """Options beyond a word's bits have none, and so are always offered again. That costs only time."""
    number = group * len(problem.berths) + berth
    return 1 << number if number < _BITS else 0


@compiled
def _has_spare_twin(problem: Problem, state: State, berth: int, berths: int) -> bool:
    twin = problem.berths[berth].twin
    return twin != NONE and has_bit(berths, twin) and has_no_line_up(state, berth) and has_no_line_up(state, twin)
