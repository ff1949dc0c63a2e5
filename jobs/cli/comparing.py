"""The commands that compare plans: diff and what-if."""

from collections.abc import Sequence
from dataclasses import replace
from math import isnan
from typing import Annotated

import typer
from sqlalchemy import Connection

from domain.orders.snapshot import LOOK_AHEAD_DAYS, Snapshot
from domain.orders.what_if import products_untouched
from domain.remarks.comparison import Difference, input_differences, plan_differences, ships_moved, total_lines
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import InputError
from domain.terminal.plan import DayPlan
from domain.terminal.units import to_instant
from jobs.cli.common import (
    Days,
    Demo,
    From,
    OneTerminal,
    PlannedDate,
    Yes,
    no_plan,
    one_terminal,
    planned_date,
    reading,
    start,
)
from jobs.cli.horizon import confirm, history_at_stake, request_for
from jobs.cli.orders import Rate, rate_of, rate_text
from jobs.cli.planning import progress_bar
from jobs.cli.suppositions import Suppositions
from jobs.host.settings import UsageError
from jobs.host.wiring import open_database
from jobs.night.run import Runner
from jobs.sheets.display import print_table, say
from repository.orders.inputs import read_snapshot
from repository.published.plans import Revision, revisions_of_date, staleness
from repository.published.runs import shared_snapshot, stored_run
from repository.server.database import database_time

Detail = Annotated[bool, typer.Option("--detail", help="Also list all that differs on each day.")]
_MOST_LISTED = 8


def print_effect(
    snapshot: Snapshot,
    old: Sequence[DayPlan],
    new: Sequence[DayPlan],
    labels: tuple[str, str],
    detail: bool,
    products: Sequence[str | None],
) -> None:
    """What it costs, the ships that it moves, with those of the `products` first, and its new alerts."""
    name, timezone, before = snapshot.terminal.name, snapshot.terminal.timezone, {plan.date: plan for plan in old}
    both = [plan for plan in new if plan.date in before]
    old = [before[plan.date] for plan in both]
    for line in total_lines(old, both, labels):
        say(line, "bold")
    say()
    others = {each.name for each in snapshot.arrivals if each.product not in products}
    ships = [each for _, each in sorted(ships_moved(old, both, timezone).items(), key=lambda item: item[0] in others)]
    told = {(alert.code, alert.subject) for plan in old for alert in plan.alerts}
    fresh = {(a.code, a.subject): (p.date, a) for p in both[::-1] for a in p.alerts if a.severity != "info"}
    alerts = sorted((each for key, each in fresh.items() if key not in told), key=lambda e: (e[1].severity, e[0]))
    print_table("Ships that move", ("", *labels), ships[:_MOST_LISTED])
    print_table("New alerts", ("Date", "Message"), [(on, alert.message) for on, alert in alerts[:_MOST_LISTED]])
    days = {plan.date: plan_differences(before.get(plan.date), plan, timezone) for plan in new}
    for on, moved in days.items() if detail else ():
        print_table(f"{name} on {on}", ("", *labels), moved)
    if (same := [str(on) for on, moved in days.items() if not moved]) and (detail or len(same) == len(days)):
        say(f"No difference on {', '.join(same)}.")
    elif not detail:
        more = sum(max(0, len(each) - _MOST_LISTED) for each in (ships, alerts))
        say(f"{f'There are {more} more. ' * bool(more)}--detail lists all that differs on each day.")


def diff(
    terminal: OneTerminal = None,
    on: PlannedDate = None,
    earlier: Annotated[int | None, typer.Option("--from", help="A revision. Default: the one before --to.")] = None,
    later: Annotated[int | None, typer.Option("--to", help="A revision. Default: the current one.")] = None,
    demo: Demo = False,
) -> None:
    """Show what moved between two revisions of a date, and which inputs changed."""
    with reading(demo) as connection:
        timetable = one_terminal(connection, terminal)
        on = planned_date(connection, timetable, on)
        revisions = {revision.number: revision for revision in revisions_of_date(connection, timetable.terminal, on)}
        if not revisions:
            raise no_plan(timetable.terminal, on)
        later = max(revisions) if later is None else later
        earlier = max((n for n in revisions if n < later), default=None) if earlier is None else earlier
        if later not in revisions or earlier not in (*revisions, None):
            raise InputError(f"The revisions of {on} are {', '.join(map(str, revisions))}.")
        if earlier is None:
            say(f"{timetable.terminal} has no revision of {on} before revision {later}.")
            return
        old, new = revisions[earlier], revisions[later]
        inputs = _changed_inputs(connection, old, new)
    headers = ("", *(f"Revision {revision.number} (run {revision.run_id})" for revision in (old, new)))
    moved = plan_differences(old.plan, new.plan, timetable.timezone)
    print_table(f"Inputs of {timetable.terminal} on {on}", headers, inputs or ())
    if not inputs:
        say("No input changed." if inputs is not None else "The inputs of these revisions are not both stored.")
    print_table(f"Plan of {timetable.terminal} on {on}", headers, moved)
    if not moved:
        say("Nothing moved in the plan.")


def _changed_inputs(connection: Connection, old: Revision, new: Revision) -> list[Difference] | None:
    try:
        runs = first, second = stored_run(connection, old.run_id), stored_run(connection, new.run_id)
    except InputError:
        return None
    since = min(old.plan.start, max(run.snapshot.start_of(run.request.first) for run in runs))
    until = min(run.snapshot.start_of(run.request.dates[-1] + (1 + LOOK_AHEAD_DAYS) * ONE_DAY) for run in runs)
    found = input_differences(first.snapshot, second.snapshot, (old.plan, new.plan), (since, until))
    settings = [
        Difference("Method", first.request.method, second.request.method),
        Difference("Search effort", str(first.request.effort), str(second.request.effort)),
        Difference("Days planned", *(f"{run.request.first} to {run.request.dates[-1]}" for run in runs)),
        Difference("Version", first.version, second.version),
    ]
    return found + [setting for setting in settings if setting.before != setting.after]


def what_if(
    terminal: OneTerminal = None,
    on: PlannedDate = None,
    days: Days = None,
    delay: Annotated[list[str] | None, typer.Option(metavar="SHIP=4h", help="Move a ship: 4h, 90m, -1h30m.")] = None,
    cancel: Annotated[list[str] | None, typer.Option(metavar="SHIP", help="Leave a ship or a batch out.")] = None,
    outage: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FROM/TO",
            help="A berth, tank or group is out: T2A=06:00/18:00. Add ,berthing ,drawing or ,empty.",
        ),
    ] = None,
    scale_deliveries: Annotated[float, typer.Option(min=0, max=100, help="Multiply deliveries: 1.2 is 20% more.")] = 1,
    demo: Demo = False,
    since: From = None,
    adopt: Annotated[bool, typer.Option("--adopt", help="Write the suppositions and publish, all or nothing.")] = False,
    yes: Yes = False,
    add_ship: Annotated[
        list[str] | None, typer.Option(metavar="VESSEL=FROM/TO,KL", help="Add ,PRODUCT if need be.")
    ] = None,
    cargo: Annotated[list[str] | None, typer.Option(metavar="SHIP=KL", help="A ship brings another volume.")] = None,
    delivery: Annotated[
        list[str] | None, typer.Option(metavar="KEY=KL", help="Or KEY=FROM/TO,KL,PIPELINE,PRODUCT, also for a new one.")
    ] = None,
    cancel_delivery: Annotated[list[str] | None, typer.Option(metavar="KEY", help="Leave a delivery out.")] = None,
    rate: Rate = None,
    add_loading: Annotated[list[str] | None, typer.Option(metavar="VESSEL=FROM/TO,KL", help="As --add-ship.")] = None,
    batch: Annotated[list[str] | None, typer.Option(metavar="KEY=KL", help="As --delivery, but coming in.")] = None,
    transfer: Annotated[list[str] | None, typer.Option(metavar="TANK=FROM/TO,KL,TANK", help="KL may be all.")] = None,
    detail: Detail = False,
) -> None:
    """Plan with other inputs and print the difference from the published plan. Writes nothing, unless adopted."""
    if on and since is not None:
        raise UsageError("Give --date or --from, not both.")
    if rate and not cargo:
        raise UsageError("--rate goes with --cargo.")
    if isnan(scale_deliveries):
        raise UsageError("--scale-deliveries takes a number from 0 to 100.")
    settings = start().for_demo() if demo else start()
    with open_database(settings, demo) as database:
        with shared_snapshot(database) as connection:
            timetable, now = one_terminal(connection, terminal), to_instant(database_time(connection))
            name, first = timetable.terminal, planned_date(connection, timetable, on) if since is None else since
            request = request_for(connection, settings, timetable, now, first, days)
            stale = staleness(connection, name, request.first, request.dates[-1])
            if request.first not in stale:
                raise no_plan(name, request.first)
            request = replace(request, days=days or (max(stale) - request.first).days + 1)
            snapshot = read_snapshot(
                connection, name, request.first, request.days, request.replan_from, request.level_tolerance
            )
            warning = history_at_stake(connection, timetable, now, request) if adopt else None
            published = {plan.date: plan for plan in snapshot.published}
            request = replace(request, method=published[request.first].method)
            orders = add_ship or (), cargo or (), delivery or (), cancel_delivery or ()
            asked = Suppositions(
                timetable,
                now,
                request,
                delay or (),
                cancel or (),
                outage or (),
                scale_deliveries,
                *orders,
                rate_of(rate),
                *(add_loading or (), batch or (), transfer or ()),
            )
            supposed = asked.applied_to(connection, snapshot)
            request = replace(request, leaves=products_untouched(snapshot, supposed))
            asked = replace(asked, request=request)
        confirm([warning] if warning else [], yes)
        with progress_bar() as progress:
            progress.add_task("Planning", total=1)
            runner = Runner(database, settings)
            plans, ending = asked.adopt(runner) if adopt else (runner.plan(supposed, request), "Nothing was written.")
    labels = ("Before", "Adopted") if adopt else ("Published", "What if")
    touched = [tank.product for tank in snapshot.terminal.tanks if tank.product not in request.leaves]
    print_effect(supposed, snapshot.published, [p for p in plans if p.date >= request.first], labels, detail, touched)
    stored = {each.name: each for each in snapshot.arrivals}
    for new in (each for each in supposed.arrivals if cargo and each.name in stored):
        if ((old := stored[new.name]).volume, old.end - old.start) != (new.volume, new.end - new.start):
            say(rate_text(replace(old, start=new.start, end=new.start + old.end - old.start), new, timetable.timezone))
    if outdated := [str(day) for day in sorted(stale) if stale[day]]:
        say(f"The published plan is stale on {', '.join(outdated)}, so some differences come from changed inputs.")
    say(ending)
