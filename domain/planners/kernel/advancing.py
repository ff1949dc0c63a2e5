"""Works a day from one choice to the next.

Time jumps from event to event. At each instant flows end, the pipelines draw and new ships join the queue. Then every
ship in the queue has a turn. One that is flowing, or that only goes on in its tank, needs no choice.
"""

from domain.planners.kernel.calls import charge_calls, is_behind_a_parcel
from domain.planners.kernel.midnight import begin_day, end_day
from domain.planners.kernel.movements import begin_transfers, lapse, next_movement
from domain.planners.kernel.options import can_flow_until, is_in_service, next_opening, open_berths
from domain.planners.kernel.pipelines import draw_until
from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.rates import next_edge, next_span, sooner
from domain.planners.kernel.refills import choose_again, may_load
from domain.planners.kernel.state import (
    BETWEEN_DAYS,
    BETWEEN_INSTANTS,
    EMPTY,
    FILLING,
    FULL,
    IN_A_TURN,
    ShipNow,
    State,
    chooser,
)
from domain.planners.kernel.taking import take
from domain.planners.kernel.tanks import is_topped, part_filled
from domain.planners.machine.functions import compiled
from domain.terminal.units import Duration, Instant


@compiled
def advance(problem: Problem, state: State) -> bool:
    """True at the next turn of a ship that needs a tank, though it may have no option. False at the day's end.

    Called again, it ends that turn, or begins the next day. It must not be called after the last day.
    """
    clock = state.clock
    day = problem.days[clock.day]
    if clock.stage == BETWEEN_DAYS:
        begin_day(problem, state)
    else:
        _end_turn(state)
    while True:
        if clock.stage == BETWEEN_INSTANTS:
            if problem.has_running or problem.has_movements:
                draw_until(problem, state, clock.now - 1)
            _end_flows(problem, state)
            if problem.has_movements and clock.now < day.end:
                begin_transfers(problem, state)
            draw_until(problem, state, min(clock.now, day.end - 1))
            if clock.now == day.end:
                state.score.part_filled = part_filled(problem, state)
                end_day(problem, state)
                return False
            _begin_turns(problem, state)
        while clock.turn < clock.queued:
            if _go_on_or_ask(problem, state):
                return True
            _end_turn(state)
        if clock.is_anyone_waiting:
            ask_again_at(state, next_edge(problem, day.edges, clock.now))
            clock.next_event = min(clock.next_event, next_opening(problem, state))
        if problem.has_movements:
            ask_again_at(state, next_movement(problem, state))
        if problem.has_calls:
            charge_calls(problem, state, clock.next_event)
        clock.now = clock.next_event
        clock.stage = BETWEEN_INSTANTS


@compiled
def ask_again_at(state: State, instant: Instant) -> None:
    """A ship that waits has a turn whenever anything changes. This gives it one at that instant too."""
    state.clock.next_event = sooner(state.clock.next_event, instant, state.clock.now)


@compiled
def wait_so_far(problem: Problem, state: State) -> Duration:
    """The score has a wait only once it is over. This adds those that are still going on."""
    wait = state.score.wait
    if state.clock.stage != BETWEEN_DAYS:
        for place in range(state.clock.queued):
            if not problem.ships[state.queue[place].ship].is_a_parcel:
                wait += max(0, state.clock.now - state.queue[place].idle_from)
    return wait


@compiled
def _end_flows(problem: Problem, state: State) -> None:
    """Ships let go of their tanks where they must. Those that are done leave their berths and the queue."""
    clock, kept = state.clock, 0
    for place in range(clock.queued):
        ship_now = state.queue[place]
        is_done = False
        if not (ship_now.is_flowing and ship_now.idle_from > clock.now):
            if problem.has_movements and problem.ships[ship_now.ship].lapses:
                lapse(problem, state, ship_now)
            is_done = ship_now.landed == problem.ships[ship_now.ship].volume
            if ship_now.tank != NONE:
                _stop(problem, state, ship_now, is_done)
        if is_done:
            clock.vacant_berths |= 0 if ship_now.berth == NONE else 1 << ship_now.berth
        else:
            if kept != place:
                state.queue[kept] = ship_now
            kept += 1
    clock.queued = kept


@compiled
def _stop(problem: Problem, state: State, ship_now: ShipNow, is_done: bool) -> None:
    """One that is stopped in mid-tank by its berth's outage, or by the day's end, keeps the tank."""
    tank, tank_now, now = problem.tanks[ship_now.tank], state.tanks[ship_now.tank], state.clock.now
    loads = problem.ships[ship_now.ship].loads
    if tank.reserve != NONE and ship_now.is_flowing:
        choose_again(problem, state, tank.product, False)
        if tank_now.level <= tank.heel if loads else is_topped(tank, tank_now.level, is_done):
            tank_now.phase, tank_now.since = EMPTY if loads else FULL, now
    is_spent = not may_load(problem, state, ship_now.tank) if loads else tank_now.phase != FILLING
    if is_spent or is_done or next_span(problem, tank.undrawable if loads else tank.outages, now) == now:
        state.groups[tank.group].is_taken = False
        ship_now.tank = NONE
    ship_now.is_flowing = False


@compiled
def _begin_turns(problem: Problem, state: State) -> None:
    clock = state.clock
    day = problem.days[clock.day]
    clock.next_event = day.end
    while clock.joined < day.ships_by_end and problem.ships[clock.joined].joins <= clock.now:
        _join(problem, state, clock.joined)
        clock.joined += 1
    if clock.joined < day.ships_by_end:
        clock.next_event = problem.ships[clock.joined].joins
    clock.stage = IN_A_TURN
    clock.turn = 0
    clock.is_anyone_waiting = False
    state.ledger.work += 1 + clock.queued // 4


@compiled
def _join(problem: Problem, state: State, ship: int) -> None:
    """It has no use for its turns until it is due itself, and has come if it is delayed."""
    place = state.clock.queued
    state.clock.queued += 1
    while place and state.ranks[state.queue[place - 1].ship] > state.ranks[ship]:
        state.queue[place] = state.queue[place - 1]
        place -= 1
    ship_now = state.queue[place]
    ship_now.ship = ship
    ship_now.idle_from = problem.ships[ship].due + state.delays[ship]
    ship_now.berth = ship_now.tank = NONE
    ship_now.landed = ship_now.pumped = ship_now.tanks_begun = ship_now.flow_start = 0
    ship_now.moored = ship_now.passed = 0
    ship_now.is_flowing = ship_now.has_moved = False


@compiled
def _go_on_or_ask(problem: Problem, state: State) -> bool:
    """True if the search must choose for it. One that still has a tank goes on in that, if it can."""
    ship_now, clock = chooser(state), state.clock
    if ship_now.is_flowing or ship_now.idle_from > clock.now:
        return False
    if not can_flow_until(problem, state, problem.days[clock.day].end):
        return False
    if ship_now.tank == NONE:
        return not is_behind_a_parcel(problem, state, ship_now)
    if open_berths(problem, state) and is_in_service(problem, state, ship_now.tank):
        take(problem, state, ship_now.berth, ship_now.tank)
    return False


@compiled
def _end_turn(state: State) -> None:
    clock, ship_now = state.clock, chooser(state)
    if ship_now.is_flowing or ship_now.idle_from > clock.now:
        clock.next_event = min(clock.next_event, ship_now.idle_from)
    else:
        clock.is_anyone_waiting = True
    clock.turn += 1
