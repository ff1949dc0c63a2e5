"""A beam search through all the days, ship by ship. It judges a partial plan by a greedy replay of the next ships."""

from typing import Any, NamedTuple

import numpy as np

from domain.planners._core._compile import compiled, compiled_once, entry_point
from domain.planners._core._gates import is_change
from domain.planners._core._passing import option_bit, pass_over, take
from domain.planners._core._placing import free_berth, has_spare_twin, open_berths, spare_berth, way_into
from domain.planners._core._replay import DAY_IS_OVER, TOO_LONG, advance, follow_wish, part_filled
from domain.planners._core._states import copy, digests, length, waited, weighed
from domain.planners._core._world import NONE, NOW, WISHES, World, record

TASK = record("level behind next through logged ahead may_wait work pause expanded group offered")
"""Nodes are compared once `level` ships have arrived. `behind`, `next` and `through` say which pool is which.

It returns between two rounds once it has done `work`. Once it has done `pause` it returns within one, of which it
has `expanded` so many nodes, and the next as far as `group`.
"""
NODE = np.dtype([("cost", np.float64), *((name, np.int64) for name in ("digest", "slot"))])
STEP = record("parent ship choice berth group start")
_OVER = 1 << 40
_DAY, _ARRIVING = ((NOW.names or ()).index(name) for name in ("day", "arriving"))


class Pools(NamedTuple):
    """Three sets of partial plans, each a heap with its worst on top."""

    sizes: Any
    heaps: Any
    states: Any
    steps: Any
    """The last step of each state."""
    seen: Any
    """Digests of states that a pool has taken, with their costs."""
    log: Any
    """The steps of the states that were gone on from."""
    spare: Any
    rows: Any


@compiled_once
def _to_a_choice(w: World, rows: Any) -> int:
    """The place of the next ship that can flow somewhere, `DAY_IS_OVER` after the last day, or `TOO_LONG`."""
    while w.now[0].day < len(w.days):
        place = advance(w, rows)
        if place == TOO_LONG:
            return TOO_LONG
        if place >= 0:
            call, now = w.queue[place], w.now[0].time
            is_held = call.choice < WISHES and w.genes[call.ship].not_before[call.choice] > now
            berths = 0 if is_held else open_berths(w, call, now)
            offered = 0
            for group in range(len(w.groups) if berths else 0):
                tank, within = way_into(w, call, group, berths, now)
                for berth in range(len(w.berths) if tank != NONE else 0):
                    if within >> berth & 1:
                        if not call.passed & option_bit(w, berth, group):
                            return place
                        offered |= option_bit(w, berth, group)
            call.passed = offered
    return DAY_IS_OVER


@compiled
def _progress(w: World, words: Any) -> int:
    return _OVER if words[_DAY] == len(w.days) else int(words[_ARRIVING])


@compiled
def _promise(w: World, pools: Pools, task: Any, weights: Any) -> float:
    """What it has cost, and what a greedy replay of the next few ships adds. That leaves the state spoilt."""
    now, score = w.now[0], w.score[0]
    until, place, changes = now.arriving + task.ahead, now.place if now.time else DAY_IS_OVER, score.changes
    while task.ahead and now.day < len(w.days) and now.arriving < until and place != TOO_LONG:
        if place >= 0:
            follow_wish(w, place, pools.rows)
        place = advance(w, pools.rows)
    score.wait, score.part_filled = waited(w), part_filled(w) * (now.day < len(w.days))
    return float(weighed(score, weights[0]) + weights[1].changes * changes)


@compiled_once
def _offer(w: World, pools: Pools, task: Any, weights: Any, step: Any) -> None:
    """Puts the state into the pool that it belongs in, if it is among the best there."""
    pool = task.through if _progress(w, w.words) > task.level else task.next
    heap, size, width = pools.heaps[pool], pools.sizes[pool], pools.heaps.shape[1]
    score = w.score[0]
    score.part_filled = 0
    so_far = weighed(score, weights[0]) + weights[1].changes * score.changes
    w.work[0] += 4 + len(w.tanks) // 8
    if (size == width and so_far >= heap[0].cost) or length(w, w.words) > pools.states.shape[2]:
        return
    digest = digests(w)[1] ^ task.level
    seen = pools.seen[digest % len(pools.seen)]
    if seen.digest == digest and seen.cost <= so_far:
        return
    seen.digest, seen.cost = digest, so_far
    copy(w, w.words, pools.spare)
    cost = _promise(w, pools, task, weights)
    if size == width and cost >= heap[0].cost:
        return
    slot, at = size if size < width else heap[0].slot, size if size < width else 0
    copy(w, pools.spare, pools.states[pool, slot])
    pools.steps[pool, slot] = step[0]
    while size < width and at and heap[(at - 1) // 2].cost < cost:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    while size == width and 2 * at + 1 < size:
        child = 2 * at + 1 + (2 * at + 2 < size and heap[2 * at + 2].cost > heap[2 * at + 1].cost)
        if heap[child].cost <= cost:
            break
        heap[at] = heap[child]
        at = child
    heap[at].cost, heap[at].slot = cost, slot
    pools.sizes[pool] = min(width, size + 1)


@compiled
def _expand(w: World, pools: Pools, task: Any, weights: Any, slot: int) -> None:
    """Leaves `task.group` at 0 if it is through, and otherwise at the group to go on with."""
    source, step = pools.states[task.behind, slot], pools.steps[3, :1]
    copy(w, source, w.words)
    step[0] = pools.steps[task.behind, slot]
    if _progress(w, source) > task.level:
        _offer(w, pools, task, weights, step)
        return
    if not task.group:
        if task.logged == len(pools.log):
            return
        pools.log[task.logged] = step[0]
        task.logged, task.offered = task.logged + 1, 0
    now, place = w.now[0].time, w.now[0].place
    step[0].parent, step[0].ship, step[0].choice, step[0].start = (
        task.logged - 1,
        w.queue[place].ship,
        w.queue[place].choice,
        now,
    )
    berths, first, task.group = open_berths(w, w.queue[place], now), task.group, 0
    for group in range(first, len(w.groups)):
        if group > first and w.work[0] >= task.pause:
            task.group = group
            return
        tank, within = way_into(w, w.queue[place], group, berths, now)
        if tank == NONE:
            continue
        # A change is tried only where the group cannot be had without one, and on the berth that is the least loss.
        is_free, chosen = free_berth(w, group, within) != NONE, 1 << spare_berth(w, within)
        for berth in range(len(w.berths) if is_free else 0):
            is_open = within >> berth & 1 and not is_change(w, berth, group) and not has_spare_twin(w, berth, within)
            chosen = chosen & ~(1 << berth) | is_open << berth
        for berth in range(len(w.berths)):
            bit = option_bit(w, berth, group) * (within >> berth & 1)
            task.offered |= bit
            is_tried = chosen >> berth & 1 or (task.may_wait and within >> berth & 1 and w.site[0].has_gates)
            if is_tried and not w.queue[place].passed & bit:
                take(w, w.queue[place], berth, tank, pools.rows)
                step[0].berth, step[0].group = berth, group
                if _to_a_choice(w, pools.rows) != TOO_LONG:
                    _offer(w, pools, task, weights, step)
                copy(w, source, w.words)
    if task.may_wait:
        pass_over(w, w.queue[place], task.offered)
        step[0].berth = NONE
        if _to_a_choice(w, pools.rows) != TOO_LONG:
            _offer(w, pools, task, weights, step)


@compiled
def _sweep(w: World, pools: Pools, task: Any, weights: Any) -> None:
    """Goes on until its work is spent. At the end, the pool `behind` has the whole plans."""
    if task.level < 0 and _to_a_choice(w, pools.rows) != TOO_LONG:
        task.level, pools.steps[task.behind, 0].parent, pools.sizes[task.behind] = 0, NONE, 1
        copy(w, w.words, pools.states[task.behind, 0])
        pools.heaps[task.behind, 0].slot = 0
    while (task.expanded or task.group or w.work[0] < task.work) and 0 <= task.level < _OVER:
        while task.expanded < pools.sizes[task.behind]:
            _expand(w, pools, task, weights, pools.heaps[task.behind, task.expanded].slot)
            task.expanded += not task.group
            if task.group or (w.work[0] >= task.pause and task.expanded < pools.sizes[task.behind]):
                return
        pools.sizes[task.behind] = task.expanded = 0
        if pools.sizes[task.next]:
            task.behind, task.next = task.next, task.behind
            continue
        task.behind, task.through, task.level = task.through, task.behind, _OVER
        for slot in range(pools.sizes[task.behind]):
            task.level = min(task.level, _progress(w, pools.states[task.behind, slot]))


@entry_point
def sweep(w: World, pools: Pools, task: Any, weights: Any) -> None:
    _sweep(w, pools, task[0], weights)


def is_over(task: Any) -> bool:
    return not 0 <= task["level"][0] < _OVER
