"""Which running tank is the pipelines' last resort, as `domain.rules.running` has it."""

from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.rates import landed_after, next_span
from domain.planners.kernel.state import FILLING, FULL, State
from domain.planners.kernel.tanks import user_of
from domain.planners.machine.functions import compiled
from domain.rules.running import OFF_THE_MINUTE, WORTH_A_DRAW
from domain.terminal.units import MINUTE, NEVER, Instant, Litres


@compiled
def last_resort(
    problem: Problem, state: State, product: int, now: Instant, asked: float
) -> tuple[int, Litres, Instant]:
    """The tank or `NONE`, what it can give, and when to look again. `asked` is the pipelines' rate."""
    best, most, again = NONE, 0, NEVER
    for index in range(len(problem.tanks)):
        tank = problem.tanks[index]
        if tank.reserve != NONE and tank.product == product and next_span(problem, tank.undrawable, now) > now:
            stock, until = _offer(problem, state, index, now, asked)
            again = min(again, until)
            if stock > 0 and (best == NONE or _is_run_before(problem, state, index, best)):
                best, most = index, stock
    return best, most, again


@compiled
def _is_run_before(problem: Problem, state: State, tank: int, other: int) -> bool:
    one, two = state.tanks[tank], state.tanks[other]
    if (one.phase == FULL) != (two.phase == FULL):
        return one.phase == FULL
    if one.since != two.since:
        return one.since < two.since
    return problem.tanks[tank].name_order < problem.tanks[other].name_order


@compiled
def _offer(problem: Problem, state: State, index: int, now: Instant, asked: float) -> tuple[Litres, Instant]:
    tank, phase = problem.tanks[index], state.tanks[index].phase
    oil, place = state.tanks[index].level - tank.heel, user_of(state, index)
    if place == NONE:
        return oil if phase == FULL else (oil - tank.reserve) * (phase == FILLING), NEVER
    ship_now, ship = state.queue[place], problem.ships[state.queue[place].ship]
    rate = ship.volume / ship.window
    to_come = ship_now.landed - landed_after(ship, ship_now.pumped - (ship_now.idle_from - now))
    if ship.loads:
        lasts = (oil + to_come - tank.reserve) / (asked + rate)
        ends = _minute_before(now, lasts) * (state.pipelines[tank.product].last == index + 1 or lasts > WORTH_A_DRAW)
        return (NEVER, min(ends, ship_now.idle_from)) if ends > now else (0, NEVER)
    begins = _minute_before(now, (tank.reserve - oil + to_come) / rate)
    if state.pipelines[tank.product].last != index + 1 and begins > now:
        return 0, begins
    ends = _minute_before(now, (oil - to_come) / (asked - rate)) if asked > rate else NEVER
    return (NEVER, min(ends, ship_now.idle_from)) if ends > now else (0, now // MINUTE * MINUTE + MINUTE)


@compiled
def _minute_before(now: Instant, time: float) -> Instant:
    return (now + int(min(time, 1e13)) - OFF_THE_MINUTE) // MINUTE * MINUTE
