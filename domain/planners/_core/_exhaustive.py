"""Every way to work one day, waiting included: a depth-first search that remembers what each state must still wait."""

from typing import Any, NamedTuple

from domain.planners._core._arithmetic import scaled_down
from domain.planners._core._compile import compiled, entry_point
from domain.planners._core._gates import is_change
from domain.planners._core._passing import option_bit, pass_over, take
from domain.planners._core._placing import has_spare_twin, open_berths, way_into
from domain.planners._core._replay import DAY_IS_OVER, advance
from domain.planners._core._states import copy, digests, waited
from domain.planners._core._world import EMPTY, FILLING, NONE, World, record
from domain.units import NEVER, SECOND

TASK = record("depth work least_short short wait changes mid found is_cut")
"""The four costs are those of the best plan so far. `found` is its number of steps, once this search has one."""
FRAME = record("tried offered waited digest least ship choice berth group start")
MEMO = record("digest wait changes")
_ROUNDING = SECOND // 2


class Stack(NamedTuple):
    states: Any
    frames: Any
    best: Any
    to_come: Any
    """The least further waiting from a state."""
    reached: Any
    """The least that a state, with its line-ups, has been reached for."""
    rows: Any
    freed: Any
    """By tank: the room that drawing will give it today. `NEVER` if that depends on the plan."""
    by_pace: Any
    """The ships, the fastest first."""
    choices: Any
    """Room to work out `_wait_for_room` in."""


@compiled
def _wait_for_room(w: World, stack: Stack) -> int:
    """Where there is more oil than room, some ships wait until the day ends. The least that any choice of them can."""
    now, end, excess = w.now[0], w.days[0].end, 0
    for index in range(len(w.tanks)):
        state = w.tanks_now[index]
        if stack.freed[index] == NEVER:
            return 0
        if state.phase == FILLING or (state.phase == EMPTY and state.since + w.site[0].settle_empty < end):
            excess -= w.tanks[index].capacity - state.level
        elif state.since <= w.days[0].start:
            excess -= stack.freed[index]
    left = stack.choices[2:]
    for index in range(len(w.ships)):
        left[0, index], left[1, index] = w.ships[index].start if index >= now.arriving else end, w.ships[index].window
    for place in range(now.queued):
        call = w.queue[place]
        left[0, call.ship], left[1, call.ship] = max(now.time, call.idle_from), w.ships[call.ship].window - call.pumped
    for index in range(len(w.ships)):
        ship = w.ships[index]
        running = min(left[1, index], end - left[0, index])
        left[0, index], left[1, index] = end - left[0, index] - running, scaled_down(running, ship.volume, ship.window)
        excess += left[1, index] - 1
    # Each entry is a set of ships that land nothing more: the oil that it keeps aboard, and its waiting.
    volumes, waits, count, least = stack.choices[0], stack.choices[1], 1, NEVER if excess > 0 else 0
    for index in stack.by_pace:
        ship, idle, volume = w.ships[index], left[0, index], left[1, index]
        for entry in range(count if volume and least else 0):
            kept = min(volume, excess - volumes[entry])
            wait = waits[entry] + idle + int((kept - 1) * float(ship.window) / ship.volume)
            if volumes[entry] + kept == excess:
                least = min(least, wait)
            elif wait < least:
                if count == len(volumes):
                    return 0
                volumes[count], waits[count], count = volumes[entry] + kept, wait, count + 1
    return 0 if least == NEVER else least


@compiled
def _cannot_win(task: Any, wait: int, changes: int, mid: int) -> bool:
    if task.short > task.least_short:
        return False
    return bool(
        wait > task.wait + _ROUNDING or (wait >= task.wait - _ROUNDING and (changes, mid) >= (task.changes, task.mid))
    )


@compiled
def _arrive(w: World, stack: Stack, task: Any) -> int:
    """Runs on to the next choice. Gives the least waiting in all from there, or `NONE` if it must be searched."""
    score = w.score[0]
    while True:
        place = advance(w, stack.rows)
        if place < 0 or open_berths(w, w.queue[place], w.now[0].time):
            break
        w.queue[place].passed = 0
    if place == DAY_IS_OVER:
        score.short = max(score.short, task.least_short)
        is_tied = score.short == task.short
        is_better = score.wait < task.wait - _ROUNDING or (
            score.wait <= task.wait + _ROUNDING and (score.changes, score.mid) < (task.changes, task.mid)
        )
        if score.short < task.short or (is_tied and is_better):
            task.short, task.wait, task.changes, task.mid = score.short, score.wait, score.changes, score.mid
            task.found = task.depth + 1
            for depth in range(task.found):
                stack.best[depth] = stack.frames[depth]
        return int(score.wait)
    wait, (digest, whole) = waited(w), digests(w)
    known, reached = stack.to_come[digest % len(stack.to_come)], stack.reached[whole % len(stack.reached)]
    least = wait + (known.wait if known.digest == digest else _wait_for_room(w, stack))
    changes = score.changes * 1024 + score.mid
    was_reached = reached.digest == whole and (reached.wait, reached.changes) <= (wait, changes)
    if was_reached or _cannot_win(task, least, score.changes, score.mid):
        return int(least)
    if place < 0 or task.depth + 1 == len(stack.frames):
        task.is_cut = 1
        return int(least)
    reached.digest, reached.wait, reached.changes = whole, wait, changes
    task.depth += 1
    copy(w, w.words, stack.states[task.depth])
    frame, call = stack.frames[task.depth], w.queue[place]
    frame.tried, frame.offered, frame.waited, frame.digest, frame.least = 0, 0, wait, digest, NEVER
    known.digest, known.wait = digest, least - wait
    frame.ship, frame.choice, frame.start = call.ship, call.choice, w.now[0].time
    return NONE


@compiled
def _take_next(w: World, stack: Stack, frame: Any) -> bool:
    """Its places with no change, then those with one, then waiting. False if all have been tried."""
    call, now, count = w.queue[w.now[0].place], w.now[0].time, len(w.berths) * len(w.groups)
    berths = open_berths(w, call, now)
    while frame.tried < 2 * count:
        group, berth = frame.tried % count // len(w.berths), frame.tried % len(w.berths)
        tank, within = way_into(w, call, group, berths, now)
        frame.tried += len(w.berths) - berth if tank == NONE else 1
        if tank != NONE and within >> berth & 1 and is_change(w, berth, group) == (frame.tried > count):
            frame.offered |= option_bit(w, berth, group)
            if not (call.passed & option_bit(w, berth, group) or has_spare_twin(w, berth, within)):
                frame.berth, frame.group = berth, group
                take(w, call, berth, tank, stack.rows)
                return True
    frame.tried, frame.berth = frame.tried + 1, NONE
    pass_over(w, call, frame.offered)
    return bool(frame.tried == 2 * count + 1)


@compiled
def _exhaust(w: World, stack: Stack, task: Any) -> None:
    """Goes on until its work is spent. It begins at depth -2, and has been through everything at -1."""
    is_new, task.depth = task.depth < NONE, max(task.depth, NONE)
    while is_new or (task.depth >= 0 and w.work[0] < task.work):
        frame = stack.frames[max(0, task.depth)]
        if not is_new:
            copy(w, stack.states[task.depth], w.words)
        w.work[0] += 3
        if is_new or _take_next(w, stack, frame):
            is_new = False
            least = _arrive(w, stack, task)
        else:
            known = stack.to_come[frame.digest % len(stack.to_come)]
            further = max(frame.least - frame.waited, known.wait if known.digest == frame.digest else 0)
            known.digest, known.wait, least = frame.digest, further, frame.waited + further
            task.depth -= 1
        if least != NONE and task.depth >= 0:
            stack.frames[task.depth].least = min(stack.frames[task.depth].least, least)


@entry_point
def exhaust(w: World, stack: Stack, task: Any) -> None:
    _exhaust(w, stack, task[0])
