"""Digests by which a search knows a state that it has met before. They have only what the aims depend on."""

from domain.planners.kernel.options import has_no_line_up, paired_group
from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.state import State
from domain.planners.machine.functions import compiled

_MASK = (1 << 63) - 1
_UNUSED = NONE - 1
_SPREAD = 0x1E3779B97F4A7C15


@compiled
def _stir(digest: int, value: int) -> int:
    mixed = (digest ^ value) * _SPREAD & _MASK
    return mixed ^ mixed >> 29


@compiled
def stock_digest(state: State) -> int:
    """Of what lies in each tank."""
    digest = 1
    for index in range(len(state.tanks)):
        digest = _stir(digest, 4 * state.tanks[index].level + state.tanks[index].phase)
    return digest


@compiled
def wait_digest(problem: Problem, state: State) -> int:
    """Of all that the waiting and the shortfall to come depend on."""
    clock = state.clock
    digest = _stir(_stir(_stir(stock_digest(state), clock.day), clock.now), clock.turn)
    for index in range(len(problem.tanks)):
        digest = _stir(digest, state.tanks[index].since)
    for place in range(clock.queued):
        ship_now = state.queue[place]
        digest = _stir(_stir(_stir(digest, ship_now.ship), ship_now.berth), ship_now.tank)
        digest = _stir(_stir(digest, ship_now.landed), ship_now.pumped)
        digest = _stir(digest, ship_now.moored) if ship_now.moored else digest
        digest = _stir(digest, ship_now.idle_from if ship_now.is_flowing else ship_now.passed)
    for product in range(problem.products):
        digest = _stir(digest, state.pipelines[product].drawn)
        digest = _stir(digest, state.pipelines[product].last_before) if problem.has_running else digest
    for berth in range(len(problem.berths)):
        on_berth = state.berths[berth]
        if on_berth.flow_end + problem.memory > clock.now and problem.memory:
            digest = _stir(_stir(_stir(digest, berth), on_berth.flow_end), on_berth.flow_group)
    for group in range(len(problem.groups) if problem.change_time else 0):
        flow_end = state.groups[group].flow_end
        digest = _stir(digest, flow_end if flow_end + problem.change_time > clock.now else 0)
    return cost_digest(state, digest) if clock.now < problem.no_change_before else digest


@compiled
def cost_digest(state: State, of_waiting: int) -> int:
    """The `wait_digest` with the line-ups, on which the changes to come depend too."""
    digest = of_waiting
    for berth in range(len(state.berths)):
        digest = _stir(digest, _UNUSED if has_no_line_up(state, berth) else paired_group(state, berth))
    for group in range(len(state.groups)):
        digest = _stir(digest, min(1, state.groups[group].stamp))
    return digest
