"""The tank cycle, as `domain.cycle` has it."""

from domain.planners.kernel.problem import NONE, Problem, Tank
from domain.planners.kernel.state import DRAINING, EMPTY, FILLING, FULL, State, TankNow
from domain.planners.machine.functions import compiled
from domain.terminal.units import Instant, Litres


@compiled
def may_receive(problem: Problem, state: State, index: int, at: Instant) -> bool:
    """An empty tank settles first, and an interrupted fill does not."""
    tank = state.tanks[index]
    return tank.phase == FILLING or (tank.phase == EMPTY and tank.since + problem.tanks[index].settle_empty <= at)


@compiled
def has_stock(tank: TankNow) -> bool:
    """Oil that the pipelines can have, once it has settled."""
    return tank.phase == FULL or tank.phase == DRAINING


@compiled
def is_topped(tank: Tank, level: Litres, is_cargo_out: bool) -> bool:
    return level >= (tank.full_from if is_cargo_out else tank.capacity)


@compiled
def part_filled(problem: Problem, state: State) -> Litres:
    """Oil that cannot be drawn until another ship tops its tank up."""
    oil = 0
    for index in range(len(problem.tanks)):
        if state.tanks[index].phase == FILLING:
            oil += max(0, state.tanks[index].level - problem.tanks[index].heel)
    return oil


@compiled
def user_of(state: State, tank: int) -> int:
    """The place in the queue of the ship that flows into it or out of it, or `NONE`."""
    for place in range(state.clock.queued):
        if state.queue[place].is_flowing and state.queue[place].tank == tank:
            return place
    return NONE
