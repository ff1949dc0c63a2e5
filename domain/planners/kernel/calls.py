"""Calls: the berth that their parcels share, the parcels' order, and what they cost in waiting and demurrage."""

from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.state import ShipNow, State, chooser
from domain.planners.machine.functions import compiled
from domain.terminal.units import Instant


@compiled
def lines_for(state: State) -> int:
    """For the ship whose turn it is: those of its call's berth, or else those of the berths that no call has."""
    if chooser(state).moored:
        return chooser(state).moored
    taken = 0
    for place in range(state.clock.queued):
        taken |= state.queue[place].moored
    return ~taken


@compiled
def moor(problem: Problem, state: State, ship: int, berth: int) -> None:
    """Its call has the berth until the last of its parcels has left the queue."""
    lines = problem.berths[berth].lines
    for place in range(state.clock.queued):
        if problem.ships[state.queue[place].ship].call == problem.ships[ship].call:
            state.queue[place].moored = (1 << lines.stop) - (1 << lines.first)


@compiled
def is_behind_a_parcel(problem: Problem, state: State, ship_now: ShipNow) -> bool:
    """It has not begun, and a parcel of its call whose window ends by its own start is not out."""
    ship = problem.ships[ship_now.ship]
    for place in range(state.clock.queued if ship.is_a_parcel and ship_now.berth == NONE else 0):
        other = problem.ships[state.queue[place].ship]
        if other.call == ship.call and other.due + other.window <= ship.due:
            return True
    return False


@compiled
def charge_calls(problem: Problem, state: State, until: Instant) -> None:
    """For the time from now to the next event. Parcels are charged their waiting here, so that it counts once."""
    now = state.clock.now
    state.ledger.work += 1 + state.clock.queued // 2
    for place in range(state.clock.queued):
        ship, is_first, is_waiting = problem.ships[state.queue[place].ship], True, False
        for other in range(state.clock.queued if ship.is_a_parcel else 0):
            if problem.ships[state.queue[other].ship].call == ship.call:
                is_first = is_first and other >= place
                is_waiting = is_waiting or (is_first and _is_waiting(problem, state, state.queue[other]))
        if is_first:
            state.score.demurrage += ship.demurrage * max(0, until - max(now, ship.laytime_end))
            state.score.wait += (until - now) * is_waiting
        if is_behind_a_parcel(problem, state, state.queue[place]):
            state.queue[place].idle_from = max(state.queue[place].idle_from, until)


@compiled
def _is_waiting(problem: Problem, state: State, ship_now: ShipNow) -> bool:
    """Less than a litre's time before the day's end is no wait."""
    ship, left = problem.ships[ship_now.ship], problem.days[state.clock.day].end - ship_now.idle_from
    is_idle = not ship_now.is_flowing and ship_now.idle_from <= state.clock.now
    return is_idle and left * float(ship.volume) > ship.window and not is_behind_a_parcel(problem, state, ship_now)
