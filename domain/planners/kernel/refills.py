"""Refills and loadings. A draw is booked whole when it begins, so a ship that takes its tank takes back the rest."""

from domain.planners.kernel.pipelines import asked_by, demand_today, time_of
from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.rates import next_span
from domain.planners.kernel.state import DRAINING, EMPTY, FILLING, FULL, State, chooser
from domain.planners.kernel.tanks import has_stock
from domain.planners.machine.functions import compiled
from domain.terminal.units import NEVER, Instant, Litres


@compiled
def _still_to_draw(problem: Problem, state: State, tank: int) -> Litres:
    product = problem.tanks[tank].product
    pipelines = state.pipelines[product]
    if pipelines.draw_end <= state.clock.now or pipelines.tank != tank:
        return 0
    return pipelines.served - asked_by(problem, demand_today(problem, state, product), state.clock.now)


@compiled
def level_of(problem: Problem, state: State, tank: int) -> Litres:
    """Of a tank that a ship may take now."""
    return state.tanks[tank].level + (_still_to_draw(problem, state, tank) if problem.has_refills else 0)


@compiled
def may_refill(problem: Problem, state: State, tank: int) -> bool:
    """It is full or part-drawn and low enough, and its group has no part-filled tank."""
    if state.tanks[tank].level > problem.tanks[tank].refill_below:
        return False
    now = state.clock.now
    rest, group = _still_to_draw(problem, state, tank), problem.groups[problem.tanks[tank].group].tanks
    for other in range(group.first, group.stop):
        if state.tanks[other].phase == FILLING and next_span(problem, problem.tanks[other].kept, now) > now:
            return False
    is_low = state.tanks[tank].level + rest <= problem.tanks[tank].refill_below
    return is_low and (rest > 0 or has_stock(state.tanks[tank]))


@compiled
def may_load(problem: Problem, state: State, tank: int) -> bool:
    """It holds settled oil."""
    if _still_to_draw(problem, state, tank) > 0:
        return not state.pipelines[problem.tanks[tank].product].is_last_resort
    now = state.tanks[tank]
    has_settled = now.phase == FULL and now.since + problem.tanks[tank].settle_full <= state.clock.now
    return (has_settled or now.phase == DRAINING) and now.level > problem.tanks[tank].heel


@compiled
def would_starve(problem: Problem, state: State, tank: int) -> bool:
    """Whether it is a refill or a loading that leaves the pipelines no settled tank."""
    if not (problem.has_refills and problem.tanks[tank].reserve == NONE):
        return False
    if not (problem.ships[chooser(state).ship].loads or may_refill(problem, state, tank)):
        return False
    for other in range(len(problem.tanks)):
        now = state.tanks[other]
        has_settled = now.since + problem.tanks[other].settle_full <= state.clock.now
        is_ready = has_stock(now) and (now.phase == DRAINING or has_settled)
        is_alike = other != tank and problem.tanks[other].product == problem.tanks[tank].product
        if is_alike and (is_ready or _still_to_draw(problem, state, other) > 0):
            return False
    return True


@compiled
def stop_drawing(problem: Problem, state: State, tank: int) -> bool:
    """False if there was nothing to take back."""
    rest, pipelines = _still_to_draw(problem, state, tank), state.pipelines[problem.tanks[tank].product]
    if rest:
        state.tanks[tank].level += rest
        state.tanks[tank].since = pipelines.tank_since
        pipelines.served -= rest
        pipelines.drawn -= rest
        pipelines.served_until = pipelines.next_draw = pipelines.draw_end = state.clock.now
        if pipelines.served <= pipelines.draw_first:
            pipelines.last = pipelines.last_before
    return rest > 0


@compiled
def choose_again(problem: Problem, state: State, product: int, is_for_a_loading: bool) -> None:
    """A flow begins or ends. That may alter the last resort, or give pipelines that are dry one.

    A loading may alter any draw, as its tank may be first in order when it leaves.
    """
    pipelines = state.pipelines[product]
    if (pipelines.is_last_resort or is_for_a_loading) and pipelines.draw_end > state.clock.now:
        if stop_drawing(problem, state, pipelines.tank) and state.tanks[pipelines.tank].phase == EMPTY:
            state.tanks[pipelines.tank].phase = FULL if pipelines.is_last_resort else DRAINING
    elif pipelines.served_until <= state.clock.now < pipelines.next_draw:
        pipelines.next_draw = state.clock.now


@compiled
def next_refill(problem: Problem, state: State) -> Instant:
    """When a tank that is being drawn comes down to its level for refilling."""
    soonest = NEVER
    for product in range(problem.products):
        pipelines = state.pipelines[product]
        mark = problem.tanks[pipelines.tank].refill_below
        if pipelines.draw_end > state.clock.now and mark != NONE:
            beyond = mark - state.tanks[pipelines.tank].level
            if 0 <= beyond < _still_to_draw(problem, state, pipelines.tank):
                demand = demand_today(problem, state, product)
                soonest = min(soonest, time_of(problem, demand, pipelines.served - beyond, True))
    return soonest
