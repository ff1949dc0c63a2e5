"""The terminal, the work asked of it, and its state at one moment."""

from dataclasses import dataclass, replace
from datetime import date, time
from enum import StrEnum
from functools import cached_property
from typing import Literal

from domain.terminal.units import HOUR, Cents, Duration, Instant, Litres, Millimetres


class Phase(StrEnum):
    FILLING = "filling"
    FULL = "full"
    DRAINING = "draining"
    EMPTY = "empty"


@dataclass(frozen=True, slots=True)
class Berth:
    name: str
    max_cargo: Litres
    turnaround: Duration = 0
    berthing_from: time | None = None
    berthing_until: time | None = None
    max_length: Millimetres | None = None
    max_draft: Millimetres | None = None
    links: tuple[str, ...] = ()
    """The groups that it reaches. With none given it reaches all."""
    lines: int = 1
    is_pipeline: bool = False
    """It takes that pipeline's batches, and no ship."""


Operation = Literal["discharge", "load", "batch"]
ANY_CARGO: Litres = 999_999_999_000
"""The `max_cargo` of a pipeline."""


def line_name(berth: str, line: int) -> str:
    """A berth's first line bears the berth's own name."""
    return berth if line <= 1 else f"{berth} line {line}"


@dataclass(frozen=True, slots=True)
class Tank:
    name: str
    group: str
    capacity: Litres
    heel: Litres = 0
    product: str | None = None
    full_from: Litres | None = None
    refill_below: Litres | None = None
    tolerance: Litres | None = None
    settle_full: Duration | None = None
    settle_empty: Duration | None = None
    """Its own. `Terminal.settling` gives the times that apply, and a running tank is given the first."""
    running: bool = False
    """The pipelines' last resort: they draw it although it is receiving, part-filled or settling."""

    @property
    def reserve(self) -> Litres:
        """Above its heel. The pipelines need not begin on a running tank that holds no more."""
        return self.capacity // 20

    def as_needed(self) -> "Tank":
        """It may receive when it has room, and what a ship leaves in it may be drawn."""
        span = self.capacity - self.heel
        full_from = self.heel + span // 20 if self.full_from is None else self.full_from
        refill_below = self.heel + span * 9 // 10 if self.refill_below is None else self.refill_below
        return replace(self, full_from=full_from, refill_below=refill_below)

    def tolerance_at(self, least: Litres) -> Litres:
        """Within this its gauge shows no movement. Unless it has its own, that is 0.25% of it, or else the `least`."""
        return max(least, self.capacity // 400) if self.tolerance is None else self.tolerance


def product_text(product: str | None) -> str:
    return product or "oil of no named product"


@dataclass(frozen=True, slots=True)
class Product:
    name: str
    minimum: Litres | None = None
    """The least stock above the heels that the terminal means to hold. It binds no plan."""
    settle_full: Duration | None = None
    needs_release: bool = False


@dataclass(frozen=True, slots=True)
class ValveTag:
    """One of the real valves that make a berth-to-group connection."""

    berth: str
    group: str
    tag: str


@dataclass(frozen=True, slots=True)
class Lateness:
    """Ships come so much later than was advised the night before, with that weight."""

    delay: Duration
    share: float


@dataclass(frozen=True)
class Terminal:
    """Berths and tanks are kept in name order, which is the order that breaks ties."""

    name: str
    timezone: str
    berths: tuple[Berth, ...]
    tanks: tuple[Tank, ...]
    day_starts_at: time = time(0)
    settle_full: Duration = 24 * HOUR
    settle_empty: Duration = 3 * HOUR
    valve_tags: tuple[ValveTag, ...] = ()
    change_time: Duration = 0
    change_worth: Litres | None = None
    """The expected shortfall that one change is worth."""
    lateness: tuple[Lateness, ...] = ()
    tank_use: Literal["cycle", "as_needed"] = "cycle"
    """Its tanks have the marks that this gives them."""
    products: tuple[Product, ...] = ()
    wait_worth: Duration | None = None
    """The waiting that one change is worth."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "berths", tuple(sorted(self.berths, key=lambda berth: berth.name)))
        tanks = map(Tank.as_needed, self.tanks) if self.tank_use == "as_needed" else iter(self.tanks)
        tanks = (replace(tank, settle_full=self.settling(tank)) if tank.running else tank for tank in tanks)
        object.__setattr__(self, "tanks", tuple(sorted(tanks, key=lambda tank: tank.name)))

    @cached_property
    def tank_named(self) -> dict[str, Tank]:
        return {tank.name: tank for tank in self.tanks}

    def product(self, name: str | None) -> Product:
        return next((product for product in self.products if product.name == name), None) or Product(name or "")

    def settling(self, tank: Tank, phase: Phase = Phase.FULL) -> Duration:
        """Once it is full, or empty: its own time, else its product's, else the terminal's."""
        if phase is Phase.EMPTY:
            return self.settle_empty if tank.settle_empty is None else tank.settle_empty
        own = self.product(tank.product).settle_full if self.products and tank.settle_full is None else tank.settle_full
        return self.settle_full if own is None else own

    @property
    def groups(self) -> list[str]:
        return sorted({tank.group for tank in self.tanks})

    @cached_property
    def is_plain(self) -> bool:
        """No optional rule is set on it, its berths or its tanks."""
        berths = all(berth == Berth(berth.name, berth.max_cargo) for berth in self.berths)
        return berths and not self.change_time and all(t.product is None and t.full_from is None for t in self.tanks)

    @cached_property
    def lines(self) -> dict[str, tuple[str, int]]:
        """By its name: each line's berth and number."""
        return {line_name(b.name, n): (b.name, n) for b in self.berths for n in range(1, b.lines + 1)}

    @cached_property
    def pipelines(self) -> frozenset[str]:
        """Those that bring batches. They need no time to line up."""
        return frozenset(berth.name for berth in self.berths if berth.is_pipeline)

    def berths_for(self, cargo: Litres) -> list[str]:
        return [berth.name for berth in self.berths if berth.max_cargo >= cargo and not berth.is_pipeline]


@dataclass(frozen=True, slots=True)
class PortCall:
    """What the parcels of one ship have in common. `domain.rules.calls` works it out from them."""

    parcels: tuple[str, ...]
    """In order of their windows."""
    start: Instant
    volume: Litres
    products: tuple[str | None, ...]
    length: Millimetres | None
    draft: Millimetres | None
    laytime_end: Instant
    demurrage_per_day: Cents


@dataclass(frozen=True, slots=True)
class Arrival:
    """A ship's parcel, in or out. A batch is one too: its `vessel` is its pipeline, which is also its berth."""

    name: str
    vessel: str
    start: Instant
    end: Instant
    volume: Litres
    product: str | None = None
    length: Millimetres | None = None
    draft: Millimetres | None = None
    port_call: str | None = None
    demurrage_per_day: Cents | None = None
    laytime: Duration | None = None
    call: PortCall | None = None
    """Only if it has several parcels."""
    operation: Operation = "discharge"

    @property
    def loads(self) -> bool:
        return self.operation == "load"

    @property
    def lapses(self) -> bool:
        """It cannot wait. Oil for which no tank is open is refused, and counts as landed."""
        return self.operation == "batch"

    @property
    def parcels(self) -> tuple[str, ...]:
        """Those of its call, itself among them. They tell one call from another."""
        return self.call.parcels if self.call else (self.name,)

    @property
    def call_start(self) -> Instant:
        return self.call.start if self.call else self.start

    @property
    def label(self) -> str:
        return f"batch {self.name}" if self.lapses else f"{self.vessel} ({self.name})"


@dataclass(frozen=True, slots=True)
class Delivery:
    name: str
    pipeline: str
    start: Instant
    end: Instant
    volume: Litres
    product: str | None = None


@dataclass(frozen=True, slots=True)
class Transfer:
    """Both tanks are kept for it throughout its window."""

    name: str
    from_tank: str
    to_tank: str
    start: Instant
    end: Instant
    volume: Litres


@dataclass(frozen=True, slots=True)
class Outage:
    """A berth, a tank or a whole group is out of service. Exactly one of the three is named."""

    name: str
    start: Instant
    end: Instant
    berth: str | None = None
    tank: str | None = None
    group: str | None = None
    stops: Literal["all", "berthing", "drawing"] = "all"
    needs_empty: bool = False


@dataclass(frozen=True, slots=True)
class Pin:
    arrival: str
    berth: str | None = None
    group: str | None = None
    tank: str | None = None
    """For its first oil."""

    @property
    def label(self) -> str:
        return " and ".join(name for name in (self.berth, self.group, self.tank) if name)


@dataclass(frozen=True, slots=True)
class Reading:
    tank: str
    at: Instant
    level: Litres
    phase: Phase | None = None
    since: Instant | None = None
    is_unbroken: bool = False
    """It stands for samples that came without a break since the reading before, and that stayed level."""

    @property
    def is_sample(self) -> bool:
        """Of a feed, as it gives only a level."""
        return self.phase is None and self.since is None


@dataclass(frozen=True, slots=True)
class Report:
    """How far a ship had come at one moment."""

    arrival: str
    at: Instant
    landed: Litres
    berth: str | None = None
    tank: str | None = None
    finished: bool = False


@dataclass(frozen=True, slots=True)
class Release:
    """The oil that is then in the tank is fit to be drawn."""

    tank: str
    at: Instant


@dataclass(frozen=True, slots=True)
class Relabel:
    """A tank has been given another product while it may still hold oil of the old one."""

    tank: str
    holds: str


@dataclass(frozen=True, slots=True)
class TankState:
    tank: str
    level: Litres
    phase: Phase
    since: Instant
    """When it last became full or empty."""


@dataclass(frozen=True, slots=True)
class ShipState:
    """An unfinished arrival whose call is due. It has a berth once its call has begun, or is reported alongside."""

    arrival: Arrival
    landed: Litres = 0
    berth: str | None = None
    group: str | None = None
    last_flow: Instant = 0
    """When its last receipt began."""
    holds: str | None = None
    """The part-filled tank that it must go on with, or the part-drawn one if it loads."""
    line: int = 1
    """0 for a parcel that has not begun, of a call that is alongside."""

    @property
    def line_name(self) -> str | None:
        return line_name(self.berth, self.line) if self.berth is not None and self.line else None


@dataclass(frozen=True, slots=True)
class Use:
    """Oil flowed from a berth to a group until that instant."""

    berth: str
    group: str
    end: Instant
    line: int = 1

    @property
    def line_name(self) -> str:
        return line_name(self.berth, self.line)


@dataclass(frozen=True, slots=True)
class State:
    tanks: tuple[TankState, ...]
    """In the order of the terminal's tanks."""
    ships: tuple[ShipState, ...] = ()
    valves: tuple[tuple[str, str], ...] = ()
    """The open connections, as (line's name, group)."""
    recent: tuple[Use, ...] = ()
    """The uses that a turnaround or a lining-up must still wait for, oldest first."""


@dataclass(frozen=True, slots=True)
class Day:
    """What one plan date asks for. With an opening `State`, it is a planner's whole problem."""

    terminal: Terminal
    date: date
    start: Instant
    end: Instant
    arrivals: tuple[Arrival, ...] = ()
    """Those whose calls begin within the day. Earlier ones that are unfinished are part of the state."""
    deliveries: tuple[Delivery, ...] = ()
    outages: tuple[Outage, ...] = ()
    pins: tuple[Pin, ...] = ()
    is_under_way: bool = False
    """It is the rest of a day that has begun, and so has no set-up."""
    unconfirmed: tuple[tuple[str, Litres], ...] = ()
    """By tank: the oil in its opening level that no reading or report has shown. Only the risk allows for it."""
    transfers: tuple[Transfer, ...] = ()
    drawn: tuple[str, ...] = ()
    """The running tanks that the pipelines are drawing as a day under way goes on."""
