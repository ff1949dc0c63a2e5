"""Where a history begins: how far back, and with the tanks and the ships in what state."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from domain.orders.snapshot import Snapshot
from domain.rules.rates import due_by, moved_after
from domain.terminal.model import Arrival, Phase, Reading, Report, ShipState, Tank, TankState
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, Instant, Litres
from domain.under_way.calls import Call
from domain.under_way.gauging import Gauged, Gauger
from domain.under_way.marks import Marks

_EVIDENCE = 72 * HOUR
"""How far before a reading with no phase or `since` the history begins."""

Readings = Mapping[str, Sequence[Reading]]


def readings_until(snapshot: Snapshot, instant: Instant) -> Readings:
    """By tank, in time order. While the time between two readings is estimated, a tank may have only a later one."""
    found: dict[str, list[Reading]] = defaultdict(list)
    for reading in sorted(snapshot.readings, key=lambda reading: reading.at):
        if reading.at <= instant or not found[reading.tank]:
            found[reading.tank].append(reading)
    return found


def plans_to_follow(
    plans: Sequence[DayPlan],
    readings: Readings,
    reports: Mapping[str, Sequence[Report]],
    floor: Instant,
    instant: Instant,
) -> list[DayPlan]:
    """Back to each tank's newest reading, and to the first report of a ship that was then at work, but for a gap."""
    newest = [own[-1] for own in readings.values()]
    since = min((r.at - _EVIDENCE * (r.phase is None or r.since is None) for r in newest), default=instant)
    at_work = (own[0].at for own in reports.values() if own[-1].at > since or not own[-1].finished)
    since = max(min([since, *at_work]) - 1, floor)
    followed: list[DayPlan] = []
    for plan in sorted((plan for plan in plans if plan.start < instant), key=lambda plan: -plan.start):
        if plan.end < (followed[0].start if followed else instant) or (followed and followed[0].start <= since):
            break
        followed.insert(0, plan)
    return followed


def opening_tanks(
    gauger: Gauger, readings: Readings, marks: Marks, first: DayPlan | None, is_anchor: bool, start: Instant
) -> tuple[tuple[TankState, ...], dict[str, Gauged]]:
    """With what the readings up to the start are taken to mean. The plan's opening stands in for a superseded one."""
    planned = {state.tank: state for state in first.opening.tanks} if first else {}
    states, gauged = [], {}
    for tank in gauger.snapshot.terminal.tanks:
        own = readings[tank.name]
        earlier = [reading for reading in own if reading.at <= start]
        if earlier or tank.name not in planned:
            gauged[tank.name] = gauger.newest(tank, earlier := earlier or list(own[:1]))
            if gauged[tank.name].doubt == "phase" and marks.is_fed_around(tank.name, earlier[-1].at):
                gauged[tank.name] = gauger.gauge(tank, earlier[-1], None, None, is_fed=True)
        is_newest = bool(earlier) and (earlier[-1].at == start or earlier[-1] is own[-1])
        is_planned = tank.name in planned and (is_anchor or not is_newest)
        states.append(_fitted(tank, planned[tank.name]) if is_planned else gauged[tank.name].state)
    return tuple(states), gauged


def _fitted(tank: Tank, state: TankState) -> TankState:
    """The plan may have been made for another capacity or heel."""
    if state.phase in (Phase.EMPTY, Phase.FILLING):
        return replace(state, phase=Phase.FULL) if state.level >= tank.capacity else state
    return replace(state, phase=Phase.EMPTY) if state.level <= tank.heel else state


def readings_by_instant(
    readings: Readings, start: Instant, end: Instant, tolerance: Litres
) -> dict[Instant, list[Reading]]:
    """Gauges may report every minute. Of those that repeat a resting level, the first and the last will do."""
    found: dict[Instant, list[Reading]] = defaultdict(list)
    for own in readings.values():
        kept: list[Reading] = []
        for reading in (reading for reading in own if start < reading.at <= end):
            if kept[1:] and all(
                abs(r.level - reading.level) <= tolerance and r.phase is reading.phase for r in kept[-2:]
            ):
                kept.pop()
            kept.append(reading)
        for reading in kept:
            found[reading.at].append(reading)
    return dict(found)


def call_of(ship: ShipState, start: Instant) -> Call:
    """A ship as a plan's opening state has it."""
    arrival = ship.arrival
    call = Call(arrival, Report(arrival.name, start, ship.landed), arrival.start, ship.landed, ship.berth, ship.group)
    call.tank, call.last_tank, call.last_flow = ship.holds, ship.holds, ship.last_flow
    call.line = ship.line if ship.berth else 0
    return call


def opening_call(
    arrival: Arrival, reports: Sequence[Report], first: DayPlan | None, is_followed: bool, start: Instant
) -> Call:
    """With what it had landed by the start: by its reports, by the plan, or else by its window."""
    carried = next((ship for ship in first.opening.ships if ship.arrival.name == arrival.name), None) if first else None
    is_planned = carried is not None or any(row.arrival == arrival.name for row in (first.receipts if first else ()))
    seen = [report for report in reports if report.at <= start][-1:]
    ahead = [report for report in reports if report.at > start][:1]
    landed = carried.landed if carried else 0
    if seen and not (carried and is_followed and seen[0].at < start and not seen[0].finished):
        is_flowing = (seen[0].landed or seen[0].tank) and not seen[0].finished
        landed = seen[0].landed + (moved_after(arrival, start - seen[0].at) if is_flowing else 0)
        landed = landed if seen[0].finished else min(landed, arrival.volume)
    elif seen:
        landed = max(landed, seen[0].landed)
    elif ahead and not (is_planned and is_followed):
        at_its_rate = max(0, ahead[0].landed - moved_after(arrival, ahead[0].at - start))
        landed = max(at_its_rate, due_by(arrival, start)) if ahead[0].finished else at_its_rate
    elif not ahead:
        landed = min(landed, due_by(arrival, start)) if is_planned else due_by(arrival, start)
    landed = min([landed, *(report.landed for report in ahead)])
    place = carried if carried and (landed or seen or not carried.line) else ShipState(arrival)
    call = call_of(replace(place, arrival=arrival, landed=landed), start)
    call.is_over = not ahead and (landed >= arrival.volume or any(report.finished for report in seen))
    return call
