"""The room in one tank group, and how a ship's cargo runs into it."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.rules import is_topped
from domain.rules.cycle import Fill
from domain.rules.rates import moved_after, time_to_move
from domain.rules.restrictions import Span, in_service_until, tank_outages
from domain.terminal.model import Arrival, Day
from domain.terminal.units import Duration, Instant, Litres

NO_TANK = -1


class Space(NamedTuple):
    """A tank that can receive today. Spaces sort in filling order."""

    empty: bool
    since: Instant
    tank: int
    room: Litres
    ready: Instant


class Stint(NamedTuple):
    """A ship's unbroken stay on one group."""

    fills: tuple[Fill, ...]
    end: Instant
    after: "Ullage"
    pumped: Duration
    done: bool
    """Nothing more can be landed today."""
    holds: int
    """The tank in which a berth outage stopped it."""


class Ullage:
    """One group's spaces. Equal ones are one object, so that each pour is worked out once."""

    __slots__ = ("fits", "part_filled", "ready_times", "room", "spaces", "stints")

    def __init__(self, spaces: tuple[Space, ...], part_filled: Litres) -> None:
        self.spaces = spaces
        self.part_filled = part_filled
        self.room = sum(space.room for space in spaces)
        self.ready_times = [space.ready for space in spaces]
        self.stints: dict[tuple[int, ...], list[Stint]] = {}
        self.fits: int | None = None

    def room_at(self, instant: Instant) -> Litres:
        return sum(space.room for space in self.spaces if space.ready <= instant)

    def could_take(self, start: Instant, volume: Litres, arrival: Arrival) -> bool:
        """Whether it has room in time for an unbroken flow. Outages are left aside, so yes is a hope."""
        poured = 0
        for space in self.spaces:
            # One tick of slack covers the rounding of a flow that began on an earlier day.
            if space.ready > start + time_to_move(arrival, poured) + 1:
                return False
            poured += space.room
            if poured >= volume:
                return True
        return False


class TankFarm:
    """Makes a day's `Ullage` objects and pours ships into them."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self.outages = [tank_outages(day, tank) for tank in day.terminal.tanks]
        self._working = [tank.capacity - tank.heel for tank in day.terminal.tanks]
        self._known: dict[tuple[Space, ...], Ullage] = {}

    def ullage(self, spaces: tuple[Space, ...]) -> Ullage:
        found = self._known.get(spaces)
        if found is None:
            oil = sum(max(0, self._working[space.tank] - space.room) for space in spaces if not space.empty)
            found = self._known[spaces] = Ullage(spaces, oil)
        return found

    def pour(
        self,
        ullage: Ullage,
        arrival: Arrival,
        now: Instant,
        pumped: Duration,
        holds: int,
        berth_outages: Sequence[Span],
    ) -> list[Stint]:
        """Every way for the stay to end, the longest first: it may end at each tank that it leaves."""
        stints: list[Stint] = []
        fills: tuple[Fill, ...] = ()
        spaces = ullage.spaces
        stop = min(self.day.end, in_service_until(berth_outages, now))
        window = arrival.end - arrival.start
        while True:
            landed = moved_after(arrival, pumped)
            for space in spaces:
                if space.ready <= now and holds in (NO_TANK, space.tank):
                    outages = self.outages[space.tank]
                    tank_stop = in_service_until(outages, now) if outages else stop + 1
                    until = min(window, pumped + min(stop, tank_stop) - now)
                    if volume := min(space.room, moved_after(arrival, until) - landed):
                        break
            else:
                return stints[::-1]
            if volume == space.room:
                until = time_to_move(arrival, landed + volume)
            is_out, tank = landed + volume == arrival.volume, self.day.terminal.tanks[space.tank]
            fills += (Fill(now, now + until - pumped, space.tank, volume, is_out),)
            now, pumped = now + until - pumped, until
            rest = [other for other in spaces if other is not space]
            if volume < space.room and not is_topped(tank, tank.capacity - space.room + volume, is_out):
                rest.append(Space(False, space.since, space.tank, space.room - volume, self.day.start))
                rest.sort()
            spaces = tuple(rest)
            done = landed + volume == moved_after(arrival, min(window, pumped + self.day.end - now))
            holds = space.tank if volume < space.room and now < tank_stop and not done else NO_TANK
            stints.append(Stint(fills, now, self.ullage(spaces), pumped, done, holds))
            if done or holds != NO_TANK:
                return stints[::-1]
