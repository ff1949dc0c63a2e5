"""Applies a choice: the ship whose turn it is flows through a berth into a tank."""

from domain.planners.kernel.calls import moor
from domain.planners.kernel.options import is_change
from domain.planners.kernel.pipelines import asked_by, demand_today, draw_until, expect_full_tank
from domain.planners.kernel.problem import NONE, PUBLISHED, Problem
from domain.planners.kernel.rates import landed_after, next_span, time_to_land
from domain.planners.kernel.refills import choose_again, level_of, may_refill, stop_drawing
from domain.planners.kernel.state import DRAINING, EMPTY, FILLING, FULL, Row, State, chooser
from domain.planners.kernel.tanks import is_topped
from domain.planners.machine.functions import compiled
from domain.planners.slack import BETWEEN_SHIPS
from domain.terminal.units import SECOND, Duration, Litres


@compiled
def take(problem: Problem, state: State, berth: int, tank: int) -> None:
    """It must be one of the ship's options. The whole flow is booked now, and `advance` later ends it."""
    ship_now, ledger = chooser(state), state.ledger
    row = state.rows[min(ledger.next_row, ledger.spill_row)]
    ledger.next_row += 1
    row.ship = ship_now.ship
    row.berth = berth
    row.group = problem.tanks[tank].group
    row.tank = tank
    row.start = state.clock.now
    row.landed_before = ship_now.landed
    row.choice = ship_now.tanks_begun if ship_now.tank == NONE else NONE
    row.is_change = is_change(state, berth, row.group)
    row.has_waited = row.start > ship_now.idle_from
    loads = problem.ships[row.ship].loads
    row.refill = tank if loads or (problem.has_refills and may_refill(problem, state, tank)) else NONE
    _charge(problem, state, row)
    if problem.has_running or loads:
        choose_again(problem, state, problem.tanks[tank].product, loads)
    if row.refill != NONE and not loads:
        stop_drawing(problem, state, tank)
        state.score.unsettled += state.tanks[tank].level - problem.tanks[tank].heel
    _pour(problem, state, row)
    _connect(state, row)
    if problem.has_calls:
        moor(problem, state, row.ship, berth)
    if row.refill != NONE or problem.has_running:
        draw_until(problem, state, row.start)


@compiled
def _charge(problem: Problem, state: State, row: Row) -> None:
    score, ship_now, ship = state.score, chooser(state), problem.ships[row.ship]
    score.wait += 0 if ship.is_a_parcel else row.start - ship_now.idle_from
    if row.is_change:
        score.changes += 1
        score.mid_unloading += ship_now.berth != NONE
    is_published_group = problem.access[row.ship * len(problem.groups) + row.group] == PUBLISHED
    if not ship_now.has_moved and not (is_published_group and row.berth == ship.published_berth):
        score.moved += ship.claim
        ship_now.has_moved = True
    if row.choice != NONE:
        score.crowding += _crowding(problem, state, row)


@compiled
def _crowding(problem: Problem, state: State, row: Row) -> Duration:
    """By how much it begins too soon after another ship has left the berth or the group."""
    is_at_anchor, wanted = chooser(state).berth == NONE and not chooser(state).moored, row.start - BETWEEN_SHIPS
    lacking = 0
    if is_at_anchor:
        lacking += max(0, state.berths[row.berth].flow_end + problem.berths[row.berth].turnaround - wanted)
    if is_at_anchor or row.is_change:
        lacking += max(0, state.groups[row.group].flow_end - wanted)
    return lacking


@compiled
def _pour(problem: Problem, state: State, row: Row) -> None:
    """As far as the tank's top or heel, the cargo's end, an outage or the day's end.

    A running tank may be drawn meanwhile. So it is not full until the flow has ended, and may then take some more.
    """
    ship, ship_now = problem.ships[row.ship], chooser(state)
    tank, tank_now = problem.tanks[row.tank], state.tanks[row.tank]
    stop = problem.days[state.clock.day].end
    if problem.has_outages:
        stop = min(stop, next_span(problem, tank.undrawable if ship.loads else tank.outages, row.start))
        stop = min(stop, next_span(problem, problem.berths[row.berth].outages, row.start))
    pumped = min(ship.window, ship_now.pumped + stop - row.start)
    row.volume = landed_after(ship, pumped) - ship_now.landed
    most = _sure_to_load(problem, state, row.tank) if ship.loads else tank.capacity - tank_now.level
    if row.volume >= most:
        row.volume = most
        pumped = time_to_land(ship, ship_now.landed + row.volume)
    row.end = row.start + pumped - ship_now.pumped
    ship_now.pumped = pumped
    ship_now.landed += row.volume
    if ship.loads:
        tank_now.level -= row.volume
        tank_now.phase = DRAINING
        if tank.reserve == NONE and tank_now.level == tank.heel:
            tank_now.phase, tank_now.since = EMPTY, row.end
        return
    tank_now.level += row.volume
    tank_now.phase = FILLING
    if tank.reserve == NONE and is_topped(tank, tank_now.level, ship_now.landed == ship.volume):
        tank_now.phase = FULL
        tank_now.since = row.end
        expect_full_tank(problem, state, row.tank)


@compiled
def _sure_to_load(problem: Problem, state: State, index: int) -> Litres:
    """From that tank, whatever the pipelines take meanwhile. They leave a running tank's reserve to the ship."""
    tank, ship = problem.tanks[index], problem.ships[chooser(state).ship]
    oil, now = state.tanks[index].level - tank.heel, state.clock.now
    if tank.reserve == NONE:
        return oil
    demand, until = demand_today(problem, state, tank.product), now + time_to_land(ship, min(oil, ship.volume)) + SECOND
    return max(1, min(oil, tank.reserve), oil - asked_by(problem, demand, until) + asked_by(problem, demand, now))


@compiled
def _connect(state: State, row: Row) -> None:
    clock, ship_now = state.clock, chooser(state)
    on_berth, on_group = state.berths[row.berth], state.groups[row.group]
    clock.receipts += 1
    clock.vacant_berths &= ~(1 << row.berth)
    on_berth.stamp = on_group.stamp = clock.receipts
    on_berth.flow_end = on_group.flow_end = row.end
    on_berth.group = on_berth.flow_group = row.group
    on_group.berth = row.berth
    on_group.is_taken = True
    ship_now.tanks_begun += row.choice != NONE
    ship_now.berth = row.berth
    ship_now.tank = row.tank
    ship_now.is_flowing = True
    ship_now.flow_start = row.start
    ship_now.idle_from = row.end
    ship_now.passed = 0


@compiled
def would_top(problem: Problem, state: State, tank: int) -> bool:
    """Whether the rest of the ship's cargo would make the tank full."""
    ship_now = chooser(state)
    aboard = problem.ships[ship_now.ship].volume - ship_now.landed
    return is_topped(problem.tanks[tank], level_of(problem, state, tank) + aboard, True)
