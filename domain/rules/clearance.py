"""The one question to the reference: may this ship use this berth and tank now? If not, why not, and until when?"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from domain.rules.access import why_no_berth
from domain.rules.cycle import gives_from, may_be_refilled, oil_in, receives_from, room_in
from domain.rules.restrictions import (
    Span,
    back_in_service,
    berth_outages,
    kept_spans,
    overlaps,
    stops_for,
)
from domain.rules.timing import Timing
from domain.terminal.model import Arrival, Berth, Day, Tank, TankState, Use, line_name
from domain.terminal.units import NEVER, Instant, Litres

Cause = Literal[
    "unfit", "out", "occupied", "no line", "turning", "closed", "fed", "unemptied", "unfilled", "settling", "lining up"
]


class Stay(NamedTuple):
    """An arrival's call is at a berth for that span, and the arrival itself on one of its lines for that one."""

    arrival: Arrival
    berth: str
    span: Span = (0, NEVER)
    on_line: Span = (0, 0)


class Obstacle(NamedTuple):
    cause: Cause
    place: str
    until: Instant = NEVER
    """`NEVER` where time alone does not end it."""
    ships: Sequence[Stay] = ()
    """Those that are in the way."""


def outage_in(place: str, spans: Sequence[Span], start: Instant, end: Instant) -> Obstacle | None:
    """The first in that time. It lasts for as long as others follow straight on."""
    if not overlaps(spans, start, end):
        return None
    until = min(max(a, start) for a, z in spans if z > start)
    while overlaps(spans, until, until + 1):
        until = back_in_service(spans, until)
    return Obstacle("out", place, until)


class Clearance(NamedTuple):
    """The terminal at one instant, as a history or a plan has it."""

    day: Day
    timing: Timing
    now: Instant
    group_states: Callable[[str], Mapping[str, TankState]]
    """Those of a group's tanks, by name."""
    stays: Sequence[Stay] = ()
    feeding: Mapping[str, str] = {}
    """By group: the arrival that has a tank in it."""
    recent: tuple[Use, ...] = ()
    valves: Collection[tuple[str, str]] = ()
    slack: Litres = 0
    """By which a tank may be over its level for refilling."""

    def obstacles(self, arrival: Arrival, berth: str, line: int, tank: Tank) -> Iterator[Obstacle]:
        """All that keeps it from flowing now."""
        yield from self.at_berth(arrival, berth, self.now + 1)
        if self.feeding.get(tank.group, arrival.name) != arrival.name:
            yield Obstacle("fed", tank.group)
        yield from self.in_tank(tank, arrival.loads)
        yield from self.on_line(line_name(berth, line), tank.group)

    def at_berth(self, arrival: Arrival, name: str, until: Instant) -> Iterator[Obstacle]:
        """All that keeps it from having the berth until then."""
        terminal, now = self.day.terminal, self.now
        berth = next((each for each in terminal.berths if each.name == name), None)
        if why_no_berth(terminal, berth or Berth(name, 0), arrival):
            yield Obstacle("unfit", name)
        yield from filter(None, [outage_in(name, berth_outages(self.day, name), now, until)])
        there = [stay for stay in self.stays if stay.berth == name]
        for stay in there:
            if stay.arrival.name not in arrival.parcels and overlaps([stay.span], now, until):
                yield Obstacle("occupied", name, stay.span[1], [stay])
        if any(stay.arrival.name == arrival.name and stay.span[0] <= now for stay in there):
            yield from self.for_a_line(arrival, name)
        elif berth:
            if (ready := self.timing.turned_round_at(self.recent, name)) > now:
                yield Obstacle("turning", name, ready)
            if (opens := self.timing.opens_at(name, now)) > now:
                yield Obstacle("closed", name, opens)

    def for_a_line(self, arrival: Arrival, berth: str) -> Iterator[Obstacle]:
        """The other parcels of its call may have all the berth's lines."""
        on_lines = (stay for stay in self.stays if stay.on_line[0] <= self.now < stay.on_line[1])
        begun = {stay.arrival.name: stay for stay in on_lines if stay.arrival.name in arrival.parcels}
        lines = next((each.lines for each in self.day.terminal.berths if each.name == berth), 1)
        if len(begun) >= lines and arrival.name not in begun:
            yield Obstacle("no line", berth, ships=[begun[name] for name in arrival.parcels if name in begun])

    def room(self, tank: Tank, loads: bool = False) -> Litres:
        """What it can take once it may receive, also if that means refilling it. Or its oil, if a ship `loads`."""
        states = self.group_states(tank.group)
        if loads:
            return oil_in(tank, states[tank.name])
        free = (s for s in states.values() if not overlaps(kept_spans(self.day, s.tank), self.now, self.now + 1))
        is_low = may_be_refilled(tank, states[tank.name], free, self.slack)
        return tank.capacity - states[tank.name].level if is_low else room_in(tank, states[tank.name])

    def in_tank(self, tank: Tank, loads: bool = False) -> Iterator[Obstacle]:
        yield from filter(None, [outage_in(tank.name, stops_for(self.day, tank, loads), self.now, self.now + 1)])
        if not self.room(tank, loads):
            yield Obstacle("unfilled" if loads else "unemptied", tank.name)
        state = self.group_states(tank.group)[tank.name]
        if (ready := (gives_from if loads else receives_from)(self.day.terminal, state)) > self.now:
            yield Obstacle("settling", tank.name, ready)

    def on_line(self, line: str, group: str) -> Iterator[Obstacle]:
        if (ready := self.timing.lined_up_at(self.recent, line, group, (line, group) not in self.valves)) > self.now:
            yield Obstacle("lining up", line, ready)
