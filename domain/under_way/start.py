"""Where a history begins: how far back, and with the tanks and the ships in what state."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from domain.gauges.gauging import Gauged, Gauger
from domain.gauges.series import Series, Watch
from domain.rules.cycle import released
from domain.rules.rates import due_by, moved_after
from domain.terminal.model import Arrival, Phase, Reading, Release, Report, ShipState, Tank, TankState
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, Instant
from domain.under_way.calls import Call
from domain.under_way.marks import Marks

_EVIDENCE = 72 * HOUR
"""How far before a reading with no phase or `since` the history begins."""


def plans_to_follow(
    plans: Sequence[DayPlan],
    series: Mapping[str, Series],
    reports: Mapping[str, Sequence[Report]],
    floor: Instant,
    instant: Instant,
) -> list[DayPlan]:
    """Back to each tank's newest reading, and to the first report of a ship that was then at work, but for a gap."""
    newest = [own.readings[-1] for own in series.values()]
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
    gauger: Gauger, series: Mapping[str, Series], marks: Marks, first: DayPlan | None, is_anchor: bool, start: Instant
) -> tuple[tuple[TankState, ...], dict[str, Gauged]]:
    """With what the readings up to the start are taken to mean. The plan's opening stands in for a superseded one."""
    planned = {state.tank: state for state in first.opening.tanks} if first else {}
    states, gauged = [], {}
    for tank in gauger.snapshot.terminal.tanks:
        name, own = tank.name, series[tank.name]
        earlier = gauger.as_seen(tank, own, start)
        if earlier or name not in planned:
            gauged[name] = gauger.newest(tank, earlier := earlier or own.readings[:1])
            if gauged[name].doubt == "phase" and marks.is_fed_around(name, earlier[-1].at):
                gauged[name] = gauger.gauge(tank, earlier[-1], None, None, is_fed=True)
            gauged[name] = gauger.with_releases(tank, gauged[name], start)
        is_newest = bool(earlier) and earlier[-1].at in (start, own.readings[-1].at)
        state = fitted(tank, planned[name]) if name in planned and (is_anchor or not is_newest) else gauged[name].state
        if first and is_anchor and name in gauged and gauged[name].doubt == "phase" and not _is_assumed(first, tank):
            gauged[name] = gauged[name]._replace(doubt=None)
        if watch := next((watch for watch in own.watches_from(start)[:1] if watch.start == start), None):
            if earlier[-1].is_sample:
                gauged[name] = _as_last_known(gauger, tank, gauged[name], watch) or gauged[name]
            state, level = gauged[name].state, planned.get(name, state).level
            if earlier[-1].is_unbroken and abs(level - state.level) <= tank.tolerance_at(gauger.tolerance):
                state = fitted(tank, replace(state, level=level))
        if Release(name, start) in gauger.snapshot.releases:
            state = released(gauger.snapshot.terminal, tank, state, start)
        states.append(state)
    return tuple(states), gauged


def _as_last_known(gauger: Gauger, tank: Tank, gauged: Gauged, watch: Watch) -> Gauged | None:
    """A tank that has rested for all of a feed's memory is as the last plan in that rest had it, if at that level."""
    until = watch.moves[0].course[0].at if watch.moves else watch.end
    for plan in reversed(
        [plan for plan in gauger.plans if watch.start <= (plan.replanned_from or plan.start) <= until]
    ):
        state = next((each for each in (plan.resumed or plan.opening).tanks if each.tank == tank.name), None)
        if (
            state
            and state.since <= watch.start
            and abs(state.level - gauged.state.level) <= tank.tolerance_at(gauger.tolerance)
        ):
            return Gauged(gauged.at, state, "phase" if _is_assumed(plan, tank) else None)
    return None


def _is_assumed(plan: DayPlan, tank: Tank) -> bool:
    return any((alert.code, alert.subject) == ("phase_assumed", tank.name) for alert in plan.alerts)


def fitted(tank: Tank, state: TankState) -> TankState:
    """The plan may have been made for another capacity or heel."""
    if state.phase in (Phase.EMPTY, Phase.FILLING):
        return replace(state, phase=Phase.FULL) if state.level >= tank.capacity else state
    return replace(state, phase=Phase.EMPTY) if state.level <= tank.heel else state


def readings_by_instant(series: Mapping[str, Series], start: Instant, end: Instant) -> dict[Instant, list[Reading]]:
    """Those that no watch stands for."""
    found: dict[Instant, list[Reading]] = defaultdict(list)
    for own in series.values():
        for reading in (r for r in own.readings if start < r.at <= end and not own.is_within_a_watch(r.at)):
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
    landed = due_by(arrival, start) if arrival.lapses else min([landed, *(report.landed for report in ahead)])
    place = carried if carried and (landed or seen or not carried.line) else ShipState(arrival)
    call = call_of(replace(place, arrival=arrival, landed=landed), start)
    call.is_over = not ahead and (landed >= arrival.volume or any(report.finished for report in seen))
    return call
