"""Days that are planned together from one opening state: the best plans for them that pass their check."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from domain.checker import bound_faults, check_plan, step_faults
from domain.late_ships import Forecast
from domain.orders.snapshot import Snapshot
from domain.planners.machine_code import machine_code_fault
from domain.remarks.alerts import annotate
from domain.remarks.stock_alerts import below_minimum, releases_needed
from domain.rules.calls import entered_twice
from domain.rules.stock import stocks_of
from domain.scheduling.keeping import kept_choices, left_alone, still_to_come
from domain.scheduling.look_ahead import look_ahead
from domain.scheduling.planning import attempts
from domain.scheduling.request import Request
from domain.terminal.errors import PlanRejectedError, StoppedError
from domain.terminal.history import History
from domain.terminal.model import Day
from domain.terminal.plan import Alert, Basis, DayPlan
from domain.under_way import after_history, course_of, splice
from domain.under_way.opening import Opener
from domain.work_order import work_order


class Window:
    """`before` are the plans that lead up to its days."""

    def __init__(
        self,
        snapshot: Snapshot,
        request: Request,
        opener: Opener,
        days: Sequence[Day],
        is_under_way: bool,
        before: Sequence[DayPlan],
    ) -> None:
        self._snapshot, self._request, self._horizon = snapshot, request, len(days)
        self._published = {plan.date: plan for plan in snapshot.published}
        start = days[0].start
        self._known, inputs = opener.reckoning_at(start), opener.inputs_at(start)
        self._days = [inputs.day(day.date, day.start, day.end) for day in days]
        self._days += look_ahead(inputs, self._known.state, start, days[-1]) if request.method == "best" else []
        self._days[0] = replace(
            self._days[0],
            is_under_way=is_under_way,
            unconfirmed=self._known.unconfirmed,
            drawn=self._known.drawn * is_under_way,
        )
        history = self._known.history
        self._earlier = history if history and history.start < start else next(reversed(before), None)
        self._fed = [row for plan in before for row in plan.receipts if row.start < start]
        self._fed += self._known.history.receipts if self._known.history else ()

    def plan(
        self, alerts: Mapping[date, list[Alert]], time_is_up: Callable[[], bool], on_bug: Callable[[str], None]
    ) -> list[DayPlan]:
        """The best plans that pass their check. If not even the paper's do, it raises."""
        days, state, request, first = self._days, self._known.state, self._request, self._days[0].date

        def tell(bug: str) -> None:
            on_bug(bug)
            message = (
                f"{bug} What is published has passed the checker, but may not be the best. Please report this bug."
            )
            if all(alert.code != "planner_bug" for alert in alerts[first]):
                alerts[first].append(Alert("planner_bug", "warning", str(first), message))

        kept, standing = kept_choices(days, state, self._published, request.method)
        published = [still_to_come(self._published.get(day.date), day) for day in days]
        ways = attempts(
            days, state, request.method, self._horizon, published, standing, kept, request.effort, time_is_up
        )
        way = next(ways)
        if fault := machine_code_fault():
            tell(fault)
        while True:
            try:
                plans = left_alone(days, way(), published, request.leaves)
                wrong = [(plan.date, fault) for plan in plans for fault in bound_faults(plan)]
                if not wrong:
                    return self._finished(plans, self._forecast(plans, time_is_up, tell), alerts, time_is_up)
            except StoppedError:
                raise
            except Exception as error:
                if (other := next(ways, None)) is None:
                    raise
                way = other
                tell(machine_code_fault() or _bug_text(error))
            else:
                tell(f"The plan for {wrong[0][0]} has a wrong proof: {wrong[0][1]}.")
                way = [replace(plan, lower_bound=0, wait_bound=0) for plan in plans].copy

    def _forecast(
        self, plans: Sequence[DayPlan], time_is_up: Callable[[], bool], tell: Callable[[str], None]
    ) -> Forecast | None:
        """A plan does without one that fails."""
        effort = self._request.effort * (self._request.method == "best")
        try:
            return Forecast(self._days[: len(plans)], plans, effort, time_is_up)
        except StoppedError:
            raise
        except Exception as error:
            tell(f"{machine_code_fault() or _bug_text(error)} There is no forecast for late ships.")
            return None

    def _finished(
        self,
        plans: Sequence[DayPlan],
        forecast: Forecast | None,
        alerts: Mapping[date, list[Alert]],
        time_is_up: Callable[[], bool],
    ) -> list[DayPlan]:
        """Explained, checked, and with all that is published beside them."""
        snapshot, known, earlier = self._snapshot, self._known, self._earlier
        made, state, fed, days = [], known.state, list(self._fed), self._days[: len(plans)]
        asked = next((number for number, day in enumerate(days) if day.date >= self._request.first), None)
        for number, (day, plan) in enumerate(zip(days, plans, strict=True)):
            time_is_up()  # It raises if the run is to stop.
            coming = [row for later in plans[number + 1 :] for row in later.receipts] if plan.wait else []
            told = [*alerts[day.date], *entered_twice(day, snapshot.arrivals)]
            told += [
                *below_minimum(day.terminal, plan),
                *releases_needed(day.terminal, plans[number:], snapshot.releases),
            ]
            told += forecast.warnings(number) if forecast and number == asked else ()
            plan = annotate(day, plan, told, snapshot.outages, coming, time_is_up)
            check_plan(day, state, plan)
            course = course_of(day, plan, fed, self._request.level_tolerance)
            if not number and known.history:
                course = after_history(course, snapshot, known.history)
            stocks = stocks_of(day.terminal, plan.closing.tanks, plan.end, snapshot.deliveries)
            plan = replace(plan, basis=basis_of(day, plan, snapshot), course=course, stocks=stocks)
            plan = _with_steps(snapshot, plan, earlier, next(iter(plans[number + 1 :]), None))
            whole = splice(snapshot, self._published.get(day.date), plan, known) if day.is_under_way else plan
            if whole.start < plan.start and plan.steps:
                whole = replace(
                    whole, steps=work_order(snapshot, whole, (whole.start, plan.start), earlier) + plan.steps
                )
            whole_day = snapshot.day(day.date, whole.start, whole.end)
            made.append(forecast.added_to(number, whole, whole_day) if forecast else whole)
            state, earlier = plan.closing, plan
            fed += plan.receipts
        return made


def _with_steps(snapshot: Snapshot, plan: DayPlan, earlier: DayPlan | History | None, later: DayPlan | None) -> DayPlan:
    """If they fail their check the plan is still good, and is published without them."""
    steps = work_order(snapshot, plan, (plan.start, plan.end), earlier, later)
    if not (faults := step_faults(snapshot.terminal, plan, steps, earlier)):
        return replace(plan, steps=steps)
    message = (
        f"The day has no work order, as its steps failed their check: {faults[0]}. Write one by hand from the flows."
    )
    return replace(plan, alerts=(Alert("no_work_order", "critical", str(plan.date), message), *plan.alerts))


def _bug_text(error: Exception) -> str:
    """The text of an error that is not ours might hold anything."""
    if isinstance(error, PlanRejectedError):
        return str(error).replace(" and was not published", "")
    return f"The search met an unexpected {type(error).__name__}."


def basis_of(day: Day, plan: DayPlan, snapshot: Snapshot) -> Basis:
    """The day's outages that are no input are the tanks that the run holds out."""
    return replace(plan.basis, held=tuple(outage for outage in day.outages if outage not in snapshot.outages))
