"""Whether the rest of a day can be worked with no waiting and so few changes: a depth-first search.

It repeats `moves` for a day with no outage and no rule of timing. A row of `Stack` is one partial plan.
"""

from typing import Any, NamedTuple

import numpy as np

from domain.planners._core._arithmetic import scaled_down, scaled_up
from domain.planners._core._compile import compiled, compiled_once, entry_point
from domain.planners._core._states import stir
from domain.planners._core._world import record
from domain.planners.board import NO_GROUP, NOBODY
from domain.units import NEVER

SHIP = record("start window volume berths groups")
SPACE = record("room ready topped_within")
"""A tank is topped if a cargo that is out leaves it no more room than `topped_within`."""
FARM = record("last twin")
"""A group's spaces end before `last`. `twin` is an earlier group that is just like it while both are unused."""
PLAN = record("arrived lines used changes mid digest")
"""`changes` and `mid` are those to spare. `digest` is 0 until the plans that follow it are on the stack."""
GROUP = record("space room busy_until")
LINE = record("berths group free_at ship pumped")
"""One with a `ship` has paid to leave its group at `free_at`."""
DEAD_END = record("digest changes mid")
NO, YES, UNFINISHED = range(3)


class Stack(NamedTuple):
    day_end: int
    arriving: int
    """How many of the ships. The others are from earlier days."""
    ships: Any
    spaces: Any
    farms: Any
    plans: Any
    groups: Any
    lines: Any
    height: Any
    dead_ends: Any


@compiled
def _next_switch(s: Stack, row: int) -> int:
    """The line whose ship has the next turn, unless an arriving one has."""
    plan, first = s.plans[row], -1
    for slot in range(plan.lines):
        line = s.lines[row, slot]
        if line.ship != NOBODY and (
            first < 0 or (line.free_at, line.ship) < (s.lines[row, first].free_at, s.lines[row, first].ship)
        ):
            first = slot
    if first >= 0 and plan.arrived < s.arriving and s.ships[plan.arrived].start < s.lines[row, first].free_at:
        return -1
    return first


@compiled
def _digest(s: Stack, row: int, now: int) -> int:
    digest = stir(stir(np.uint64(1), s.plans[row].arrived), s.plans[row].used)
    for index in range(len(s.farms)):
        group = s.groups[row, index]
        digest = stir(stir(digest, group.room * 512 + group.space), group.busy_until * (group.busy_until > now))
    lines = digest
    for slot in range(s.plans[row].lines):
        line = s.lines[row, slot]
        own = stir(stir(digest, (line.berths * 512 + line.group) * 512 + line.ship), line.pumped)
        lines += stir(own, line.free_at * (line.free_at > now))
    return np.int64(stir(lines, 1) >> np.uint64(1)) | 1  # type: ignore[return-value]


@compiled_once
def _has_berths(s: Stack, row: int, slot: int, berths: int) -> bool:
    """Whether no set of berths has more lines confined to it than it has berths, once that line has these."""
    count = max(s.plans[row].lines, slot + 1)
    for outer in range(count):
        free = within = berths if outer == slot else s.lines[row, outer].berths
        for inner in range(count if not berths & ~within else 0):
            if not (berths if inner == slot else s.lines[row, inner].berths) & ~within:
                if not free:
                    return False
                free &= free - 1
    return True


@compiled_once
def _pour(s: Stack, row: int, index: int, slot: int, group: int, now: int, pumped: int, cost: int) -> None:
    """Stacks a plan for each way in which the ship's stay on the group can end, the longest on top."""
    plan, ship = s.plans[row], s.ships[index]
    space, room = s.groups[row, group].space, s.groups[row, group].room
    is_new = slot == plan.lines or s.lines[row, slot].ship != index
    may_switch = min(plan.changes - cost, plan.mid) > 0
    landed = scaled_down(pumped, ship.volume, ship.window)
    last_moment = min(ship.window, pumped + s.day_end - now)
    today = scaled_down(last_moment, ship.volume, ship.window)
    while landed < today and space < s.farms[group].last and s.spaces[space].ready <= now:
        volume = min(room, today - landed)
        landed, room = landed + volume, room - volume
        until = last_moment if room else scaled_up(landed, ship.window, ship.volume)
        now, pumped = now + until - pumped, until
        if room <= (s.spaces[space].topped_within if landed == ship.volume else 0):
            space += 1
            room = s.spaces[space].room if space < s.farms[group].last else 0
        switches = landed < today
        if switches and not may_switch:
            continue
        child = s.height[0]
        s.height[0] += 1
        following = s.plans[child]
        following.arrived, following.lines = plan.arrived + is_new, max(plan.lines, slot + 1)
        following.changes, following.mid = plan.changes - cost - switches, plan.mid - switches
        following.used, following.digest = plan.used | 1 << group, 0
        for other in range(len(s.farms)):
            s.groups[child, other] = s.groups[row, other]
        for other in range(plan.lines):
            s.lines[child, other] = s.lines[row, other]
            if s.lines[child, other].group == group:
                s.lines[child, other].group = NO_GROUP
        filled, line = s.groups[child, group], s.lines[child, slot]
        filled.space, filled.room, filled.busy_until = space, room, now
        line.berths = ship.berths if slot == plan.lines else line.berths & ship.berths if is_new else line.berths
        line.group, line.free_at = group, now if switches or pumped == ship.window else NEVER
        line.ship, line.pumped = index if switches else NOBODY, pumped * switches


@compiled
def _is_open(s: Stack, row: int, index: int, group: int, now: int) -> bool:
    twin, used = s.farms[group].twin, s.plans[row].used
    is_spare = twin != NO_GROUP and not (used >> group | used >> twin) & 1
    return bool(s.ships[index].groups >> group & 1 and s.groups[row, group].busy_until <= now and not is_spare)


@compiled
def _berth(s: Stack, row: int, now: int) -> None:
    """The choices of the ship that arrives next, those with no change on top."""
    plan = s.plans[row]
    index, lines = plan.arrived, 0
    for slot in range(min(plan.lines + 1, s.lines.shape[1])):
        berths, before = s.ships[index].berths, 0
        if slot < plan.lines:
            before = s.lines[row, slot].berths
            berths &= before * (s.lines[row, slot].free_at <= now)
        if berths and (berths == before or _has_berths(s, row, slot, berths)):
            lines |= 1 << slot
    for cost in range(min(1, plan.changes), -1, -1):
        for group in range(len(s.farms)):
            for slot in range(plan.lines + 1 if _is_open(s, row, index, group, now) else 0):
                if lines >> slot & 1:
                    is_free = s.lines[row, slot].group == group if slot < plan.lines else not plan.used >> group & 1
                    if is_free != cost:
                        _pour(s, row, index, slot, group, now, 0, cost)


@compiled
def _search(s: Stack, steps: int) -> tuple[int, int]:
    """The answer, and the steps left. If it is unfinished, another call goes on."""
    while s.height[0] and steps > 0:
        row = s.height[0] - 1
        plan = s.plans[row]
        if plan.digest:
            known = s.dead_ends[plan.digest % len(s.dead_ends)]
            known.digest, known.changes, known.mid = plan.digest, plan.changes, min(plan.changes, plan.mid)
            s.height[0] -= 1
            continue
        steps -= 1
        slot = _next_switch(s, row)
        if slot < 0 and plan.arrived == s.arriving:
            return YES, steps
        now = s.ships[plan.arrived].start if slot < 0 else s.lines[row, slot].free_at
        plan.digest = _digest(s, row, now)
        known = s.dead_ends[plan.digest % len(s.dead_ends)]
        if known.digest == plan.digest and plan.changes <= known.changes and min(plan.changes, plan.mid) <= known.mid:
            s.height[0] -= 1
        elif slot < 0:
            _berth(s, row, now)
        else:
            line = s.lines[row, slot]
            for group in range(len(s.farms)):
                if group != line.group and _is_open(s, row, line.ship, group, now):
                    _pour(s, row, line.ship, slot, group, now, line.pumped, 0)
    return UNFINISHED if s.height[0] else NO, steps


@entry_point
def search_on_time(s: Stack, steps: int) -> tuple[int, int]:
    return _search(s, steps)
