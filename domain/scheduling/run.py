"""From a snapshot to checked plans: find the opening state, plan, explain, check."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from domain.orders.quiet_feed import quiet_feed
from domain.orders.snapshot import MAX_DAYS, Snapshot
from domain.rules.restrictions import Span
from domain.scheduling.planning import plan_days
from domain.scheduling.request import Request
from domain.scheduling.window import Window, basis_of
from domain.terminal.calendar import ONE_DAY, clock_text
from domain.terminal.errors import InputError, PlanRejectedError
from domain.terminal.model import Day
from domain.terminal.plan import Alert, DayPlan
from domain.terminal.units import NEVER, Instant
from domain.under_way import joined
from domain.under_way.opening import Opener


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
    opener = Opener(snapshot, past, request.level_tolerance)
    lead_in, estimates, assumed = _bridge(snapshot, request, start, past, opener.known_since(start), time_is_up)
    days = [*lead_in, *asked]
    made: list[DayPlan] = []
    about = quiet_feed(snapshot, request.dates)
    while len(made) < len(days):
        # A reading or a report always overrides a projection, so planning starts afresh at each newer one.
        stretch = _until_next_news(snapshot, days[len(made) :])
        dates = {plan.date for plan in made}
        before = [*(plan for plan in past if plan.date not in dates), *made]
        opener = opener.after(before, estimates)
        alerts = {day.date: list(about.get(day.date, ())) for day in stretch}
        for day in stretch:
            if day.start == start or (day is stretch[0] and day.date > request.first):
                alerts[day.date][:0] = [*opener.alerts_at(day.start), *(assumed if day.start == start else ())]
        made += Window(snapshot, request, opener, stretch, is_replan and not made, before).plan(
            alerts, time_is_up, on_bug
        )
    while made[0].date < request.first and _is_quiet(made[0]):
        earlier, later = made.pop(0).course, made[0].course
        made[0] = replace(made[0], course=earlier and later and joined(earlier, later))
    return made


def _until_next_news(snapshot: Snapshot, days: Sequence[Day]) -> list[Day]:
    times = (news.at for rows in (snapshot.readings, snapshot.reports, snapshot.releases) for news in rows)
    heard_at = min((time for time in times if time > days[0].start), default=NEVER)
    return [day for day in days if day.start < heard_at]


def _is_quiet(plan: DayPlan) -> bool:
    return not (plan.receipts or plan.dispatches or plan.transfers or plan.alerts)


def _bridge(
    snapshot: Snapshot,
    request: Request,
    start: Instant,
    past: Sequence[DayPlan],
    known: list[Instant],
    time_is_up: Callable[[], bool],
) -> tuple[list[Day], list[DayPlan], list[Alert]]:
    """Deals with the time since each tank's state is `known` that no plan covers.

    What leads straight into the run is returned, to be planned with it. Any other gap is estimated
    here: the time between two readings or reports, a hole between two plans, or what lies before a replan.
    """
    terminal = snapshot.terminal
    gaps = list(_gaps(past, min(known), start))
    if sum(end - begin for begin, end in gaps) > snapshot.start_of(request.first + MAX_DAYS * ONE_DAY) - start:
        oldest = terminal.tanks[known.index(min(known))].name
        raise InputError(
            f"The newest reading of tank {oldest} of terminal {terminal.name} leaves more than {MAX_DAYS} "
            f"unplanned days before {request.first}; give a newer one."
        )
    has_plan = {plan.date for plan in past}
    reports = [report for report in snapshot.reports if report.at <= start]
    heard_at = [*known, *(report.at for report in reports), *(r.at for r in snapshot.releases if r.at <= start)]
    newest = max(heard_at) if start == snapshot.start_of(request.first) else start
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
            estimates.append(replace(estimate, basis=basis_of(day, estimate, snapshot)))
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
