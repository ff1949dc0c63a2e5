"""Runs the beam and the annealer for one aim after another, and keeps the best plan that any of them finds."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import count, cycle

from domain.planners.budget import Budget
from domain.planners.kernel.cost import Score, aims_of, merit_of, trouble_in
from domain.planners.kernel.pipelines import bears_on_pipelines
from domain.planners.searches import recipes as recipes
from domain.planners.searches.annealer import anneal, walk_on
from domain.planners.searches.arena import STEPS_A_UNIT, Arena, Plan, Route
from domain.planners.searches.beam import sweep, sweep_on
from domain.planners.searches.exhaustive import search_on
from domain.planners.searches.recipes import Annealing, Rolling, Sweeping, Try
from domain.planners.searches.shift import work_sheet
from domain.planners.searches.trail import Reach
from domain.planners.searches.wishes import wishes_for
from domain.planners.searches.working_out import work_out
from domain.terminal.units import KL, MINUTE, NEVER, Duration, Instant, Litres

MANY_SHIPS_A_DAY = 40
"""With more, a beam is too narrow, and no proof is likely to end."""

_Lane = Callable[[int, Budget], Plan]
"""One line of work, given a seed and a budget of its own."""

_UNREACHABLE = Score(short=-1)
_NO_WAIT = Score(changes=NEVER)
_FLAWLESS = Score(setups=NEVER, part_filled=NEVER)
_ENTRY_POINTS = (work_sheet, work_out, walk_on, sweep_on, search_on)


def compile_all() -> None:
    """Or loads what has been compiled before."""
    for entry in _ENTRY_POINTS:
        entry.compiled()


def load_what_is_kept() -> None:
    """Machine code that fails is given up, and the next plan says so."""
    with suppress(Exception):
        for entry in _ENTRY_POINTS:
            entry.load_if_kept()


def _better(one: Plan, other: Plan | None) -> Plan:
    return other if other and other.merit < one.merit else one


def _trouble(plan: Plan) -> tuple[Litres, int, Duration]:
    return trouble_in(plan.merit.aims)


def _is_worth_mending(plan: Plan, rival: Plan) -> bool:
    return _trouble(plan) > _trouble(rival) and plan.merit.aims.changes < rival.merit.aims.changes


def _first_worse_day(plan: Plan, rival: Plan) -> int:
    days = zip(map(aims_of, plan.scores), map(aims_of, rival.scores), strict=True)
    return next((day for day, (own, other) in enumerate(days) if trouble_in(own) > trouble_in(other)), 0)


class Campaign:
    """It starts from the best of a legal `route`, the places that the `hints` have, and the greedy plan."""

    def __init__(self, arena: Arena, route: Route | None, *hints: Route) -> None:
        self._arena, self._days, self._seeds = arena, len(arena.problem.days), count(1)
        arena.prepare()
        hinted = [arena.preferring(arena.steps_of(hint)) for hint in hints if any(hint)]
        given = [arena.worked(route)] if route else []
        self.best = min([*given, *hinted, arena.preferring(())], key=lambda plan: plan.merit)

    @property
    def route(self) -> Route:
        return self._arena.route_of(self.best)

    # One for each aim

    def sketch(self, budget: Budget) -> None:
        """A first plan, by a narrow beam."""
        self._keep(self._sweep(recipes.SKETCH, [0] * len(self._arena.problem.ships), budget.left * 9 // 10, budget))

    def go_day_by_day(self, budget: Budget) -> None:
        """A first plan where so many ships come that a beam would be too narrow."""
        one, other = (partial(self._roll, how, _UNREACHABLE, budget.left // 2) for how in recipes.DAY_BY_DAY)
        self._in_two_lanes(one, other, budget)

    def shed_waits(self, budget: Budget, is_large: bool) -> None:
        """Shortfall, then demurrage and waiting. A large terminal gets no fresh plans, which would take too long."""
        units, agreeing, fruitless = int(budget.left * recipes.FIRST_ROUND_PERCENT / 100), 0, 0
        other, patience = self.best, recipes.PATIENCE_WITH_REFILLS if self._arena.problem.has_refills else 1
        for recipe in cycle(recipes.FOR_WAITS):
            before = _trouble(self.best)
            is_stale = agreeing == recipes.AGREEING * patience or fruitless == recipes.FRUITLESS * patience
            if not (self.best.merit.aims.short or self.best.merit.aims.wait) or is_stale or budget.is_over():
                return
            annealed, fresh = self._in_two_lanes(
                partial(self._anneal, self.best, recipe.of_the_best, _NO_WAIT, units, model=other),
                partial(self._fresh_plan, recipe, not is_large, units),
                budget,
            )
            other = annealed if self.best is fresh else fresh
            has_gained = _trouble(self.best) < before
            agreeing = (0 if has_gained else agreeing) + (_trouble(fresh) == min(before, _trouble(annealed)))
            fruitless = 0 if has_gained else fruitless + 1
            units += units * recipes.GROWTH_PERCENT // 100

    def shed_changes(self, fewest: int, budget: Budget, lanes: Sequence[Sequence[Try]] = recipes.FOR_CHANGES) -> None:
        """At no more shortfall and waiting. `fewest` are the changes that the first day is proven to need."""
        one, other = (partial(self._fewer_changes, tries, fewest, budget.left) for tries in lanes)
        self._in_two_lanes(one, other, budget)

    def trade_waits(self, budget: Budget) -> None:
        """For changes, at what the arena's stakes say that one is worth."""
        price = MINUTE / self._arena.stakes.wait_worth
        ways = (how._replace(prices=how.prices._replace(minute_of_wait=price)) for how in recipes.FOR_TRADING)
        one, other = (partial(self._anneal, self.best, how, _FLAWLESS, budget.left // 2) for how in ways)
        self._in_two_lanes(one, other, budget)

    def break_ties(self, budget: Budget) -> None:
        """The annealer has seen the risk, so its word stands."""
        self.best = self._anneal(self.best, recipes.FOR_TIES, _FLAWLESS, budget.left, next(self._seeds), budget)

    def safe_beginning(self, route: Route, budget: Budget) -> Route:
        """From a legal `route`, a plan of the first days with few changes and little risk together.

        It ends with the last day whose receipts bear on the risk.
        """
        arena, until = self._arena, self._arena.problem.days[self._arena.risk_days - 1].end
        days = sum(bears_on_pipelines(arena.problem, day.start, until) for day in arena.problem.days)
        judged = min(self._days, max(arena.risk_days, days + recipes.DAYS_JUDGED_BEYOND))
        lanes = (
            partial(self._safer, arena.worked(route), judged, percent) for percent in (0, recipes.TO_FILL_TANKS_PERCENT)
        )
        plans = self._side_by_side(next(lanes), next(lanes), budget)
        for plan in plans:
            plan.scores[0].risk = arena.risk_of(arena.route_of(plan))
        return arena.route_of(min(plans, key=lambda plan: merit_of(plan.scores, arena.stakes, judged)))[:days]

    def safer_throughout(self, route: Route, budget: Budget) -> Route:
        """The same for all the days at once. That gains less, but never costs a later day anything."""
        plan = self._safer(self._arena.worked(route), self._days, 0, next(self._seeds), budget)
        return self._arena.route_of(plan)

    def go_on_from(self, settled: Route, rest: Route, budget: Budget) -> Route | None:
        """The best that it finds for the days after the `settled` ones, starting from the places of `rest`."""
        arena, first = self._arena, len(settled)
        until = arena.problem.days[first].start
        exact = [step for step in arena.worked(settled).steps if step.start < until]
        later = [step for step in arena.steps_of([*settled, *rest]) if step.start >= until]
        wishes = wishes_for(arena.problem, [*exact, *later], until)
        reach, steps = Reach(first=first, last=self._days - 1, judged=self._days), budget.left * STEPS_A_UNIT
        route = arena.route_of(arena.plan_of(anneal(arena, wishes, recipes.WARM, reach, _FLAWLESS, 1, steps, budget)))
        return route[first:] if list(map(set, route[:first])) == list(map(set, settled)) else None

    # The lanes. They alter nothing that they share, so it is all the same which thread is the quicker.

    def _in_two_lanes(self, one: _Lane, other: _Lane, budget: Budget) -> tuple[Plan, Plan]:
        plans = self._side_by_side(one, other, budget)
        for plan in plans:
            self._keep(plan)
        return plans

    def _side_by_side(self, one: _Lane, other: _Lane, budget: Budget) -> tuple[Plan, Plan]:
        half = budget.left // 2
        budgets, seeds = [Budget(half, budget.time_is_up) for _ in range(2)], [next(self._seeds) for _ in range(2)]
        with ThreadPoolExecutor(1) as beside:
            second = beside.submit(other, seeds[1], budgets[1])
            plans = one(seeds[0], budgets[0]), second.result()
        budget.charge(sum(half - own.left for own in budgets))
        return plans

    def _anneal(
        self, plan: Plan, how: Annealing, goal: Score, units: int, seed: int, budget: Budget, model: Plan | None = None
    ) -> Plan:
        arena, reach = self._arena, Reach(first=0, last=self._days - 1, judged=self._days)
        wishes, steps = arena.loose_wishes(plan.steps, arena.end), min(units, budget.left) * STEPS_A_UNIT
        lent = arena.loose_wishes(model.steps, arena.end) if model else None
        return arena.plan_of(anneal(arena, wishes, how, reach, goal, seed, steps, budget, lent))

    def _safer(self, plan: Plan, judged: int, filling_percent: int, seed: int, budget: Budget) -> Plan:
        arena, how, reach = self._arena, recipes.FOR_SAFETY, Reach(first=0, last=judged - 1, judged=judged)
        how = how._replace(
            prices=how.prices._replace(kl_of_risk=recipes.TRUST_IN_RISK * KL / arena.stakes.change_worth)
        )
        wishes = arena.loose_wishes(plan.steps, arena.end)
        if steps := budget.left * STEPS_A_UNIT * filling_percent // 100:
            wishes = anneal(
                arena, wishes, recipes.TO_FILL_TANKS, reach, _UNREACHABLE, seed, steps, budget, by_weight=True
            )
        return arena.plan_of(anneal(arena, wishes, how, reach, _FLAWLESS, seed, budget.left * STEPS_A_UNIT, budget))

    def _sweep(
        self, how: Sweeping, starts: Sequence[Instant] | None, units: int, budget: Budget, rival: Plan | None = None
    ) -> Plan | None:
        """As wide as the work allows. If it has fewer changes than a `rival` but more trouble, it is mended."""
        before = budget.left
        pilot = sweep(self._arena, how, recipes.PILOT_WIDTH, starts, budget)
        width = min(recipes.WIDEST, recipes.PILOT_WIDTH * units // max(1, before - budget.left))
        if pilot is None or width <= 2 * recipes.PILOT_WIDTH:
            return pilot
        plan = sweep(self._arena, how, width, starts, budget)
        for days, ahead in how.mending:
            if rival is None or plan is None or not _is_worth_mending(plan, rival):
                break
            settled = plan.rows[: max(0, _first_worse_day(plan, rival) - days)]
            narrower = max(recipes.PILOT_WIDTH, width * how.ships_ahead // ahead)
            plan = sweep(self._arena, how._replace(ships_ahead=ahead), narrower, starts, budget, settled)
        return _better(pilot, plan)

    def _roll(self, how: Rolling, goal: Score, units: int, seed: int, budget: Budget) -> Plan:
        arena = self._arena
        wishes = wishes_for(arena.problem, (), 0)
        stops = [*range(how.days // 2 + 1, self._days, how.stride), self._days]
        for stop in stops:
            reach, steps = Reach(first=max(0, stop - how.days), last=stop - 1, judged=stop), units * STEPS_A_UNIT
            wishes = anneal(arena, wishes, how.annealing, reach, goal, seed, steps // len(stops), budget)
        return arena.plan_of(wishes)

    def _fresh_plan(self, recipe: recipes.Round, is_afresh: bool, units: int, seed: int, budget: Budget) -> Plan:
        plan, first = None, units * recipes.FRESH_PERCENT // 100 if is_afresh else 0
        if first and isinstance(recipe.fresh, Sweeping):
            plan = self._sweep(recipe.fresh, None, first, budget)
        elif first and isinstance(recipe.fresh, Rolling):
            plan = self._roll(recipe.fresh, _NO_WAIT, first, seed, budget)
        return self._anneal(plan or self.best, recipe.of_the_fresh, _NO_WAIT, units - first, seed, budget)

    def _fewer_changes(self, tries: Sequence[Try], fewest: int, units: int, seed: int, budget: Budget) -> Plan:
        plan = self.best
        for how, percent in tries:
            if plan.merit.aims.changes <= (0 if plan.merit.aims.wait else fewest):
                break
            if isinstance(how, Sweeping):
                plan = _better(plan, self._sweep(how, self._starts(plan), units * percent // 100, budget, plan))
            else:
                goal = Score(changes=fewest, mid_unloading=NEVER)
                plan = self._anneal(plan, how, goal, units * percent // 100, seed, budget)
        return plan

    def _starts(self, plan: Plan) -> list[Instant]:
        """By ship: when it first flows in the plan."""
        starts = [self._arena.end] * len(self._arena.problem.ships)
        for row in (row for rows in reversed(plan.rows) for row in reversed(rows)):
            starts[row.ship] = row.start
        return starts

    def _keep(self, plan: Plan | None) -> None:
        self.best = _better(self.best, plan)
