"""The commands that look after an installation: migrate, compile, psql, url, prune and reproduce."""

import signal
import subprocess
from contextlib import suppress
from datetime import date
from typing import Annotated

import typer

from domain.planners.machine_code import compile_all
from domain.scheduling import schedule
from domain.terminal.errors import UllageError
from domain.terminal.units import count_text
from jobs.cli.common import Demo, Terminals, date_option, reading, some_terminals, start
from jobs.host.code_cache import may_compile
from jobs.host.settings import Settings, UsageError
from jobs.host.wiring import database_url, embedded_folder, open_database
from jobs.night.run import VERSION
from jobs.sheets.display import complain, say
from repository.published.plans import revisions_of_run
from repository.published.prune import planned_terminals
from repository.published.prune import prune as prune_revisions
from repository.published.runs import stored_run
from repository.server import schema
from repository.server.postmaster import installed_binary


def migrate() -> None:
    """Bring the schema up to date."""
    with open_database(start(), check_schema=False) as database:
        found, head = schema.migrate(database, tell=complain), schema.REVISIONS[-1]
    say(f"The schema is up to date ({head})." if found == head else f"Migrated from {found or 'nothing'} to {head}.")


def compile_() -> None:
    """Compile the search now, so that no run has to wait for that."""
    start()
    if not may_compile():
        raise UllageError("Compiling is forbidden here, so hard days get legal but weaker plans.")
    compile_all()
    say("The search is compiled.")


def _embedded_only(demo: bool) -> Settings:
    settings = start()
    if embedded_folder(settings, demo) is None:
        raise UsageError("This command is for the embedded database, and ULLAGE_DATABASE_URL names another.")
    return settings


def psql(context: typer.Context, demo: Demo = False) -> None:
    """Open psql on the embedded database. Further options go to psql."""
    with database_url(_embedded_only(demo), demo) as address:
        # Ctrl-C is psql's own, to cancel a query.
        signal.signal(signal.SIGINT, lambda *_: None)
        code = subprocess.run([installed_binary("psql"), *context.args, "-d", address], check=False).returncode
    raise typer.Exit(int(code != 0))


def url(demo: Demo = False) -> None:
    """Print the embedded database's URL, and keep it running until Ctrl-C."""
    with database_url(_embedded_only(demo), demo) as address, suppress(KeyboardInterrupt):
        print(address, flush=True)
        complain("The database runs until you press Ctrl-C.")
        signal.pause()


def prune(
    before: Annotated[date, date_option("--before", "Only plan dates before this one.")],
    terminal: Terminals = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count, but delete nothing.")] = False,
) -> None:
    """Delete superseded revisions, also of terminals that were removed. Current plans and the record of runs stay."""
    with open_database(start()) as database, database.transaction() as connection:
        names = [name for name in planned_terminals(connection) if terminal in (None, name)]
        names = names or [each.terminal for each in some_terminals(connection, terminal)]
        pruned = {name: prune_revisions(connection, before, name) for name in names}
        if dry_run:
            connection.rollback()
    for name, (revisions, inputs) in pruned.items():
        what = f"{count_text(revisions, 'superseded revision')} and the stored inputs of {count_text(inputs, 'run')}"
        say(f"{name}: {'would delete' if dry_run else 'deleted'} {what}.")


def reproduce(
    run_id: Annotated[int, typer.Argument(min=1, max=2**63 - 1, help="A run_id.")], demo: Demo = False
) -> None:
    """Plan again from the inputs that a run stored, and compare. Writes nothing."""
    with reading(demo) as connection:
        stored, revisions = stored_run(connection, run_id), revisions_of_run(connection, run_id)
    again = schedule(stored.snapshot, stored.request, on_bug=complain)
    if different := [str(revision.plan.date) for revision in revisions if revision.plan not in again]:
        why = (
            "the wall-clock cap ended its search"
            if stored.capped
            else f"it ran {stored.version}, and this is {VERSION}"
        )
        raise UllageError(f"Run {run_id} comes out differently on {', '.join(different)}; {why}.")
    say(f"Run {run_id} is reproduced exactly: {count_text(len(revisions), 'day')}.")
