"""First in, first out, as `domain.dispatch` has it, but one draw at a time."""

from typing import Any

from domain.planners._core._arithmetic import next_edge, next_span, scaled_down, scaled_up
from domain.planners._core._compile import compiled
from domain.planners._core._world import DEMAND_STEP, DRAINING, EMPTY, FULL, NONE, World
from domain.planners._slack import BEFORE_A_DRAW
from domain.units import HOUR, NEVER

_MARGINS = (0, 2 * HOUR, 5 * HOUR, 10 * HOUR, BEFORE_A_DRAW)
"""How late a tank may become full. The risk is the sum of what would then be short."""
_RESERVE_PERCENT = 3


@compiled
def _time_of(w: World, demand: Any, litre: int, is_end: bool) -> int:
    """When that litre of the day's demand flows. Between two stretches, an end belongs to the earlier."""
    index = demand.first_stretch
    while index + 1 < demand.last_stretch and w.stretches[index + 1].first + is_end <= litre:
        index += 1
    stretch = w.stretches[index]
    return int(stretch.start + scaled_up(litre - stretch.first, stretch.end - stretch.start, stretch.volume))


@compiled
def _demand_by(w: World, demand: Any, instant: int) -> int:
    for index in range(demand.last_stretch - 1, demand.first_stretch - 1, -1):
        stretch = w.stretches[index]
        if stretch.start <= instant:
            running = min(instant, stretch.end) - stretch.start
            return int(stretch.first + scaled_down(running, stretch.volume, stretch.end - stretch.start))
    return 0


@compiled
def _first_in(w: World, product: int, now: int) -> tuple[int, int]:
    """The tank to draw, if any, and when the next one settles."""
    best, settles = NONE, NEVER
    for index in range(len(w.tanks)):
        state, tank = w.tanks_now[index], w.tanks[index]
        if (state.phase != FULL and state.phase != DRAINING) or tank.product != product:
            continue
        ready = state.since + w.site[0].settle_full
        if state.phase == FULL and ready > now:
            settles = min(settles, ready)
        elif next_span(w.outages, tank.first_hold, tank.last_hold, now) > now:
            other = w.tanks_now[best]
            if best == NONE or (-state.phase, state.since, tank.name) < (-other.phase, other.since, w.tanks[best].name):
                best = index
    return best, settles


@compiled
def draw_until(w: World, day_index: int, until: int) -> None:
    """Makes every draw that begins by then. A tank that one empties is empty from its end."""
    day = w.days[day_index]
    for product in range(len(w.pipes_now)):
        pipes, demand = w.pipes_now[product], w.demands[day_index, product]
        while pipes.wake <= until:
            now = pipes.wake
            if now > pipes.time:
                pipes.served = max(pipes.served, _demand_by(w, demand, now))
            if pipes.served >= demand.total:
                pipes.time = pipes.wake = NEVER
                break
            pipes.time = pipes.wake = max(now, _time_of(w, demand, pipes.served, False))
            if pipes.time > until:
                break
            now = pipes.time
            edge = next_edge(w.edges, day.first_tank_edge, day.last_tank_edge, now)
            index, settles = _first_in(w, product, now)
            w.work[0] += 1
            if index == NONE:
                pipes.wake = min(edge, settles)
                continue
            state, heel = w.tanks_now[index], w.tanks[index].heel
            last = min(
                pipes.served + state.level - heel, demand.total if edge == NEVER else _demand_by(w, demand, edge)
            )
            if last <= pipes.served:
                pipes.time = pipes.wake = edge
                continue
            pipes.time = pipes.wake = _time_of(w, demand, last, True)
            volume = last - pipes.served
            pipes.served, pipes.drawn, state.level, state.phase = (
                last,
                pipes.drawn + volume,
                state.level - volume,
                DRAINING,
            )
            if state.level == heel:
                state.phase, state.since = EMPTY, pipes.time


@compiled
def expect_top(w: World, product: int, full_at: int) -> None:
    """Pipelines that are dry wake when that tank has settled."""
    pipes = w.pipes_now[product]
    if pipes.wake > pipes.time:
        pipes.wake = min(pipes.wake, full_at + w.site[0].settle_full)


@compiled
def risk_of_top(w: World, product: int, full_at: int, volume: int) -> int:
    """What the pipelines would go short if this tank were full later than planned."""
    pipes, demand = w.pipes_now[product], w.demand[product]
    risk, reserve = 0, volume * _RESERVE_PERCENT // 100
    for margin in _MARGINS:
        step = (full_at + w.site[0].settle_full + margin - w.days[0].start) // DEMAND_STEP + 1
        risk += min(volume, max(0, demand[min(step, len(demand) - 1)] + reserve - pipes.covered))
    pipes.covered += volume
    return risk
