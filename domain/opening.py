"""The state at a day's start: each tank's newest reading, carried forward through the plans since."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from domain.calendar import clock_text
from domain.errors import InputError
from domain.flow import due_by
from domain.gauging import Gauger
from domain.model import Reading, ShipState, State, Tank
from domain.plan import Alert, DayPlan
from domain.projection import Projection, moved_between, project
from domain.snapshot import Snapshot
from domain.units import HOUR, Instant, Litres, duration_text, kl_text

OLD_READING = 36 * HOUR


class Opener:
    """`plans` are the ones that people follow, in time order.

    `estimates` stand in for time that had no plan. They move oil, but as nobody followed them,
    they say nothing about valves or berths.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        plans: Sequence[DayPlan],
        tolerance: Litres,
        estimates: Sequence[DayPlan] = (),
    ) -> None:
        self._snapshot, self._plans, self._tolerance = snapshot, plans, tolerance
        self._flows = [*plans, *estimates]
        self._terminal = snapshot.terminal
        self._gauger = Gauger(snapshot, plans, tolerance)
        self._anchor = next((plan for plan in snapshot.published if plan.date == snapshot.anchor), None)
        self._readings: dict[str, list[Reading]] = defaultdict(list)
        for reading in sorted(snapshot.readings, key=lambda reading: reading.at):
            self._readings[reading.tank].append(reading)

    def _readings_by(self, tank: Tank, instant: Instant) -> list[Reading]:
        return [reading for reading in self._readings[tank.name] if reading.at <= instant]

    def known_since(self, instant: Instant) -> list[Instant]:
        """For each tank, the latest moment up to then at which its state is known."""
        unread = [tank.name for tank in self._terminal.tanks if not self._readings_by(tank, instant)]
        if unread:
            raise InputError(
                f"Terminal {self._terminal.name} has no reading at or before "
                f"{clock_text(instant, self._terminal.timezone)} for tank {', '.join(unread)}."
            )
        floor = [self._anchor.start] if self._anchor else []
        return [max([self._readings_by(tank, instant)[-1].at, *floor]) for tank in self._terminal.tanks]

    def state_at(self, instant: Instant) -> State:
        before = _unbroken_tail([plan for plan in self._plans if plan.start < instant], instant)
        valves = before[-1].closing.valves if before else ()
        tanks = tuple(self._projection(tank, instant).state for tank in self._terminal.tanks)
        return State(tanks, self._ships_at(instant, before), valves)

    def _projection(self, tank: Tank, instant: Instant) -> Projection:
        # While the time between two tanks' readings is estimated, a tank may have none yet.
        readings = self._readings_by(tank, instant) or self._readings[tank.name][:1]
        anchored = [s for s in self._anchor.opening.tanks if s.tank == tank.name] if self._anchor else []
        if self._anchor and anchored and readings[-1].at <= self._anchor.start:
            state, known_at = anchored[0], self._anchor.start
        else:
            state, known_at = self._gauger.state_from(tank, readings), readings[-1].at
        return project(tank, state, self._flows, min(known_at, instant), instant)

    def _ships_at(self, instant: Instant, plans: Sequence[DayPlan]) -> tuple[ShipState, ...]:
        times = [reading.at for reading in self._snapshot.readings if reading.at <= instant]
        done_until = max([*times, plans[0].start if plans else instant])
        progress = self._progress(instant, plans)
        ships = []
        for arrival in self._snapshot.arrivals:
            known = progress.get(arrival.name, ShipState(arrival, due_by(arrival, done_until)))
            # A ship that has since been put back cannot have landed more than is due by now.
            landed = min(known.landed, due_by(arrival, instant))
            if arrival.start < instant and landed < arrival.volume and self._terminal.berths_for(arrival.volume):
                was_done = known.landed >= known.arrival.volume
                ships.append((was_done, -known.last_flow, arrival.name, replace(known, arrival=arrival, landed=landed)))
        return self._seated([ship for *_, ship in sorted(ships)])

    def _progress(self, instant: Instant, plans: Sequence[DayPlan]) -> dict[str, ShipState]:
        arrivals = {arrival.name: arrival for arrival in self._snapshot.arrivals}
        progress: dict[str, ShipState] = {}
        for plan in plans:
            today = {ship.arrival.name: ship for ship in plan.opening.ships}
            for row in plan.receipts:
                if row.start < instant and row.arrival in arrivals:
                    landed = today[row.arrival].landed if row.arrival in today else 0
                    landed += moved_between(row, row.start, instant)
                    today[row.arrival] = ShipState(arrivals[row.arrival], landed, row.berth, row.group, row.start)
            carried = plan.closing.ships if plan.end <= instant else ()
            progress |= today | {ship.arrival.name: ship for ship in carried}
        return progress

    def _seated(self, ships: Sequence[ShipState]) -> tuple[ShipState, ...]:
        """Inputs may have changed since: a berth gone or too small, or two ships in one place."""
        group_of = {tank.name: tank.group for tank in self._terminal.tanks}
        berths: set[str | None] = set()
        held_groups: set[str | None] = set()
        seated = []
        for ship in ships:
            fits = ship.berth in self._terminal.berths_for(ship.arrival.volume)
            if not (fits and ship.landed) or ship.berth in berths:
                ship = ShipState(ship.arrival, ship.landed)
            elif group_of.get(ship.holds or "") != ship.group or ship.group in held_groups:
                ship = replace(ship, holds=None)
            berths.add(ship.berth)
            held_groups.add(ship.group if ship.holds else None)
            seated.append(ship)
        return tuple(sorted(seated, key=lambda ship: ship.arrival.name))

    def alerts_at(self, instant: Instant) -> list[Alert]:
        """What a person should know about the readings that this opening state rests on."""
        alerts = []
        for tank in self._terminal.tanks:
            reading = self._readings_by(tank, instant)[-1]
            reads = f"{tank.name} read {kl_text(reading.level)} kL at {clock_text(reading.at, self._terminal.timezone)}"
            if instant - reading.at > OLD_READING:
                message = f"{reads}, {duration_text(instant - reading.at)} before this day; gauge it again."
                alerts.append(Alert("old_reading", "warning", tank.name, message))
            if reading.level > tank.capacity:
                message = f"{reads}, above its capacity of {kl_text(tank.capacity)} kL."
                alerts.append(Alert("over_capacity", "critical", tank.name, message))
            expected = self._gauger.expected(tank, reading.at)
            if expected and abs(expected.level - reading.level) > self._tolerance:
                message = f"{reads}, where the plan had {kl_text(expected.level)} kL; the reading is used."
                alerts.append(Alert("level_drift", "warning", tank.name, message))
            if (refused := self._projection(tank, instant).refused) > self._tolerance:
                message = (
                    f"{reads}, so {kl_text(refused)} kL of the flows planned for it before this day "
                    "cannot take place; warn the shift, and gauge again after those flows."
                )
                alerts.append(Alert("plan_conflict", "critical", tank.name, message))
        return alerts


def _unbroken_tail(plans: Sequence[DayPlan], instant: Instant) -> list[DayPlan]:
    """The plans that lead up to the instant with no gap. Before a gap, whatever was due counts as done."""
    tail: list[DayPlan] = []
    for plan in reversed(plans):
        if plan.end < (tail[0].start if tail else instant):
            break
        tail.insert(0, plan)
    return tail
