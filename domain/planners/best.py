"""The `best` method: start from the paper's plan, search the days as a whole, then prove each day's bound."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from domain.assemble import assemble
from domain.cycle import part_filled
from domain.model import Day, State
from domain.plan import Alert, DayPlan, Receipt
from domain.planners._core import SLACK_WANTED, can_compile
from domain.planners.alone import Alone, plan_alone
from domain.planners.beam import Limits
from domain.planners.board import Board
from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.closeness import distance
from domain.planners.moves import ANY
from domain.planners.outlook import Route, dive, sweep
from domain.planners.relabel import relabel_berths
from domain.restrictions import ships_due
from domain.units import NEVER, Duration, Instant, Litres, count_text, duration_text, kl_text

_RIVAL_WIDTH = 4
_WIDENING = 5


class Cost(NamedTuple):
    """Compares as the rules rank plans."""

    undelivered: Litres
    wait: Duration
    changes: int
    mid_unloading: int


def cost_of(plans: Sequence[DayPlan]) -> Cost:
    return Cost(
        sum(plan.undelivered for plan in plans),
        sum(plan.wait for plan in plans),
        sum(plan.changes for plan in plans),
        sum(plan.mid_unloading for plan in plans),
    )


class BestPlanner:
    """Plans `days`, of which the first `horizon` are to be published and the rest are the look-ahead.

    `day_work` is the allowance for one day's exact search; the wider searches get `outlook_work`.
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
        self._days, self._horizon, self._opening = days, horizon, opening
        self._boards = [Board(day, receipts) for day, receipts in zip(days, published, strict=True)]
        self._budget, self._day_work, self._outlook_work = budget, day_work, outlook_work
        named = [item.berth for day in days for item in day.outages] + [p.berth for d in days for p in d.pins]
        self._singled_out = {berth for berth in named if berth}
        self._paper: Sequence[DayPlan] = ()
        self._first_must_wait = False
        self._best: list[DayPlan] = []
        self._solved: dict[tuple[int, State], Alone] = {}
        # The first day's proven changes: a whole plan with no more than these cannot have fewer.
        self._fewest = 0
        self._width, self._work_per_place = 1, 0

    def improve(self, paper: Sequence[DayPlan], first_must_wait: bool, standing: int) -> list[DayPlan]:
        """The horizon's plans, given the paper's for all the days."""
        self._paper, self._first_must_wait = paper, first_must_wait
        self._best = self._extend([], [list(plan.receipts) for plan in paper])
        outlook = self._budget.share(self._outlook_work)
        if paper[0].changes and not paper[0].wait:
            self._fewest = self._solve(0).lower_bound
        kept = standing and self._continue_published(standing, outlook.share(outlook.left // 10))
        if len(self._days) > 1 and not kept:
            self._search_days_together(outlook.share(outlook.left * 4 // 5))
        verdicts = [self._settle(index, outlook) for index in range(self._horizon)]
        if len(self._days) == 1 and self._best[0].undelivered:
            self._widen(outlook.share(self._day_work // 10))
            verdicts = [(verdicts[0][0], ())]
        return [
            replace(plan, lower_bound=0 if plan.wait else min(bound, plan.changes), alerts=alerts)
            for plan, (bound, alerts) in zip(self._best, verdicts, strict=False)
        ]

    def _continue_published(self, standing: int, budget: Budget) -> bool:
        """Offers the published days, followed by new ones. True if nothing could beat that."""
        plans = self._extend([], [list(board.published) for board in self._boards[:standing]], relabel=False)
        rest, state = self._boards[standing:], plans[-1].closing
        routes: list[Route] = [] if rest else [[]]
        with suppress(OutOfBudgetError):
            routes = routes or dive(rest, state, 0, budget.share(budget.left // 2))
        with suppress(OutOfBudgetError):
            routes = routes or sweep(rest, state, _RIVAL_WIDTH, Limits(), budget)[0]
        candidates = [self._extend(plans, route) for route in routes]
        for candidate in candidates:
            self._offer(candidate)
        return any(self._is_unbeatable(candidate) for candidate in candidates)

    def _search_days_together(self, budget: Budget) -> None:
        """Looks first among the plans with no wait, no shortfall and no avoidable change, which are far fewer."""
        self._dive(self._fewest, budget.share(min(budget.left, 4 * self._day_work) // 3))
        if not self._is_unbeatable(self._best):
            self._anneal(budget.share(budget.left * 2 // 3))
        elif self._lacks_slack() or any(map(self._distance, self._best)):
            self._anneal(budget.share(budget.left // 2))

    def _anneal(self, budget: Budget) -> None:
        """It counts slack, which `_rank` does not, so its plan also wins a tie."""
        if not can_compile():
            self._widen(budget)
            return
        from domain.planners._core._annealing import Annealing

        published = [board.published for board in self._boards]
        annealing = Annealing(self._days, self._horizon, self._opening, published, self._fewest)
        if route := annealing.improved([plan.receipts for plan in self._best], budget):
            self._offer(self._extend([], route), ranks=3)

    def _lacks_slack(self) -> bool:
        """Whether a tank that the plan fills is drawn soon after it has settled."""
        needed_by = self._days[0].terminal.settle_full + SLACK_WANTED
        full_at: dict[str, Instant] = {}
        for plan in self._best:
            full_at |= {row.tank: row.end for row in plan.receipts if row.tank not in {d.tank for d in plan.dispatches}}
            if any(row.start < full_at.get(row.tank, -NEVER) + needed_by for row in plan.dispatches):
                return True
        return False

    def _is_unbeatable(self, plans: Sequence[DayPlan]) -> bool:
        return cost_of(plans)[:3] == (0, 0, self._fewest)

    def _dive(self, max_changes: int, budget: Budget) -> bool:
        before = self._best
        with suppress(OutOfBudgetError):
            for route in dive(self._boards, self._opening, max_changes, budget):
                self._offer(self._extend([], route))
        return self._best is not before

    def _widen(self, budget: Budget) -> None:
        """Runs ever wider beams while the budget lasts."""
        with suppress(OutOfBudgetError):
            while self._width:
                if self._work_per_place:
                    # The last beam is as wide as the rest of the budget can finish.
                    affordable = budget.left * 4 // (5 * self._work_per_place)
                    if affordable <= self._width:
                        return
                    self._width = min(affordable, self._width * _WIDENING)
                before = budget.left
                routes, pruned = sweep(self._boards, self._opening, self._width, self._limits(), budget)
                self._work_per_place = 1 + (before - budget.left) // self._width
                for route in routes:
                    self._offer(self._extend([], route))
                if not pruned or self._is_unbeatable(self._best):
                    self._width = 0

    def _limits(self) -> Limits:
        """What a plan must keep within to beat the best so far."""
        cost = cost_of(self._best)
        if cost.undelivered:
            return Limits(short=cost.undelivered)
        return Limits(short=0, wait=cost.wait, changes=ANY if cost.wait else cost.changes)

    def _solve(self, index: int) -> Alone:
        """The day on its own, from where the best plan so far opens it."""
        plan = self._best[index]
        key = index, plan.opening
        if key not in self._solved:
            # Before the last day its answer is only one more candidate, which earns less effort.
            waiting_work = self._day_work // (1 if index == len(self._days) - 1 else 10)
            # The first day is the one that people will work by, so its proof earns more.
            budget = self._budget.share(self._day_work * (5 if index == 0 else 1))
            must_wait = index == 0 and self._first_must_wait
            self._solved[key] = plan_alone(self._boards[index], plan, must_wait, budget, waiting_work)
        return self._solved[key]

    def _settle(self, index: int, outlook: Budget) -> tuple[int, tuple[Alert, ...]]:
        """Proves the day's bound, and takes the day's own optimum unless the days after it then suffer."""
        plan = self._best[index]
        is_last = index == len(self._days) - 1
        if not (plan.changes or plan.wait or is_last or (index == 0 and self._distance(plan))):
            return 0, ()
        solved = self._solve(index)
        if solved.receipts is None:
            return solved.lower_bound, ()
        rival = self._extend(self._best[:index], [solved.receipts])
        alone = rival[index]
        if is_last:
            self._offer(rival)
        elif cost_of([alone])[1:] < cost_of([plan])[1:] or (index == 0 and self._is_closer(alone, plan)):
            with suppress(OutOfBudgetError):
                rest, _ = sweep(self._boards[index + 1 :], alone.closing, _RIVAL_WIDTH, Limits(), outlook)
                rival = self._extend(rival, rest[0])
                self._offer(rival)
        return solved.lower_bound, self._trade_off(self._best[index], alone, rival)

    def _trade_off(self, plan: DayPlan, alone: DayPlan, rival: Sequence[DayPlan]) -> tuple[Alert, ...]:
        """Says so when a day bears more than it would on its own."""
        if alone.wait or (not plan.wait and plan.changes <= alone.changes):
            return ()
        ours, theirs = cost_of(self._best), cost_of(rival)
        gain = "was not searched to its end within the budget"
        if len(rival) == len(self._days):
            gain = "is no better" if theirs >= ours else "is worse on the days that are published"
            if theirs.undelivered > ours.undelivered:
                gain = f"has a further shortfall of {kl_text(theirs.undelivered - ours.undelivered)} kL"
            elif theirs.wait > ours.wait:
                gain = f"has {duration_text(theirs.wait - ours.wait)} more waiting"
            elif theirs.changes > ours.changes:
                gain = f"needs {count_text(theirs.changes - ours.changes, 'more change')}"
        accepted = f"{duration_text(plan.wait)} of waiting" if plan.wait else count_text(plan.changes, "change")
        message = (
            f"On its own this day could be worked with no wait and {count_text(alone.changes, 'change')}. "
            f"The plan accepts {accepted} to leave the tanks fit for later: "
            f"the best other plan found up to {self._days[-1].date} {gain}."
        )
        return (Alert("wait_for_later" if plan.wait else "change_for_later", "info", str(plan.date), message),)

    def _extend(self, settled: Sequence[DayPlan], route: Route, relabel: bool = True) -> list[DayPlan]:
        plans = list(settled)
        for board, receipts in zip(self._boards[len(plans) :], route, strict=False):
            opening = plans[-1].closing if plans else self._opening
            if relabel:
                receipts = relabel_berths(board.day, opening, receipts, board.published, self._singled_out)
            plans.append(assemble(board.day, opening, receipts, "best"))
        return plans

    def _offer(self, plans: list[DayPlan], ranks: int | None = None) -> None:
        """The published days may be worse than the paper's only to avoid a shortfall or a wait later.

        With `ranks`, the plan also wins if it is as good in that many terms of the ranking.
        """
        is_better = self._rank(plans)[:ranks] < self._rank(self._best)
        keeps_up = cost_of(plans[: self._horizon]) <= cost_of(self._paper[: self._horizon])
        if (keeps_up or cost_of(plans)[:2] < cost_of(self._paper)[:2]) and is_better:
            self._best = plans

    def _rank(self, plans: Sequence[DayPlan]) -> tuple[Cost, Cost, int, int, Litres]:
        moved = sum(map(self._distance, plans))
        setups = sum(step.reason == "setup" for plan in plans for step in plan.valve_steps)
        left_over = part_filled(self._days[-1].terminal, plans[-1].closing.tanks)
        return cost_of(plans), cost_of(plans[: self._horizon]), moved, setups, left_over

    def _distance(self, plan: DayPlan) -> int:
        board = next(board for board in self._boards if board.day.start == plan.start)
        arrivals = (ship.arrival for ship in ships_due(board.day, plan.opening.ships))
        return (
            distance(arrivals, plan.receipts, board.published, plan.start, self._days[0].start)
            if board.published
            else 0
        )

    def _is_closer(self, plan: DayPlan, than: DayPlan) -> bool:
        return cost_of([plan]) == cost_of([than]) and self._distance(plan) < self._distance(than)
