"""A ship that lets a place go by takes only one that newly comes free, as it could have had any other sooner."""

from typing import Any

from domain.planners._core._compile import compiled
from domain.planners._core._replay import flow
from domain.planners._core._world import World


@compiled
def option_bit(w: World, berth: int, group: int) -> int:
    """In a call's `passed`. Places beyond a word's bits never count as passed over."""
    option = group * len(w.berths) + berth
    return 1 << option if option < 62 else 0


@compiled
def pass_over(w: World, call: Any, offered: int) -> None:
    """An outage may change the tank that a group offers, so on such a day nothing counts as passed over."""
    day = w.days[w.now[0].day]
    call.passed = offered if day.last_tank_edge == day.first_tank_edge else 0


@compiled
def take(w: World, call: Any, berth: int, tank: int, rows: Any) -> None:
    """A place that has been taken is new when it next comes free."""
    flow(w, call, berth, tank, rows)
    taken = 0
    for other in range(len(w.berths)):
        taken |= option_bit(w, other, w.tanks[tank].group)
    for other in range(len(w.groups)):
        taken |= option_bit(w, berth, other)
    for place in range(w.now[0].queued):
        w.queue[place].passed &= ~taken
