"""From a day's receipts to its changes and its valve steps."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal

from domain.model import Day, ShipState, State
from domain.plan import Receipt, ValveReason, ValveStep
from domain.rules import steps_due
from domain.units import Instant

Connection = tuple[str, str]


def used_before(day: Day, opening: State) -> list[Connection]:
    """The connections that count as used before the first receipt, in order. An empty name is no berth or group.

    Only the day's start has set-up. After that, every connection but those that are open is a change.
    """
    if not day.is_under_way:
        return _alongside(opening.ships)
    terminal = day.terminal
    return [
        *((berth.name, "") for berth in terminal.berths),
        *(("", name) for name in terminal.groups),
        *opening.valves,
    ]


def _alongside(ships: Sequence[ShipState]) -> list[Connection]:
    return [(ship.berth, ship.group or "") for ship in sorted(ships, key=lambda ship: ship.last_flow) if ship.berth]


def line_ups(
    ships: Sequence[ShipState], receipts: Sequence[Receipt], used: Sequence[Connection] | None = None
) -> Iterator[tuple[Receipt, ValveReason]]:
    """Each receipt with why its connection is made. A free one belongs to the set-up or needs nothing."""
    last_on_berth: dict[str, int] = {}
    last_on_group: dict[str, int] = {}
    used = _alongside(ships) if used is None else used
    for turn, (berth, group) in enumerate(used):
        last_on_berth[berth] = last_on_group[group] = turn
    ship_at = {ship.berth: ship.arrival.name for ship in ships}
    for turn, receipt in enumerate(receipts, len(used)):
        if last_on_berth.get(receipt.berth) == last_on_group.get(receipt.group):
            yield receipt, "setup"
        else:
            yield receipt, "mid_unloading" if ship_at.get(receipt.berth) == receipt.arrival else "between_ships"
        last_on_berth[receipt.berth] = last_on_group[receipt.group] = turn
        ship_at[receipt.berth] = receipt.arrival


def valve_steps(
    day: Day, opening: State, receipts: Sequence[Receipt]
) -> tuple[tuple[ValveStep, ...], tuple[Connection, ...]]:
    """The steps in order, and the connections that they leave open."""
    setup: dict[Connection, ValveReason] = {}
    changes: list[tuple[Instant, Connection, ValveReason]] = []
    used_berths: set[str] = set()
    for receipt, reason in line_ups(opening.ships, receipts, used_before(day, opening)):
        if reason != "setup":
            changes.append((steps_due(day, receipt.start), (receipt.berth, receipt.group), reason))
        elif receipt.berth not in used_berths:
            setup[receipt.berth, receipt.group] = reason
        used_berths.add(receipt.berth)
    opened = set(opening.valves)
    steps = connect(day, day.start, dict(sorted(setup.items())), opened)
    for due, together in groupby(changes, key=lambda change: change[0]):
        steps += connect(day, due, {connection: reason for _, connection, reason in together}, opened)
    return tuple(steps), tuple(sorted(opened))


def connect(day: Day, due: Instant, wanted: dict[Connection, ValveReason], opened: set[Connection]) -> list[ValveStep]:
    """The steps that make the `wanted` connections, which it works on `opened`. All in the way is closed first."""

    def step(action: Literal["open", "close"], connection: Connection, reason: ValveReason) -> ValveStep:
        tags = tuple(v.tag for v in day.terminal.valve_tags if (v.berth, v.group) == connection)
        return ValveStep(due, action, *connection, reason, tags)

    closes, opens = [], []
    for (berth, group), reason in wanted.items():
        if (berth, group) not in opened:
            for live in sorted(pair for pair in opened if pair[0] == berth or pair[1] == group):
                opened.remove(live)
                closes.append(step("close", live, reason))
            opened.add((berth, group))
            opens.append(step("open", (berth, group), reason))
    return closes + opens
