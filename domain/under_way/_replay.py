"""Follows the terminal from its readings and reports to an instant: the plans' choices, under the rules."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from domain.checker import find_faults
from domain.flow import due_by, moved_after, time_to_move
from domain.gauging import Gauged, Gauger
from domain.model import Day, Phase, Reading, ShipState, State, Terminal
from domain.plan import Alert, DayPlan
from domain.rules import Timing, berths_open_to, groups_open_to
from domain.under_way._calls import Call
from domain.under_way._quay import Quay
from domain.under_way._reports import believed, has_begun
from domain.under_way._tanks import Tanks
from domain.units import HOUR, Instant, Litres

_EVIDENCE = 72 * HOUR
"""How far before a reading with no phase or `since` the reckoning begins."""


@dataclass(frozen=True)
class Reckoning:
    """The terminal at one instant, as far as it is known."""

    state: State
    gauged: Mapping[str, Gauged]
    """Each tank's newest reading, if the reckoning rests on it."""
    doubtful: frozenset[str]
    landed: Mapping[str, Litres]
    """By each ship that has begun."""
    may_begin: Mapping[str, Instant]
    """For each ship, the earliest that its window and its reports allow."""
    reported: frozenset[str]
    """The ships that a report has alongside or gone."""
    alerts: tuple[Alert, ...]


def reckon(gauger: Gauger, estimates: Sequence[DayPlan], instant: Instant) -> Reckoning:
    """`estimates` stand in for time that none of the gauger's plans covers."""
    return _Replay(gauger, estimates, instant).run()


class _Replay:
    def __init__(self, gauger: Gauger, estimates: Sequence[DayPlan], instant: Instant) -> None:
        snapshot = self._snapshot = gauger.snapshot
        self._gauger, self._estimates, self._end = gauger, estimates, instant
        self._anchor = next((plan for plan in gauger.plans if plan.date == snapshot.anchor), None)
        self._readings: dict[str, list[Reading]] = defaultdict(list)
        for reading in sorted(snapshot.readings, key=lambda reading: reading.at):
            # While the time between two tanks' readings is estimated, a tank may have none yet.
            if reading.at <= instant or not self._readings[reading.tank]:
                self._readings[reading.tank].append(reading)
        self._legs = _leading_up_to(instant, [*gauger.plans, *estimates], self._needed_from())
        self._now = self._legs[0].start if self._legs else instant
        terminal, reports = snapshot.terminal, believed(snapshot, instant)
        outages = tuple(o for o in snapshot.outages if o.start < instant and o.end > self._now)
        self._time = Day(terminal, snapshot.date_at(instant), self._now, instant, (), snapshot.deliveries, outages)
        self._calls = [
            Call(arrival, reports.get(arrival.name, []))
            for arrival in snapshot.arrivals
            if arrival.start < instant or arrival.name in reports
        ]
        self._tanks = Tanks(self._time, gauger)
        self._quay = Quay(self._time, self._calls, self._tanks, gauger.tolerance)
        self._due: dict[Instant, list[Reading]] = defaultdict(list)

    def _needed_from(self) -> Instant:
        newest = [readings[-1] for readings in self._readings.values()]
        since = min((r.at - _EVIDENCE * (r.phase is None or r.since is None) for r in newest), default=self._end)
        return max(since - 1, self._anchor.start) if self._anchor else since - 1

    def run(self) -> Reckoning:
        self._open_tanks()
        self._open_ships()
        for leg in self._legs:
            self._begin(leg)
            if not self._skip(leg):
                self._work(leg)
        return Reckoning(
            self._state(self._ships()),
            self._tanks.gauged,
            frozenset(self._tanks.doubtful),
            {call.arrival.name: call.landed for call in self._calls},
            {call.arrival.name: call.may_begin for call in self._calls if not (call.seen and has_begun(call.seen))},
            frozenset(call.arrival.name for call in self._calls if call.seen and has_begun(call.seen)),
            (*self._quay.alerts.values(), *self._quay.unplaced()),
        )

    def _state(self, ships: tuple[ShipState, ...]) -> State:
        manifold = self._quay.manifold
        recent = self._quay.timing.remembered(manifold.uses(), self._now)
        return State(tuple(self._tanks.states.values()), ships, tuple(sorted(manifold.open)), recent)

    # Where it starts

    def _open_tanks(self) -> None:
        opening = {state.tank: state for state in self._legs[0].opening.tanks} if self._legs else {}
        is_anchored = bool(self._legs) and self._legs[0] is self._anchor
        for tank in self._time.terminal.tanks:
            readings = self._readings[tank.name]
            earlier = [reading for reading in readings if reading.at <= self._now]
            if earlier or tank.name not in opening:
                self._tanks.take(self._gauger.newest(tank, earlier or readings[:1]))
            is_newest = earlier and (earlier[-1].at == self._now or earlier[-1] is readings[-1])
            if tank.name in opening and (is_anchored or not is_newest):
                self._tanks.adopt([opening[tank.name]])
            for reading in _telling([r for r in readings[len(earlier) :] if r.at <= self._end], self._gauger.tolerance):
                self._due[reading.at].append(reading)

    def _open_ships(self) -> None:
        now, leg = self._now, self._legs[0] if self._legs else None
        carried = {ship.arrival.name: ship for ship in leg.opening.ships} if leg else {}
        for call in self._calls:
            arrival = call.arrival
            if ship := carried.get(arrival.name):
                call.resume(ship)
                call.is_planned = True
            while call.ahead and call.ahead[0].at <= now:
                call.heard.append(call.ahead.pop(0))
            if seen := call.seen:
                flowed = moved_after(arrival, now - seen.at) if (seen.landed or seen.tank) and not seen.finished else 0
                is_taken_in = ship and seen.at < now and not seen.finished and self._is_followed(leg)
                call.landed = max(call.landed, seen.landed) if is_taken_in else seen.landed + flowed
                call.is_closed = seen.finished
            elif call.ahead and not (ship and self._is_followed(leg)):
                report = call.ahead[0]
                at_its_rate = max(0, report.landed - moved_after(arrival, report.at - now))
                call.landed = max(at_its_rate, due_by(arrival, now)) if report.finished else at_its_rate
            elif not call.ahead:
                call.landed = min(call.landed, due_by(arrival, now)) if ship else call.landed
            call.landed = min(call.landed, call.ahead[0].landed if call.ahead else max(arrival.volume, call.goal))
            if not (call.landed or call.seen):
                call.berth = call.group = call.tank = None
            if call.tank not in self._tanks.tanks:
                call.tank = None
        for call in sorted((call for call in self._calls if call.heard), key=lambda call: call.heard[-1].at):
            if not call.has_left and not (call.berth and call.heard[-1].at < now and self._is_followed(leg)):
                self._quay.place(call, call.heard[-1], now)

    def _is_followed(self, leg: DayPlan | None) -> bool:
        return leg is not None and not any(leg is estimate for estimate in self._estimates)

    # Plan by plan

    def _begin(self, leg: DayPlan) -> None:
        quay, manifold = self._quay, self._quay.manifold
        quay.timing = Timing(self._snapshot.day(leg.date, leg.start, leg.end))
        if leg is self._legs[0]:
            manifold.recall(leg.opening.recent)
        was_followed, quay.is_followed = quay.is_followed, self._is_followed(leg)
        carried = {ship.arrival.name: ship for ship in leg.opening.ships}
        for call in self._calls:
            ship = carried.get(call.arrival.name)
            is_fresh = not call.is_planned or (quay.is_followed and not was_followed and leg is not self._legs[0])
            if not call.is_reported and is_fresh and (ship or call.is_planned) and call.arrival.start < leg.start:
                call.resume(ship)
                call.is_planned, call.landed = True, min(call.landed, due_by(call.arrival, leg.start))
            call.pace, call.fed = None, call.fed or ([call.tank] if call.tank else [])
            call.follow(leg)
        if quay.is_followed != was_followed:
            manifold.open = set(leg.opening.valves if quay.is_followed else ())
            for call in self._calls:
                if call.seen and call.seen.tank and call.berth and call.group and not call.has_left:
                    manifold.connect(call.berth, call.group)

    def _skip(self, leg: DayPlan) -> bool:
        """A plan that stands as it was made, and of which nothing more has been heard, ends as it says."""
        tanks, manifold = self._tanks, self._quay.manifold
        if leg.end > self._end or leg.resumed or not self._quay.is_followed or tanks.doubtful:
            return False
        heard = any(leg.start < at <= leg.end for at in self._due)
        if heard or any(call.is_reported and not call.has_left and call.may_begin < leg.end for call in self._calls):
            return False
        if any(call.ahead and call.ahead[0].at <= leg.end for call in self._calls):
            return False
        aboard = (call for call in self._calls if call.is_planned and call.arrival.start < leg.start)
        ships = tuple(sorted((_state_of(c) for c in aboard if not c.has_left), key=lambda ship: ship.arrival.name))
        day = self._snapshot.day(leg.date, leg.start, leg.end)
        if find_faults(day, self._state(ships), leg):
            return False
        tanks.adopt(leg.closing.tanks)
        tanks.fed_by.clear()
        manifold.open, self._now = set(leg.closing.valves), leg.end
        manifold.recall(leg.closing.recent)
        carried = {ship.arrival.name: ship for ship in leg.closing.ships}
        for call in self._calls:
            if call.is_planned and not call.has_left:
                call.resume(carried.get(call.arrival.name))
                call.route, call.fed = [], []
        return True

    def _work(self, leg: DayPlan) -> None:
        quay, end = self._quay, min(leg.end, self._end)
        steps = list(leg.valve_steps) if quay.is_followed else []
        stops = {order.end for order in self._time.deliveries}
        fixed = {end, *self._due, *stops, *(step.due for step in steps)}
        fixed |= {report.at for call in self._calls for report in call.ahead}
        fixed |= {edge for outage in self._time.outages for edge in (outage.start, outage.end)}
        for stop in sorted(time for time in fixed if self._now < time <= end):
            while steps and steps[0].due <= self._now:
                quay.manifold.work(steps.pop(0), quay.live())
            while self._now < stop:
                quay.start_flows(self._now)
                until = self._tanks.draw(self._now, min(stop, quay.next_event(self._now)), quay.is_waiting(self._now))
                quay.pump(until)
                self._now = until
            if stop in stops and not any(order.start <= stop < order.end for order in self._time.deliveries):
                self._tanks.strip(leg, stop)
            if stop in self._due:
                quay.read(self._due[stop], stop)
            heard = [call for call in self._calls if call.ahead and call.ahead[0].at == stop]
            for call in sorted(heard, key=lambda call: not call.ahead[0].finished):
                quay.hear(call, stop)
        quay.end_dregs(end)

    # Where it ends

    def _ships(self) -> tuple[ShipState, ...]:
        end, terminal = self._end, self._time.terminal
        unfollowed = [leg.end for leg in self._legs if not self._is_followed(leg)]
        gauged_at = max((r[-1].at for r in self._readings.values() if r[-1].at <= end), default=0)
        ships = []
        for call in self._calls:
            arrival, seen = call.arrival, call.seen
            if not seen and not (call.is_planned and self._quay.is_followed):
                # What no plan or report accounts for counts as done, as far as the gauges can have seen it.
                unplanned_until = 0 if call.is_planned else max([self._time.start, *unfollowed])
                call.landed = max(call.landed, due_by(arrival, max(gauged_at, min(unplanned_until, end))))
            if not self._quay.is_followed and not (seen and has_begun(seen) and self._was_berthed(call)):
                call.berth = None
            if seen and (seen.landed or seen.tank) and seen.at <= arrival.start:
                # It has begun before its window, and goes on at its rate.
                early = arrival.start - seen.at + max(1, time_to_move(arrival, seen.landed))
                call.arrival = replace(arrival, start=arrival.start - early, end=arrival.end - early)
            is_due = arrival.start < end or (seen and has_begun(seen))
            if is_due and not call.has_left and berths_open_to(terminal, arrival):
                if call.tank and self._tanks.states[call.tank].phase is not Phase.FILLING:
                    call.tank = None
                if call.berth and call.group is None:
                    planned = call.route[0].row.group if call.route else None
                    call.group, call.last_flow = dict(self._quay.manifold.open).get(call.berth, planned), 0
                ships.append((not call.seen, -call.last_flow, arrival.name, _state_of(call)))
        seated, manifold = _seated(terminal, [ship for *_, ship in sorted(ships)]), self._quay.manifold
        for ship in seated:
            # A ship in mid-tank goes on at once, so its connection is open and is the last that either end has had.
            if ship.berth and ship.group and ship.holds:
                manifold.connect(ship.berth, ship.group)
                pair, others = (ship.berth, ship.group), manifold.used_until.items()
                last = max(
                    (t for (b, g), t in others if (b, g) != pair and (b == ship.berth or g == ship.group)), default=-1
                )
                if last >= manifold.used_until.get(pair, 0):
                    manifold.used_until[pair] = last + 1
        return seated

    def _was_berthed(self, call: Call) -> bool:
        return any(r.arrival == call.arrival.name and r.berth == call.berth for r in self._snapshot.reports)


def _state_of(call: Call) -> ShipState:
    if call.berth is None:
        return ShipState(call.arrival, call.landed)
    return ShipState(call.arrival, call.landed, call.berth, call.group, call.last_flow, call.tank)


def _leading_up_to(instant: Instant, plans: Sequence[DayPlan], since: Instant) -> list[DayPlan]:
    """The plans from `since` to the instant, as far back as they leave no gap."""
    legs: list[DayPlan] = []
    for plan in sorted((plan for plan in plans if plan.start < instant), key=lambda plan: -plan.start):
        if plan.end < (legs[0].start if legs else instant) or (legs and legs[0].start <= since):
            break
        legs.insert(0, plan)
    return legs


def _telling(readings: Sequence[Reading], tolerance: Litres) -> list[Reading]:
    """Gauges may report every minute. Of those that repeat a resting level, the first and the last will do."""
    kept: list[Reading] = []
    for reading in readings:
        if kept[1:] and all(abs(r.level - reading.level) <= tolerance and r.phase is reading.phase for r in kept[-2:]):
            kept.pop()
        kept.append(reading)
    return kept


def _seated(terminal: Terminal, ships: Sequence[ShipState]) -> tuple[ShipState, ...]:
    """Inputs may have changed since: a berth gone or too small, or two ships in one place."""
    group_of = {tank.name: tank.group for tank in terminal.tanks}
    berths: set[str | None] = set()
    held_groups: set[str | None] = set()
    seated = []
    for ship in ships:
        if ship.berth not in berths_open_to(terminal, ship.arrival) or ship.berth in berths:
            ship = ShipState(ship.arrival, ship.landed)
        elif (
            group_of.get(ship.holds or "") != ship.group
            or ship.group in held_groups
            or ship.group not in groups_open_to(terminal, ship.arrival, [ship.berth or ""])
        ):
            ship = replace(ship, holds=None)
        berths.add(ship.berth)
        held_groups.add(ship.group if ship.holds else None)
        seated.append(ship)
    return tuple(sorted(seated, key=lambda ship: ship.arrival.name))
