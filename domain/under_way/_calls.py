"""One ship's call as it is followed through time: how far it has come, and how fast it goes on."""

from dataclasses import dataclass, field
from typing import NamedTuple

from domain.flow import moved_after, pumped_by, time_to_move
from domain.model import Arrival, Report, ShipState
from domain.plan import DayPlan, Receipt
from domain.under_way._reports import has_begun
from domain.units import HOUR, NEVER, Duration, Instant, Litres

_STILL_NOT_BEGUN = HOUR
"""How long an overdue ship that was reported as not begun is taken to stay so."""
PACE_ERROR_PERCENT = 25
"""How far a ship's pumps may be from its advised rate."""
_SHOWS_A_PACE = HOUR // 2
_FASTEST = 2
"""No gauge can show that a ship pumped more than this many times its rate."""


class Pace(NamedTuple):
    """A steady flow that had landed `base` at `start`, and lands `volume` more in `duration`."""

    start: Instant
    base: Litres
    volume: Litres
    duration: Duration

    def landed_by(self, instant: Instant) -> Litres:
        return self.base + (instant - self.start) * self.volume // self.duration

    def time_of(self, landed: Litres) -> Instant:
        return self.start - (self.base - landed) * self.duration // self.volume


class Choice(NamedTuple):
    """A plan's receipt, as a choice of where the ship goes next."""

    row: Receipt
    plan: DayPlan
    not_before: Instant
    """Its start, if the plan holds the ship back until then."""
    landed: Litres
    """What the plan has the ship land by its end."""


@dataclass
class Call:
    arrival: Arrival
    ahead: list[Report]
    """The reports that are still to come. Until the last of them, the ship's course is a fact."""
    heard: list[Report] = field(default_factory=list)
    landed: Litres = 0
    berth: str | None = None
    group: str | None = None
    tank: str | None = None
    last_flow: Instant = 0
    route: list[Choice] = field(default_factory=list)
    pace: Pace | None = None
    is_planned: bool = False
    is_planned_out: bool = False
    """The plan that it follows lands all its cargo."""
    is_held_back: bool = False
    """That plan has it wait after its last receipt."""
    is_closed: bool = False
    """It is over, whatever it has landed."""
    fed: list[str] = field(default_factory=list)
    """The tanks that it has fed since its last report."""
    topped: set[str] = field(default_factory=set)

    @property
    def seen(self) -> Report | None:
        """Its newest report so far."""
        return self.heard[-1] if self.heard else None

    @property
    def is_reported(self) -> bool:
        return bool(self.seen or self.ahead)

    @property
    def goal(self) -> Litres:
        """What it lands before anything more is known of it."""
        return self.ahead[0].landed if self.ahead else self.landed if self.is_closed else self.arrival.volume

    @property
    def has_left(self) -> bool:
        return self.landed >= self.goal and (not self.ahead or self.ahead[0].finished)

    @property
    def may_begin(self) -> Instant:
        if self.seen is None:
            return self.arrival.start
        return self.seen.at if self.seen.landed or self.seen.tank else max(self.arrival.start, self.seen.at)

    def resume(self, ship: ShipState | None) -> None:
        """Takes its progress from a state that a plan opens or closes with."""
        ship = ship or ShipState(self.arrival, self.arrival.volume)
        self.landed, self.berth, self.group = ship.landed, ship.berth, ship.group
        self.tank, self.last_flow, self.pace = ship.holds, ship.last_flow, None

    def follow(self, plan: DayPlan) -> None:
        """Its way through that plan replaces whatever an earlier one left undone."""
        name = self.arrival.name
        rows = [row for row in plan.receipts if row.arrival == name]
        aboard = sum(s.arrival.volume - s.landed for s in plan.closing.ships if s.arrival.name == name)
        if rows or aboard:
            self.is_held_back = bool(aboard) and not (rows and rows[-1].end == plan.end)
            landed = self.arrival.volume - aboard - sum(row.volume for row in rows)
            self.route, self.is_planned, self.is_planned_out, paused_at = [], True, not aboard, 0
            for row in rows:
                landed += row.volume
                self.route.append(Choice(row, plan, row.start * (row.start != paused_at), landed))
                paused_at = row.end

    def leave(self, tank: str, now: Instant) -> None:
        """It has filled that tank, or is reported to have moved on from it."""
        self.topped.add(tank)
        tanks = [choice.row.tank for choice in self.route]
        if tank in tanks:
            del self.route[: tanks.index(tank) + 1]
        while tank not in tanks and self.route[1:] and self.route[0].landed <= self.landed:
            del self.route[0]
        self.let_go(tank, now)

    def let_go(self, tank: str, now: Instant) -> None:
        """The plan may bring it back to the tank after a pause."""
        self.tank = None
        while self.route and self.route[0].row.tank == tank and self.route[0].not_before < now:
            del self.route[0]

    def next_start(self, until: Instant) -> Instant:
        """The earliest that it goes on, in a reckoning that ends at `until`."""
        if self.landed >= self.goal:
            return NEVER
        if self.ahead:
            return self._start_towards(self.ahead[0])
        if self.tank or not self.route:
            return self.may_begin if self.tank or (self.berth and not self.is_held_back) else NEVER
        planned, seen = self.route[0].not_before, self.seen
        if seen and not has_begun(seen) and planned < seen.at and until - seen.at <= _STILL_NOT_BEGUN:
            return NEVER
        return max(self.may_begin, planned)

    def _start_towards(self, report: Report) -> Instant:
        if self.tank or self.landed:
            return 0
        latest = report.at - time_to_move(self.arrival, report.landed)
        # That a call is over says little of when it began.
        if report.finished and self.route:
            return min(latest, max(self.may_begin, self.route[0].not_before))
        return latest

    def set_pace(self, now: Instant) -> Pace:
        """The one that meets its next report, or that its last reports show, or else its own rate."""
        arrival, report = self.arrival, self.ahead[0] if self.ahead else None
        if report is None and (shown := self._pace_shown()):
            self.pace = Pace(now, self.landed, *shown)
        elif report is None:
            pumped = pumped_by(arrival, self.landed, now)
            self.pace = Pace(now - pumped, 0, arrival.volume, arrival.end - arrival.start)
        else:
            volume, duration = report.landed - self.landed, report.at - now
            if report.finished:
                duration = min(duration, time_to_move(arrival, volume))
            self.pace = Pace(now, self.landed, volume, duration)
        return self.pace

    def _pace_shown(self) -> tuple[Litres, Duration] | None:
        """One that is far from its rate tells of a stoppage or a slip, not of its pumps."""
        for earlier in reversed(self.heard):
            volume, duration = self.heard[-1].landed - earlier.landed, self.heard[-1].at - earlier.at
            if duration >= _SHOWS_A_PACE and has_begun(earlier):
                due = moved_after(self.arrival, duration)
                return (volume, duration) if 1 < abs(volume - due) < due * PACE_ERROR_PERCENT // 100 else None
        return None

    def gauged(self, difference: Litres, now: Instant) -> None:
        """Its tanks hold that much more than was reckoned, so it has landed that much more, as far as it can have."""

        def reach(duration: Duration) -> Litres:
            return _FASTEST * moved_after(self.arrival, duration)

        least, most = 0, self.ahead[0].landed if self.ahead else self.arrival.volume
        if self.ahead:
            least = max(least, self.ahead[0].landed - reach(self.ahead[0].at - now))
        if self.seen:
            least, most = max(least, self.seen.landed), min(most, self.seen.landed + reach(now - self.seen.at))
        self.landed = min(max(self.landed + difference, min(least, self.landed)), max(most, self.landed))
        self.pace = None
