"""The commands that remove and rename what an import has left behind."""

from typing import Annotated, Literal

import typer

from domain.terminal.errors import InputError
from domain.terminal.units import count_text, to_datetime
from jobs.cli.common import Demo, OneTerminal
from jobs.cli.horizon import confirm
from jobs.cli.recording import open_desk
from jobs.host.settings import UsageError
from repository.orders import facility
from repository.orders.entries import Edit, enter
from repository.server import tables

_Name = Annotated[str, typer.Argument(metavar="NAME")]


def remove(
    kind: Annotated[Literal["terminal", "berth", "tank", "gauging", "delivery", "batch", "transfer"], typer.Argument()],
    name: _Name,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Of the gauging, whose NAME is its tank.")] = None,
    terminal: OneTerminal = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count, but delete nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    demo: Demo = False,
) -> None:
    """Delete an input, with the inputs that refer to it. Plans stay."""
    if (kind == "gauging") != (at is not None):
        raise UsageError("--at goes with a gauging, and a gauging needs it.")
    with open_desk(name if kind == "terminal" else terminal, demo) as desk:
        if kind not in ("terminal", "berth", "tank"):
            key: dict[str, object] = (
                {"tank": name, "as_of": to_datetime(desk.moment("--at", at))} if at else {kind: name}
            )
            what = f"gauging of {name} at {at}" if at else f"{kind} {name}"
            edit = Edit(tables.tank_state if at else tables.INPUTS[kind], key, None)
            if not (number := enter(desk.connection, desk.terminal.name, "removal", f"The {what} is removed.", [edit])):
                raise InputError(f"Terminal {desk.terminal.name} has no {what}.")
            desk.lines += [f"Entry {number}: the {what} is removed.", desk.verdict()]
        else:
            name = name if kind == "terminal" else desk.place(kind, name) or name
            counts = facility.remove(desk.connection, desk.terminal.name, kind, name)
            rows = ", ".join(f"{count_text(count, 'row')} of {table}" for table, count in reversed(counts.items()))
            confirm([] if dry_run else [f"This deletes {rows}, and cannot be taken back."], yes, "Nothing was removed.")
            desk.lines += [f"Removed {kind} {name}: {rows}.", *[desk.verdict()] * (kind != "terminal")]
        if dry_run:
            desk.connection.rollback()
            desk.lines = [desk.lines[0], "Dry run: nothing was written."]


def rename(
    kind: Annotated[Literal["terminal", "berth", "tank"], typer.Argument()],
    name: _Name,
    new: Annotated[str, typer.Argument(metavar="NEW")],
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """Rename an input everywhere. A terminal keeps its plans."""
    if not new.strip():
        raise UsageError("The new name is blank.")
    with open_desk(name if kind == "terminal" else terminal, demo) as desk:
        name = name if kind == "terminal" else desk.place(kind, name) or name
        was_removed = kind == "terminal" and facility.has_plans(desk.connection, new)
        is_merged = facility.rename(desk.connection, desk.terminal.name, kind, name, new)
        done = (
            f"{new} was already there, and has taken over all that named {name}."
            if is_merged
            else f"{name} is now {new}."
        )
        done += f" The plans of the {new} that was removed are kept, as {new} (removed, ...)." * was_removed
        desk.lines += [done, *[desk.verdict()] * (kind != "terminal")]
