"""The `record` commands for ships, deliveries and batches, and the reading of such orders that `what-if` shares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from itertools import count
from typing import Annotated

import typer
from sqlalchemy import Connection, Table

from domain.orders.names import find_place, find_product
from domain.orders.what_if import as_batch, carrying
from domain.rules.calls import call_faults, with_calls
from domain.rules.facility import movement_faults
from domain.rules.restrictions import Span
from domain.terminal.calendar import clock_text
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival, Delivery, Terminal, Transfer
from domain.terminal.units import HOUR, Instant, Litres, kl_text, to_datetime, whole_kl_text
from domain.under_way import slips
from jobs.cli import edits, values
from jobs.cli.common import Demo, OneTerminal
from jobs.cli.recording import open_desk
from jobs.host.settings import UsageError
from repository.orders.entries import Edit
from repository.orders.inputs import Timetable, faults_between, read_calls, read_delivery
from repository.server import tables

_Product = Annotated[str | None, typer.Option(help="Needed where the terminal has several.")]
Rate = Annotated[str | None, typer.Option(metavar="KL_H", help="The changed cargo's. It moves the window's end.")]
_A_MONTH = 31 * 24 * HOUR


@dataclass(frozen=True)
class Orders:
    """Makes ships and deliveries of what a person has typed. A bare time lies in the plan date `on`, or today's."""

    connection: Connection
    timetable: Timetable
    terminal: Terminal
    now: Instant
    on: date | None = None
    table: Table = tables.delivery
    """Or that of batches, which have the same columns."""

    def window(self, begins: str, ends: str) -> Span:
        start = values.moment("FROM", begins, self.timetable, self.now, self.on)
        end = values.moment("TO", ends, self.timetable, self.now, self.timetable.date_at(start))
        if end <= start:
            raise InputError(f"{clock_text(end, self.terminal.timezone)} is not after the start; give its date too.")
        return start, end

    def ship(
        self,
        vessel: str,
        window: Span,
        kl: str,
        product: str | None,
        key: str | None = None,
        taken: tuple[str, ...] = (),
    ) -> Arrival:
        """By default its key is its vessel and its date."""
        if not vessel.strip() or (key is not None and not key.strip()):
            raise UsageError("A ship's name is blank.")
        made = f"{vessel} {to_datetime(window[0], self.terminal.timezone).date()}"
        for name in [key] if key else (made + f" #{number}" * (number > 1) for number in count(1)):
            stored = read_calls(self.connection, self.terminal.name, window[0], name, window[0])
            if name not in taken and all(each.name != name for each in stored):
                return Arrival(name, vessel, *window, positive(kl), find_product(self.terminal, product))
        raise InputError(f"There is already an arrival {key}; `ullage record delay` and `record cargo` alter it.")

    def delivery(
        self, key: str, window: Span | None, kl: str | None, pipeline: str | None, product: str | None
    ) -> Delivery:
        """What is not given stays as it is stored."""
        if not key.strip() or (pipeline is not None and not pipeline.strip()):
            raise UsageError(f"A {self.table.name}'s name is blank.")
        old = read_delivery(self.connection, self.terminal.name, key, self.table)
        if old is None:
            if not (window and kl and pipeline):
                raise InputError(
                    f"Terminal {self.terminal.name} has no {self.table.name} {key}. "
                    "A new one needs its times, kL and pipeline."
                )
            return Delivery(key, pipeline, *window, positive(kl), find_product(self.terminal, product))
        held = find_product(self.terminal, product) if product else old.product
        start, end = window or (old.start, old.end)
        return Delivery(key, pipeline or old.pipeline, start, end, positive(kl) if kl else old.volume, held)

    def transfer(self, source: str, target: str, window: Span, kl: str, key: str | None = None) -> Transfer:
        """The volume `all` is all that its source can hold."""
        one, other = (
            self.terminal.tank_named[find_place(self.terminal, name, ["tank"])[1]] for name in (source, target)
        )
        key = (key or "").strip() or f"{one.name} {to_datetime(window[0], self.terminal.timezone):%Y-%m-%d %H:%M}"
        new = Transfer(key, one.name, other.name, *window, one.capacity - one.heel if kl == "all" else positive(kl))
        if fault := next(movement_faults(self.terminal, (), [new]), None):
            raise InputError(f"Nothing was written, as {self.terminal.name} then {fault}.")
        return new

    def check(self, span: Span) -> None:
        """After an entry for that time. An error takes it back."""
        if faults := faults_between(self.connection, self.terminal.name, *span):
            raise InputError(f"Nothing was written, as {self.terminal.name} then {faults[0]}.")

    def stored(self, key: str) -> Delivery:
        if (found := read_delivery(self.connection, self.terminal.name, key, self.table)) is None:
            raise InputError(f"Terminal {self.terminal.name} has no {self.table.name} {key}.")
        return found


def positive(kl: str) -> Litres:
    if not (litres := values.volume("A volume", kl)):
        raise UsageError("A volume must be above 0; cancel the ship or the delivery instead.")
    return litres


def rate_of(text: str | None) -> Litres | None:
    if text is not None and not values.volume("--rate", text):
        raise UsageError("--rate must be above 0.")
    return None if text is None else values.volume("--rate", text)


def rate_text(old: Arrival, new: Arrival, timezone: str) -> str:
    was, now = (whole_kl_text(ship.volume * HOUR // (ship.end - ship.start)) for ship in (old, new))
    rate = f"{now} kL an hour" + f", not {was}," * (was != now)
    pumps = f"{new.label} then pumps {rate} until {clock_text(new.end, timezone)}."
    return pumps + f" To keep its rate and move its end, add `--rate {was}`." * (new.end == old.end and was != now)


def _text(flow: Arrival | Delivery, timezone: str) -> str:
    times = " to ".join(clock_text(at, timezone) for at in (flow.start, flow.end))
    return f"{kl_text(flow.volume)} kL{f' of {flow.product}' * bool(flow.product)} from {times}."


def _ship(
    vessel: Annotated[str, typer.Argument(metavar="VESSEL")],
    begins: Annotated[str, typer.Argument(metavar="FROM", help="10:30 or 2027-03-01T10:30.")],
    ends: Annotated[str, typer.Argument(metavar="TO", help="A bare time is on the date of FROM.")],
    kl: Annotated[str, typer.Argument(metavar="KL")],
    product: _Product = None,
    arrival: Annotated[str | None, typer.Option(help="Its key. Default: the vessel and the date.")] = None,
    port_call: Annotated[str | None, typer.Option(help="The same for each parcel of one ship.")] = None,
    terminal: OneTerminal = None,
    demo: Demo = False,
    load: Annotated[bool, typer.Option("--load", help="It loads that much.")] = False,
) -> None:
    """A new ship, or another parcel of one."""
    with open_desk(terminal, demo) as desk:
        orders = Orders(desk.connection, desk.timetable, desk.terminal, desk.now)
        new = replace(
            orders.ship(vessel, orders.window(begins, ends), kl, product, arrival),
            port_call=(port_call or "").strip() or None,
            operation="load" if load else "discharge",
        )
        near = with_calls([new, *read_calls(desk.connection, desk.terminal.name, new.start - _A_MONTH, "")])
        if fault := next(call_faults(each for each in near if each.port_call == new.port_call), None):
            raise InputError(f"Nothing was written, as {desk.terminal.name} then {fault}.")
        desk.enter(
            "ship",
            f"{new.label} {'loads' if load else 'lands'} {_text(new, desk.terminal.timezone)}",
            [edits.order(new)],
        )
        desk.query(slips.of_cargo(desk.terminal, near[0]))


def _cargo(
    ship: Annotated[str, typer.Argument(metavar="SHIP", help="The arrival, or its vessel.")],
    kl: Annotated[str, typer.Argument(metavar="KL")],
    terminal: OneTerminal = None,
    demo: Demo = False,
    rate: Rate = None,
) -> None:
    """A ship brings another volume, in the same window or at a given rate."""
    litres, hourly = positive(kl), rate_of(rate)
    with open_desk(terminal, demo) as desk:
        old = desk.call(ship)
        summary = f"{old.label} carries {kl_text(litres)} kL, not {kl_text(old.volume)}."
        new = carrying(old, litres, hourly)
        desk.enter("cargo", summary, [edits.order(new)])
        desk.lines.insert(-1, rate_text(old, new, desk.terminal.timezone))
        desk.query(slips.of_cargo(desk.terminal, desk.call(old.name), old.volume))


def _by_pipeline(
    context: typer.Context,
    key: Annotated[str, typer.Argument(metavar="KEY", help="Its key. One that is not stored is added.")],
    begins: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Alone, it moves the window.")] = None,
    ends: Annotated[str | None, typer.Option("--to", metavar="TIME")] = None,
    kl: Annotated[str | None, typer.Option("--kl", metavar="KL")] = None,
    pipeline: str | None = None,
    product: _Product = None,
    cancel: Annotated[bool, typer.Option("--cancel", help="Delete it.")] = False,
    terminal: OneTerminal = None,
    demo: Demo = False,
) -> None:
    """A delivery, which goes out, or a batch, which comes in, is added, altered or cancelled."""
    table = tables.INPUTS[context.info_name or ""]
    if any((begins, ends, kl, pipeline, product)) == cancel:
        raise UsageError("Give any of --from, --to, --kl, --pipeline and --product, or else --cancel.")
    with open_desk(terminal, demo) as desk:
        old = read_delivery(desk.connection, desk.terminal.name, key, table)
        on = desk.timetable.date_at(old.start) if old else None
        orders, window = Orders(desk.connection, desk.timetable, desk.terminal, desk.now, on, table), None
        if cancel:
            was = _text(orders.stored(key), desk.terminal.timezone)
            summary = f"{table.name.capitalize()} {key} is cancelled. It was {was}"
            desk.enter(table.name, summary, [Edit(table, {table.name: key}, None)])
            return
        if old and begins and not ends:
            start = values.moment("--from", begins, desk.timetable, desk.now, on)
            window = start, start + old.end - old.start
        elif ends and (begins or old):
            window = orders.window(begins or to_datetime(orders.stored(key).start).isoformat(), ends)
        new = orders.delivery(key, window, kl, pipeline, product)
        text = _text(new, desk.terminal.timezone)
        if table is tables.batch:
            desk.enter("batch", f"{new.pipeline} ({key}) brings {text}", [edits.order(as_batch(new))])
            orders.check((new.start, new.end))
        else:
            desk.enter("delivery", f"{new.pipeline} ({key}) takes {text}", [edits.order(new)])
            desk.query(slips.of_delivery(desk.terminal, new, old.volume if old else None))


COMMANDS: dict[str, Callable[..., None]] = {
    "ship": _ship,
    "cargo": _cargo,
    "delivery": _by_pipeline,
    "batch": _by_pipeline,
}
