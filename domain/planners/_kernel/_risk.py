"""The term `Score.risk`: a quick estimate of what late ships would make short."""

from domain.planners._kernel._problem import DEMAND_STEP, NONE, Problem
from domain.planners._kernel._state import Row, State, chooser
from domain.planners._kernel._tanks import has_stock
from domain.planners._machine import compiled
from domain.planners._slack import BEFORE_A_DRAW, BETWEEN_SHIPS
from domain.units import HOUR, KL, Instant, Litres

_MARGINS = (0, 2 * HOUR, 5 * HOUR, 10 * HOUR, BEFORE_A_DRAW)
"""How late a tank may become full. The risk is the sum of what would then be short."""
_RESERVE_PERCENT = 3
_A_LITRE_OF_RISK = BETWEEN_SHIPS // (1000 * KL)
"""Two ships back to back weigh as much as 1,000 kL that may be short."""


@compiled
def _asked_so_far(problem: Problem, product: int, instant: Instant) -> Litres:
    step = (instant - problem.days[0].start) // DEMAND_STEP
    return problem.demand_so_far[min(step * problem.products, len(problem.demand_so_far) - problem.products) + product]


@compiled
def count_cover(problem: Problem, state: State) -> None:
    """At a day's start."""
    for product in range(problem.products):
        state.pipelines[product].covered = _asked_so_far(problem, product, state.clock.now)
    for index in range(len(problem.tanks)):
        if has_stock(state.tanks[index]):
            tank = problem.tanks[index]
            state.pipelines[tank.product].covered += state.tanks[index].level - tank.heel


@compiled
def risk_of_full_tank(problem: Problem, state: State, index: int) -> Litres:
    """What the pipelines would go short if the tank, which is full now, were full later. It then adds to the cover."""
    tank = problem.tanks[index]
    pipelines, volume = state.pipelines[tank.product], max(0, state.tanks[index].level - tank.heel)
    settled, reserve = state.clock.now + problem.settle_full, volume * _RESERVE_PERCENT // 100
    risk = 0
    for margin in _MARGINS:
        asked = _asked_so_far(problem, tank.product, settled + margin + DEMAND_STEP)
        risk += min(volume, max(0, asked + reserve - pipelines.covered))
    pipelines.covered += volume
    return risk


@compiled
def risk_of_following(problem: Problem, state: State, row: Row) -> Litres:
    """For beginning soon after another ship has left the berth or the group."""
    is_at_anchor, wanted = chooser(state).berth == NONE, row.start - BETWEEN_SHIPS
    lacking = 0
    if is_at_anchor:
        lacking += max(0, state.berths[row.berth].flow_end + problem.berths[row.berth].turnaround - wanted)
    if is_at_anchor or row.is_change:
        lacking += max(0, state.groups[row.group].flow_end - wanted)
    return lacking // _A_LITRE_OF_RISK
