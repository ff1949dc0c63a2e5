"""Flows in whole litres and microseconds, rounded just as `domain.flow` rounds them, and looking up times."""

from domain.planners.kernel.problem import Part, Problem, Ship
from domain.planners.machine.functions import compiled
from domain.terminal.units import NEVER, Duration, Instant, Litres


@compiled
def scaled_down(value: int, times: int, over: int) -> int:
    """value * times // over. The product may not fit a word, but the remainder does, and wraps to its true value."""
    quotient = int(float(value) * float(times) / float(over))
    remainder = value * times - quotient * over
    while remainder < 0:
        quotient -= 1
        remainder += over
    while remainder >= over:
        quotient += 1
        remainder -= over
    return quotient


@compiled
def scaled_up(value: int, times: int, over: int) -> int:
    quotient = scaled_down(value, times, over)
    return quotient if quotient * over == value * times else quotient + 1


@compiled
def landed_after(ship: Ship, pumped: Duration) -> Litres:
    return ship.volume if pumped >= ship.window else scaled_down(pumped, ship.volume, ship.window)


@compiled
def time_to_land(ship: Ship, volume: Litres) -> Duration:
    return scaled_up(volume, ship.window, ship.volume)


@compiled
def next_span(problem: Problem, spans: Part, now: Instant) -> Instant:
    """When the next one begins: now, if one is under way."""
    for index in range(spans.first, spans.stop):
        if problem.spans[index].end > now:
            return max(now, problem.spans[index].start)
    return NEVER


@compiled
def next_edge(problem: Problem, edges: Part, now: Instant) -> Instant:
    for index in range(edges.first, edges.stop):
        if problem.edges[index] > now:
            return problem.edges[index]
    return NEVER


@compiled
def sooner(known: Instant, other: Instant, now: Instant) -> Instant:
    """The other counts only if it is still to come."""
    return other if now < other < known else known
