"""Simulated annealing of the ships' wishes. A trial is replayed only from the first day that it touches."""

from typing import Any

import numpy as np

from domain.planners._core._compile import compiled, entry_point
from domain.planners._core._mutation import Trail, mutate, roll, undo
from domain.planners._core._replay import DAY_IS_OVER, advance, follow_wish
from domain.planners._core._states import CALL_WORDS, copy, length, weighed
from domain.planners._core._world import World
from domain.units import SECOND

TASK = np.dtype(
    [(name, np.int64) for name in ["first", "last", "scored", "may_wait", "work", "is_new"]]
    + [(name, np.float64) for name in ["heat", "cooling", "patience", "cost"]]
    + [(name, np.float64, 5) for name in ("best", "goal")]
)
"""Alter the ships of the days from `first` to `last`, and judge by the days up to `scored`.

The walk goes by weighted cost. The best plan is kept by the rules' own order, which `_merit` gives.
"""
_HOPELESS = 1e300


@compiled
def _restore(w: World, trail: Trail, day: int) -> None:
    source = trail.checkpoints[trail.side[day - 1], day - 1] if day else trail.opening
    copy(w, source, w.words)
    if day == 0:
        # The ranks of the ships that are carried in are wishes too.
        for place in range(w.now[0].queued):
            w.queue[place].rank = w.genes[w.queue[place].ship].rank
            while place and w.queue[place - 1].rank > w.queue[place].rank:
                first = len(w.words) - (len(w.queue) - place) * CALL_WORDS
                for word in range(first, first + CALL_WORDS):
                    w.words[word], w.words[word - CALL_WORDS] = w.words[word - CALL_WORDS], w.words[word]
                place -= 1


@compiled
def _keep(w: World, trail: Trail, day: int, touched: int) -> bool:
    """Makes the state the trial's checkpoint. True if the plan goes on from it just as it did."""
    own, other = trail.checkpoints[1 - trail.side[day], day], trail.checkpoints[trail.side[day], day]
    is_same = day >= touched
    for index in range(length(w, w.words)):
        own[index] = w.words[index]
        is_same &= other[index] == own[index]
    for place in range(w.now[0].queued if is_same else 0):
        for position in range(1, trail.altered[0] + 1):
            is_same &= w.queue[place].ship != trail.altered[position]
    return bool(is_same)


@compiled
def _replay_day(w: World, scores: Any, rows: Any) -> bool:
    """False if the queue or the rows do not fit."""
    while True:
        place = advance(w, rows)
        if place < 0:
            break
        follow_wish(w, place, rows)
    scores[0], score = w.score[0], w.score[0]
    score.short = score.wait = score.changes = score.mid = score.moved = score.risk = score.part_filled = score.rows = 0
    return bool(place == DAY_IS_OVER and scores[0].rows <= len(rows))


@compiled
def _try(w: World, trail: Trail, task: Any, weights: Any, first: int, touched: int, limit: float) -> float:
    """Replays from that day, and makes it the plan unless it costs more than `limit`."""
    cost = 0.0
    for day in range(first):
        cost += weighed(trail.scores[trail.side[day], day], weights[day])
    _restore(w, trail, first)
    last, margin = task.scored, limit - task.cost + task.patience * roll(trail, 4) * roll(trail, 2)
    for day in range(first, task.scored + 1):
        if day > last:
            cost += weighed(trail.scores[trail.side[day], day], weights[day])
            continue
        score = trail.scores[1 - trail.side[day], day]
        fits = _replay_day(w, trail.scores[1 - trail.side[day], day : day + 1], trail.rows[1 - trail.side[day], day])
        task.work -= w.work[0] + 2 + len(w.tanks) // 8
        w.work[0] = 0
        cost += weighed(score, weights[day])
        margin += weighed(trail.scores[trail.side[day], day], weights[day]) - weighed(score, weights[day])
        if cost > limit or (margin < 0 and day >= touched) or not fits:
            return _HOPELESS
        if _keep(w, trail, day, touched):
            last = day
    if cost > limit:
        return _HOPELESS
    for day in range(first, last + 1):
        trail.side[day] = 1 - trail.side[day]
    return cost


@compiled
def _merit(trail: Trail, task: Any, ties: Any) -> tuple[float, float, float, float, float]:
    """Less than a second of waiting is rounding."""
    short = wait = changes = mid = tie = 0.0
    for day in range(task.scored + 1):
        score = trail.scores[trail.side[day], day]
        short, wait, changes, mid = short + score.short, wait + score.wait, changes + score.changes, mid + score.mid
        tie += weighed(score, ties[day])
    return short, (wait + SECOND / 2) // SECOND, changes, mid, tie


@compiled
def _as_tuple(merit: Any) -> tuple[float, float, float, float, float]:
    return merit[0], merit[1], merit[2], merit[3], merit[4]


@compiled
def _anneal(w: World, trail: Trail, task: Any, weights: Any, ties: Any, chances: Any) -> None:
    is_new = task.is_new
    while is_new or (task.work > 0 and _as_tuple(task.best) > _as_tuple(task.goal)):
        before = task.work
        first, touched, limit = 0, len(w.days), _HOPELESS
        if not is_new:
            first, touched = mutate(w, trail, task.first, task.last, task.scored, task.may_wait)
            limit = task.cost + task.heat * chances[roll(trail, len(chances))]
        cost = _try(w, trail, task, weights, first, touched, limit) if first <= task.scored else _HOPELESS
        task.work -= 2
        task.heat *= 1 - task.cooling * (before - task.work)
        if cost < _HOPELESS:
            task.cost = cost
            merit = _merit(trail, task, ties)
            if is_new or merit < _as_tuple(task.best):
                task.best[0], task.best[1], task.best[2], task.best[3], task.best[4] = merit
                for ship in range(w.days[task.scored].last_ship):
                    trail.best_genes[ship] = w.genes[ship]
        elif is_new:
            task.cost = task.best[0] = task.goal[0] = task.goal[1] = _HOPELESS
        else:
            undo(w, trail)
        is_new = task.is_new = 0


@entry_point
def anneal(w: World, trail: Trail, task: Any, weights: Any, ties: Any, chances: Any) -> None:
    _anneal(w, trail, task[0], weights, ties, chances)
