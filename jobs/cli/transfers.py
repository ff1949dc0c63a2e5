"""`record transfer`."""

from typing import Annotated

import typer

from domain.terminal.units import HOUR, kl_text, whole_kl_text
from jobs.cli import edits
from jobs.cli.common import Demo, OneTerminal
from jobs.cli.orders import Orders
from jobs.cli.recording import open_desk
from jobs.host.settings import UsageError


def transfer(
    source: Annotated[str, typer.Argument(metavar="FROM_TANK")],
    target: Annotated[str, typer.Argument(metavar="TO_TANK")],
    begins: Annotated[str, typer.Argument(metavar="FROM", help="10:30 or 2027-03-01T10:30.")],
    ends: Annotated[str, typer.Argument(metavar="TO", help="A bare time is on the date of FROM.")],
    kl: Annotated[str | None, typer.Argument(metavar="[KL]")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Empty the first tank, at the rate for a full one.")
    ] = False,
    key: Annotated[str | None, typer.Option("--transfer", help="Its key. Default: its source and its start.")] = None,
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """Oil is moved from one tank to another. `ullage remove transfer` cancels it."""
    if bool(kl) == everything:
        raise UsageError("Give either the kL or --all.")
    with open_desk(terminal, demo) as desk:
        orders = Orders(desk.connection, desk.timetable, desk.terminal, desk.now)
        new = orders.transfer(source, target, orders.window(begins, ends), kl or "all", key)
        summary = (
            f"Transfer {new.name} moves {'up to ' * everything}{kl_text(new.volume)} kL from {new.from_tank} to "
            f"{new.to_tank}, at {whole_kl_text(new.volume * HOUR // (new.end - new.start))} kL an hour "
            f"from {desk.clock(new.start)}."
        )
        desk.enter("transfer", summary, [edits.order(new)])
        orders.check((new.start, new.end))
