"""What is due. The database's records decide it, so nothing is lost while no scheduler is up."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from domain.calendar import wall_clock, zone_of
from domain.nights import back_off, due_at, due_date
from domain.units import SECOND, Instant, to_instant
from repository import runs
from repository.inputs import Timetable


@dataclass(frozen=True)
class Night:
    timetable: Timetable
    plan_date: date
    due_at: Instant


def latest_night(connection: Connection, timetable: Timetable, now: Instant) -> Night | None:
    """None for a terminal that was first gauged after that date began: its first night is still to come."""
    zone_of(timetable.terminal, timetable.timezone)
    clocks = timetable.run_at, timetable.day_starts_at, timetable.timezone
    plan_date = due_date(now, *clocks)
    starts = wall_clock(plan_date, timetable.day_starts_at, timetable.timezone)
    first_reading = runs.first_reading_at(connection, timetable.terminal)
    if first_reading is not None and starts < min(now, to_instant(first_reading)):
        return None
    return Night(timetable, plan_date, due_at(plan_date, *clocks))


def should_run(connection: Connection, night: Night, now: Instant, retry_seconds: float) -> bool:
    terminal = night.timetable.terminal
    if runs.night_is_done(connection, terminal, night.plan_date):
        return False
    covering = runs.runs_covering(connection, terminal, night.plan_date)
    tries = [run for run in covering if run.trigger == "nightly" and run.first_date == night.plan_date]
    if not tries or any(run.outcome == "running" for run in tries):
        return not tries
    # A run that was stopped or killed is taken up again at once, but not for ever: it may be what kills.
    if len(tries) == 1 and tries[0].outcome == "interrupted":
        return True
    last = to_instant(tries[-1].finished_at or tries[-1].started_at)
    return now >= last + back_off(len(tries), round(retry_seconds * SECOND))
