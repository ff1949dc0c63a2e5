"""Which time a command is to plan, and the guard against rewriting time that is over."""

import sys
from datetime import date

import typer
from sqlalchemy import Connection

from domain.orders.snapshot import MAX_DAYS
from domain.scheduling import Request
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import StoppedError
from domain.terminal.plan import Method
from domain.terminal.units import Instant
from jobs.cli.values import moment
from jobs.host.settings import Settings
from jobs.night.run import make_request
from jobs.sheets.display import complain
from repository.orders.inputs import Timetable
from repository.published.plans import published_dates


def request_for(
    connection: Connection,
    settings: Settings,
    timetable: Timetable,
    now: Instant,
    start: date | str,
    days: int | None,
    method: Method = "best",
) -> Request:
    """`start` is a date, or the text of --from. A published date that is under way is planned from now."""
    since = None if isinstance(start, date) else moment("--from", start, timetable, now)
    first = start if isinstance(start, date) else timetable.date_at(since or now)
    published = published_dates(connection, timetable.terminal, first, first + timetable.horizon_days * ONE_DAY)
    if since is None and first == timetable.date_at(now) and first in published:
        since = now
    # After the night's run, the horizon ends a day later.
    has_moved_on = since is not None and first + timetable.horizon_days * ONE_DAY in published
    return make_request(settings, first, days or min(MAX_DAYS, timetable.horizon_days + has_moved_on), method, since)


def history_at_stake(connection: Connection, timetable: Timetable, now: Instant, request: Request) -> str | None:
    today = timetable.date_at(now)
    dates = published_dates(connection, timetable.terminal, request.first, min(today, request.dates[-1]))
    if not dates or dates[0] == today:
        return None
    last = f", and so will those up to {dates[-1]}" if dates[1:] else ""
    return f"{timetable.terminal}: {dates[0]} is over, and the plan that was worked on it will be replaced{last}."


def confirm(warnings: list[str], is_sure: bool, otherwise: str = "Nothing was published.") -> None:
    """Asks only a person at a keyboard, so that scripts run on."""
    for warning in warnings:
        complain(warning)
    is_attended = sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    if warnings and is_attended and not is_sure:
        try:
            is_sure = typer.confirm("Go on?", err=True)
        except typer.Abort:
            is_sure = False
        if not is_sure:
            raise StoppedError(otherwise)
