"""The risk of the plan that the annealer is trying: the mean shortfall of its first days over all the scenarios.

To steer by, the waiting that late ships cause is added at a price. Else it would line every ship up behind another.
"""

from domain.planners.kernel.pipelines import bears_on_pipelines
from domain.planners.kernel.problem import Part
from domain.planners.kernel.state import Row
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record, table, table_of
from domain.planners.searches.arena import Arena
from domain.planners.searches.shift import Sheet, add_order, blank_sheet, forget_orders, work_days
from domain.terminal.units import MINUTE, NEVER, Litres

_MOST_KNOWN = 16_381
_MINUTES_A_CHANGE = 10
_MASK = (1 << 40) - 1


@record
class Known:
    """The risk of a plan that has been tried. If the scenarios were not all worked, it is at least this."""

    digest: int
    risk: Litres
    is_exact: bool


@record
class Scenario:
    number: int
    cost: Litres
    """When it was last worked."""


@bundle
class Gauge:
    sheet: Sheet
    days: int
    """How many count. With none there is no risk."""
    minute_of_wait: Litres
    known: Table[Known]
    scenarios: Table[Scenario]
    """The costly ones drift to the front, so that a poor trial is given up after few."""


def gauge_for(arena: Arena, rows_a_day: int, is_wanted: bool) -> Gauge:
    days = arena.risk_days if is_wanted else 0
    sheet = blank_sheet(arena.encoding, days * rows_a_day, arena.scenarios)
    return Gauge(
        sheet=sheet,
        days=days,
        minute_of_wait=arena.stakes.change_worth // _MINUTES_A_CHANGE,
        known=table(Known, _MOST_KNOWN if days else 0),
        scenarios=table_of(Scenario, (Scenario(number=number, cost=0) for number in range(arena.scenarios))),
    )


@compiled
def risk_of(gauge: Gauge, rows: Table[Row], parts: Table[Part], most: float) -> Litres:
    """`parts` say where each day's rows are. It gives `NEVER` as soon as the risk is sure to be over the `most`."""
    digest = _take_orders(gauge, rows, parts)
    known, scenarios = gauge.known[digest % len(gauge.known)], len(gauge.scenarios)
    if known.digest != digest or not (known.is_exact or known.risk > most):
        total = worked = 0
        while worked < scenarios and total // scenarios <= most:
            total += _work_scenario(gauge, worked)
            worked += 1
        known.digest = digest
        known.risk = total // scenarios
        known.is_exact = worked == scenarios
    return known.risk if known.risk <= most else NEVER


@compiled
def _work_scenario(gauge: Gauge, place: int) -> Litres:
    """Gives its cost. It changes places with one that has been worked already, if that cost less."""
    own, earlier = gauge.scenarios[place], gauge.scenarios[place // 2]
    cost = work_days(gauge.sheet, 0, gauge.days, own.number) + _minutes_waited(gauge) * gauge.minute_of_wait
    own.cost = cost
    if cost > earlier.cost:
        own.number, earlier.number = earlier.number, own.number
        own.cost, earlier.cost = earlier.cost, own.cost
    return cost


@compiled
def _minutes_waited(gauge: Gauge) -> int:
    """On the days for which every ship has its orders."""
    problem, wait = gauge.sheet.problem, 0
    for day in range(gauge.days):
        if bears_on_pipelines(problem, problem.days[day].end - 1, problem.days[gauge.days - 1].end):
            wait += gauge.sheet.scores[day].wait
    return wait // MINUTE


@compiled
def _take_orders(gauge: Gauge, rows: Table[Row], parts: Table[Part]) -> int:
    """Only those that can matter. Gives a digest of them."""
    problem, last, digest = gauge.sheet.problem, gauge.sheet.problem.days[gauge.days - 1], 1
    forget_orders(gauge.sheet, last.ships_by_end)
    for day in range(gauge.days):
        for index in range(parts[day].first, parts[day].stop):
            row = rows[index]
            if bears_on_pipelines(problem, row.start, last.end):
                add_order(gauge.sheet, row)
                for value in (row.ship, row.berth, row.tank, row.start & _MASK):
                    digest = (digest * 1_000_003 + value) & _MASK
    return digest + 1
