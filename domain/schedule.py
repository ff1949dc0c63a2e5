"""From a snapshot to checked plans: find the opening state, plan, explain, check."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from domain._history import ROUNDING
from domain._quiet_feed import quiet_feed
from domain.alerts import annotate
from domain.assemble import assemble
from domain.calendar import ONE_DAY, clock_text, dates_from
from domain.checker import bound_faults, check_plan, is_legal
from domain.errors import InputError, PlanRejectedError
from domain.model import Day, State
from domain.opening import Opener
from domain.plan import Alert, Basis, DayPlan, Method, Receipt
from domain.planning import DEFAULT_EFFORT, plan_days
from domain.projection import moved_between
from domain.restrictions import Span
from domain.snapshot import LOOK_AHEAD_DAYS, MAX_DAYS, Snapshot
from domain.under_way import after_history, carried_on, course_of, joined, splice
from domain.units import KL, MINUTE, NEVER, Instant, Litres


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


def _raise(bug: str) -> None:
    raise PlanRejectedError(bug)


def schedule(
    snapshot: Snapshot,
    request: Request,
    time_is_up: Callable[[], bool] = lambda: False,
    on_bug: Callable[[str], None] = _raise,
) -> list[DayPlan]:
    """The plans to publish: the days asked for, after any lead-in from the readings in which oil moves.

    `on_bug` is told of a fault of ours that can be worked round. Unless it raises, the plans are made safe without it.
    """
    if not 1 <= request.days <= MAX_DAYS:
        raise InputError(f"A run plans 1 to {MAX_DAYS} days, not {request.days}.")
    snapshot.validate()
    asked = [snapshot.day(on) for on in request.dates]
    start = asked[0].start if request.replan_from is None else request.replan_from
    if not asked[0].start <= start < asked[0].end:
        raise InputError(f"{clock_text(start, snapshot.terminal.timezone)} is not within {request.first}.")
    is_replan = start > asked[0].start
    asked[0] = snapshot.day(request.first, start)
    past = [
        plan for plan in snapshot.published if plan.start < start and plan.date < request.first + is_replan * ONE_DAY
    ]
    lead_in, estimates, assumed = _bridge(snapshot, request, start, past, time_is_up)
    days = [*lead_in, *asked]
    published = {plan.date: plan for plan in snapshot.published}
    made: list[DayPlan] = []
    quiet = quiet_feed(snapshot, request.dates)
    while len(made) < len(days):
        # A reading or a report always overrides a projection, so planning starts afresh at each newer one.
        stretch = _until_next_news(snapshot, days[len(made) :])
        first, dates = stretch[0], {plan.date for plan in made}
        opener = Opener(
            snapshot, [*(p for p in past if p.date not in dates), *made], request.level_tolerance, estimates
        )
        known, inputs = opener.reckoning_at(first.start), opener.inputs_at(first.start)
        window = [inputs.day(day.date, day.start, day.end) for day in stretch]
        window += _look_ahead(inputs, stretch[-1]) if request.method == "best" else []
        if is_replan and not made:
            window[0] = replace(window[0], is_under_way=True)
        state = known.state
        kept, standing = _kept(window, state, published, request.method)
        plans = plan_days(
            window,
            state,
            request.method,
            horizon=len(stretch),
            published=[_still_to_come(published.get(day.date), day) for day in window],
            standing=standing,
            effort=request.effort,
            time_is_up=time_is_up,
            kept=kept,
        )
        fed = [row for plan in past for row in plan.receipts if row.start < first.start]
        fed += known.history.receipts if known.history else ()
        for day, plan in zip(window, plans, strict=False):
            alerts = []
            if day.start == start or (day is window[0] and day.date > request.first):
                alerts = [*opener.alerts_at(day.start), *(assumed if day.start == start else ())]
            for fault in bound_faults(plan):
                on_bug(f"The plan of {day.terminal.name} for {day.date} has a wrong proof: {fault}.")
                plan = replace(plan, lower_bound=0, wait_bound=0)
            coming = [row for later in plans if later.date > day.date for row in later.receipts] if plan.wait else []
            plan = annotate(day, plan, [*alerts, *quiet.get(day.date, ())], snapshot.outages, coming)
            check_plan(day, state, plan)
            course = course_of(day, plan, fed, request.level_tolerance)
            if day is window[0] and known.history:
                course = after_history(course, snapshot, known.history)
            plan = replace(plan, basis=_basis(day, snapshot), course=course)
            made.append(splice(snapshot, published.get(day.date), plan, known) if day.is_under_way else plan)
            state = plan.closing
            fed += plan.receipts
    while made[0].date < request.first and _is_quiet(made[0]):
        earlier, later = made.pop(0).course, made[0].course
        made[0] = replace(made[0], course=earlier and later and joined(earlier, later))
    return made


def _basis(day: Day, snapshot: Snapshot) -> Basis:
    """The day's outages that are no input are the tanks that the run holds out."""
    return Basis(tuple(outage for outage in day.outages if outage not in snapshot.outages))


def _until_next_news(snapshot: Snapshot, days: Sequence[Day]) -> list[Day]:
    times = (news.at for rows in (snapshot.readings, snapshot.reports) for news in rows)
    heard_at = min((time for time in times if time > days[0].start), default=NEVER)
    return [day for day in days if day.start < heard_at]


def _still_to_come(plan: DayPlan | None, day: Day) -> list[Receipt]:
    rows = (row for row in plan.receipts if row.end > day.start) if plan else ()
    return [
        replace(row, start=max(row.start, day.start), volume=moved_between(row, day.start, row.end)) for row in rows
    ]


def _kept(
    days: Sequence[Day], state: State, published: Mapping[date, DayPlan], method: Method
) -> tuple[list[Sequence[Receipt]], int]:
    """The published choices, carried on for as many days as that is legal, and how many of those come out as published.

    `paper` keeps only its own plan, and only in a replan: a whole date is the heuristic's alone.
    """
    if method == "paper" and not (days[0].is_under_way and all(p.method == method for p in published.values())):
        return [], 0
    kept: list[Sequence[Receipt]] = []
    standing = 0
    for day, receipts in zip(days, carried_on(days, state, published), strict=False):
        plan = assemble(day, state, receipts, method)
        if not is_legal(day, state, plan):
            break
        standing += standing == len(kept) and _is_same(plan.receipts, _still_to_come(published[day.date], day))
        kept.append(plan.receipts)
        state = plan.closing
    return kept, standing


def _is_same(receipts: Sequence[Receipt], others: Sequence[Receipt]) -> bool:
    """But for rounding."""
    one, other = (
        {(r.arrival, r.berth, r.tank): r.end for r in rows if r.volume > ROUNDING} for rows in (receipts, others)
    )
    return one.keys() == other.keys() and all(abs(end - other[place]) <= MINUTE for place, end in one.items())


def _is_quiet(plan: DayPlan) -> bool:
    return not (plan.receipts or plan.dispatches or plan.alerts)


def _look_ahead(snapshot: Snapshot, last: Day) -> list[Day]:
    """Up to a week more, as far as any ship or delivery is known."""
    known_until = max((flow.end for flows in (snapshot.arrivals, snapshot.deliveries) for flow in flows), default=0)
    dates = dates_from(last.date + ONE_DAY, LOOK_AHEAD_DAYS)
    return [snapshot.day(on) for on in dates if snapshot.start_of(on) < known_until]


def _bridge(
    snapshot: Snapshot, request: Request, start: Instant, past: Sequence[DayPlan], time_is_up: Callable[[], bool]
) -> tuple[list[Day], list[DayPlan], list[Alert]]:
    """Deals with the time since the readings that no plan covers.

    What leads straight into the run is returned, to be planned with it. Any other gap is estimated
    here: the time between two readings or reports, a hole between two plans, or what lies before a replan.
    """
    terminal = snapshot.terminal
    known = Opener(snapshot, past, request.level_tolerance).known_since(start)
    gaps = list(_gaps(past, min(known), start))
    if sum(end - begin for begin, end in gaps) > snapshot.start_of(request.first + MAX_DAYS * ONE_DAY) - start:
        oldest = terminal.tanks[known.index(min(known))].name
        raise InputError(
            f"The newest reading of tank {oldest} of terminal {terminal.name} leaves more than {MAX_DAYS} "
            f"unplanned days before {request.first}; give a newer one."
        )
    has_plan = {plan.date for plan in past}
    reports = [report for report in snapshot.reports if report.at <= start]
    newest = max([*known, *(report.at for report in reports)]) if start == snapshot.start_of(request.first) else start
    estimates: list[DayPlan] = []
    lead_in, alerts = [], []
    for begin, end in gaps:
        for day in _days_between(snapshot, begin, end, newest):
            if end == start and day.start >= newest and day.date not in has_plan:
                lead_in.append(day)
                continue
            opener = Opener(snapshot, past, request.level_tolerance, estimates)
            day = opener.inputs_at(day.start).day(day.date, day.start, day.end)
            (estimate,) = plan_days(
                [day], opener.state_at(day.start), "paper", effort=request.effort, time_is_up=time_is_up
            )
            estimates.append(replace(estimate, basis=_basis(day, snapshot)))
            read_at = dict(zip((tank.name for tank in terminal.tanks), known, strict=True))
            placed = {report.arrival for report in reports if report.tank or not report.landed}
            rows = (row for row in estimate.receipts if row.arrival not in placed)
            if guessed := sorted({row.tank for row in rows if row.end > read_at[row.tank]}):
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
