"""Judges a history: it keeps every litre, meets the news, and ends in the state that the plan opens with.

What has happened need not have kept the rules of planning, such as a ship's rate or a group's order.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from domain.terminal.history import ROUNDING, History, Restatement
from domain.terminal.model import Outage, Phase, Reading, Report, ShipState, Tank, TankState, Terminal
from domain.terminal.plan import Dispatch, Receipt
from domain.terminal.units import SECOND, Instant, Litres

_RECEIVING = (Phase.EMPTY, Phase.FILLING)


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


class Fault(NamedTuple):
    text: str
    tanks: frozenset[str]
    """Those whose state it leaves unproven. One that has been gauged since is not among them."""


def history_faults(snapshot: _Inputs, history: History, tolerance: Litres) -> list[Fault]:
    gauged_at = {r.tank: r.at for r in sorted(snapshot.readings, key=lambda r: r.at) if r.at <= history.end}
    found = [*_ship_faults(snapshot, history), *_valve_faults(history)]
    flows: dict[str, list[Receipt | Dispatch]] = defaultdict(list)
    for rows in (history.receipts, history.dispatches):
        for row in rows:
            flows[row.tank].append(row)
    for tank, opening, closing in zip(
        snapshot.terminal.tanks, history.opening.tanks, history.closing.tanks, strict=True
    ):
        own = _Tank(snapshot, history, tank, opening, tolerance)
        found += [
            (at, text, [tank.name]) for at, text in own.faults(flows[tank.name], closing, gauged_at.get(tank.name))
        ]
    return [Fault(text, frozenset(t for t in tanks if gauged_at.get(t, 0) < at)) for at, text, tanks in found]


def _moved(rows: Iterable[Receipt | Dispatch], until: Instant) -> Litres:
    begun = (row for row in rows if row.start < until or row.end <= until)
    return sum(r.volume if r.end <= until else r.volume * (until - r.start) // (r.end - r.start) for r in begun)


class _Tank:
    """Follows one tank from each restatement to the next."""

    def __init__(self, snapshot: _Inputs, history: History, tank: Tank, opening: TankState, tolerance: Litres) -> None:
        self._snapshot, self._history, self._tank, self._tolerance = snapshot, history, tank, tolerance
        self._readings = {reading for reading in snapshot.readings if reading.tank == tank.name}
        self._level, self._phase, self._since = opening.level, opening.phase, opening.since

    def faults(
        self, rows: Sequence[Receipt | Dispatch], closing: TankState, gauged_at: Instant | None
    ) -> Iterator[tuple[Instant, str]]:
        history, name = self._history, self._tank.name
        restated, since = history.restatements.get(name, ()), history.start
        for each in restated:
            yield from self._flow(rows, since, each.at)
            yield from ((each.at + 1, text) for text in self._restate(each))
            since = each.at
        yield from self._flow(rows, since, history.end)
        is_resting = closing.phase in (Phase.FULL, Phase.EMPTY)
        if abs(self._level - closing.level) > ROUNDING:
            yield history.end + 1, f"the flows of {name} do not add up to its level"
        elif closing.phase is not self._phase and abs(self._level - closing.level) == 0:
            yield history.end + 1, f"the flows of {name} leave it {self._phase}, not {closing.phase}"
        elif is_resting and closing.phase is self._phase and closing.since < self._since - SECOND:
            yield history.end + 1, f"{name} settles from too early a time"
        if gauged_at and gauged_at > history.start and not any(e.reading and e.at == gauged_at for e in restated):
            yield history.end + 1, f"the newest reading of {name} is left out"

    def _flow(self, rows: Sequence[Receipt | Dispatch], start: Instant, end: Instant) -> Iterator[tuple[Instant, str]]:
        tank = self._tank
        for row in sorted((row for row in rows if row.start <= end and row.end > start), key=lambda row: row.end):
            if volume := _moved([row], end) - _moved([row], start):
                ends_at, is_in = min(row.end, end), isinstance(row, Receipt)
                yield from ((ends_at, text) for text in self._row_faults(row, max(row.start, start)))
                self._level += volume if is_in else -volume
                self._phase = Phase.FILLING if is_in else Phase.DRAINING
                if self._level > tank.capacity + ROUNDING if is_in else self._level < tank.heel - ROUNDING:
                    yield ends_at, f"{tank.name} {'overflows' if is_in else 'is drawn below its heel'}"
                if self._level >= tank.capacity if is_in else self._level <= tank.heel:
                    self._phase, self._since = Phase.FULL if is_in else Phase.EMPTY, ends_at

    def _row_faults(self, row: Receipt | Dispatch, start: Instant) -> Iterator[str]:
        tank, is_in = self._tank, isinstance(row, Receipt)
        is_nearly_empty = self._level <= tank.heel + ROUNDING
        if is_in and self._phase not in _RECEIVING and not is_nearly_empty:
            yield f"{tank.name} receives while it is {self._phase}"
        if not is_in and self._phase is Phase.FILLING and self._level < tank.capacity - ROUNDING:
            yield f"{tank.name} is drawn while it is part-filled"
        if (
            not is_in
            and self._phase is Phase.FULL
            and start < self._since + self._snapshot.terminal.settle_full - SECOND
        ):
            yield f"{tank.name} is drawn before it has settled"
        is_reported = any(r.tank == tank.name and is_in and r.at >= start for r in self._history.reports)
        for outage in self._snapshot.outages if not is_reported else ():
            applies = tank.name == outage.tank or tank.group == outage.group
            if (
                applies
                and (outage.stops == "all" or not is_in)
                and min(outage.end, row.end) - max(outage.start, start) > SECOND
            ):
                yield f"oil moves in {tank.name} while it is out of service"

    def _restate(self, new: Restatement) -> Iterator[str]:
        tank, state = self._tank, new.state
        if abs(self._level + new.correction - state.level) > ROUNDING:
            yield f"the flows of {tank.name} do not add up to its level"
        if new.reading:
            if new.reading not in self._readings or abs(new.reading.level - state.level) > ROUNDING:
                yield f"{tank.name} is not as it was gauged"
        else:
            is_low = tank.refill_below is not None and state.level <= tank.refill_below + self._tolerance + ROUNDING
            may_be = {
                Phase.FULL: state.level >= min(tank.capacity - self._tolerance, tank.full_from or tank.capacity),
                Phase.EMPTY: state.level <= tank.heel + self._tolerance,
                Phase.FILLING: self._phase is Phase.EMPTY or is_low,
            }
            if new.correction or not may_be.get(state.phase):
                yield f"{tank.name} is called {state.phase} with no reading to show it"
        self._level, self._phase, self._since = state.level, state.phase, state.since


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
    return ship.landed + _moved(rows, instant) + sum(unplaced)


def _unmet(report: Report, landed: Litres, rows: Sequence[Receipt]) -> str | None:
    if abs(landed - report.landed) > 2 * ROUNDING:
        return f"{report.arrival} has not landed what it reported"
    for row in (row for row in rows if row.start + SECOND < report.at <= row.end):
        if report.berth not in (None, row.berth):
            return f"{report.arrival} is not at the berth that it reported"
        if report.at < row.end - SECOND and report.tank not in (None, row.tank):
            return f"{report.arrival} does not feed the tank that it reported"
    return None


def _valve_faults(history: History) -> Iterator[tuple[Instant, str, list[str]]]:
    opened = dict.fromkeys(history.opening.valves, history.start)
    spans = []
    for step in history.valve_steps:
        pair = step.line_name, step.group
        if step.action == "open":
            if any(line == step.line_name or group == step.group for line, group in opened):
                yield step.due, f"{step.berth} to {step.group} is opened onto a live line", []
            opened[pair] = step.due
        elif pair in opened:
            spans.append((pair, opened.pop(pair), step.due))
        else:
            yield step.due, f"{step.berth} to {step.group} is closed while it is shut", []
    if sorted(opened) != sorted(history.closing.valves):
        yield history.end, "the open valves do not follow from the steps", []
    spans += [(pair, since, history.end) for pair, since in opened.items()]
    for row in history.receipts:
        is_planned = row.berth and not any(start <= row.start < end for start, end in history.unplanned)
        if is_planned and not any(
            p == (row.line_name, row.group) and a <= row.start and row.end <= z for p, a, z in spans
        ):
            yield row.end, f"{row.arrival} flows through a shut valve", [row.tank]
