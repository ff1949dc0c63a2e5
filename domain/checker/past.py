"""Judges a history: it keeps every litre, meets the news, and ends in the state that the plan opens with.

What has happened need not have kept the rules of planning, such as a ship's rate or a group's order.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from domain.checker.replay import TankReplay
from domain.checker.valves import line_faults
from domain.terminal.flows import Flow, by_tank, moved_between
from domain.terminal.history import ROUNDING, History
from domain.terminal.model import Outage, Phase, Reading, Release, Report, ShipState, Tank, TankState, Terminal
from domain.terminal.plan import Receipt
from domain.terminal.units import SECOND, Instant, Litres

_STRAYS = 3
"""So many tolerances may lie between a sample and the steady flows that stand for the series."""


class _Inputs(Protocol):
    """What it reads of a `Snapshot`."""

    @property
    def terminal(self) -> Terminal: ...
    @property
    def readings(self) -> Sequence[Reading]: ...
    @property
    def reports(self) -> Sequence[Report]: ...
    @property
    def outages(self) -> Sequence[Outage]: ...
    @property
    def releases(self) -> Sequence[Release]: ...


class Fault(NamedTuple):
    text: str
    tanks: frozenset[str]
    """Those whose state it leaves unproven. One that has been gauged since is not among them."""


def history_faults(snapshot: _Inputs, history: History, tolerance: Litres) -> list[Fault]:
    gauged_at = {r.tank: r.at for r in sorted(snapshot.readings, key=lambda r: r.at) if r.at <= history.end}
    planned = [r for r in history.receipts if r.berth and not any(a <= r.start < z for a, z in history.unplanned)]
    found = [*_ship_faults(snapshot, history), *line_faults(history, planned, snapshot.terminal.pipelines)]
    flows, states = by_tank(history), zip(history.opening.tanks, history.closing.tanks, strict=True)
    readings = defaultdict(list)
    for reading in snapshot.readings:
        readings[reading.tank].append(reading)
    for tank, (opening, closing) in zip(snapshot.terminal.tanks, states, strict=True):
        own = _tank_faults(snapshot, history, tank, opening, closing, flows[tank.name], readings[tank.name], tolerance)
        found += [(at, text, [tank.name]) for at, text in own]
        read = (each.at for each in history.restatements.get(tank.name, ()) if each.reading)
        if gauged_at.get(tank.name, 0) > history.start and gauged_at[tank.name] not in read:
            found.append((history.end + 1, f"the newest reading of {tank.name} is left out", [tank.name]))
    return [Fault(text, frozenset(t for t in tanks if gauged_at.get(t, 0) < at)) for at, text, tanks in found]


def _tank_faults(
    snapshot: _Inputs,
    history: History,
    tank: Tank,
    opening: TankState,
    closing: TankState,
    flows: Sequence[Flow],
    readings: Sequence[Reading],
    tolerance: Litres,
) -> Iterator[tuple[Instant, str]]:
    """Follows it from each restatement to the next. Any flow that the gauges show is a fact, but must meet them."""
    replay = TankReplay(snapshot.terminal, tank, opening, history.start, ROUNDING)
    tolerance, since = tank.tolerance_at(tolerance), history.start
    watched = history.watched.get(tank.name, ())

    def binding(flow: Flow) -> Sequence[Outage]:
        is_reported = flow.is_in and any(r.tank == tank.name and r.at >= flow.start for r in history.reports)
        return snapshot.outages if flow.end - flow.start > 2 * SECOND and not is_reported else ()

    for new in (*history.restatements.get(tank.name, ()), None):
        until = new.at if new else history.end
        for sample in (r for r in readings if since < r.at < until and any(a <= r.at <= z for a, z in watched)):
            if (
                abs(replay.level + sum(flow.gain(since, sample.at) for flow in flows) - sample.level)
                > _STRAYS * tolerance
            ):
                yield sample.at, f"the flows of {tank.name} are not what its gauge shows"
        parts = [flow.between(since, until) for flow in flows if flow.gain(since, until)]
        for flow, text in replay.follow_all(parts, binding):
            yield from [(flow.end, text)] * all(not start <= flow.start < end for start, end in watched)
        old, state, since = replay.state, new.state if new else closing, until
        if abs(old.level + (new.correction if new else 0) - state.level) > ROUNDING:
            yield until + 1, f"the flows of {tank.name} do not add up to its level"
        elif new is None and state.phase is not old.phase and state.level == old.level:
            yield until + 1, f"the flows of {tank.name} leave it {old.phase}, not {state.phase}"
        elif new is None and old.phase is state.phase in (Phase.FULL, Phase.EMPTY) and state.since < old.since - SECOND:
            yield until + 1, f"{tank.name} settles from too early a time"
        allowed = tolerance if any(until in span for span in watched) else ROUNDING
        if new and new.reading and not any(r.at == until and abs(r.level - state.level) <= allowed for r in readings):
            yield until + 1, f"{tank.name} is not as it was gauged"
        elif (
            new
            and not new.reading
            and (
                new.correction
                or not (Release(tank.name, until) in snapshot.releases or _may_be_called(tank, old, state, tolerance))
            )
        ):
            yield until + 1, f"{tank.name} is called {state.phase} with no reading to show it"
        replay.restate(until, state)


def _may_be_called(tank: Tank, old: TankState, new: TankState, tolerance: Litres) -> bool:
    is_low = tank.refill_below is not None and new.level <= tank.refill_below + tolerance + ROUNDING
    return {
        Phase.FULL: new.level >= min(tank.capacity - tolerance, tank.full_from or tank.capacity),
        Phase.EMPTY: new.level <= tank.heel + tolerance,
        Phase.FILLING: old.phase is Phase.EMPTY or is_low,
    }.get(new.phase, False)


def _ship_faults(snapshot: _Inputs, history: History) -> Iterator[tuple[Instant, str, list[str]]]:
    aboard = {ship.arrival.name: ship for ship in history.closing.ships}
    newest = {r.arrival: r for r in sorted(snapshot.reports, key=lambda report: report.at) if r.at <= history.end}
    for ship in history.opening.ships:
        name = ship.arrival.name
        rows = [row for row in history.receipts if row.arrival == name]
        reports = [report for report in history.reports if report.arrival == name]
        tanks = [row.tank for row in rows]
        for report in (report for report in reports if report.at > history.start):
            if text := _unmet(report, _landed(history, ship, rows, report.at), rows):
                yield report.at, text, [*tanks, *filter(None, [report.tank])]
        if name in newest and not any(report.landed == newest[name].landed for report in reports):
            yield history.end + 1, f"the newest report of {name} is left out", tanks
        landed, is_finished = _landed(history, ship, rows, history.end), any(report.finished for report in reports)
        if name in aboard and (is_finished or aboard[name].landed != landed):
            yield history.end + 1, f"what {name} has landed is not what its receipts add up to", tanks
        elif name not in aboard and rows and not is_finished and landed != ship.arrival.volume:
            yield history.end + 1, f"{name} is gone, but its receipts do not add up to its cargo", tanks


def _landed(history: History, ship: ShipState, rows: Sequence[Receipt], instant: Instant) -> Litres:
    unplaced = (each.volume for each in history.unplaced if each.arrival == ship.arrival.name and each.at <= instant)
    return ship.landed + sum(moved_between(row, 0, instant) for row in rows) + sum(unplaced)


def _unmet(report: Report, landed: Litres, rows: Sequence[Receipt]) -> str | None:
    if abs(landed - report.landed) > 2 * ROUNDING:
        return f"{report.arrival} has not landed what it reported"
    for row in (row for row in rows if row.start + SECOND < report.at <= row.end):
        if report.berth not in (None, row.berth):
            return f"{report.arrival} is not at the berth that it reported"
        if report.at < row.end - SECOND and report.tank not in (None, row.tank):
            return f"{report.arrival} does not feed the tank that it reported"
    return None
