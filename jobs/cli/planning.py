"""The commands that plan: run, serve and demo."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
)

from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import InputError, UllageError
from domain.terminal.plan import Method as MethodText
from domain.terminal.units import to_instant
from jobs.cli.common import Days, Demo, From, Method, MethodName, Terminals, Yes, date_option, some_terminals, start
from jobs.cli.horizon import confirm, history_at_stake, request_for
from jobs.host.settings import UsageError
from jobs.host.wiring import open_database
from jobs.night.run import Result, Runner, make_request
from jobs.samples import product_terminal, sample
from jobs.sheets.display import complain, print_alerts, print_day, print_days, print_replanned, printable, say
from repository.published.runs import shared_snapshot
from repository.server.database import database_time

FirstDate = Annotated[date | None, date_option("--date", "First plan date. Default: the next one.")]


def method_text(method: MethodName) -> MethodText:
    return "paper" if method is MethodName.paper else "best"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
    )
    options = {"transient": True, "redirect_stdout": False, "disable": not sys.stderr.isatty()}
    with Progress(*columns, TimeElapsedColumn(), console=Console(stderr=True), **options) as progress:  # type: ignore[arg-type]
        yield progress


def run(
    on: FirstDate = None,
    days: Days = None,
    terminal: Terminals = None,
    method: Method = MethodName.best,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Plan and print, but write nothing.")] = False,
    demo: Demo = False,
    since: From = None,
    yes: Yes = False,
) -> None:
    """Plan and publish. A published date that is under way is planned from now."""
    if on and since is not None:
        raise UsageError("Give --date or --from, not both.")
    settings = start().for_demo() if demo else start()
    results, requests, warnings = [], {}, []
    with open_database(settings, demo) as database:
        # Of the inputs this reads one table, so it needs no hold. The wait for a feeder is then part of each run.
        with database.transaction(read_only=True) as connection:
            now = to_instant(database_time(connection))
            for timetable in some_terminals(connection, terminal):
                try:
                    tomorrow = timetable.date_at(now) + ONE_DAY
                except InputError as error:
                    results.append(Result(timetable.terminal, "failed", error=str(error)))
                    continue
                first = since if since is not None else on or tomorrow
                request = request_for(connection, settings, timetable, now, first, days, method_text(method))
                requests[timetable.terminal] = request
                if not dry_run and (warning := history_at_stake(connection, timetable, now, request)):
                    warnings.append(warning)
        confirm(warnings, yes)
        with progress_bar() as progress, database.back_to_back():
            runner, task = Runner(database, settings), progress.add_task("", total=len(requests))
            for name, request in requests.items():
                progress.update(task, description=f"Planning {printable(name)}")
                results.append(runner.rehearse(name, request) if dry_run else runner.run(name, request))
                progress.advance(task)
    for result in results:
        if result.error:
            complain(result.error if result.terminal in result.error else f"{result.terminal}: {result.error}")
        else:
            print_days(f"{result.terminal}: {_outcome_text(result)}", result.plans)
            print_replanned(result.plans, result.timezone)
            print_alerts(result.plans)
    raise typer.Exit(int(any(result.error for result in results)))


def _outcome_text(result: Result) -> str:
    if result.outcome == "published":
        return f"published as run {result.run_id}"
    return "unchanged, so nothing was published" if result.outcome == "unchanged" else "dry run, nothing was written"


def serve() -> None:
    """Plan every terminal nightly at its run_at, and again when stale if it has replan_minutes, until stopped."""
    from jobs.night.scheduler import Scheduler, require_usable

    settings = start()
    with open_database(settings, check_schema=False) as database:
        runner = Runner(database, settings)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: runner.stop.set())
        require_usable(database)
        Scheduler(runner).serve()


def demo(
    on: FirstDate = None,
    method: Method = MethodName.best,
    out: Annotated[Path, typer.Option(help="Where to write the first day's sheet.")] = Path("ullage-demo.html"),
    products: Annotated[
        bool, typer.Option("--product-terminal", help="One that also loads and takes batches.")
    ] = False,
) -> None:
    """Plan a week for a sample terminal, in an embedded database of its own."""
    from jobs.sheets.day.files import check_ending, write_sheet
    from jobs.sheets.day.sheet import load_sheet
    from jobs.sheets.outlook import load_outlook, write_outlook

    check_ending(out)
    settings = start("warning").for_demo().without_compiling()
    with open_database(settings, demo=True) as database, progress_bar() as progress:
        progress.add_task("Planning the sample", total=1)
        first, name = sample.load(database, on, products), (product_terminal if products else sample).TERMINAL
        result = Runner(database, settings).run(name, make_request(settings, first, 7, method_text(method)))
        if result.error:
            raise UllageError(result.error)
        with shared_snapshot(database) as connection:
            sheet = load_sheet(connection, name, first)
            outlook = load_outlook(connection, name, first, 7)
    print_day(result.plans[0], result.timezone, with_dispatches=False)
    print_days(f"The week at {name}", result.plans)
    print_alerts(result.plans)
    try:
        assert sheet and outlook, "the days have just been published"
        write_sheet(sheet, out)
        say(f"The first day's sheet is in {out}.")
        write_outlook(outlook, beside := out.with_stem(f"{out.stem}-outlook"))
        say(f"The week's outlook is in {beside}.")
    except UllageError as error:
        complain(str(error))
    command = sys.argv[0] if "/.venv/" in f"/{sys.argv[0]}" else "ullage"
    say("Query the result:", "bold")
    say(f"  {command} show --demo --date {first + ONE_DAY}")
    say(f"  {command} psql --demo -c 'SELECT plan_date, status, changes FROM ullage.plan_day ORDER BY 1'")
