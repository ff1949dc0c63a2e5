"""Keeping, comparing and weighing the states of a replay."""

from typing import Any

import numpy as np

from domain.planners._core._compile import compiled, compiled_once
from domain.planners._core._gates import is_change
from domain.planners._core._world import CALL, NONE, World

CALL_WORDS = CALL.itemsize // 8


@compiled
def length(w: World, words: Any) -> int:
    """The queue comes last, and its length first."""
    return int(len(w.words) - (len(w.queue) - words[0]) * CALL_WORDS)


@compiled
def copy(w: World, source: Any, target: Any) -> None:
    for index in range(length(w, source)):
        target[index] = source[index]


@compiled
def weighed(score: Any, weights: Any) -> float:
    return float(
        score.short * weights.short
        + score.wait * weights.wait
        + score.changes * weights.changes
        + score.mid * weights.mid
        + score.moved * weights.moved
        + score.risk * weights.risk
        + score.part_filled * weights.part_filled
    )


@compiled
def waited(w: World) -> int:
    """With the waits that are still going on."""
    wait = w.score[0].wait
    for place in range(w.now[0].queued if w.now[0].time else 0):
        wait += max(0, w.now[0].time - w.queue[place].idle_from)
    return int(wait)


@compiled
def stir(digest: Any, value: int) -> Any:
    mixed = (digest ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


@compiled_once
def digests(w: World) -> tuple[int, int]:
    """Of all that the waiting to come depends on, and of that with the line-ups, which the changes depend on too."""
    now = w.now[0]
    digest = stir(stir(np.uint64(now.day), now.time), now.place)
    for index in range(len(w.tanks)):
        digest = stir(stir(digest, 4 * w.tanks_now[index].level + w.tanks_now[index].phase), w.tanks_now[index].since)
    for place in range(now.queued):
        call = w.queue[place]
        digest = stir(stir(digest, (call.ship * 64 + call.berth) * 512 + call.tank), call.pumped)
        digest = stir(digest, call.until if call.is_flowing else call.passed)
    for product in range(len(w.pipes_now)):
        digest = stir(digest, w.pipes_now[product].drawn)
    for berth in range(len(w.berths) if w.site[0].memory else 0):
        state = w.berths_now[berth]
        digest = stir(digest, state.end * 512 + state.last_group if state.end + w.site[0].memory > now.time else 0)
    for group in range(len(w.groups) if w.site[0].change_time else 0):
        end = w.groups_now[group].end
        digest = stir(digest, end if end + w.site[0].change_time > now.time else 0)
    whole = digest
    for berth in range(len(w.berths)):
        state = w.berths_now[berth]
        whole = stir(whole, -2 if state.use == 0 else NONE if is_change(w, berth, state.group) else state.group)
    for group in range(len(w.groups)):
        whole = stir(whole, w.groups_now[group].use != 0)
    return np.int64((whole if now.time < w.days[0].lined_up_from else digest) >> np.uint64(1)), np.int64(
        whole >> np.uint64(1)
    )  # type: ignore[return-value]
