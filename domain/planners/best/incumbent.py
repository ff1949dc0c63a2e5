"""The best plan so far. A rival takes its place only if it has the better `Merit`."""

from collections.abc import Callable, Sequence
from operator import le, lt
from typing import NamedTuple

from domain.planners.best.relabel import following_ships, relabel_berths
from domain.planners.closeness import distance
from domain.planners.kernel.cost import Aims, Merit, Score, aims_of, aims_over, merit_of, trouble_in
from domain.planners.machine.records import Table, table_of
from domain.planners.searches.arena import Arena, Route, stakes_of
from domain.rules.assemble import assemble
from domain.rules.cycle import part_filled
from domain.rules.restrictions import ships_due
from domain.terminal.model import Day, State
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import Duration, Litres


class Cost(NamedTuple):
    """The totals of some days."""

    undelivered: Litres
    wait: Duration
    changes: int
    mid_unloading: int


def cost_of(plans: Sequence[DayPlan]) -> Cost:
    return Cost(
        sum(plan.unmoved for plan in plans),
        sum(plan.wait for plan in plans),
        sum(plan.changes for plan in plans),
        sum(plan.mid_unloading for plan in plans),
    )


def score_of(plans: Sequence[DayPlan]) -> Score:
    """With none of the terms that break ties."""
    short, wait, changes, mid_unloading = cost_of(plans)
    demurrage = sum(plan.demurrage for plan in plans) / 100
    return Score(short=short, demurrage=demurrage, wait=wait, changes=changes, mid_unloading=mid_unloading)


def aims_of_plans(plans: Sequence[DayPlan]) -> Aims:
    return aims_of(score_of(plans))


class Incumbent:
    """It begins as the paper's plan of all the `days`, of which the first `horizon` are to be published."""

    def __init__(
        self, days: Sequence[Day], horizon: int, published: Route, paper: Sequence[DayPlan], arena: Callable[[], Arena]
    ) -> None:
        self._days, self._horizon, self._published, self.paper, self._arena = days, horizon, published, paper, arena
        self._stakes = stakes_of(days[0].terminal, horizon, trades_waits=True)
        self._opening: State = paper[0].opening
        named = [item.berth for day in days for item in day.outages] + [p.berth for d in days for p in d.pins]
        arrivals = [*(ship.arrival for ship in self._opening.ships), *(each for day in days for each in day.arrivals)]
        self._parcels = {arrival.name: arrival.parcels for arrival in arrivals}
        self._singled_out = {berth for berth in named if berth}
        self.plans = self.extend([], [plan.receipts for plan in paper])
        self.earlier: list[list[DayPlan]] = []
        """Those that it has replaced, in order."""
        self._ceiling: Aims | None = None
        self._risks: dict[tuple[tuple[Receipt, ...], ...], Litres] = {}

    def start_from(self, route: Route, is_binding: bool) -> None:
        """The published plan. If it `is_binding`, no rival may make the published days worse to gain later."""
        plans = self.extend([], route, relabel=False)
        if is_binding:
            self._ceiling = self._aims(plans, self._horizon)
            self.plans = self.plans if self._is_allowed(self.plans) else plans
        self.offer(plans, wins_a_tie=True)

    @property
    def aims(self) -> Aims:
        """With no price on risk."""
        return aims_of_plans(self.plans)

    @property
    def route(self) -> Route:
        return [plan.receipts for plan in self.plans]

    def extend(self, settled: Sequence[DayPlan], route: Route, relabel: bool = True) -> list[DayPlan]:
        plans, routed_at = list(settled), dict[str, str]()
        for number, receipts in enumerate(route, len(plans)):
            day, opening = self._days[number], plans[-1].closing if plans else self._opening
            if relabel:
                routed_at |= {name: row.berth for row in receipts for name in self._parcels[row.arrival]}
                receipts = following_ships(opening, receipts, routed_at)
                receipts = relabel_berths(day, opening, receipts, self._published[number], self._singled_out)
            plans.append(assemble(day, opening, receipts, "best"))
        return plans

    def offer(self, plans: list[DayPlan], wins_a_tie: bool = False) -> None:
        if plans == self.plans or not self._is_allowed(plans):
            return
        # The aims come first in a merit, and take far less work than the rest of it.
        rival, own = (self._aims(each, len(each)) for each in (plans, self.plans))
        is_better = le if wins_a_tie else lt
        if rival < own or (rival == own and is_better(self._merit(plans), self._merit(self.plans))):
            self.earlier.append(self.plans)
            self.plans = plans

    def _is_allowed(self, plans: Sequence[DayPlan]) -> bool:
        """The published days may be worse than the paper's only to avoid a shortfall, demurrage or a wait later."""
        published = self._aims(plans, self._horizon)
        if self._ceiling is not None:
            return published <= self._ceiling
        gains_later = trouble_in(aims_of_plans(plans)) < trouble_in(aims_of_plans(self.paper))
        return gains_later or published <= self._aims(self.paper, self._horizon)

    def risk_of(self, plans: Sequence[DayPlan]) -> Litres:
        arena = self._arena()
        if (route := tuple(plan.receipts for plan in plans[: arena.risk_days])) not in self._risks:
            self._risks[route] = arena.risk_of(route)
        return self._risks[route]

    def _scores(self, plans: Sequence[DayPlan]) -> Table[Score]:
        scores = table_of(Score, (score_of([plan]) for plan in plans))
        scores[0].risk = self.risk_of(plans)
        return scores

    def _aims(self, plans: Sequence[DayPlan], days: int) -> Aims:
        """Of the first so many days."""
        if self._stakes.change_worth or self._stakes.wait_worth:
            return aims_over(self._scores(plans), self._stakes, days)
        return aims_of_plans(plans[:days])

    def _merit(self, plans: Sequence[DayPlan]) -> Merit:
        """The risk, the unsettled oil and the crowding are the kernel's. The other terms are the plans' own."""
        arena, scores = self._arena(), self._scores(plans)
        worked = arena.worked([plan.receipts for plan in plans])
        for number, (score, plan) in enumerate(zip(scores, plans, strict=True)):
            score.moved = self.distance(number, plan)
            score.unsettled, score.crowding = worked.scores[number].unsettled, worked.scores[number].crowding
            score.setups = sum(step.reason == "setup" for step in plan.valve_steps)
            score.part_filled = part_filled(self._days[number].terminal, plan.closing.tanks)
        return merit_of(scores, self._stakes, len(plans))

    def distance(self, number: int, plan: DayPlan) -> int:
        """From the published plan of the day of that number."""
        if not (published := self._published[number]):
            return 0
        arrivals = (ship.arrival for ship in ships_due(self._days[number], plan.opening.ships))
        return distance(arrivals, plan.receipts, published, plan.start, self._days[0].start)
