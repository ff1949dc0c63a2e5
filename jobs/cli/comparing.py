"""The commands that compare plans: diff and what-if."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from math import isnan
from typing import Annotated

import typer
from sqlalchemy import Connection

from domain import what_if as suppose
from domain.calendar import ONE_DAY
from domain.comparison import Difference, input_differences, plan_differences
from domain.errors import InputError, UllageError
from domain.plan import DayPlan
from domain.schedule import Request
from domain.snapshot import LOOK_AHEAD_DAYS, Snapshot
from domain.units import Instant, to_instant
from jobs.cli import _edits, _values
from jobs.cli._horizon import confirm, history_at_stake, request_for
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
from jobs.cli.planning import progress_bar
from jobs.display import print_table, say
from jobs.run import Runner
from jobs.settings import UsageError
from jobs.wiring import open_database
from repository.database import database_time
from repository.entries import Edit, apply, enter
from repository.inputs import Timetable, read_snapshot
from repository.plans import Revision, revisions_of_date, staleness
from repository.runs import shared_snapshot, stored_run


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
    cancel: Annotated[list[str] | None, typer.Option(metavar="SHIP", help="Leave a ship out.")] = None,
    outage: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FROM/TO", help="A berth, tank or group is out: T2A=06:00/18:00. Add ,berthing or ,drawing."
        ),
    ] = None,
    scale_deliveries: Annotated[float, typer.Option(min=0, max=100, help="Multiply deliveries: 1.2 is 20% more.")] = 1,
    demo: Demo = False,
    since: From = None,
    adopt: Annotated[bool, typer.Option("--adopt", help="Write the suppositions and publish, all or nothing.")] = False,
    yes: Yes = False,
) -> None:
    """Plan with other inputs and print the difference from the published plan. Writes nothing, unless adopted."""
    if on and since is not None:
        raise UsageError("Give --date or --from, not both.")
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
            snapshot = read_snapshot(connection, name, request.first, request.days, request.replan_from)
            warning = history_at_stake(connection, timetable, now, request) if adopt else None
        published = {plan.date: plan for plan in snapshot.published}
        request = replace(request, method=published[request.first].method)
        asked = _Suppositions(timetable, now, request, delay or (), cancel or (), outage or (), scale_deliveries)
        supposed = asked.applied_to(snapshot)
        confirm([warning] if warning else [], yes)
        with progress_bar() as progress:
            progress.add_task("Planning", total=1)
            runner = Runner(database, settings)
            plans, ending = asked.adopt(runner) if adopt else (runner.plan(supposed, request), "Nothing was written.")
    if outdated := [str(day) for day in sorted(stale) if stale[day]]:
        say(f"The published plan is stale on {', '.join(outdated)}, so some differences come from changed inputs.")
    same = []
    for plan in (plan for plan in plans if plan.date >= request.first):
        moved = plan_differences(published.get(plan.date), plan, timetable.timezone)
        print_table(
            f"{name} on {plan.date}", ("", *(("Before", "Adopted") if adopt else ("Published", "What if"))), moved
        )
        same += [] if moved else [str(plan.date)]
    say((f"No difference on {', '.join(same)}. " if same else "") + ending)


@dataclass(frozen=True)
class _Suppositions:
    timetable: Timetable
    now: Instant
    request: Request
    delays: Sequence[str]
    cancels: Sequence[str]
    outages: Sequence[str]
    scale: float

    def applied_to(self, snapshot: Snapshot) -> Snapshot:
        first = self.request.first
        day_start = snapshot.start_of(first)
        for text in self.delays:
            name, _, amount = text.rpartition("=")
            if not name or (by := _values.delay(amount)) is None:
                raise UsageError(f"--delay takes an arrival and a time, such as A101=4h or A101=90m, not {text!r}.")
            snapshot = suppose.delayed(snapshot, name, by, day_start)
        for name in self.cancels:
            snapshot = suppose.cancelled(snapshot, name, day_start)
        for text in self.outages:
            target, _, span = text.rpartition("=")
            span, _, stops = span.partition(",")
            times = (
                _values.moment("--outage NAME=FROM/TO", part, self.timetable, self.now, first)
                for part in span.partition("/")[::2]
            )
            snapshot = suppose.out_of_service(snapshot, target, next(times), next(times), stops or "all")
        return suppose.with_deliveries_scaled(snapshot, Decimal(str(self.scale)), self.request.replan_from or day_start)

    def adopt(self, runner: Runner) -> tuple[Sequence[DayPlan], str]:
        """The published plans, and what was written."""
        terminal, request = self.timetable.terminal, self.request
        options = {"delay": self.delays, "cancel": self.cancels, "outage": self.outages}
        said = [f"{option} {text}" for option, texts in options.items() for text in texts]
        said += [f"deliveries times {self.scale:g}"] * (self.scale != 1)
        numbers: list[int | None] = []

        def edits(connection: Connection) -> list[Edit]:
            stored = read_snapshot(connection, terminal, request.first, request.days, request.replan_from)
            return list(_edits.between(stored, self.applied_to(stored)))

        def amend(connection: Connection) -> None:
            numbers.append(enter(connection, terminal, "what-if", f"Adopted: {', '.join(said)}.", edits(connection)))

        result = runner.run(terminal, request, amend=amend, suppose=lambda each: apply(each, terminal, edits(each)))
        if result.error:
            raise UllageError(f"Nothing was adopted. {result.error}")
        wrote = f"Entry {numbers[-1]}: {', '.join(said)}. " if numbers[-1] else "No input was changed. "
        is_new = result.outcome == "published"
        return result.plans, wrote + (f"Published as run {result.run_id}." if is_new else "The plan is unchanged.")
