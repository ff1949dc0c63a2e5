"""An answer, and the `record` commands that would enter it."""

from collections.abc import Sequence
from dataclasses import dataclass

from domain.orders.snapshot import Snapshot
from domain.terminal.calendar import clock_text
from domain.terminal.model import Arrival, Operation, Terminal
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, MINUTE, Instant, Litres, to_datetime, to_kl

NOT_A_PROOF = "This is the best found, not a proof."


@dataclass(frozen=True)
class Answer:
    value: object
    """As JSON takes it, in kL and ISO times. None where there is none."""
    lines: Sequence[str]
    """The answer in words, and what limits it."""
    plans: Sequence[DayPlan] = ()
    """The checked plan that it rests on."""
    commands: Sequence[Sequence[str]] = ()
    """The arguments of each, after `ullage record`."""
    products: Sequence[str | None] = ()
    """Those that it concerns."""
    is_proven: bool = False


def iso(terminal: Terminal, instant: Instant) -> str:
    return to_datetime(instant, terminal.timezone).isoformat()


def when(terminal: Terminal, instant: Instant) -> str:
    return f"{to_datetime(instant, terminal.timezone):%A} {clock_text(instant, terminal.timezone)}"


def new_ship(
    snapshot: Snapshot, product: str | None, start: Instant, volume: Litres, rate: Litres, operation: Operation
) -> Arrival:
    """Its window is of whole minutes, and its name is no other ship's."""
    taken = {name for each in snapshot.arrivals for name in (each.name, each.vessel)}
    name = next(name for number in range(1, len(taken) + 2) if (name := f"Cargo {number}") not in taken)
    end = start - (-volume * HOUR // (rate * MINUTE)) * MINUTE
    return Arrival(name, name, start, end, volume, product, operation=operation)


def ship_command(terminal: Terminal, ship: Arrival) -> list[str]:
    window = iso(terminal, ship.start), iso(terminal, ship.end)
    options = [*([f"--product={ship.product}"] if ship.product else []), *["--load"] * ship.loads]
    return ["ship", ship.vessel, *window, f"{to_kl(ship.volume):.0f}", *options]


def named(command: str, name: str, *rest: str) -> list[str]:
    """A name that begins with a dash must not be read as an option, so the options of `rest` come first."""
    options, others = ([word for word in rest if word.startswith("--") == wanted] for wanted in (True, False))
    return [command, *options, "--", name, *others] if name.startswith("-") else [command, name, *rest]
