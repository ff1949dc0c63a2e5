"""The `ullage` command. Every expected failure ends as one sentence and an exit code."""

import io
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from domain.terminal.errors import UllageError
from jobs.cli import (
    asking,
    comparing,
    facility,
    loading,
    orders,
    planning,
    reading,
    recording,
    reviewing,
    transfers,
    upkeep,
)
from jobs.host.settings import UsageError
from jobs.night.run import VERSION
from jobs.sheets.display import complain

_TYPERS_INTERRUPT = 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ullage {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Schedules an oil terminal's berths, tanks and valves.

    ULLAGE_DATABASE_URL names the database. If it is unset, an embedded one serves.
    """


def _add(panel: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(command.__name__.rstrip("_").replace("_", "-"), rich_help_panel=panel)(command)


_add("Plan", planning.demo, planning.run, planning.serve)
_add("Load", loading.import_, loading.template, facility.remove, facility.rename)
for _name, _command in (orders.COMMANDS | {"transfer": transfers.transfer}).items():
    recording.app.command(_name)(_command)
app.add_typer(recording.app, name="record", rich_help_panel="Load")
_add("Read", reading.show, reading.report, reviewing.review, comparing.diff, comparing.what_if, reading.status)
app.add_typer(asking.app, name="ask", rich_help_panel="Read")
_add("Look after", upkeep.migrate, upkeep.compile_, upkeep.prune, upkeep.reproduce, upkeep.url)
_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}
app.command(rich_help_panel="Look after", context_settings=_PASS_ON)(upkeep.psql)


def main() -> None:
    # Both signals unwind as Ctrl-C does: the transaction rolls back and the embedded server stops.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="ullage")
    except SystemExit as stop:
        if stop.code != _TYPERS_INTERRUPT:
            raise
        complain("Stopped before it was done.")
        sys.exit(1)
    except UllageError as error:
        for line in getattr(error, "details", ()):
            complain(line)
        complain(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
