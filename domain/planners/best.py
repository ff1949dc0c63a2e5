"""The `best` method: it starts from the paper's plan, and each stage in turn may offer a better one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from domain.model import Day, State
from domain.plan import Alert, DayPlan, Receipt
from domain.planners._core import MANY_SHIPS_A_DAY, can_compile
from domain.planners._incumbent import Cost, Incumbent, cost_of
from domain.planners._slack import draws_fresh_oil
from domain.planners._trade_off import shortfall_avoided, trade_off
from domain.planners.alone import Alone, plan_alone
from domain.planners.beam import Limits
from domain.planners.board import Board
from domain.planners.bounds import Bounds, PinchPoints
from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.outlook import dive, sweep
from domain.units import HOUR, SECOND, Duration

if TYPE_CHECKING:
    from domain.planners._core._stages import Core

__all__ = ["BestPlanner", "Cost", "cost_of"]

_STAGES = {
    "prove_first_day": 60,
    "dive": 12,
    "sketch": 4,
    "shed_waits": 220,
    "shed_changes": 70,
    "break_ties": 30,
    "settle_days": 8,
    "exhaust_last_day": 80,
    "bound_waits": 6,
}
"""In order, each with the most that it may spend, in per cent of the effort. One with nothing to gain is skipped."""
_LARGE_SKETCH = 150
"""The share of a sketch that anneals day by day. It does the work of `shed_changes` too."""
_MOST_DAYS_FOR_SLACK = 21
"""A longer run is a study, and gets no search for slack alone."""
_SHIP_DAYS_FOR_FULL_EFFORT = 200
"""A search of fewer ships, times days, is done sooner, and gets less."""
_SHIPS_FOR_FULL_EFFORT = 800
"""The same for a single day of few ships, in which no choice has to allow for later ones."""
_MOST_SHIPS_EXHAUSTED = 9
_MOST_WAIT_DIVED_FROM = 3 * HOUR
"""A day, in the paper's plan. With more than that, a plan with no wait at all is seldom there."""
_WIDTH_WITHOUT_THE_CORE = 8


class BestPlanner:
    """Plans `days`, of which the first `horizon` are to be published and the rest are the look-ahead.

    The searches of single days share five times `day_work`, and those across days `outlook_work`.
    """

    def __init__(
        self,
        days: Sequence[Day],
        horizon: int,
        opening: State,
        published: Sequence[Sequence[Receipt]],
        budget: Budget,
        day_work: int,
        outlook_work: int,
    ) -> None:
        self._days, self._horizon, self._opening, self._published = days, horizon, opening, published
        self._budget, self._day_effort, self._outlook_effort = budget, 5 * day_work, outlook_work
        self._boards = [Board(day, receipts) for day, receipts in zip(days, published, strict=True)]
        self._solved: dict[tuple[int, State], Alone] = {}
        self._least_wait: dict[tuple[int, State], Duration] = {}
        self._alerts: dict[int, tuple[Alert, ...]] = {}
        self._fewest = 0
        """The first day's proven changes: a whole plan with no wait and no more than these cannot be beaten."""

    def improve(
        self, paper: Sequence[DayPlan], first_must_wait: bool, standing: int, kept: Sequence[Sequence[Receipt]] = ()
    ) -> list[DayPlan]:
        """The horizon's plans, given the paper's for all the days.

        `kept` is the published plan, carried on to the last day. Its first `standing` days are as they were published.
        """
        self._best = Incumbent(self._days, self._horizon, self._published, paper)
        self._first_must_wait, self._standing = first_must_wait, standing
        if kept := kept or (self._published if standing == len(self._days) else ()):
            self._best.start_from(kept, is_binding=self._days[0].is_under_way and standing >= self._horizon)
        for name, percent in _STAGES.items():
            stage: Callable[[int], None] = getattr(self, f"_{name}")
            if not self._budget.time_is_up():
                with suppress(OutOfBudgetError):
                    stage(percent)
        return [self._with_proofs(number, plan) for number, plan in enumerate(self._best.plans[: self._horizon])]

    def fallbacks(self) -> list[list[DayPlan]]:
        """For when `improve` has failed: the horizon's plans that it held in turn, the last first, with no proofs."""
        held = [*self._best.earlier, self._best.plans] if hasattr(self, "_best") else []
        return [plans[: self._horizon] for plans in reversed(held)]

    # The stages

    def _prove_first_day(self, percent: int) -> None:
        """Exactly, among the plans in which no ship waits. For a run of one day that is often all."""
        first = self._best.plans[0]
        if first.changes or first.wait or len(self._days) == 1:
            part = 1 if len(self._days) == 1 else 12 if len(self._days[0].arrivals) > MANY_SHIPS_A_DAY else 3
            solved = self._alone(0, percent / part)
            self._fewest = solved.lower_bound
            if solved.receipts is not None and len(self._days) == 1:
                self._best.offer(self._best.extend([], [solved.receipts]))

    def _dive(self, percent: int) -> None:
        """For a first plan with no avoidable cost at all. Where there is one, this finds it without the core."""
        days, wait = len(self._days), self._best.cost.wait
        is_likely = not (any(self._published) or self._first_must_wait) and wait <= days * _MOST_WAIT_DIVED_FROM
        is_small = all(len(day.arrivals) <= MANY_SHIPS_A_DAY for day in self._days)
        if days > 1 and not self._is_settled and ((is_likely and is_small) or not can_compile()):
            budget = self._across(percent * min(1, days / _MOST_DAYS_FOR_SLACK))
            for route in dive(self._boards, self._opening, self._fewest, budget):
                self._best.offer(self._best.extend([], route))

    def _sketch(self, percent: int) -> None:
        if not self._is_settled and self._core:
            self._core.sketch(self._across(_LARGE_SKETCH if self._core.is_large else percent))
            self._offer_the_cores()

    def _shed_waits(self, percent: int) -> None:
        if self._is_settled or self._best.cost[:2] == (0, 0):
            return
        if self._core:
            self._core.shed_waits(self._across(percent))
            self._offer_the_cores()
        else:
            for route in sweep(self._boards, self._opening, _WIDTH_WITHOUT_THE_CORE, Limits(), self._across(percent))[
                0
            ]:
                self._best.offer(self._best.extend([], route))

    def _shed_changes(self, percent: int) -> None:
        if not self._is_settled and self._core and not self._core.is_large:
            self._core.shed_changes(self._fewest, self._across(percent))
            self._offer_the_cores()

    def _break_ties(self, percent: int) -> None:
        plans = self._best.plans
        has_moved = any(self._best.distance(number, plan) for number, plan in enumerate(plans))
        is_new = self._standing < len(plans) <= _MOST_DAYS_FOR_SLACK
        is_tight = is_new and draws_fresh_oil(plans, self._days[0].terminal.settle_full)
        has_trouble = self._best.cost[:2] != (0, 0)
        if (has_trouble or (len(plans) > 1 and (has_moved or is_tight))) and self._core:
            self._core.start_from(self._best.route)
            is_for_slack = is_tight and not (has_trouble or self._core.is_large or self._published[self._horizon - 1])
            self._core.break_ties(self._across(percent if is_for_slack else percent / 4))
            self._offer_the_cores()

    def _settle_days(self, percent: int) -> None:
        """Proves each day's bound, and takes the day's own optimum unless the days after it then suffer."""
        best, last = self._best, len(self._days) - 1
        troubled = max(1, sum(bool(plan.changes or plan.wait) for plan in best.plans[: self._horizon]))
        for number in range(self._horizon if last else 0):
            plan = best.plans[number]
            if not (plan.changes or plan.wait) or (solved := self._alone(number, percent / troubled)).receipts is None:
                continue
            rival = best.extend(best.plans[:number], [solved.receipts])
            alone = rival[number]
            if cost_of([alone])[1:] < cost_of([plan])[1:]:
                if number < last and self._core:
                    settled, budget = [each.receipts for each in rival], self._across(percent / troubled / 4)
                    route = self._core.go_on_from(settled, best.route[number + 1 :], budget)
                    rival = best.extend(rival, route[number + 1 :] if route else [])
                if len(rival) == len(self._days):
                    best.offer(rival)
            self._alerts[number] = trade_off(best.plans[number], alone, best.cost, rival, self._days[-1].date)

    def _exhaust_last_day(self, percent: int) -> None:
        """No later day can suffer by it, so a small last day gets its optimum, waiting included."""
        number, best = len(self._days) - 1, self._best
        if number < self._horizon and (best.plans[number].wait or self._may_cure_a_shortfall(number)):
            receipts = self._exhaust(number, percent / len(self._days) ** 2, only_waiting=False)
            if receipts is not None:
                best.offer(best.extend(best.plans[:number], [receipts]))

    def _bound_waits(self, percent: int) -> None:
        waiting = [number for number, plan in enumerate(self._best.plans[: self._horizon]) if plan.wait]
        for number in waiting:
            if (number, self._best.plans[number].opening) not in self._least_wait:
                self._exhaust(number, percent / len(waiting), only_waiting=True)

    # What they share

    @cached_property
    def _core(self) -> "Core | None":
        if not can_compile():
            return None
        from domain.planners._core._stages import Core

        core = Core(self._days, self._horizon, self._opening, self._published)
        core.start_from(self._best.route)
        return core

    def _offer_the_cores(self) -> None:
        if self._core and (route := self._core.route()):
            self._best.offer(self._best.extend([], route), has_slack=True)

    @property
    def _is_settled(self) -> bool:
        """Nothing can cost less, or it is one day that has been searched exactly."""
        cost = self._best.cost
        if len(self._days) == 1 and not cost.wait:
            return not self._may_cure_a_shortfall(0) and cost.changes == self._fewest
        return cost[:3] == (0, 0, self._fewest)

    def _may_cure_a_shortfall(self, number: int) -> bool:
        plan = self._best.plans[number]
        return bool(plan.undelivered) and plan.undelivered > self._boards[number].root(plan.opening).origin.sure_short

    def _is_crowded(self, number: int) -> bool:
        return len(self._boards[number].arriving) + len(self._best.plans[number].opening.ships) > _MOST_SHIPS_EXHAUSTED

    def _across(self, percent: float) -> Budget:
        size = len(self._days) * (len(self._opening.ships) + sum(len(day.arrivals) for day in self._days))
        full = _SHIP_DAYS_FOR_FULL_EFFORT if len(self._days) > 1 or size > MANY_SHIPS_A_DAY else _SHIPS_FOR_FULL_EFFORT
        return self._budget.share(int(self._outlook_effort * percent / 100 * min(1, size / full)))

    def _alone(self, number: int, percent: float) -> Alone:
        """The day with no waiting, from where the best plan so far opens it."""
        plan = self._best.plans[number]
        if (key := (number, plan.opening)) not in self._solved:
            board, budget = self._boards[number], self._budget.share(int(self._day_effort * percent / 100))
            must_wait = self._first_must_wait and not number
            self._solved[key] = plan_alone(board, plan, must_wait, budget, waiting_work=0)
        return self._solved[key]

    def _exhaust(self, number: int, percent: float, only_waiting: bool) -> list[Receipt] | None:
        if self._is_crowded(number) or not can_compile():
            return None
        from domain.planners._core._one_day import exhaust

        plan, budget = self._best.plans[number], self._budget.share(int(self._day_effort * percent / 100))
        self._least_wait[number, plan.opening], receipts = exhaust(self._boards[number], plan, budget, only_waiting)
        return receipts

    def _with_proofs(self, number: int, plan: DayPlan) -> DayPlan:
        key, least_wait = (number, plan.opening), 0
        changes = self._solved[key].lower_bound if key in self._solved and not plan.wait else 0
        if plan.wait and not self._budget.time_is_up():
            board = self._boards[number]
            root = board.root(plan.opening)
            by_room = max(Bounds(board).least_wait(root), PinchPoints(board, root).lateness(root))
            least_wait = max(by_room, self._least_wait.get(key, 0))
        return replace(
            plan,
            lower_bound=changes,
            # Waiting is proven to the second. A bound that is further above the plan is for the checker to find.
            wait_bound=plan.wait if least_wait and abs(least_wait - plan.wait) < SECOND else least_wait,
            alerts=shortfall_avoided(number, self._best.plans, self._best.paper) or self._alerts.get(number, ()),
        )
