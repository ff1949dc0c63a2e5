"""One day's plan: the same shape whichever planner made it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, Self

from domain.terminal.model import Arrival, Operation, Outage, Phase, Reading, Report, State, Tank, Use, line_name
from domain.terminal.units import Cents, Duration, Instant, Litres

Method = Literal["best", "paper"]
Severity = Literal["info", "warning", "critical"]
Action = Literal[
    "line_up", "shut", "open_inlet", "close_inlet", "open_outlet", "close_outlet", "start", "stop", "check"
]
ValveReason = Literal["setup", "between_ships", "between_parcels", "mid_unloading"]


@dataclass(frozen=True, slots=True)
class Receipt:
    """An unbroken flow between one arrival and one tank: into the tank, unless the ship loads."""

    arrival: str
    vessel: str
    berth: str
    group: str
    tank: str
    start: Instant
    end: Instant
    volume: Litres
    line: int = 1
    operation: Operation = "discharge"
    lapses_at: Instant | None = None
    """The end of a batch's window."""

    @classmethod
    def of(
        cls, order: Arrival, berth: str, line: int, tank: Tank, start: Instant, end: Instant, volume: Litres
    ) -> Self:
        kind = order.operation, order.end if order.lapses else None
        return cls(order.name, order.vessel, berth, tank.group, tank.name, start, end, volume, line, *kind)

    @property
    def loads(self) -> bool:
        return self.operation == "load"

    @property
    def line_name(self) -> str:
        return line_name(self.berth, self.line)

    @property
    def use(self) -> Use:
        return Use(self.berth, self.group, self.end, self.line)


@dataclass(frozen=True, slots=True)
class Dispatch:
    """An unbroken flow of one tank into one delivery."""

    delivery: str
    pipeline: str
    tank: str
    start: Instant
    end: Instant
    volume: Litres


@dataclass(frozen=True, slots=True)
class Transferred:
    """An unbroken flow between two tanks."""

    transfer: str
    from_tank: str
    to_tank: str
    start: Instant
    end: Instant
    volume: Litres
    is_last: bool = field(default=False, compare=False)
    """The transfer has no more to move, so its target may be full as after a cargo."""


@dataclass(frozen=True, slots=True)
class Refusal:
    """Oil that a batch or a transfer does not move in that time."""

    order: str
    start: Instant
    end: Instant
    volume: Litres
    tank: str | None = None
    """In which it stays."""
    is_stranded: bool = False
    """Its order is an outage, for which that tank had to be empty."""


@dataclass(frozen=True, slots=True)
class ValveStep:
    due: Instant
    action: Literal["open", "close"]
    berth: str
    group: str
    reason: ValveReason
    tags: tuple[str, ...] = ()
    line: int = 1

    @property
    def line_name(self) -> str:
        return line_name(self.berth, self.line)


@dataclass(frozen=True, slots=True)
class WorkStep:
    """One thing that the shift does. `place` is a berth or a pipeline, and `rate` is in an hour."""

    due: Instant
    action: Action
    movement: str | None = None
    product: str | None = None
    place: str | None = None
    line: int | None = None
    group: str | None = None
    tank: str | None = None
    level: Litres | None = None
    volume: Litres | None = None
    rate: Litres | None = None
    instruction: str = ""


@dataclass(frozen=True, slots=True)
class Alert:
    code: str
    severity: Severity
    subject: str
    message: str


@dataclass(frozen=True, slots=True)
class Reason:
    """Why a change, a wait or a shortfall is in the plan. A change starts and ends at once."""

    kind: Literal["change", "wait", "shortfall", "refusal"]
    subject: str
    start: Instant
    end: Instant
    text: str


@dataclass(frozen=True, slots=True)
class Charge:
    """One call's demurrage on one day. The call is given by its first arrival."""

    arrival: str
    vessel: str
    demurrage: Cents


@dataclass(frozen=True, slots=True)
class Risk:
    """Of one product on one day, if the plan is worked as it stands while ships slip."""

    product: str | None
    chance_short: float
    expected_short: Litres
    chance_below_minimum: float | None = None
    """None for a product that has no minimum."""


@dataclass(frozen=True, slots=True)
class Slack:
    """How late a ship alone may be before more oil is short. None if two days do no harm."""

    arrival: str
    spare: Duration | None


@dataclass(frozen=True, slots=True)
class Stock:
    """One product's oil above the heels, at one instant."""

    product: str | None
    ready: Litres
    settling: Litres
    part_filled: Litres
    room: Litres
    cover: Duration | None = None
    """How long the ready and settling oil meets the known deliveries. None if it outlasts them."""


@dataclass(frozen=True, slots=True)
class Choice:
    """A planned receipt, read as an instruction: where the ship goes next, from when, and until what."""

    row: Receipt
    landed: Litres
    """What the plan has the ship land in all by its end."""
    ends: Literal["full", "stop", "open"]
    """The tank is full; the ship is stopped in mid-tank; or it goes on for as long as it has oil."""
    not_before: Instant = 0
    """Its start, unless it follows straight on from the ship's last receipt."""
    is_out_of_turn: bool = False
    """It is this very tank, whichever is next in the group's filling order."""


@dataclass(frozen=True, slots=True)
class Leg:
    """The instructions that were in force for a stretch of a date. Each replan begins another leg."""

    start: Instant
    end: Instant
    choices: tuple[Choice, ...] = ()
    opens: tuple[ValveStep, ...] = ()
    """The steps that open a connection. What they close follows from what is then in the way."""
    held_back: tuple[str, ...] = ()
    """The ships that are to wait after their last receipt, if they have any."""
    drawn: tuple[tuple[str, str], ...] = ()
    """Each tank that is drawn, with a delivery that it serves."""
    emptied: tuple[tuple[str, Instant], ...] = ()
    held: tuple[Outage, ...] = ()


@dataclass(frozen=True, slots=True)
class Basis:
    """What a later run needs, beside a plan's rows, to know what the shift was told."""

    held: tuple[Outage, ...] = ()
    """The tanks that the plan keeps out of use because too little is known of them."""
    legs: tuple[Leg, ...] = ()
    """Those before `replanned_from`. The rows of that time show what happened instead."""
    out_of_turn: tuple[tuple[str, Instant], ...] = ()
    """The receipts, by tank and start, that need not keep to their group's filling order."""


@dataclass(frozen=True, slots=True)
class Stretch:
    """A time in which a tank's level, or what a ship has landed, is expected to go steadily from `first` to `last`."""

    name: str
    start: Instant
    end: Instant
    first: Litres
    last: Litres
    slack: Duration = 0
    """How much sooner or later its phase or its tank may be seen."""
    phase: Phase | None = None
    since: Instant | None = None
    berth: str | None = None
    tank: str | None = None


@dataclass(frozen=True, slots=True)
class Course:
    """What a plan expects readings and reports to say. One that says otherwise makes it stale."""

    tolerance: Litres
    tanks: tuple[Stretch, ...]
    ships: tuple[Stretch, ...]
    heard_from: Instant | None = None
    """Where the history behind the plan begins. None for a day that just follows the day before."""
    readings: tuple[Reading, ...] = ()
    reports: tuple[Report, ...] = ()
    """The news that this history has taken in."""
    tolerances: Mapping[str, Litres] = field(default_factory=dict)
    """Of the tanks that have another."""


@dataclass(frozen=True, slots=True)
class DayPlan:
    date: date
    start: Instant
    end: Instant
    method: Method
    opening: State
    closing: State
    receipts: tuple[Receipt, ...]
    dispatches: tuple[Dispatch, ...]
    valve_steps: tuple[ValveStep, ...]
    changes: int
    mid_unloading: int
    wait: Duration
    undelivered: Litres
    lower_bound: int = 0
    """Proven: from this opening, no plan that waits no longer has fewer changes."""
    alerts: tuple[Alert, ...] = ()
    reasons: tuple[Reason, ...] = ()
    replanned_from: Instant | None = None
    """Rows before this instant are the date's history, and the rest follow from `resumed`."""
    resumed: State | None = None
    wait_bound: Duration = 0
    """Proven: from this opening, no plan waits less."""
    basis: Basis = field(default=Basis(), compare=False)
    course: Course | None = field(default=None, compare=False)
    """It is published for the database to hold news against, and is not read back."""
    risks: tuple[Risk, ...] = field(default=(), compare=False)
    slacks: tuple[Slack, ...] = field(default=(), compare=False)
    stocks: tuple[Stock, ...] = field(default=(), compare=False)
    charges: tuple[Charge, ...] = ()
    transfers: tuple[Transferred, ...] = ()
    refused: Litres = 0
    stranded: Litres = 0
    """Left in tanks that had to be empty for an outage."""
    refusals: tuple[Refusal, ...] = field(default=(), compare=False)
    """What those two are made of. It is published only as reasons and alerts."""
    steps: tuple[WorkStep, ...] = field(default=(), compare=False)
    """The work order. A plan of an earlier release has none, nor has one whose steps failed their check."""

    @property
    def unmoved(self) -> Litres:
        """All that the first aim counts."""
        return self.undelivered + self.refused + self.stranded

    @property
    def demurrage(self) -> Cents:
        return sum(charge.demurrage for charge in self.charges)

    def is_past(self, instant: Instant) -> bool:
        """Whether a row that begins then is history."""
        return self.replanned_from is not None and instant < self.replanned_from

    @property
    def status(self) -> str:
        return "attention" if any(alert.severity != "info" for alert in self.alerts) else "ok"


def waits_in(plans: Iterable[DayPlan]) -> Counter[str]:
    """How long each arrival waits on those days."""
    waits = Counter[str]()
    for reason in (reason for plan in plans for reason in plan.reasons if reason.kind == "wait"):
        waits[reason.subject] += reason.end - reason.start
    return waits


def calls_in(plan: DayPlan, arrivals: Iterable[Arrival] = ()) -> int:
    """How many ships move oil. The parcels of one call are one ship, by the `arrivals` or else by name."""
    calls = {arrival.name: arrival.parcels for arrival in arrivals}
    return len({calls.get(row.arrival, (row.vessel, row.berth)) for row in plan.receipts if not row.lapses_at})


def charges_in(plans: Iterable[DayPlan]) -> Counter[tuple[str, str]]:
    """What each call costs on those days, by its first arrival and its vessel."""
    return sum((Counter({(c.arrival, c.vessel): c.demurrage for c in plan.charges}) for plan in plans), Counter())
