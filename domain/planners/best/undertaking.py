"""One search of `best`: its days, its best plan so far, and all else that its stages share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from domain.planners.best.incumbent import Incumbent
from domain.planners.best.proofs import Proofs
from domain.planners.budget import Budget
from domain.planners.machine.entry_points import can_compile
from domain.planners.prover.alone import Alone
from domain.planners.searches.arena import Arena, Route
from domain.planners.searches.campaign import MANY_SHIPS_A_DAY, Campaign
from domain.terminal.model import Day
from domain.terminal.plan import Alert, DayPlan, Receipt

PLAIN_EFFORT = 2_500
"""A search of no more effort is done sooner in plain Python than it could be compiled."""
_EFFORT_IN_A_SANDBOX = 10_000
"""Where nothing may be compiled. In plain Python that takes a few times as long as the usual effort does compiled."""
_SCENARIOS_FOR_TIES = {0: 16, 20_000: 64}
"""From so much effort on."""
_SCENARIOS_FOR_SAFETY = {**_SCENARIOS_FOR_TIES, 400_000: 128}
"""Where changes are spent on risk, a long search would fit its plan to fewer."""
_SHIPS_WEIGHED_IN_PLAIN_PYTHON = 12
_SHIP_DAYS_FOR_FULL_EFFORT = 200
"""A search of fewer ships, times days, is done sooner, and gets less."""
_SHIPS_FOR_FULL_EFFORT = 800
"""The same for a single day of few ships, in which no choice has to allow for later ones."""


def compiles_at(effort: int) -> bool:
    return can_compile() and effort > PLAIN_EFFORT


class Undertaking:
    """The first `standing` days are as they were published. `first_must_wait` has been proven by the paper's repair."""

    def __init__(
        self,
        days: Sequence[Day],
        horizon: int,
        published: Route,
        paper: Sequence[DayPlan],
        standing: int,
        first_must_wait: bool,
        budget: Budget,
        proving_effort: int,
        searching_effort: int,
    ) -> None:
        self.days, self.horizon, self.published, self.standing = days, horizon, published, standing
        self._opening, self._first_must_wait = paper[0].opening, first_must_wait
        self._budget, self.time_is_up, self._proving_effort = budget, budget.time_is_up, proving_effort
        self._searching_effort = searching_effort if can_compile() else min(searching_effort, _EFFORT_IN_A_SANDBOX)
        self._may_compile = compiles_at(searching_effort)
        self._ships = len(self._opening.ships) + sum(len(day.arrivals) for day in days)
        self.weighs_risk = bool(days[0].terminal.change_worth)
        self.is_large = self._ships > MANY_SHIPS_A_DAY * len(days)
        if self.weighs_risk and self._ships > _SHIPS_WEIGHED_IN_PLAIN_PYTHON and self.arena.risk_days:
            self.arena.prepare()
        self.best = Incumbent(days, horizon, published, paper, lambda: self.arena)
        self.proofs = Proofs(days, published, self._may_compile)
        self.alerts: dict[int, tuple[Alert, ...]] = {}
        self.thrifty: Sequence[DayPlan] = ()
        """The plan with the fewest changes, once changes have been spent on safety."""
        self.fewest = 0
        """The first day's proven changes: a whole plan with no wait and no more than these cannot be beaten."""

    # How it stands

    @property
    def has_trouble(self) -> bool:
        return bool(self.best.aims.short or self.best.aims.wait)

    @property
    def is_settled(self) -> bool:
        """Nothing can cost less, or it is one day that has been searched exactly."""
        aims = self.best.aims
        is_short = self.may_cure_a_shortfall(0) if len(self.days) == 1 else aims.short
        return not (is_short or aims.wait) and aims.changes == self.fewest

    def may_cure_a_shortfall(self, number: int) -> bool:
        plan = self.best.plans[number]
        return bool(plan.unmoved) and plan.unmoved > self.proofs.sure_short(number, plan)

    # Budgets, from percentages of the effort

    def searching(self, percent: float) -> Budget:
        size, is_one_small_day = len(self.days) * self._ships, len(self.days) == 1 and not self.is_large
        full = _SHIPS_FOR_FULL_EFFORT if is_one_small_day else _SHIP_DAYS_FOR_FULL_EFFORT
        return self.exhausting(percent * min(1, size / full))

    def exhausting(self, percent: float) -> Budget:
        """It is no less for a small problem, as those are the ones that can be searched to the end."""
        return self._budget.share(int(self._searching_effort * percent / 100))

    # The prover

    def on_time(self, number: int, percent: float) -> Alone:
        """The day with no waiting, from where the best plan so far opens it."""
        budget = self._budget.share(int(self._proving_effort * percent / 100))
        return self.proofs.on_time(number, self.best.plans[number], self._first_must_wait and not number, budget)

    def prove_first_day(self, percent: float) -> list[Receipt] | None:
        self.fewest, receipts = self.on_time(0, percent)
        return receipts

    # The kernel

    @contextmanager
    def campaign(self) -> Iterator[Campaign]:
        """What it finds is offered to the incumbent."""
        yield self._campaign
        self.best.offer(self.best.extend([], self._campaign.route))

    def rest_after(self, settled: Sequence[DayPlan], percent: float) -> Route | None:
        """Good receipts for the days after those."""
        route = [plan.receipts for plan in settled]
        return self._campaign.go_on_from(route, self.best.route[len(settled) :], self.searching(percent))

    def trading_campaign(self) -> Campaign:
        """One that ranks plans by changes and waiting together. It knows no risk."""
        arena = Arena(self.days, self._opening, self.published, self.horizon, self._may_compile, trades_waits=True)
        return Campaign(arena, self.best.route, self._campaign.route, self.published)

    def campaign_after(self, settled: Sequence[DayPlan]) -> Campaign:
        """A search of its own for the days after those. It knows no risk."""
        first = len(settled)
        days, published = self.days[first:], self.published[first:]
        arena = Arena(days, settled[-1].closing, published, max(1, self.horizon - first), self._may_compile)
        return Campaign(arena, None, self.best.route[first:], published)

    @cached_property
    def arena(self) -> Arena:
        by_effort = _SCENARIOS_FOR_SAFETY if self.weighs_risk else _SCENARIOS_FOR_TIES
        scenarios = max(count for effort, count in by_effort.items() if effort <= self._searching_effort)
        return Arena(self.days, self._opening, self.published, self.horizon, self._may_compile, scenarios)

    @cached_property
    def _campaign(self) -> Campaign:
        return Campaign(self.arena, self.best.route, self.published)
