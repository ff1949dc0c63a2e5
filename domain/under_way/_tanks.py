"""The tanks as they are followed through time: filled by ships, drawn first in, first out, and gauged."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from domain.cycle import tanks_after
from domain.dispatch import Pipelines
from domain.gauging import Gauged, Gauger
from domain.model import Day, Phase, Reading, Tank, TankState
from domain.plan import DayPlan
from domain.projection import planned_state
from domain.restrictions import overlaps, tank_outages
from domain.rules import is_topped
from domain.units import SECOND, Instant, Litres

_RECEIVING = (Phase.EMPTY, Phase.FILLING)


class Tanks:
    """`time` is all the time that is followed, as one day."""

    def __init__(self, time: Day, gauger: Gauger) -> None:
        self._time, self._gauger, self._tolerance = time, gauger, gauger.tolerance
        self.tanks = {tank.name: tank for tank in time.terminal.tanks}
        self.states: dict[str, TankState] = {}
        self.gauged: dict[str, Gauged] = {}
        """What each tank's newest reading so far was taken to mean."""
        self.doubtful: set[str] = set()
        self.fed_by: dict[str, str] = {}
        """The ship whose oil is the last that moved in a tank, until the tank is gauged."""
        self._outages = {name: tank_outages(time, tank) for name, tank in self.tanks.items()}
        self._groups: dict[str, list[str]] = defaultdict(list)
        for tank in time.terminal.tanks:
            self._groups[tank.group].append(tank.name)

    def adopt(self, states: Sequence[TankState]) -> None:
        """From a plan, which may have been made for other tanks, or other capacities and heels."""
        for state in states:
            if tank := self.tanks.get(state.tank):
                if state.phase in _RECEIVING and state.level >= tank.capacity:
                    state = replace(state, phase=Phase.FULL)
                elif state.phase not in _RECEIVING and state.level <= tank.heel:
                    state = replace(state, phase=Phase.EMPTY)
                self.states[tank.name] = state

    def take(self, gauged: Gauged) -> None:
        name = gauged.state.tank
        self.gauged[name], self.states[name] = gauged, gauged.state
        self.fed_by.pop(name, None)
        self.doubtful = self.doubtful - {name} | ({name} if gauged.doubt else set())

    def read(self, reading: Reading, is_fed: bool) -> None:
        tank, earlier = self.tanks[reading.tank], self.gauged.get(reading.tank)
        if earlier and earlier.doubt and tank.name not in self.doubtful:
            earlier = earlier._replace(doubt=None, state=replace(earlier.state, phase=Phase.FILLING))
        self.take(self._gauger.gauge(tank, reading, earlier, self.states[tank.name], is_fed))

    def is_held(self, name: str) -> bool:
        """Its newest reading contradicts itself, so it is left alone."""
        return name in self.doubtful and self.gauged[name].doubt == "contradiction"

    def is_out(self, name: str, now: Instant) -> bool:
        return self.is_held(name) or overlaps(self._outages[name], now, now + 1)

    def room(self, name: str) -> Litres:
        state = self.states[name]
        return self.tanks[name].capacity - state.level if state.phase in _RECEIVING else 0

    def filling_order(self, group: str | None, now: Instant) -> list[str]:
        names = [name for name in self._groups.get(group or "", ()) if self.room(name) and not self.is_out(name, now)]
        return sorted(names, key=lambda name: (self.states[name].phase is Phase.EMPTY, self.states[name].since))

    def ready_at(self, name: str) -> Instant:
        state = self.states[name]
        return state.since + self._time.terminal.settle_empty if state.phase is Phase.EMPTY else 0

    def next_to_fill(self, group: str | None, now: Instant) -> str | None:
        # A second's grace, or rounding could hold up a ship that the plan starts as its tank settles.
        return next((name for name in self.filling_order(group, now)[:1] if self.ready_at(name) <= now + SECOND), None)

    def receive(self, name: str) -> None:
        """A ship feeds it, which settles any doubt about its phase."""
        state = self.states[name]
        if state.level < self.tanks[name].capacity:
            self.states[name] = replace(state, phase=Phase.FILLING)
            self.doubtful.discard(name)

    def pour(self, name: str, ship: str, volume: Litres, now: Instant) -> None:
        self.states[name] = replace(self.states[name], level=self.states[name].level + volume)
        self.fed_by[name] = ship
        if not self.room(name):
            self.close(name, now)

    def close(self, name: str, now: Instant) -> None:
        """It counts as full from now, if it is within the tolerance of its top."""
        if self.room(name) <= self._tolerance:
            self.states[name] = replace(self.states[name], phase=Phase.FULL, since=now)

    def top_off(self, name: str, now: Instant) -> None:
        """A cargo is out."""
        state = self.states[name]
        if state.phase is Phase.FILLING and is_topped(self.tanks[name], state.level, is_cargo_out=True):
            self.states[name] = replace(state, phase=Phase.FULL, since=now)

    def draw(self, now: Instant, until: Instant, is_awaited: bool) -> Instant:
        """Serves the pipelines. Where a ship waits, it stops when a tank that it empties has settled."""
        time, before = self._time, list(self.states.values())
        if not (running := tuple(d for d in time.deliveries if d.start < until and d.end > now)):
            return until
        held = [name for name in self.doubtful if self.is_held(name)]
        stock = [replace(state, phase=Phase.EMPTY) if state.tank in held else state for state in before]
        draws = Pipelines(replace(time, start=now, end=until, deliveries=running)).draws(stock)
        ready = min((draw.end + time.terminal.settle_empty for draw in draws if draw.emptied), default=until)
        if is_awaited and now < ready < until:
            return self.draw(now, ready, is_awaited=False)
        after = tanks_after(time.terminal, before, (), draws)
        for state in (after[draw.tank] for draw in draws):
            self.states[state.tank] = state
            self.fed_by.pop(state.tank, None)
        return until

    def strip(self, plan: DayPlan, now: Instant) -> None:
        """The pipelines have stopped. A tank that the plan has emptied is empty, if it is within the tolerance."""
        for name, state in self.states.items():
            tank = self.tanks[name]
            is_nearly_out = state.phase is Phase.DRAINING and state.level - tank.heel <= self._tolerance
            if is_nearly_out and is_planned(tank, plan, now, Phase.EMPTY):
                self.states[name] = replace(state, phase=Phase.EMPTY, since=now)


def is_planned(tank: Tank, plan: DayPlan, instant: Instant, phase: Phase) -> bool:
    state = planned_state(tank, plan, instant)
    return state is not None and state.phase is phase
