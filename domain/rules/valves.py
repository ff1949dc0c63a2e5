"""From a day's receipts to its changes and its valve steps. Both are reckoned for each line of a berth."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal

from domain.terminal.model import Arrival, Day, ShipState, State
from domain.terminal.plan import Receipt, ValveReason, ValveStep
from domain.terminal.units import Instant

Connection = tuple[str, str]
"""A line's name, and a group."""


def used_before(day: Day, opening: State) -> list[Connection]:
    """The connections that count as used before the first receipt, in order. An empty name is no line or group.

    Only the day's start has set-up. After that, every connection but those that are open is a change.
    """
    if not day.is_under_way:
        return _alongside(opening.ships)
    terminal = day.terminal
    return [*((line, "") for line in terminal.lines), *(("", name) for name in terminal.groups), *opening.valves]


def _alongside(ships: Sequence[ShipState]) -> list[Connection]:
    return [(s.line_name, s.group or "") for s in sorted(ships, key=lambda ship: ship.last_flow) if s.line_name]


def line_ups(
    ships: Sequence[ShipState],
    receipts: Sequence[Receipt],
    used: Sequence[Connection] | None = None,
    arrivals: Sequence[Arrival] = (),
) -> Iterator[tuple[Receipt, ValveReason]]:
    """Each receipt with why its connection is made. A free one belongs to the set-up or needs nothing."""
    last_on_line: dict[str, int] = {}
    last_on_group: dict[str, int] = {}
    used = _alongside(ships) if used is None else used
    for turn, (line, group) in enumerate(used):
        last_on_line[line] = last_on_group[group] = turn
    ship_on = {ship.line_name: ship.arrival.name for ship in ships}
    calls = {each.name: each.parcels for each in (*arrivals, *(ship.arrival for ship in ships)) if each.call}
    alongside = {name for ship in ships if ship.berth for name in calls.get(ship.arrival.name, ())}
    for turn, receipt in enumerate(receipts, len(used)):
        if last_on_line.get(receipt.line_name) == last_on_group.get(receipt.group):
            yield receipt, "setup"
        elif ship_on.get(receipt.line_name) == receipt.arrival:
            yield receipt, "mid_unloading"
        else:
            yield receipt, "between_parcels" if receipt.arrival in alongside else "between_ships"
        last_on_line[receipt.line_name] = last_on_group[receipt.group] = turn
        ship_on[receipt.line_name] = receipt.arrival
        alongside.update(calls.get(receipt.arrival, ()))


def changes_in(day: Day, opening: State, receipts: Sequence[Receipt]) -> list[tuple[Receipt, ValveReason]]:
    """The receipts that need a change."""
    made = line_ups(opening.ships, receipts, used_before(day, opening), day.arrivals)
    return [(receipt, reason) for receipt, reason in made if reason != "setup"]


def valve_steps(
    day: Day, opening: State, receipts: Sequence[Receipt]
) -> tuple[tuple[ValveStep, ...], tuple[Connection, ...]]:
    """The steps in order, and the connections that they leave open."""
    setup: dict[Connection, ValveReason] = {}
    changes: list[tuple[Instant, Connection, ValveReason]] = []
    used_lines: set[str] = set()
    for receipt, reason in line_ups(opening.ships, receipts, used_before(day, opening), day.arrivals):
        if reason != "setup":
            changes.append((steps_for(day, receipt), (receipt.line_name, receipt.group), reason))
        elif receipt.line_name not in used_lines:
            setup[receipt.line_name, receipt.group] = reason
        used_lines.add(receipt.line_name)
    opened = set(opening.valves)
    steps = connect(day, day.start, dict(sorted(setup.items())), opened)
    for due, together in groupby(sorted(changes, key=lambda change: change[0]), key=lambda change: change[0]):
        steps += connect(day, due, {connection: reason for _, connection, reason in together}, opened)
    return tuple(steps), tuple(sorted(opened))


def valve_step(
    day: Day, due: Instant, action: Literal["open", "close"], connection: Connection, reason: ValveReason
) -> ValveStep:
    """The line may have been removed since it was opened."""
    (berth, line), group = day.terminal.lines.get(connection[0], (connection[0], 1)), connection[1]
    tags = tuple(v.tag for v in day.terminal.valve_tags if (v.berth, v.group) == (berth, group))
    return ValveStep(due, action, berth, group, reason, tags, line)


def connect(day: Day, due: Instant, wanted: dict[Connection, ValveReason], opened: set[Connection]) -> list[ValveStep]:
    """The steps that make the `wanted` connections, which it works on `opened`. All in the way is closed first.

    Pipelines go before ships, each once its new group is free, and are opened to that before they leave the old one.
    """
    steps, pipelines = list[ValveStep](), day.terminal.pipelines
    moving = {pair: reason for pair, reason in wanted.items() if pair[0] in pipelines and pair not in opened}
    while moving:
        held = {group for line, group in opened if line in dict(moving.keys())}
        pair = min(moving, key=lambda pair: pair[1] in held)
        made = _connect(day, due, {pair: moving.pop(pair)}, opened)
        steps += sorted(made, key=lambda step: step.action == "close" and step.berth == pair[0])
    return steps + _connect(day, due, wanted, opened)


def _connect(day: Day, due: Instant, wanted: dict[Connection, ValveReason], opened: set[Connection]) -> list[ValveStep]:
    closes, opens = [], []
    for (line, group), reason in wanted.items():
        if (line, group) not in opened:
            for live in sorted(pair for pair in opened if pair[0] == line or pair[1] == group):
                opened.remove(live)
                closes.append(valve_step(day, due, "close", live, reason))
            opened.add((line, group))
            opens.append(valve_step(day, due, "open", (line, group), reason))
    return closes + opens


def steps_for(day: Day, row: Receipt) -> Instant:
    return row.start if row.lapses_at else steps_due(day, row.start)


def steps_due(day: Day, flow_starts: Instant) -> Instant:
    return max(day.start, flow_starts - day.terminal.change_time)
