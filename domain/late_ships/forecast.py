"""The figures and the warning that are published with a plan."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from domain.late_ships.rehearsal import MOST_SPARE, Rehearsal
from domain.planners.best.undertaking import PLAIN_EFFORT
from domain.planners.machine_code import can_compile
from domain.planners.searches.arena import RISK_AHEAD
from domain.remarks.reasons import dry_spells, short_of
from domain.terminal.history import ROUNDING
from domain.terminal.model import Day
from domain.terminal.plan import Alert, DayPlan, Risk, Slack
from domain.terminal.units import MINUTE, Duration, Instant, Litres, duration_text, to_datetime, whole_kl_text

_WORTH_A_WARNING = 0.1
_STEPS_AN_EFFORT, _FEWEST_STEPS = 0.75, 10_000


class Forecast:
    """For plans of those days in turn. With an `effort` of 0 it never waits for the compiler, and is coarser."""

    def __init__(
        self, days: Sequence[Day], plans: Sequence[DayPlan], effort: int, time_is_up: Callable[[], bool]
    ) -> None:
        self._days, self._plans, self._terminal, self._time_is_up = days, plans, days[0].terminal, time_is_up
        steps = max(_FEWEST_STEPS, int(effort * _STEPS_AN_EFFORT))
        self._rehearsal = rehearsal = Rehearsal(days, plans, steps, effort > PLAIN_EFFORT and can_compile())
        self._further = rehearsal.further_shortfalls()
        self._products = list(rehearsal.encoding.product_index)
        self._spares: dict[str, Duration | None] = {}
        self._untried: set[str] = set()
        for ship in rehearsal.exposed:
            parcels = rehearsal.encoding.ships[ship].arrival.parcels
            if time_is_up():
                self._untried.update(parcels)
            else:
                self._spares |= dict.fromkeys(parcels, rehearsal.spare(ship))

    def added_to(self, number: int, plan: DayPlan, whole_day: Day) -> DayPlan:
        """The plan of the day of that number. Here it may have the date's history before it."""
        risks = []
        for index, product in enumerate(self._products):
            planned, further = _short_of(whole_day, plan, product), self._further[number * len(self._products) + index]
            shorts = [max(0, planned + (more if abs(more) > ROUNDING else 0)) for more in further]
            place, least = number * len(self._products) + index, self._terminal.product(product).minimum
            under = sum(lows[place] < least for lows in self._rehearsal.lows) / len(shorts) if least else None
            risks.append(Risk(product, sum(map(bool, shorts)) / len(shorts), sum(shorts) // len(shorts), under))
        arrivals = (*whole_day.arrivals, *(ship.arrival for ship in plan.opening.ships))
        due = (arrival.name for arrival in arrivals if plan.start <= arrival.start < plan.end and not arrival.lapses)
        names = (name for name in dict.fromkeys(due) if name not in self._untried)
        return replace(plan, risks=tuple(risks), slacks=tuple(Slack(name, self._spares.get(name)) for name in names))

    def warnings(self, first: int) -> Iterator[Alert]:
        """About the three days from the one of that number. A shortfall that is planned has its own alert."""
        until = self._days[first].start + RISK_AHEAD
        near = range(first, sum(day.start < until for day in self._days))
        for index, product in enumerate(self._products):
            by_day = {number: self._further[number * len(self._products) + index] for number in near}
            chances = {n: sum(more > ROUNDING for more in further) / len(further) for n, further in by_day.items()}
            worst = max(near, key=chances.__getitem__)
            if chances[worst] < _WORTH_A_WARNING:
                continue
            expected = sum(max(0, more) for more in by_day[worst]) // len(by_day[worst])
            message = (
                f"{self._cause(index, near.stop, worst)} With ships as late as usual, the chance of a shortfall on "
                f"{self._days[worst].date:%A} is {chances[worst]:.0%}, "
                f"and {whole_kl_text(expected)} kL are expected short."
            )
            if self._terminal.change_worth:
                yield Alert("may_run_dry", "warning", product or "oil", message)
            else:
                advice = "Set `change_worth_kl` to let the plan spend changes on that."
                yield Alert("may_run_dry", "info", product or "oil", f"{message} {advice}")

    def _cause(self, index: int, days: int, worst: int) -> str:
        """The ship that has the least time to spare for that product."""
        rehearsal, product, least, culprit = self._rehearsal, self._products[index], MOST_SPARE, None
        ships, runs_dry = rehearsal.encoding.ships, f"{product or 'a pipeline'} runs dry"
        harmful = {
            s: spare for s in rehearsal.exposed if (spare := self._spares.get(ships[s].arrival.name)) is not None
        }
        for ship in sorted(harmful, key=harmful.__getitem__):
            if harmful[ship] < least and rehearsal.encoding.problem.ships[ship].day < days and not self._time_is_up():
                spare = rehearsal.spare_for(ship, index, days, least)
                least, culprit = (least, culprit) if spare is None else (spare, ship)
        if culprit is None:
            return f"If several ships are late, {runs_dry} on {self._days[worst].date:%A}."
        moment = to_datetime(self._runs_dry_at(culprit, least + MINUTE, product), self._terminal.timezone)
        late = f"more than {duration_text(least)} late" if least else "late at all"
        return f"If {ships[culprit].arrival.vessel} is {late}, {runs_dry} on {moment:%A} at {moment:%H:%M}."

    def _runs_dry_at(self, ship: int, delay: Duration, product: str | None) -> Instant:
        days = zip(self._days, self._plans, self._rehearsal.days_with(ship, delay), strict=True)
        day, plan, late = next(each for each in days if _short_of(*each[::2], product) > _short_of(*each[:2], product))
        orders = [order for order in day.deliveries if order.product == product]
        planned, spells = ({span for order in orders for span in dry_spells(each, order)} for each in (plan, late))
        return min(spells - planned or spells)[0]


def _short_of(day: Day, plan: DayPlan, product: str | None) -> Litres:
    orders = (order for order in day.deliveries if order.product == product)
    return max(0, sum(short_of(plan, order) for order in orders)) if plan.undelivered else 0
