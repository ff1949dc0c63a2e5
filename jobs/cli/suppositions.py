"""What `what-if` is asked to suppose, and adopting it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from sqlalchemy import Connection

from domain.orders import what_if as suppose
from domain.orders.snapshot import Snapshot
from domain.scheduling import Request
from domain.terminal.errors import UllageError
from domain.terminal.model import Delivery
from domain.terminal.plan import DayPlan
from domain.terminal.units import Instant, Litres
from jobs.cli import values
from jobs.cli.edits import between
from jobs.cli.orders import Orders, positive
from jobs.host.settings import UsageError
from jobs.night.run import Runner
from repository.orders.entries import Edit, apply, enter
from repository.orders.inputs import Timetable, read_snapshot
from repository.server import tables


def _parts(option: str, text: str, count: int, example: str) -> tuple[str, list[str]]:
    """The name before the =, and so many parts after it. Those that are not given are empty."""
    name, _, rest = text.rpartition("=")
    parts = [part.strip() for part in rest.split(",", count - 1)]
    if not (name and rest) or (count > 2 and "/" in parts[0] and any(len(p) == 3 and p.isdigit() for p in parts[2:3])):
        raise UsageError(f"{option} takes a form such as {example}, with no comma in the kL; not {text!r}.")
    return name, [*parts, *[""] * (count - len(parts))]


def _by_pipeline(orders: Orders, text: str) -> Delivery:
    example = "D11=8000 or D99=06:00/14:00,8000,P1,jet"
    key, (window, kl, pipeline, product) = _parts(f"--{orders.table.name}", text, 4, example)
    if "/" not in window:
        window, kl, pipeline, product = "", text.rpartition("=")[2], "", ""
    span = orders.window(*window.partition("/")[::2]) if window else None
    return orders.delivery(key, span, kl, pipeline or None, product or None)


@dataclass(frozen=True)
class Suppositions:
    timetable: Timetable
    now: Instant
    request: Request
    delays: Sequence[str]
    cancels: Sequence[str]
    outages: Sequence[str]
    scale: float
    ships: Sequence[str]
    cargoes: Sequence[str]
    deliveries: Sequence[str]
    cancelled_deliveries: Sequence[str]
    rate: Litres | None = None
    loadings: Sequence[str] = ()
    batches: Sequence[str] = ()
    transfers: Sequence[str] = ()

    def _with_orders(self, connection: Connection, snapshot: Snapshot) -> Snapshot:
        orders = Orders(connection, self.timetable, snapshot.terminal, self.now, self.request.first)
        for number, text in enumerate((*self.ships, *self.loadings)):
            loads = number >= len(self.ships)
            vessel, (window, kl, product) = _parts(
                "--add-loading" if loads else "--add-ship", text, 3, "Tern=06:00/09:00,3000,jet"
            )
            taken = tuple(arrival.name for arrival in snapshot.arrivals)
            new = orders.ship(vessel, orders.window(*window.partition("/")[::2]), kl, product or None, taken=taken)
            snapshot = suppose.with_ship(snapshot, replace(new, operation="load") if loads else new)
        for text in self.cargoes:
            name, (kl,) = _parts("--cargo", text, 1, "A101=5300")
            snapshot = suppose.with_cargo(
                snapshot, name, positive(kl), snapshot.start_of(self.request.first), self.rate
            )
        for text in self.deliveries:
            order = _by_pipeline(orders, text)
            snapshot = suppose.with_delivery(snapshot, order.name, order)
        for text in self.batches:
            snapshot = suppose.with_ship(
                snapshot, suppose.as_batch(_by_pipeline(replace(orders, table=tables.batch), text))
            )
        for text in self.transfers:
            source, (window, kl, target) = _parts(
                "--transfer", text, 3, "T1=06:00/18:00,3000,T2 or T1=06:00/18:00,all,T2"
            )
            span = orders.window(*window.partition("/")[::2])
            snapshot = suppose.with_transfer(snapshot, orders.transfer(source, target, span, kl))
        for key in self.cancelled_deliveries:
            snapshot = suppose.with_delivery(snapshot, orders.stored(key).name, None)
        return snapshot

    def applied_to(self, connection: Connection, snapshot: Snapshot) -> Snapshot:
        first, snapshot = self.request.first, self._with_orders(connection, snapshot)
        day_start = snapshot.start_of(first)
        for text in self.delays:
            name, _, amount = text.rpartition("=")
            if not name or (by := values.delay(amount)) is None:
                raise UsageError(f"--delay takes an arrival and a time, such as A101=4h or A101=90m, not {text!r}.")
            snapshot = suppose.delayed(snapshot, name, by, day_start)
        for name in self.cancels:
            snapshot = suppose.cancelled(snapshot, name, day_start)
        for text in self.outages:
            target, _, span = text.rpartition("=")
            span, _, stops = span.partition(",")
            times = (
                values.moment("--outage NAME=FROM/TO", part, self.timetable, self.now, first)
                for part in span.partition("/")[::2]
            )
            snapshot = suppose.out_of_service(snapshot, target, next(times), next(times), stops or "all")
        return suppose.with_deliveries_scaled(snapshot, Decimal(str(self.scale)), self.request.replan_from or day_start)

    def adopt(self, runner: Runner) -> tuple[Sequence[DayPlan], str]:
        """The published plans, and what was written."""
        terminal, request = self.timetable.terminal, self.request
        options = {"delay": self.delays, "cancel": self.cancels, "outage": self.outages, "add ship": self.ships}
        options |= {"cargo": self.cargoes, "delivery": self.deliveries, "cancel delivery": self.cancelled_deliveries}
        options |= {"add loading": self.loadings, "batch": self.batches, "transfer": self.transfers}
        said = [f"{option} {text}" for option, texts in options.items() for text in texts]
        said += [f"deliveries times {self.scale:g}"] * (self.scale != 1)
        numbers: list[int | None] = []

        def edits(connection: Connection) -> list[Edit]:
            stored = read_snapshot(
                connection, terminal, request.first, request.days, request.replan_from, request.level_tolerance
            )
            return list(between(stored, self.applied_to(connection, stored)))

        def amend(connection: Connection) -> None:
            numbers.append(enter(connection, terminal, "what-if", f"Adopted: {', '.join(said)}.", edits(connection)))

        result = runner.run(terminal, request, amend=amend, suppose=lambda each: apply(each, terminal, edits(each)))
        if result.error:
            raise UllageError(f"Nothing was adopted. {result.error}")
        wrote = f"Entry {numbers[-1]}: {', '.join(said)}. " if numbers[-1] else "No input was changed. "
        is_new = result.outcome == "published"
        return result.plans, wrote + (f"Published as run {result.run_id}." if is_new else "The plan is unchanged.")
