"""Rates in whole numbers, rounded just as `domain.flow` rounds them."""

from typing import Any

from domain.planners._core._compile import compiled
from domain.units import NEVER


@compiled
def scaled_down(value: int, times: int, over: int) -> int:
    """value * times // over. The product may not fit a word, but the remainder does, and wraps to its true value."""
    quotient = int(float(value) * float(times) / float(over))
    remainder = value * times - quotient * over
    while remainder < 0:
        quotient, remainder = quotient - 1, remainder + over
    while remainder >= over:
        quotient, remainder = quotient + 1, remainder - over
    return quotient


@compiled
def scaled_up(value: int, times: int, over: int) -> int:
    quotient = scaled_down(value, times, over)
    return quotient + (quotient * over != value * times)


@compiled
def next_span(spans: Any, first: int, last: int, now: int) -> int:
    """When the next one begins: now, if one is under way."""
    for index in range(first, last):
        if spans[index].end > now:
            return int(max(now, spans[index].start))
    return NEVER


@compiled
def next_outage(outages: Any, owner: Any, now: int) -> int:
    return next_span(outages, owner.first_outage, owner.last_outage, now)


@compiled
def next_edge(edges: Any, first: int, last: int, now: int) -> int:
    for index in range(first, last):
        if edges[index] > now:
            return int(edges[index])
    return NEVER
