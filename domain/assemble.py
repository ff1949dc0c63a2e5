"""A planner chooses only the receipts. The rules then fix everything else in the day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from domain.cycle import Fill, tanks_after, tops_of
from domain.dispatch import Pipelines
from domain.flow import time_to_move
from domain.model import Day, Phase, ShipState, State, TankState, Use
from domain.plan import Basis, DayPlan, Method, Receipt
from domain.restrictions import Span, overlaps, pinned_tank, ships_due, tank_outages
from domain.rules import Timing
from domain.valves import line_ups, used_before, valve_steps


def assemble(day: Day, opening: State, chosen: Iterable[Receipt], method: Method) -> DayPlan:
    terminal = day.terminal
    receipts = tuple(sorted(chosen, key=lambda receipt: (receipt.start, receipt.berth)))
    index = {tank.name: i for i, tank in enumerate(terminal.tanks)}
    by_ship = _by_ship(day, opening, receipts)
    last = {rows[-1] for ship, rows in by_ship if ship.landed + sum(row.volume for row in rows) == ship.arrival.volume}
    fills = [Fill(r.start, r.end, index[r.tank], r.volume, r in last) for r in receipts]
    pinned = [rows[0] for ship, rows in by_ship if rows and rows[0].tank == pinned_tank(day, ship)]
    uses = (*opening.recent, *(Use(r.berth, r.group, r.end) for r in receipts))
    pipelines = Pipelines(day)
    draws = pipelines.draws(opening.tanks, tops_of(terminal, opening.tanks, fills))
    tanks = tanks_after(terminal, opening.tanks, fills, draws)
    steps, valves = valve_steps(day, opening, receipts)
    reasons = [
        reason for _, reason in line_ups(opening.ships, receipts, used_before(day, opening)) if reason != "setup"
    ]
    return DayPlan(
        date=day.date,
        start=day.start,
        end=day.end,
        method=method,
        opening=opening,
        closing=State(tanks, carry_over(day, opening, receipts, tanks), valves, Timing(day).remembered(uses, day.end)),
        receipts=receipts,
        dispatches=pipelines.dispatches(draws),
        valve_steps=steps,
        changes=len(reasons),
        mid_unloading=reasons.count("mid_unloading"),
        wait=sum(end - start for _, (start, end) in waits(day, opening, receipts)),
        undelivered=pipelines.short(draws),
        basis=Basis(out_of_turn=tuple((row.tank, row.start) for row in pinned)),
    )


def _by_ship(day: Day, opening: State, receipts: Sequence[Receipt]) -> list[tuple[ShipState, list[Receipt]]]:
    rows = defaultdict(list)
    for receipt in receipts:
        rows[receipt.arrival].append(receipt)
    return [(ship, rows[ship.arrival.name]) for ship in ships_due(day, opening.ships)]


def waits(day: Day, opening: State, receipts: Sequence[Receipt]) -> Iterator[tuple[ShipState, Span]]:
    """Each time that a ship is due and unfinished but not flowing."""
    for ship, rows in _by_ship(day, opening, receipts):
        idle_from = max(day.start, ship.arrival.start)
        for row in rows:
            if row.start > idle_from:
                yield ship, (idle_from, row.start)
            idle_from = row.end
        unfinished = ship.landed + sum(row.volume for row in rows) < ship.arrival.volume
        # Less than a litre's time before the day ends has no receipt, and is no wait.
        if unfinished and day.end - idle_from > time_to_move(ship.arrival, 1):
            yield ship, (idle_from, day.end)


def carry_over(
    day: Day, opening: State, receipts: Sequence[Receipt], tanks: Sequence[TankState]
) -> tuple[ShipState, ...]:
    """The ships that are unfinished at the day's end, given the receipts in time order."""
    filling = {
        tank.name: tank for tank, state in zip(day.terminal.tanks, tanks, strict=True) if state.phase is Phase.FILLING
    }
    last_fed_by = {receipt.tank: receipt.arrival for receipt in receipts}
    carried = []
    for ship, rows in _by_ship(day, opening, receipts):
        paused_at, name = day.start, ship.arrival.name
        if rows:
            last, landed = rows[-1], ship.landed + sum(row.volume for row in rows)
            ship = ShipState(ship.arrival, landed, last.berth, last.group, last.start, last.tank)
            paused_at = last.end
        if ship.landed < ship.arrival.volume:
            keeps_tank = (
                ship.holds in filling
                and last_fed_by.get(ship.holds, name) == name
                and not overlaps(tank_outages(day, filling[ship.holds]), paused_at, day.end)
            )
            carried.append(ship if keeps_tank else replace(ship, holds=None))
    return tuple(sorted(carried, key=lambda ship: ship.arrival.name))
