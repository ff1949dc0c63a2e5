"""The best plan so far, and how a rival is ranked against it."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.assemble import assemble
from domain.cycle import part_filled
from domain.model import Day, State
from domain.plan import DayPlan, Receipt
from domain.planners._slack import tightness
from domain.planners.closeness import distance
from domain.planners.relabel import following_ships, relabel_berths
from domain.restrictions import ships_due
from domain.units import SECOND, Duration, Litres

_Route = Sequence[Sequence[Receipt]]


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


def to_the_second(plans: Sequence[DayPlan]) -> Cost:
    """Rounding to the litre must not outweigh a change."""
    cost = cost_of(plans)
    return cost._replace(wait=cost.wait and max(1, (cost.wait + SECOND // 2) // SECOND))


class Incumbent:
    """It begins as the paper's plan of all the `days`, of which the first `horizon` are to be published."""

    def __init__(self, days: Sequence[Day], horizon: int, published: _Route, paper: Sequence[DayPlan]) -> None:
        self._days, self._horizon, self._published, self.paper = days, horizon, published, paper
        self._opening: State = paper[0].opening
        named = [item.berth for day in days for item in day.outages] + [p.berth for d in days for p in d.pins]
        self._singled_out = {berth for berth in named if berth}
        self.plans = self.extend([], [plan.receipts for plan in paper])
        self.earlier: list[list[DayPlan]] = []
        """Those that it has replaced, in order."""
        self._ceiling: Cost | None = None

    def start_from(self, route: _Route, is_binding: bool) -> None:
        """The published plan. If it `is_binding`, no rival may make the published days worse to gain later."""
        plans = self.extend([], route, relabel=False)
        if is_binding:
            self._ceiling = to_the_second(plans[: self._horizon])
            self.plans = self.plans if to_the_second(self.plans[: self._horizon]) <= self._ceiling else plans
        self.offer(plans, has_slack=True)

    @property
    def cost(self) -> Cost:
        return cost_of(self.plans)

    @property
    def route(self) -> _Route:
        return [plan.receipts for plan in self.plans]

    def extend(self, settled: Sequence[DayPlan], route: _Route, relabel: bool = True) -> list[DayPlan]:
        plans, routed_at = list(settled), dict[str, str]()
        for number, receipts in enumerate(route, len(plans)):
            day, opening = self._days[number], plans[-1].closing if plans else self._opening
            if relabel:
                routed_at |= {row.arrival: row.berth for row in receipts}
                receipts = following_ships(opening, receipts, routed_at)
                receipts = relabel_berths(day, opening, receipts, self._published[number], self._singled_out)
            plans.append(assemble(day, opening, receipts, "best"))
        return plans

    def offer(self, plans: list[DayPlan], has_slack: bool = False) -> None:
        """The published days may be worse than the paper's only to avoid a shortfall or a wait later.

        A plan that was chosen for its tanks' slack wins the ties that come after closeness. In a run that adds a day,
        only the first day's closeness comes before it.
        """
        within, paper = plans[: self._horizon], self.paper
        keeps_up = cost_of(within) <= cost_of(paper[: self._horizon]) or cost_of(plans)[:2] < cost_of(paper)[:2]
        rank, own = self._rank(plans), self._rank(self.plans)
        keeps_up = keeps_up if self._ceiling is None else rank[1] <= self._ceiling
        is_rerun = bool(self._published[self._horizon - 1])
        is_as_close = rank[2] <= own[2] if is_rerun else self.distance(0, plans[0]) <= self.distance(0, self.plans[0])
        if keeps_up and (rank < own or (has_slack and rank[:2] == own[:2] and is_as_close)):
            self.earlier.append(self.plans)
            self.plans = plans

    def _rank(self, plans: Sequence[DayPlan]) -> tuple[Cost, Cost, int, Duration, int, Litres]:
        moved = sum(self.distance(number, plan) for number, plan in enumerate(plans))
        tight = sum(tightness(plan.receipts) for plan in plans)
        setups = sum(step.reason == "setup" for plan in plans for step in plan.valve_steps)
        left_over = part_filled(self._days[-1].terminal, plans[-1].closing.tanks)
        return to_the_second(plans), to_the_second(plans[: self._horizon]), moved, tight, setups, left_over

    def distance(self, number: int, plan: DayPlan) -> int:
        """From the published plan of the day of that number."""
        if not (published := self._published[number]):
            return 0
        arrivals = (ship.arrival for ship in ships_due(self._days[number], plan.opening.ships))
        return distance(arrivals, plan.receipts, published, plan.start, self._days[0].start)
