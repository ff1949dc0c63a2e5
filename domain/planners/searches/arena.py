"""One problem, with what every search of it needs: working a plan out, and running within a budget."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

from domain.planners.budget import Budget
from domain.planners.kernel.cost import Merit, Score, Stakes, merit_of
from domain.planners.kernel.encoding import Encoding
from domain.planners.kernel.pipelines import bears_on_pipelines
from domain.planners.kernel.problem import NONE
from domain.planners.kernel.state import Row, State
from domain.planners.machine.entry_points import EntryPoint
from domain.planners.machine.records import Table, table
from domain.planners.searches.shift import Shift, work_sheet
from domain.planners.searches.wishes import AnyStep, Step, Wishes, wishes_for
from domain.planners.searches.working_out import Need, Working, loosen, work_out
from domain.terminal import model
from domain.terminal.plan import Receipt
from domain.terminal.units import HOUR, Instant, Litres

_Search = TypeVar("_Search")
Route = Sequence[Sequence[Receipt]]
"""The receipts of each day in turn."""
Days = Sequence[Sequence[Row]]
"""The same, in the kernel's numbers."""

RISK_AHEAD = 70 * HOUR
"""Risk counts on the days that begin within this time: three, however long they are. Later ones are planned again."""
STEPS_A_UNIT = 64
"""The kernel's steps that count as one unit of a `Budget`."""
_COMPILED_SLICE, _PLAIN_SLICE = 200_000, 2_000
"""Steps between two looks at the clock."""
_PLACES_IN_A_SLICE = 600
"""With more berths times groups a step takes longer, so the slices are shorter."""


def steps_in(days: Days) -> list[Row]:
    """The rows with which a ship begins a tank."""
    return [row for rows in days for row in rows if row.choice != NONE]


class Plan(NamedTuple):
    """Of all the days, as the kernel has worked it, and so with no risk."""

    rows: list[list[Row]]
    scores: Table[Score]
    merit: Merit

    @property
    def steps(self) -> list[Row]:
        return steps_in(self.rows)


def stakes_of(terminal: model.Terminal, horizon: int, trades_waits: bool) -> Stakes:
    wait_worth = (terminal.wait_worth or 0) * trades_waits
    return Stakes(horizon=horizon, change_worth=terminal.change_worth or 0, wait_worth=wait_worth)


class Arena:
    """The first `horizon` days are to be published. Unless it `may_compile`, it never waits for the compiler.

    Risk is measured over so many `scenarios`. Unless it `trades_waits` for changes, it puts waiting first.
    """

    def __init__(
        self,
        days: Sequence[model.Day],
        opening: model.State,
        published: Route,
        horizon: int,
        may_compile: bool,
        scenarios: int = 0,
        trades_waits: bool = False,
    ) -> None:
        self.encoding = Encoding(days, opening, published)
        self.problem = self.encoding.problem
        self.stakes = stakes_of(days[0].terminal, horizon, trades_waits)
        near = [day for day in days if day.start < days[0].start + RISK_AHEAD]
        is_exposed = any(
            s.may_be_late and bears_on_pipelines(self.problem, s.due, near[-1].end) for s in self.problem.ships
        )
        self.scenarios, self.risk_days = scenarios, len(near) if scenarios and is_exposed else 0
        rates = [ship.demurrage for ship in self.problem.ships if ship.demurrage]
        self.usual_demurrage = sum(rates) / max(1, len(rates))
        self.end = days[-1].end
        self._may_compile = may_compile

    def prepare(self) -> None:
        """For a long search. Plans are worked out in plain Python until then, which is quicker for a few."""
        if self._may_compile:
            work_sheet.compiled()
            work_out.compiled()

    def steps_of(self, route: Route) -> list[Step]:
        """Its receipts that go into another tank. It need not be legal, and may name unknown ships and places."""
        code = self.encoding
        steps, last = [], {ship.arrival.name: ship.holds for ship in code.ships}
        for row in (row for receipts in route for row in receipts):
            if row.arrival in last and row.line_name in code.berth_index and row.group in code.group_index:
                if row.tank != last[row.arrival]:
                    ship, berth = code.ship_index[row.arrival], code.berth_index[row.line_name]
                    group, refill = code.group_index[row.group], code.refill_of(row)
                    steps.append(Step(ship=ship, berth=berth, group=group, refill=refill, start=row.start))
                last[row.arrival] = row.tank
        return steps

    def route_of(self, plan: Plan) -> Route:
        return list(map(self.encoding.receipts, plan.rows))

    def exactly(self, steps: Iterable[AnyStep]) -> Plan:
        """A ship that has no further step waits to the end."""
        return self.plan_of(wishes_for(self.problem, steps, self.end))

    def preferring(self, steps: Iterable[AnyStep]) -> Plan:
        """With no steps, it is the greedy plan."""
        return self.plan_of(wishes_for(self.problem, steps, 0))

    def plan_of(self, wishes: Wishes) -> Plan:
        done = self._worked_out(wishes, len(self.problem.days))
        return self._plan([done.state.rows[a:z] for a, z in pairwise([0, *done.row_stops])], done.scores)

    def worked(self, route: Route) -> Plan:
        """A legal plan of the first days, or of all, as the kernel has it."""
        return self._plan(*Shift(self.encoding, route).recorded({}))

    def risk_of(self, route: Route, scenarios: int = 0) -> Litres:
        """Of a legal plan. By default over the arena's own scenarios."""
        if not self.risk_days:
            return 0
        scenarios, total = scenarios or self.scenarios, 0
        shift = Shift(self.encoding, route[: self.risk_days], scenarios)
        for scenario in range(scenarios):
            shift.work_scenario(scenario, self.risk_days)
            total += sum(shift.sheet.shorts)
        return total // scenarios

    def _plan(self, rows: list[list[Row]], scores: Table[Score]) -> Plan:
        return Plan(rows, scores, merit_of(scores, self.stakes, len(rows)))

    def loose_wishes(self, steps: Iterable[AnyStep], exact_until: Instant) -> Wishes:
        working = self._worked_out(wishes_for(self.problem, steps, exact_until), len(self.problem.days))
        loosen(working)
        return working.wishes

    def state_for(self, wishes: Wishes, rows: int) -> State:
        return replace(self.encoding.opening_state(rows), ranks=wishes.ranks)

    def state_after(self, steps: Iterable[AnyStep], days: int) -> State:
        """Once so many days have gone just as the steps say."""
        if not days:
            return self.encoding.opening_state()
        return self._worked_out(wishes_for(self.problem, steps, self.problem.days[days].start), days).state

    def _worked_out(self, wishes: Wishes, days: int) -> Working:
        rows = 2 * len(wishes.tanks)
        while True:
            working = Working(
                problem=self.problem,
                state=self.state_for(wishes, rows),
                wishes=wishes,
                scores=table(Score, days),
                row_stops=table(int, days),
                needs=table(Need, len(wishes.tanks)),
            )
            if work_out.at_once()(working):
                return working
            rows = working.state.ledger.next_row

    def run(self, entry: EntryPoint[[_Search, int]], search: _Search, state: State, steps: int, budget: Budget) -> bool:
        """Until the search is over, which gives True, or has taken so many steps, or the budget or the time ends.

        An entry point goes on until the ledger has reached the work that it is given. So where it stops in the end
        does not depend on the slices.
        """
        go_on: Callable[[_Search, int], bool] = entry.compiled() if self._may_compile else entry.at_once()
        places = len(self.problem.berths) * len(self.problem.groups)
        size = (_PLAIN_SLICE if entry.is_plain else _COMPILED_SLICE) // (1 + (places // _PLACES_IN_A_SLICE) ** 2)
        ledger, first = state.ledger, state.ledger.work
        last = first + min(steps, budget.left * STEPS_A_UNIT)
        while True:
            is_over = go_on(search, min(last, ledger.work + size + 1))
            if is_over or ledger.work >= last or budget.time_is_up():
                budget.charge((ledger.work - first) // STEPS_A_UNIT)
                return is_over
