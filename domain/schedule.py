"""From a snapshot to checked plans: find the opening state, plan, explain, check."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import dropwhile

from domain.alerts import annotate
from domain.calendar import ONE_DAY, clock_text, dates_from
from domain.checker import check_plan, find_faults
from domain.errors import InputError
from domain.model import Day, State
from domain.opening import Opener
from domain.plan import Alert, DayPlan, Method
from domain.planning import DEFAULT_EFFORT, plan_days
from domain.restrictions import Span
from domain.snapshot import LOOK_AHEAD_DAYS, MAX_DAYS, Snapshot
from domain.units import KL, NEVER, Instant, Litres


@dataclass(frozen=True)
class Request:
    """With a snapshot, all that decides a plan."""

    first: date
    days: int
    method: Method = "best"
    effort: int = DEFAULT_EFFORT
    level_tolerance: Litres = 50 * KL
    replan_from: Instant | None = None
    """An instant within the first date. What is published before it stays."""

    @property
    def dates(self) -> list[date]:
        return dates_from(self.first, self.days)


def schedule(snapshot: Snapshot, request: Request, time_is_up: Callable[[], bool] = lambda: False) -> list[DayPlan]:
    """The plans to publish: the days asked for, after any lead-in from the readings in which oil moves."""
    if not 1 <= request.days <= MAX_DAYS:
        raise InputError(f"A run plans 1 to {MAX_DAYS} days, not {request.days}.")
    snapshot.validate()
    whole_days = [snapshot.day(on) for on in request.dates]
    past = [plan for plan in snapshot.published if plan.start < whole_days[0].start and plan.date < request.first]
    lead_in, estimates, assumed = _bridge(snapshot, request, past, time_is_up)
    days = [*lead_in, *whole_days]
    published = {plan.date: plan for plan in snapshot.published}
    made: list[DayPlan] = []
    while len(made) < len(days):
        # A reading always overrides a projection, so planning starts afresh at each newer one.
        stretch = _until_next_reading(snapshot, days[len(made) :])
        first = stretch[0]
        window = stretch + (_look_ahead(snapshot, stretch[-1]) if request.method == "best" else [])
        opener = Opener(snapshot, [*past, *made], request.level_tolerance, estimates)
        state = opener.state_at(first.start)
        plans = plan_days(
            window,
            state,
            request.method,
            horizon=len(stretch),
            published=[published[day.date].receipts if day.date in published else () for day in window],
            standing=_still_standing(window, state, published),
            effort=request.effort,
            time_is_up=time_is_up,
        )
        for day, plan in zip(stretch, plans, strict=True):
            alerts = []
            if day is whole_days[0] or (day is first and day.date > request.first):
                alerts = [*opener.alerts_at(day.start), *(assumed if day is whole_days[0] else ())]
            plan = annotate(day, plan, alerts)
            check_plan(day, state, plan)
            made.append(plan)
            state = plan.closing
    return list(dropwhile(lambda plan: plan.date < request.first and _is_quiet(plan), made))


def _until_next_reading(snapshot: Snapshot, days: Sequence[Day]) -> list[Day]:
    read_at = min((reading.at for reading in snapshot.readings if reading.at > days[0].start), default=NEVER)
    return [day for day in days if day.start < read_at]


def _still_standing(days: Sequence[Day], state: State, published: Mapping[date, DayPlan]) -> int:
    """How many days, from the first, could be worked just as they are published."""
    for count, day in enumerate(days):
        plan = published.get(day.date)
        if plan is None or find_faults(day, state, plan):
            return count
        state = plan.closing
    return len(days)


def _is_quiet(plan: DayPlan) -> bool:
    return not (plan.receipts or plan.dispatches or plan.alerts)


def _look_ahead(snapshot: Snapshot, last: Day) -> list[Day]:
    """Up to a week more, as far as any ship or delivery is known."""
    known_until = max((flow.end for flows in (snapshot.arrivals, snapshot.deliveries) for flow in flows), default=0)
    dates = dates_from(last.date + ONE_DAY, LOOK_AHEAD_DAYS)
    return [snapshot.day(on) for on in dates if snapshot.start_of(on) < known_until]


def _bridge(
    snapshot: Snapshot, request: Request, past: Sequence[DayPlan], time_is_up: Callable[[], bool]
) -> tuple[list[Day], list[DayPlan], list[Alert]]:
    """Deals with the time since the readings that no plan covers.

    What leads straight into the run is returned, to be planned with it. Any other gap is estimated
    here: the time between two tanks' readings, or a hole between two plans.
    """
    terminal, start = snapshot.terminal, snapshot.start_of(request.first)
    known = Opener(snapshot, past, request.level_tolerance).known_since(start)
    gaps = list(_gaps(past, min(known), start))
    if sum(end - begin for begin, end in gaps) > snapshot.start_of(request.first + MAX_DAYS * ONE_DAY) - start:
        oldest = terminal.tanks[known.index(min(known))].name
        raise InputError(
            f"The newest reading of tank {oldest} of terminal {terminal.name} leaves more than {MAX_DAYS} "
            f"unplanned days before {request.first}; give a newer one."
        )
    has_plan = {plan.date for plan in past}
    estimates: list[DayPlan] = []
    lead_in, alerts = [], []
    for begin, end in gaps:
        for day in _days_between(snapshot, begin, end, max(known)):
            if end == start and day.start >= max(known) and day.date not in has_plan:
                lead_in.append(day)
                continue
            state = Opener(snapshot, past, request.level_tolerance, estimates).state_at(day.start)
            (estimate,) = plan_days([day], state, "paper", effort=request.effort, time_is_up=time_is_up)
            estimates.append(estimate)
            read_at = dict(zip((tank.name for tank in terminal.tanks), known, strict=True))
            if guessed := sorted({row.tank for row in estimate.receipts if row.end > read_at[row.tank]}):
                since, until = (clock_text(t, terminal.timezone) for t in (day.start, day.end))
                message = (
                    f"No plan covers {since} to {until}, when ships were due; "
                    f"their oil is assumed to have gone into {', '.join(guessed)}. Gauge all tanks."
                )
                alerts.append(Alert("opening_assumed", "warning", str(day.date), message))
    return lead_in, estimates, alerts


def _gaps(plans: Sequence[DayPlan], start: Instant, end: Instant) -> Iterator[Span]:
    for plan in plans:
        if plan.start > start:
            yield start, plan.start
        start = max(start, plan.end)
    if start < end:
        yield start, end


def _days_between(snapshot: Snapshot, start: Instant, end: Instant, cut: Instant) -> Iterator[Day]:
    while start < end:
        on = snapshot.date_at(start)
        until = min(end, snapshot.start_of(on + ONE_DAY), cut if cut > start else end)
        yield snapshot.day(on, start, until)
        start = until
