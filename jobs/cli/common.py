"""What the commands share: options, and finding the terminal and the date that are meant."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from enum import StrEnum
from typing import Annotated

import typer
from sqlalchemy import Connection

from domain.orders.snapshot import MAX_DAYS
from domain.terminal.errors import InputError
from domain.terminal.units import to_instant
from jobs.host.code_cache import look_after
from jobs.host.logs import configure_logging
from jobs.host.settings import Settings, UsageError, load_settings
from jobs.host.wiring import open_database
from jobs.sheets.display import complain
from repository.orders.inputs import Timetable, timetables
from repository.published.plans import nearest_planned_date
from repository.published.runs import shared_snapshot
from repository.server.database import database_time


class MethodName(StrEnum):
    best = "best"
    paper = "paper"


def parse_date(text: str) -> date:
    try:
        parsed = date.fromisoformat(text)
    except ValueError:
        parsed = None
    if parsed is None or not 1971 <= parsed.year < 2999:
        raise typer.BadParameter(f"{text!r} is not a date such as 2027-03-01.")
    return parsed


def date_option(name: str, about: str) -> object:
    return typer.Option(name, parser=parse_date, metavar="YYYY-MM-DD", help=about)


Terminals = Annotated[str | None, typer.Option("--terminal", help="One terminal. Default: all.")]
OneTerminal = Annotated[str | None, typer.Option("--terminal", help="The terminal, if there are several.")]
PlannedDate = Annotated[date | None, date_option("--date", "Plan date. Default: today, or the nearest with a plan.")]
Days = Annotated[
    int | None,
    typer.Option("--days", min=1, max=MAX_DAYS, help="How many days. Default: the terminal's horizon."),
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="TIME", help="Keep what is published before then: now, 10:30 or 2027-03-01T10:30."),
]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask before replacing the plan of a date that is over.")]
Method = Annotated[MethodName, typer.Option(help="The planner.")]
Demo = Annotated[bool, typer.Option("--demo", help="Use the demo's database.")]


def start(log_level: str | None = None) -> Settings:
    settings = load_settings()
    configure_logging(settings, log_level)
    look_after(tell=complain)
    return settings


@contextmanager
def reading(demo: bool = False) -> Iterator[Connection]:
    with open_database(start(), demo) as database, shared_snapshot(database) as connection:
        yield connection


def some_terminals(connection: Connection, name: str | None) -> list[Timetable]:
    if not (found := timetables(connection, name)):
        raise InputError("The database has no terminal yet; load one with `ullage import`.")
    return found


def one_terminal(connection: Connection, name: str | None) -> Timetable:
    found = some_terminals(connection, name)
    if len(found) > 1:
        raise UsageError(f"There are {len(found)} terminals; choose one with --terminal, such as {found[0].terminal}.")
    return found[0]


def planned_date(connection: Connection, timetable: Timetable, given: date | None) -> date:
    today = timetable.date_at(to_instant(database_time(connection)))
    return given or nearest_planned_date(connection, timetable.terminal, today) or today


def no_plan(terminal: str, on: date) -> InputError:
    return InputError(f"Terminal {terminal} has no plan for {on}; make one with `ullage run --date {on}`.")
