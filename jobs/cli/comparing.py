"""The commands that compare plans: diff and what-if."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from math import isnan
from typing import Annotated
from zoneinfo import ZoneInfo

import typer
from sqlalchemy import Connection

from domain import what_if as suppose
from domain.calendar import ONE_DAY
from domain.comparison import Difference, input_differences, plan_differences
from domain.errors import InputError
from domain.snapshot import LOOK_AHEAD_DAYS, Snapshot
from domain.units import HOUR, MINUTE, Duration, Instant, to_instant
from jobs.cli.common import (
    Days,
    Demo,
    OneTerminal,
    PlannedDate,
    no_plan,
    one_terminal,
    planned_date,
    reading,
    start,
)
from jobs.cli.planning import progress_bar
from jobs.display import print_table, say
from jobs.run import Runner, make_request
from jobs.settings import UsageError
from jobs.wiring import open_database
from repository.inputs import read_snapshot
from repository.plans import Revision, revisions_of_date, staleness
from repository.runs import stored_run

_DELAY = re.compile(r"(-?)(?:(\d{1,4}(?:\.\d+)?)h)?(?:(\d{1,5})m(?:in)?)?")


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
    delay: Annotated[list[str] | None, typer.Option(metavar="ARRIVAL=4h", help="Move a ship: 4h, 90m, -1h30m.")] = None,
    cancel: Annotated[list[str] | None, typer.Option(metavar="ARRIVAL", help="Leave a ship out.")] = None,
    outage: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FROM/TO", help="A berth, tank or group is out: T2A=06:00/2027-03-02T18:00."),
    ] = None,
    scale_deliveries: Annotated[float, typer.Option(min=0, max=100, help="Multiply deliveries: 1.2 is 20% more.")] = 1,
    demo: Demo = False,
) -> None:
    """Plan with other inputs and print the difference from the published plan. Writes nothing."""
    settings = start()
    with open_database(settings, demo) as database, progress_bar() as progress:
        with database.transaction(read_only=True) as connection:
            timetable = one_terminal(connection, terminal)
            name, first = timetable.terminal, planned_date(connection, timetable, on)
            stale = staleness(connection, name, first, first + ((days or timetable.horizon_days) - 1) * ONE_DAY)
            if first not in stale:
                raise no_plan(name, first)
            count = days or (max(stale) - first).days + 1
            snapshot = read_snapshot(connection, name, first, count)
        published = {plan.date: plan for plan in snapshot.published}
        supposed = _supposed(snapshot, first, delay or (), cancel or (), outage or (), scale_deliveries)
        progress.add_task("Planning", total=1)
        plans = Runner(database, settings).plan(supposed, make_request(settings, first, count, published[first].method))
    if outdated := [str(day) for day in sorted(stale) if stale[day]]:
        say(f"The published plan is stale on {', '.join(outdated)}, so some differences come from changed inputs.")
    same = []
    for plan in (plan for plan in plans if plan.date >= first):
        moved = plan_differences(published.get(plan.date), plan, timetable.timezone)
        print_table(f"{name} on {plan.date}", ("", "Published", "What if"), moved)
        same += [] if moved else [str(plan.date)]
    say((f"No difference on {', '.join(same)}. " if same else "") + "Nothing was written.")


def _supposed(
    snapshot: Snapshot, first: date, delays: Sequence[str], cancels: Sequence[str], outages: Sequence[str], scale: float
) -> Snapshot:
    if isnan(scale):
        raise UsageError("--scale-deliveries takes a number from 0 to 100.")
    for text in delays:
        snapshot = suppose.delayed(snapshot, text.rpartition("=")[0], _delay_in(text))
    for name in cancels:
        snapshot = suppose.cancelled(snapshot, name)
    for text in outages:
        target, _, span = text.rpartition("=")
        begins, _, ends = span.partition("/")
        times = (_moment(part, snapshot, first) for part in (begins, ends))
        snapshot = suppose.out_of_service(snapshot, target, *times)
    return suppose.with_deliveries_scaled(snapshot, Decimal(str(scale)), snapshot.start_of(first))


def _delay_in(text: str) -> Duration:
    name, _, amount = text.rpartition("=")
    found = _DELAY.fullmatch(amount.replace(" ", ""))
    if not (name and found and (found[2] or found[3])):
        raise UsageError(f"--delay takes an arrival and a time, such as A101=4h or A101=90m, not {text!r}.")
    return round(Decimal(found[2] or 0) * HOUR + int(found[3] or 0) * MINUTE) * (-1 if found[1] else 1)


def _moment(text: str, snapshot: Snapshot, first: date) -> Instant:
    """A bare time lies within the first plan date."""
    with suppress(ValueError):
        if re.fullmatch(r"\d\d?:\d\d", text):
            is_past_midnight = text == "24:00" or text.zfill(5) < f"{snapshot.terminal.day_starts_at:%H:%M}"
            text = f"{first + is_past_midnight * ONE_DAY}T{text.zfill(5).replace('24:00', '00:00')}"
        moment = datetime.fromisoformat(text)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=ZoneInfo(snapshot.terminal.timezone))
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise UsageError(f"A clock change skips or repeats {text}; add its offset, such as +01:00.")
        if 1970 < moment.year < 3000:
            return to_instant(moment)
    raise UsageError(f"--outage takes NAME=FROM/TO with times such as 06:00 or 2027-03-01T06:00, not {text!r}.")
