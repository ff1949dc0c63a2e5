"""The commands that read plans: show, report and status."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from sqlalchemy import Connection

from domain.orders.snapshot import MAX_DAYS
from domain.terminal.calendar import ONE_DAY
from domain.terminal.flows import flows_in
from domain.terminal.units import to_instant
from jobs.cli.common import (
    Demo,
    OneTerminal,
    PlannedDate,
    Terminals,
    no_plan,
    one_terminal,
    planned_date,
    reading,
    some_terminals,
)
from jobs.host.settings import load_settings
from jobs.night import status as health
from jobs.sheets import export
from jobs.sheets.display import (
    print_alerts,
    print_cautions,
    print_day,
    print_days,
    print_replanned,
    print_risks,
    print_table,
    say,
)
from repository.orders.cautions import cautions
from repository.orders.inputs import Timetable
from repository.published.plans import VIEWS, current_revisions, held_before, staleness, view_rows
from repository.server.database import database_time

Span = tuple[Timetable, date, date]


class ShowFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class StatusFormat(StrEnum):
    table = "table"
    json = "json"
    prometheus = "prometheus"


class View(StrEnum):
    day = "day"
    receipt = "receipt"
    dispatch = "dispatch"
    valve = "valve"
    tank = "tank"
    alert = "alert"
    reason = "reason"
    risk = "risk"
    slack = "slack"
    demurrage = "demurrage"
    stock = "stock"
    loading = "loading"
    batch = "batch"
    transfer = "transfer"
    step = "step"


def show(
    terminal: Terminals = None,
    on: PlannedDate = None,
    days: Annotated[int, typer.Option(min=1, max=MAX_DAYS, help="How many days.")] = 1,
    output: Annotated[ShowFormat, typer.Option("--format", help="How to print it.")] = ShowFormat.table,
    view: Annotated[View | None, typer.Option(help="Only this view. CSV holds one: receipt by default.")] = None,
    demo: Demo = False,
) -> None:
    """Print the published plan."""
    with reading(demo) as connection:
        firsts = [(each, planned_date(connection, each, on)) for each in some_terminals(connection, terminal)]
        spans = [(each, first, first + (days - 1) * ONE_DAY) for each, first in firsts]
        planned = [span for span in spans if staleness(connection, span[0].terminal, *span[1:])]
        if not planned:
            raise no_plan(spans[0][0].terminal, spans[0][1])
        if output is ShowFormat.csv:
            export.write_csv(*_rows(connection, view or View.receipt, planned))
        elif output is ShowFormat.json:
            views = {f"plan_{name}": _rows(connection, name, planned) for name in ([view] if view else VIEWS)}
            export.write_json(
                {k: [dict(zip(names, r, strict=True)) for r in rows] for k, (names, rows) in views.items()}
            )
        elif view:
            columns, rows = _rows(connection, view, planned)
            print_table(f"plan_{view}", columns, rows)
        else:
            for span in planned:
                _print_plans(connection, *(span if on else _as_far_as_work(connection, *span)))


def _as_far_as_work(connection: Connection, timetable: Timetable, first: date, last: date) -> Span:
    """Days in which no oil moves say little. So they are followed by the next that has some."""
    later = current_revisions(connection, timetable.terminal, first, last + timetable.horizon_days * ONE_DAY)
    busy = next((each.plan.date for each in later if flows_in(each.plan)), last)
    return timetable, first, max(last, busy)


def _rows(connection: Connection, view: str, spans: list[Span]) -> tuple[list[str], list[list[Any]]]:
    columns: list[str] = []
    rows = []
    for timetable, first, last in spans:
        columns, found = view_rows(connection, view, timetable.terminal, first, last)
        rows += [export.localised(row, timetable.timezone) for row in found]
    return columns, rows


def _print_plans(connection: Connection, timetable: Timetable, first: date, last: date) -> None:
    revisions = current_revisions(connection, timetable.terminal, first, last)
    plans = [revision.plan for revision in revisions]
    stale = staleness(connection, timetable.terminal, first, last)
    print_days(timetable.terminal, plans, [stale[plan.date] for plan in plans])
    told = (cautions(connection, timetable.terminal, on) for on in sorted(stale) if stale[on])
    print_cautions(list(dict.fromkeys(caution for each in told for caution in each)))
    print_replanned(plans, timetable.timezone)
    print_alerts(plans)
    print_risks(plans)
    for revision in revisions:
        print_day(revision.plan, timetable.timezone, held=held_before(connection, timetable.terminal, revision))


def report(
    out: Annotated[Path, typer.Option(help="The file to write: .html or .xlsx.")],
    terminal: OneTerminal = None,
    on: PlannedDate = None,
    demo: Demo = False,
    days: Annotated[int | None, typer.Option(min=1, max=MAX_DAYS, help="Write the outlook for so many days.")] = None,
) -> None:
    """Write the day sheet, or with --days the outlook."""
    from jobs.sheets.day.files import check_ending, write_sheet
    from jobs.sheets.day.sheet import load_sheet
    from jobs.sheets.outlook import load_outlook, write_outlook

    check_ending(out)
    with reading(demo) as connection:
        timetable = one_terminal(connection, terminal)
        on = planned_date(connection, timetable, on)
        outlook = load_outlook(connection, timetable.terminal, on, days) if days else None
        sheet = None if days else load_sheet(connection, timetable.terminal, on)
    if outlook:
        write_outlook(outlook, out)
        say(f"Wrote the outlook for {on} to {outlook.plans[-1].date} to {out}.")
    elif sheet:
        write_sheet(sheet, out)
        say(f"Wrote the sheet for {on} to {out}.")
    else:
        raise no_plan(timetable.terminal, on)


def status(
    terminal: Terminals = None,
    output: Annotated[StatusFormat, typer.Option("--format", help="How to print it.")] = StatusFormat.table,
    demo: Demo = False,
) -> None:
    """Check that each terminal has the plan that is due. Exits 1 if one is missing, failed or stale."""
    with reading(demo) as connection:
        now, grace = to_instant(database_time(connection)), load_settings().overdue_minutes
        statuses = [health.status_of(connection, each, now, grace) for each in some_terminals(connection, terminal)]
    if output is StatusFormat.table:
        rows = [(s.terminal, s.plan_date or "-", s.state, s.run_id or "-", s.detail) for s in statuses]
        print_table("Plans that are due", ("Terminal", "Date", "State", ">Run", "Detail"), rows)
        say(f"{sum(s.healthy for s in statuses)} of {len(statuses)} healthy.")
    else:
        print(health.as_json(statuses) if output is StatusFormat.json else health.as_prometheus(statuses))
    raise typer.Exit(int(not all(s.healthy for s in statuses)))
