"""One arrival as a history moves through time: how far it has come, and what its plan has it do next."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal, NamedTuple

from domain.rules.rates import due_by, time_to_move
from domain.terminal.flows import Flow
from domain.terminal.model import Arrival, Report, Tank, line_name
from domain.terminal.plan import Choice, Leg, Receipt
from domain.terminal.units import NEVER, Duration, Instant, Litres

_ON_ITS_ROW = 2
"""Litres by which a ship may differ from its planned receipt, and still be taken to keep it."""


class Stage(Enum):
    AWAY = auto()
    """It has no berth."""
    ALONGSIDE = auto()
    """It has a berth, and no tank that it must finish."""
    PAUSED = auto()
    """It keeps a tank, and with it the group, but is not flowing."""
    PUMPING = auto()
    GONE = auto()


class Pace(NamedTuple):
    """A steady flow that has landed `base` at `start`, and lands `volume` more in `duration`."""

    start: Instant
    base: Litres
    volume: Litres
    duration: Duration

    @classmethod
    def of(cls, row: Receipt, base: Litres) -> "Pace":
        return cls(row.start, base, row.volume, max(1, row.end - row.start))

    @property
    def end(self) -> Instant:
        return self.start + self.duration

    @property
    def total(self) -> Litres:
        return self.base + self.volume

    def landed_by(self, instant: Instant) -> Litres:
        return self.base + (instant - self.start) * self.volume // self.duration

    def time_of(self, landed: Litres) -> Instant:
        return self.start - (self.base - landed) * self.duration // self.volume


class Guess(NamedTuple):
    """Neither a plan nor a report says which of these tanks a ship's oil has gone into, since it had landed `since`."""

    tanks: frozenset[str]
    since: Litres
    at: Instant


@dataclass
class Call:
    """No value of it is ever altered in place, so a shallow copy is a checkpoint."""

    arrival: Arrival
    mark: Report
    """The last that is known of it: a report, what gauges show, or how it stood when the history began."""
    may_begin: Instant
    landed: Litres = 0
    berth: str | None = None
    group: str | None = None
    line: int = 0
    """0 until it has one. A parcel has its call's berth before that."""
    tank: str | None = None
    """The tank that it must finish."""
    last_tank: str | None = None
    last_flow: Instant = 0
    pace: Pace | None = None
    is_over: bool = False
    rows: tuple[Receipt, ...] = ()
    row_pace: Pace | None = None
    """That of its last row, which goes on for as long as its pace does."""
    trickle: tuple[Instant, Instant] | None = None
    """From when until when it has flowed without landing a whole litre yet. Its next row begins with that."""
    stops: tuple[Instant, ...] = ()
    """When it was stopped in mid-tank."""
    route: tuple[Choice, ...] = ()
    after_route: Literal["unplanned", "waits", "goes on"] = "unplanned"
    """What its plan has it do when its route is used up."""
    shown_rate: tuple[Litres, Duration] | None = None
    line_tomorrow: int = 0
    """The line that the next leg plans for it, for a report that it begins at that leg's very start."""
    left_route_at: str | None = None
    """The tank, in a group that its plan did not choose, that it was last known to feed."""
    guess: Guess | None = None
    strayed: tuple[Instant, str | None] | None = None
    """When gauges showed that it had left its plan with no report, and the tank if they showed that too."""
    has_departed: bool = False
    """Some news has had it off its plan."""
    shown: Flow | None = None
    """The rise that the gauges show it to be making."""
    shown_ends: bool = False
    """That is the last part of its move."""
    unreported: Litres | None = None
    """What the gauges have shown it to land since its last report. None unless they have watched it."""
    is_covered: bool = False
    """They have watched all the tanks of its product, up to its mark."""

    @property
    def name(self) -> str:
        return self.arrival.name

    @property
    def loads(self) -> bool:
        return self.arrival.loads

    @property
    def connection(self) -> tuple[str, str] | None:
        return (line_name(self.berth, self.line), self.group) if self.berth and self.group else None

    @property
    def stage(self) -> Stage:
        if self.is_over:
            return Stage.GONE
        if self.pace or self.tank:
            return Stage.PUMPING if self.pace else Stage.PAUSED
        return Stage.ALONGSIDE if self.berth else Stage.AWAY

    @property
    def planned_berth(self) -> str | None:
        return self.route[0].row.berth if self.route else None

    @property
    def rows_since_mark(self) -> list[Receipt]:
        """A row may have begun before its mark, by less than its first litre takes."""
        since = self.mark.at - time_to_move(self.arrival, 1)
        return [row for row in self.rows if row.start >= since and row.end > self.mark.at]

    @property
    def goes_on_at(self) -> Instant:
        """The earliest that its window, its reports and its plan let it flow."""
        if not self.route:
            is_free = self.after_route == "goes on" or (self.after_route == "unplanned" and (self.tank or self.rows))
            return self.may_begin if is_free else NEVER
        head = self.route[0]
        return max(self.may_begin, head.not_before) if self.tank in (None, head.row.tank) else self.may_begin

    def poured_into(self, tank: str, since: Instant) -> Litres:
        return sum(row.volume for row in self.rows if row.tank == tank and row.start >= since)

    def follow(self, leg: Leg, choices: list[Choice], now: Instant) -> None:
        """Takes up its `choices` in that leg. A ship that is behind first fills the tanks that it still owes."""
        self.pace = self.row_pace = self.shown_rate = self.trickle = None
        if self.arrival.lapses:
            choices = [replace(choice, landed=due_by(self.arrival, choice.row.end)) for choice in choices]
        if choices or self.name in leg.held_back:
            opens_with = choices[0].landed - choices[0].row.volume if choices else 0
            owed = (c for c in self.route if c.ends == "full" and self.landed < c.landed <= opens_with)
            self.route = (*owed, *(c for c in choices if c.row.end > now or c.landed > self.landed + _ON_ITS_ROW))
            self.after_route, self.left_route_at = "waits" if self.name in leg.held_back else "goes on", None

    def pass_stops(self, now: Instant) -> None:
        """A stop goes by the clock, as an outage does. If the plan then moves the ship on, it lets go of its tank."""
        while self.route and self.route[0].ends == "stop" and self.route[0].row.end <= now:
            stopped, self.route = self.route[0], self.route[1:]
            if self.route and self.tank == stopped.row.tank != self.route[0].row.tank:
                self.tank = None

    def go_on_now(self) -> None:
        """It is known to be flowing, so its plan no longer holds it back."""
        if self.route and self.route[0].row.tank == self.tank:
            self.route = (replace(self.route[0], not_before=0), *self.route[1:])
        elif not self.route:
            self.after_route = "goes on"

    def leave(self, tank: str) -> None:
        """It is done with that tank, and so with its plan's choices of it, up to the one that was to fill it."""
        own = [choice for choice in self.route if choice.row.tank == tank]
        done = own[: next((n for n, choice in enumerate(own, 1) if choice.ends != "stop"), len(own))]
        self.route, self.tank = tuple(choice for choice in self.route if choice not in done), None

    def own_pace(self, now: Instant) -> Pace:
        """That of its planned receipt while it keeps to it, which lands the plan's very litres."""
        if (order := self.arrival).lapses:
            return Pace(order.start, 0, order.volume, order.end - order.start)
        if self.route and (head := self.route[0]).row.tank == self.tank and head.row.start <= now < head.row.end:
            planned = Pace.of(head.row, head.landed - head.row.volume)
            rate_is_kept = abs(planned.volume - self._own_rate(head.row.start, 0).landed_by(head.row.end))
            if abs(planned.landed_by(now) - self.landed) <= _ON_ITS_ROW and rate_is_kept <= _ON_ITS_ROW + 1:
                return planned
        own = self._own_rate(now, self.landed)
        return self.pace if self.pace and self.pace[2:] == own[2:] else own

    def _own_rate(self, start: Instant, base: Litres) -> Pace:
        return Pace(start, base, *self.shown_rate or (self.arrival.volume, self.arrival.end - self.arrival.start))

    def pour(self, tank: Tank, volume: Litres, start: Instant, end: Instant) -> None:
        assert self.tank == tank.name, "only a ship that has a tank pours"
        if self.trickle and (self.last_tank, self.trickle[1]) == (self.tank, start):
            start = self.trickle[0]
        self.landed, self.last_tank, self.trickle = self.landed + volume, self.tank, None
        last = self.rows[-1] if self.rows and self.row_pace == self.pace else None
        if last and (last.tank, last.end) == (self.tank, start):
            self.rows = (*self.rows[:-1], replace(last, end=end, volume=last.volume + volume))
        elif volume:
            row = Receipt.of(self.arrival, self.berth or "", self.line or 1, tank, start, end, volume)
            self.rows, self.row_pace, self.last_flow = (*self.rows, row), self.pace, start
        else:
            self.trickle = start, end
