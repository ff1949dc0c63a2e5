"""What is due. The database's records decide it, so nothing is lost while no scheduler is up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from domain.orders.nights import back_off, due_at, due_date
from domain.orders.snapshot import MAX_DAYS
from domain.terminal.calendar import ONE_DAY, wall_clock, zone_of
from domain.terminal.units import SECOND, Instant, to_instant
from repository.orders.inputs import Timetable
from repository.published import runs
from repository.published.plans import is_stale_by, published_dates


@dataclass(frozen=True)
class Night:
    timetable: Timetable
    plan_date: date
    due_at: Instant
    replan_from: Instant | None = None
    """Now, if the night is so late that its date is being worked by an earlier plan."""


@dataclass(frozen=True)
class Replan:
    """It covers every published day from today on, or those left out would stay stale."""

    timetable: Timetable
    first: date
    days: int
    replan_from: Instant | None
    """Now, unless the first published day is still to come."""


def latest_night(connection: Connection, timetable: Timetable, now: Instant) -> Night | None:
    """None for a terminal that was first gauged after that date began: its first night is still to come."""
    zone_of(timetable.terminal, timetable.timezone)
    clocks = timetable.run_at, timetable.day_starts_at, timetable.timezone
    plan_date = due_date(now, *clocks)
    starts = wall_clock(plan_date, timetable.day_starts_at, timetable.timezone)
    first_reading = runs.first_reading_at(connection, timetable.terminal)
    if first_reading is not None and starts < min(now, to_instant(first_reading)):
        return None
    is_worked = starts < now and published_dates(connection, timetable.terminal, plan_date, plan_date)
    return Night(timetable, plan_date, due_at(plan_date, *clocks), now if is_worked else None)


def should_run(connection: Connection, night: Night, now: Instant, retry_seconds: float) -> bool:
    terminal = night.timetable.terminal
    if runs.night_is_done(connection, terminal, night.plan_date):
        return False
    covering = runs.runs_covering(connection, terminal, night.plan_date)
    tries = [run for run in covering if run.trigger == "nightly" and run.first_date == night.plan_date]
    return _has_backed_off(tries, now, retry_seconds)


def wanted_replan(connection: Connection, timetable: Timetable, now: Instant) -> Replan | None:
    """None unless the plan under way, or a later one, is stale."""
    today = timetable.date_at(now)
    span = timetable.terminal, today, today + (MAX_DAYS - 1) * ONE_DAY
    if not is_stale_by(connection, *span, now):
        return None
    dates = published_dates(connection, *span)
    return Replan(timetable, dates[0], (dates[-1] - dates[0]).days + 1, now if dates[0] == today else None)


def should_replan(connection: Connection, replan: Replan, now: Instant, retry_seconds: float) -> bool:
    return _has_backed_off(runs.replans_since_success(connection, replan.timetable.terminal), now, retry_seconds)


def _has_backed_off(tries: Sequence[runs.RunRecord], now: Instant, retry_seconds: float) -> bool:
    if not tries or any(run.outcome == "running" for run in tries):
        return not tries
    # A run that was stopped or killed is taken up again at once, but not for ever: it may be what kills.
    if len(tries) == 1 and tries[0].outcome == "interrupted":
        return True
    last = to_instant(tries[-1].finished_at or tries[-1].started_at)
    return now >= last + back_off(len(tries), round(retry_seconds * SECOND))
