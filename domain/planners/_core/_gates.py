"""The optional rules that say through which berths a ship may flow now, as `domain.rules` has them."""

from typing import Any

from domain.planners._core._arithmetic import next_span
from domain.planners._core._compile import compiled
from domain.planners._core._world import World
from domain.units import NEVER


@compiled
def takes_a_new_ship(w: World, berth: int, now: int) -> bool:
    """By its turnaround, and its berthing hours and stops."""
    quay = w.berths[berth]
    is_turned_round = w.berths_now[berth].end + quay.turnaround <= now
    return bool(is_turned_round and next_span(w.outages, quay.first_closed, quay.last_closed, now) > now)


@compiled
def is_change(w: World, berth: int, group: int) -> bool:
    return bool(w.berths_now[berth].use != w.groups_now[group].use)


@compiled
def lined_up(w: World, berths: int, group: int, now: int) -> int:
    """Those of the berths whose pipework reaches the group, and that have had time to be lined up to it."""
    berths &= w.groups[group].berths
    takes = w.site[0].change_time
    for berth in range(len(w.berths) if takes else 0):
        if berths >> berth & 1:
            state, idle_from = w.berths_now[berth], w.groups_now[group].end
            is_paired = state.end == idle_from and state.last_group == group
            is_too_soon = now < w.days[0].lined_up_from and is_change(w, berth, group)
            if is_too_soon or (not is_paired and max(state.end, idle_from) + takes > now):
                berths ^= 1 << berth
    return int(berths)


@compiled
def next_gate(w: World, now: int) -> int:
    """The next instant at which a turnaround or a lining-up may be over."""
    takes = w.site[0].change_time
    following = w.days[0].lined_up_from if w.days[0].lined_up_from > now else NEVER
    for berth in range(len(w.berths)):
        for ready in (w.berths_now[berth].end + w.berths[berth].turnaround, w.berths_now[berth].end + takes):
            following = min(following, ready if ready > now else NEVER)
    for group in range(len(w.groups)):
        ready = w.groups_now[group].end + takes
        following = min(following, ready if ready > now else NEVER)
    return int(following)


@compiled
def is_topped(tank: Any, level: int, is_cargo_out: bool) -> bool:
    return bool(level >= (tank.full_from if is_cargo_out else tank.capacity))
