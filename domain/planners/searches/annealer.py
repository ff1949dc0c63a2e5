"""Simulated annealing of the ships' wishes: alter a few, replay, and accept or undo.

A trial is replayed only from the first day that it touches, and only until it is as the plan was, or plainly worse.

Each ship has a wished berth, a wished group for each tank, whether it waits for them, and a rank among waiting ships. A
greedy choice fills in the rest. A trial alters a few neighbouring ships, half the time shortly before some trouble, and
replays from the first day touched until the plan is as it was or is plainly worse. It may also borrow a run of ships
from another good plan.
"""

from math import log

from domain.planners.budget import Budget
from domain.planners.kernel.advancing import advance
from domain.planners.kernel.cost import Score, Stakes, Weights, clear, merit_of, weighed
from domain.planners.kernel.problem import Part, Problem
from domain.planners.kernel.state import State, fetch, is_shelved, shelf_for, shelve
from domain.planners.machine.entry_points import entry_point
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, blank, bundle, record, table, table_of
from domain.planners.searches.arena import Arena
from domain.planners.searches.mutation import mutate
from domain.planners.searches.recipes import Annealing
from domain.planners.searches.risk import Gauge, gauge_for, risk_of
from domain.planners.searches.trail import Altered, Dice, Reach, Trail, roll
from domain.planners.searches.wishes import Wishes, copy_of, copy_ship, follow_wish
from domain.terminal.units import NEVER, Litres

_ANYTHING = 1e300
# Rounded, so that no library's last digit can make two machines differ.
_CHANCES = table_of(float, (round(-log((n + 0.5) / 1024), 6) for n in range(1024)))
"""Times the heat, how much worse a trial may be: exponentially distributed."""


@record
class Walk:
    heat: float
    cooling: float
    """The part of the heat that one step takes."""
    patience: float
    stiffening: float
    """The part by which the price of shortfall rises in one step while the plan is short, and else falls."""
    least_price: float
    has_begun: bool = False


@bundle
class Annealer:
    """The plan is that of the `accepted` wishes, a trial is that of `trail.wishes`."""

    problem: Problem
    state: State
    trail: Trail
    walk: Walk
    weights: Weights
    stakes: Stakes
    gauge: Gauge
    goal: Table[Score]
    """Of one day. It stops at a plan that is as good as this."""
    chances: Table[float]
    closings: Table[int]
    """A shelf. A day's closing state lies in the slot of its rows' half, and the opening state comes after all."""
    accepted: Wishes
    scores: Table[Score]
    """By day. The first day's has the plan's risk."""
    trial_scores: Table[Score]
    trial_parts: Table[Part]
    best: Wishes
    best_scores: Table[Score]


def anneal(
    arena: Arena,
    wishes: Wishes,
    how: Annealing,
    reach: Reach,
    goal: Score,
    seed: int,
    steps: int,
    budget: Budget,
    model: Wishes | None = None,
    by_weight: bool = False,
) -> Wishes:
    """Cools over so many steps, and gives the wishes of the best plan that it saw. It may borrow from the `model`.

    `by_weight` it gives the plan that it ends with, which is a good one by the recipe's prices.
    """
    problem, days, trial = arena.problem, len(arena.problem.days), copy_of(wishes)
    rows_a_day = 32 + 2 * max(map(len, arena.plan_of(wishes).rows))
    state = arena.state_for(trial, 2 * days * rows_a_day)
    trail = Trail(
        problem=problem,
        reach=reach,
        dice=Dice(seed=seed),
        rows=state.rows,
        rows_a_day=rows_a_day,
        parts=table_of(Part, (Part(first=2 * day * rows_a_day, stop=2 * day * rows_a_day) for day in range(days))),
        wishes=trial,
        model=model or wishes,
        altered=blank(Altered),
        altered_ships=table(int, len(problem.ships)),
        is_altered=table(bool, len(problem.ships)),
    )
    weights = how.prices.weights(arena.usual_demurrage)
    walk = Walk(
        heat=how.hot,
        cooling=round(log(how.hot / how.cold), 6) / max(1, steps),
        patience=how.patience,
        stiffening=round(log(how.stiffening), 6) / max(1, steps),
        least_price=weights.short,
    )
    annealer = Annealer(
        problem=problem,
        state=state,
        trail=trail,
        walk=walk,
        weights=weights,
        stakes=arena.stakes,
        gauge=gauge_for(arena, rows_a_day, weights.risk > 0),
        goal=table_of(Score, [goal]),
        chances=_CHANCES,
        closings=shelf_for(state, 2 * days + 1),
        accepted=copy_of(wishes),
        scores=table(Score, days),
        trial_scores=table(Score, days),
        trial_parts=table(Part, days),
        best=copy_of(wishes),
        best_scores=table(Score, days),
    )
    shelve(state, annealer.closings, 2 * days)
    arena.run(walk_on, annealer, state, steps, budget)
    return annealer.accepted if by_weight else annealer.best


@entry_point
def walk_on(annealer: Annealer, until: int) -> bool:
    """True once it has reached its goal. Its first trial is the wishes as they were given."""
    walk, trail, ledger = annealer.walk, annealer.trail, annealer.state.ledger
    goal = merit_of(annealer.goal, annealer.stakes, 1)
    best = merit_of(annealer.best_scores, annealer.stakes, trail.reach.judged)
    while not walk.has_begun or (best > goal and ledger.work < until):
        before, allowance = ledger.work, _ANYTHING
        if walk.has_begun:
            mutate(trail, annealer.scores)
            allowance = walk.heat * annealer.chances[roll(trail, len(annealer.chances))]
        is_accepted = _try(annealer, allowance)
        _settle_wishes(annealer, is_accepted)
        if is_accepted:
            merit = merit_of(annealer.scores, annealer.stakes, trail.reach.judged)
            if merit < best or not walk.has_begun:
                best = merit
                _keep_as_best(annealer)
        walk.has_begun = True
        ledger.work += 2
        _cool(annealer, ledger.work - before)
    return best <= goal


@compiled
def _cool(annealer: Annealer, steps: int) -> None:
    """A low price for shortfall lets the walk cross plans that are short. It must not stay there for less waiting."""
    walk, weights = annealer.walk, annealer.weights
    walk.heat *= max(0.0, 1 - walk.cooling * steps)
    is_short = False
    for day in range(annealer.trail.reach.judged):
        is_short = is_short or annealer.scores[day].short > 0
    factor = 1 + walk.stiffening * steps
    weights.short = weights.short * factor if is_short else max(walk.least_price, weights.short / factor)


@compiled
def _try(annealer: Annealer, allowance: float) -> bool:
    """Replays the trial, and makes it the plan unless it costs more by over the `allowance`."""
    trail, walk, weights = annealer.trail, annealer.walk, annealer.weights
    first, last_touched = _days_touched(annealer)
    if first >= trail.reach.judged:
        return False
    fetch(annealer.state, annealer.closings, _half_of(trail, first - 1) if first else 2 * len(trail.parts))
    # The days that are not replayed yet may make up for an `excess`, but by no more than all that they now cost.
    excess, hope = 0.0, walk.patience * roll(trail, 4) * roll(trail, 2)
    to_come, risk, is_risk_new = 0.0, annealer.scores[0].risk, first < annealer.gauge.days
    if is_risk_new:
        excess -= risk * weights.risk
    for day in range(first, trail.reach.judged):
        to_come += weighed(annealer.scores[day], weights)
    last = first
    for last in range(first, trail.reach.judged):
        if not _replay(annealer, last):
            return False
        was = weighed(annealer.scores[last], weights)
        excess += weighed(annealer.trial_scores[last], weights) - was
        to_come -= was
        if excess - to_come > allowance or (last >= last_touched and excess - hope > allowance):
            return False
        if last >= last_touched and _goes_on_as_before(annealer, last):
            break
    if excess > allowance:
        return False
    if is_risk_new:
        risk = _trial_risk(annealer, first, last, (allowance - excess) / weights.risk)
    if risk == NEVER:
        return False
    for day in range(first, last + 1):
        annealer.scores[day] = annealer.trial_scores[day]
        trail.parts[day] = annealer.trial_parts[day]
    annealer.scores[0].risk = risk
    return True


@compiled
def _trial_risk(annealer: Annealer, first: int, last: int, most: float) -> Litres:
    """The trial has rows of its own from the `first` day to the `last`, and the plan's on the others."""
    gauge, trail = annealer.gauge, annealer.trail
    for day in range(gauge.days):
        if not first <= day <= last:
            annealer.trial_parts[day] = trail.parts[day]
    gauge.sheet.state.ledger.work = 0
    risk = risk_of(gauge, trail.rows, annealer.trial_parts, most)
    annealer.state.ledger.work += 1 + gauge.sheet.state.ledger.work
    return risk


@compiled
def _days_touched(annealer: Annealer) -> tuple[int, int]:
    """The first and the last on which an altered ship is due."""
    trail, days = annealer.trail, len(annealer.problem.days)
    first, last = (days, 0) if annealer.walk.has_begun else (0, days)
    for index in range(trail.altered.ships):
        day = annealer.problem.ships[trail.altered_ships[index]].day
        first, last = min(first, day), max(last, day)
    return first, last


@compiled
def _half_of(trail: Trail, day: int) -> int:
    """The half that the plan has, numbered through all the days. A trial has the other one of that day."""
    return trail.parts[day].first // trail.rows_a_day


@compiled
def _replay(annealer: Annealer, day: int) -> bool:
    """False if its rows do not fit."""
    problem, state, trail, ledger = annealer.problem, annealer.state, annealer.trail, annealer.state.ledger
    half, part = _half_of(trail, day) ^ 1, annealer.trial_parts[day]
    part.first = ledger.next_row = half * trail.rows_a_day
    ledger.spill_row = part.first + trail.rows_a_day - 1
    while advance(problem, state):
        follow_wish(problem, state, trail.wishes)
    part.stop = ledger.next_row
    annealer.trial_scores[day] = state.score
    clear(state.score)
    shelve(state, annealer.closings, half)
    ledger.work += 2 + len(problem.tanks) // 8
    return part.stop <= ledger.spill_row


@compiled
def _goes_on_as_before(annealer: Annealer, day: int) -> bool:
    """The day has closed as the plan's does, and no altered ship is still there."""
    state = annealer.state
    for place in range(state.clock.queued):
        if annealer.trail.is_altered[state.queue[place].ship]:
            return False
    return is_shelved(state, annealer.closings, _half_of(annealer.trail, day))


@compiled
def _settle_wishes(annealer: Annealer, is_accepted: bool) -> None:
    trail = annealer.trail
    source, target = (trail.wishes, annealer.accepted) if is_accepted else (annealer.accepted, trail.wishes)
    for index in range(trail.altered.ships):
        copy_ship(source, target, trail.altered_ships[index])
        trail.is_altered[trail.altered_ships[index]] = False
    trail.altered.ships = 0


@compiled
def _keep_as_best(annealer: Annealer) -> None:
    judged = annealer.trail.reach.judged
    for ship in range(annealer.problem.days[judged - 1].ships_by_end):
        copy_ship(annealer.accepted, annealer.best, ship)
    for day in range(judged):
        annealer.best_scores[day] = annealer.scores[day]
