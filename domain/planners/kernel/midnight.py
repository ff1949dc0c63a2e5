"""What carries over from one day to the next, and what begins afresh."""

from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.rates import landed_after, time_to_land
from domain.planners.kernel.state import BETWEEN_DAYS, BETWEEN_INSTANTS, ShipNow, State
from domain.planners.machine.functions import compiled


@compiled
def begin_day(problem: Problem, state: State) -> None:
    clock = state.clock
    clock.now = problem.days[clock.day].start
    clock.stage = BETWEEN_INSTANTS
    for product in range(problem.products):
        state.pipelines[product].served_until = state.pipelines[product].next_draw = clock.now
    for place in range(clock.queued):
        _resume(problem, state, state.queue[place])
    _sort_queue(state)


@compiled
def _resume(problem: Problem, state: State, ship_now: ShipNow) -> None:
    """Time worked back from whole litres is a little off. So a ship that is on time takes it from the clock."""
    ship, now = problem.ships[ship_now.ship], state.clock.now
    on_time = min(max(now - ship.due, 0), ship.window)
    is_on_time = ship_now.landed == landed_after(ship, on_time)
    ship_now.pumped = on_time if is_on_time else time_to_land(ship, ship_now.landed)
    ship_now.idle_from = max(now, ship.due + state.delays[ship_now.ship])


@compiled
def _sort_queue(state: State) -> None:
    """The search may have altered the ranks of ships that were in the queue when the first day began."""
    spare = len(state.queue) - 1
    for unsorted in range(1, state.clock.queued):
        place = unsorted
        while place and state.ranks[state.queue[place - 1].ship] > state.ranks[state.queue[place].ship]:
            state.queue[spare] = state.queue[place]
            state.queue[place] = state.queue[place - 1]
            state.queue[place - 1] = state.queue[spare]
            place -= 1


@compiled
def end_day(problem: Problem, state: State) -> None:
    """It sets to 0 all that the next day does not depend on, so that equal states have equal words."""
    clock = state.clock
    for product in range(problem.products):
        pipelines = state.pipelines[product]
        state.shorts[product] = problem.demands[clock.day * problem.products + product].total - pipelines.drawn
        state.score.short += state.shorts[product]
        pipelines.served_until = pipelines.next_draw = pipelines.served = pipelines.drawn = 0
        pipelines.tank = pipelines.tank_since = pipelines.draw_end = 0
        pipelines.draw_first = pipelines.last = pipelines.last_before = 0
        pipelines.is_last_resort = False
    for place in range(clock.queued):
        ship_now = state.queue[place]
        ship = problem.ships[ship_now.ship]
        # Less than a litre's time is no wait.
        if (clock.now - ship_now.idle_from) * float(ship.volume) > ship.window and not ship.is_a_parcel:
            state.score.wait += clock.now - ship_now.idle_from
        ship_now.pumped = ship_now.idle_from = ship_now.passed = 0
    _reset_line_ups(problem, state)
    clock.day += 1
    clock.stage = BETWEEN_DAYS
    clock.now = clock.turn = clock.next_event = clock.offered = 0
    clock.is_anyone_waiting = False


@compiled
def _reset_line_ups(problem: Problem, state: State) -> None:
    """Clears the stamps. A ship that is alongside then stamps its berth and its last group anew."""
    clock = state.clock
    for group in range(len(problem.groups)):
        on_group = state.groups[group]
        on_group.stamp = on_group.berth = 0
        if on_group.flow_end + problem.memory <= clock.now:
            on_group.flow_end = 0
    for berth in range(len(problem.berths)):
        on_berth = state.berths[berth]
        on_berth.stamp = 0
        if clock.vacant_berths >> berth & 1:
            on_berth.group = 0
        if on_berth.flow_end + problem.memory <= clock.now:
            on_berth.flow_end = on_berth.flow_group = 0
    clock.receipts = 0
    for place in range(clock.queued):
        ship_now = state.queue[place]
        if ship_now.berth != NONE:
            on_berth = state.berths[ship_now.berth]
            clock.receipts += 1
            on_berth.stamp = clock.receipts
            if on_berth.group != NONE and _is_last_on_group(state, ship_now, on_berth.group):
                state.groups[on_berth.group].stamp = clock.receipts
                state.groups[on_berth.group].berth = ship_now.berth


@compiled
def _is_last_on_group(state: State, ship_now: ShipNow, group: int) -> bool:
    """Of the ships that are alongside. Those that have left do not count."""
    for place in range(state.clock.queued):
        other = state.queue[place]
        if other.berth != NONE and state.berths[other.berth].group == group and other.flow_start > ship_now.flow_start:
            return False
    return True
