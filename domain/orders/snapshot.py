"""Everything that one run of one terminal reads. With the same snapshot it makes the same plan."""

from dataclasses import dataclass, replace
from datetime import date

from domain.rules import facility_faults
from domain.rules.calls import call_faults, with_calls
from domain.rules.facility import movement_faults
from domain.terminal.calendar import ONE_DAY, plan_date_at, wall_clock, zone_of
from domain.terminal.errors import InputError
from domain.terminal.model import (
    ANY_CARGO,
    Arrival,
    Berth,
    Day,
    Delivery,
    Outage,
    Pin,
    Reading,
    Relabel,
    Release,
    Report,
    Terminal,
    Transfer,
)
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, KL, Instant

MAX_BERTHS = 32
MAX_TANKS = 256
MAX_ARRIVALS_A_DAY = 200
MAX_DAYS = 92
LOOK_AHEAD_DAYS = 7
_MAX_KL_AN_HOUR = 1_000_000


@dataclass(frozen=True)
class Snapshot:
    terminal: Terminal
    readings: tuple[Reading, ...] = ()
    arrivals: tuple[Arrival, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    outages: tuple[Outage, ...] = ()
    pins: tuple[Pin, ...] = ()
    published: tuple[DayPlan, ...] = ()
    """The current plans, in date order."""
    anchor: date | None = None
    """A published day whose opening state already takes in every earlier reading."""
    reports: tuple[Report, ...] = ()
    days_with_ships: int = 0
    days_with_deliveries: int = 0
    """Both in per cent of the recent past, and 0 where too little of that is known."""
    relabels: tuple[Relabel, ...] = ()
    floor: Instant = 0
    """With no anchor, an older reading is taken to hold at this instant. Nothing before it has been read."""
    unknown: tuple[str, ...] = ()
    """The tanks of such readings, if oil has moved in between."""
    called_off: tuple[str, ...] = ()
    """The orders that a person has cancelled or put back, as against those that a feed has dropped."""
    releases: tuple[Release, ...] = ()
    transfers: tuple[Transfer, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "arrivals", with_calls(self.arrivals))
        known = {berth.name for berth in self.terminal.berths}
        if new := {batch.vessel for batch in self.arrivals if batch.lapses} - known:
            berths = (*self.terminal.berths, *(Berth(name, ANY_CARGO, is_pipeline=True) for name in new))
            object.__setattr__(self, "terminal", replace(self.terminal, berths=berths))

    @property
    def looks_back_to(self) -> Instant:
        return max([self.floor, *(plan.start for plan in self.published if plan.date == self.anchor)])

    def start_of(self, day: date) -> Instant:
        return wall_clock(day, self.terminal.day_starts_at, self.terminal.timezone)

    def date_at(self, instant: Instant) -> date:
        return plan_date_at(instant, self.terminal.day_starts_at, self.terminal.timezone)

    def day(self, on: date, start: Instant | None = None, end: Instant | None = None) -> Day:
        """A whole plan date, or the part of it between two instants."""
        start = self.start_of(on) if start is None else start
        end = self.start_of(on + ONE_DAY) if end is None else end
        arrivals = tuple(arrival for arrival in self.arrivals if start <= arrival.call_start < end)
        if len(arrivals) > MAX_ARRIVALS_A_DAY:
            raise InputError(
                f"Terminal {self.terminal.name} has {len(arrivals)} arrivals on {on}; "
                f"the limit is {MAX_ARRIVALS_A_DAY} a day."
            )
        return Day(
            self.terminal,
            on,
            start,
            end,
            arrivals,
            tuple(delivery for delivery in self.deliveries if delivery.start < end and delivery.end > start),
            tuple(outage for outage in self.outages if outage.start < end and outage.end > start),
            self.pins,
            transfers=tuple(order for order in self.transfers if order.start < end and order.end > start),
        )

    def orders_of(self, product: str | None, is_in: bool) -> list[Arrival | Delivery | Transfer]:
        """All that move it into a tank, or else out of one."""
        ships = (order for order in self.arrivals if order.product == product and order.loads != is_in)
        tanks = {tank.name for tank in self.terminal.tanks if tank.product == product} if self.transfers else ()
        deliveries = (order for order in self.deliveries if order.product == product and not is_in)
        return [*ships, *deliveries, *(order for order in self.transfers if order.from_tank in tanks)]

    def validate(self) -> None:
        terminal = self.terminal
        zone_of(terminal.name, terminal.timezone)
        for noun, count, limit in (
            ("berths", len(terminal.berths) - len(terminal.pipelines) or len(terminal.pipelines), MAX_BERTHS),
            ("tanks", len(terminal.tanks), MAX_TANKS),
        ):
            if not count:
                raise InputError(f"Terminal {terminal.name} has no {noun}.")
            if count > limit:
                raise InputError(f"Terminal {terminal.name} has {count} {noun}; the limit is {limit}.")
        if faults := [
            *facility_faults(terminal),
            *call_faults(self.arrivals),
            *movement_faults(terminal, self.arrivals, self.transfers),
        ]:
            raise InputError(f"Terminal {terminal.name} {faults[0]}.")
        for noun, flows in (("Arrival", self.arrivals), ("Delivery", self.deliveries), ("Transfer", self.transfers)):
            for flow in flows:
                if not 0 < flow.volume * HOUR <= _MAX_KL_AN_HOUR * KL * (flow.end - flow.start):
                    raise InputError(
                        f"{noun} {flow.name} of terminal {terminal.name} must flow at more than 0 "
                        f"and at most {_MAX_KL_AN_HOUR:,} kL an hour."
                    )
