"""A planner chooses only the receipts. The rules then fix everything else in the day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from domain.rules.calls import charge, comes_after, moored
from domain.rules.cycle import Fill, draws_beside, tanks_after
from domain.rules.dispatch import Draw, Pipelines
from domain.rules.rates import due_by, time_to_move
from domain.rules.restrictions import Span, overlaps, pinned_tank, ships_due, stops_for
from domain.rules.running import Run, stepwise_products
from domain.rules.timing import Timing
from domain.rules.valves import changes_in, valve_steps
from domain.terminal.model import Arrival, Day, Phase, ShipState, State, TankState
from domain.terminal.plan import Basis, Charge, DayPlan, Method, Receipt, Refusal
from domain.terminal.units import NEVER, Instant


def assemble(day: Day, opening: State, chosen: Iterable[Receipt], method: Method) -> DayPlan:
    terminal = day.terminal
    receipts = tuple(sorted(chosen, key=lambda receipt: (receipt.start, receipt.berth, receipt.line)))
    index = {tank.name: i for i, tank in enumerate(terminal.tanks)}
    by_ship = _by_ship(day, opening, receipts)
    last = {rows[-1] for ship, rows in by_ship if rows and _out_at(ship, rows) == rows[-1].end}
    fills = [Fill(r.start, r.end, index[r.tank], -r.volume if r.loads else r.volume, r in last) for r in receipts]
    pinned = [rows[0] for ship, rows in by_ship if rows and rows[0].tank == pinned_tank(day, ship)]
    uses = (*opening.recent, *(row.use for row in receipts))
    pipelines = Pipelines(day, stepwise_products(day, (ship.arrival for ship, _ in by_ship)))
    draws, refills, tanks, runs = _served(pipelines, opening.tanks, fills)
    refusals = [each for ship, rows in by_ship for each in lapsed(day, ship.arrival, rows)]
    refusals += [each for run in runs for each in run.refusals]
    named = [*pinned, *(row for row, fill in zip(receipts, fills, strict=True) if fill in refills)]
    steps, valves = valve_steps(day, opening, receipts)
    reasons = [reason for _, reason in changes_in(day, opening, receipts)]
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
        basis=Basis(out_of_turn=tuple((row.tank, row.start) for row in named)),
        charges=charges(day, opening, receipts),
        transfers=tuple(sorted((row for run in runs for row in run.transfers), key=lambda row: row.start)),
        refused=sum(each.volume for each in refusals if not each.is_stranded),
        stranded=sum(each.volume for each in refusals if each.is_stranded),
        refusals=tuple(refusals),
    )


def _served(
    pipelines: Pipelines, opening: Sequence[TankState], fills: Sequence[Fill]
) -> tuple[list[Draw], list[Fill], tuple[TankState, ...], list[Run]]:
    """The day's draws, the fills that are out of turn, the tanks at its end, and each stepwise product's day."""
    others = [fill for fill in fills if not any(line.holds[fill.tank] for line in pipelines.stepwise.values())]
    draws, refills = draws_beside(pipelines, opening, others)
    tanks, runs = tanks_after(pipelines.day.terminal, opening, others, draws), list[Run]()
    for line in pipelines.stepwise.values():
        runs.append(run := Run(line, tanks, fills))
        draws, refills, tanks = draws + run.draws, refills + run.refills, tuple(run.states)
    return draws, refills, tanks, runs


def lapsed(day: Day, order: Arrival, rows: Sequence[Receipt]) -> Iterator[Refusal]:
    """Of a batch: each time in which it has no tank. Its rows are in time order."""
    starts, ends = (
        [max(day.start, order.start), *(r.end for r in rows)],
        [*(r.start for r in rows), min(day.end, order.end)],
    )
    for start, end in zip(starts, ends, strict=True):
        if order.lapses and (volume := due_by(order, end) - due_by(order, start)) > 0:
            yield Refusal(order.name, start, end, volume)


def _by_ship(day: Day, opening: State, receipts: Sequence[Receipt]) -> list[tuple[ShipState, list[Receipt]]]:
    rows = defaultdict(list)
    for receipt in receipts:
        rows[receipt.arrival].append(receipt)
    return [(ship, rows[ship.arrival.name]) for ship in ships_due(day, opening.ships)]


def _by_call(day: Day, opening: State, receipts: Sequence[Receipt]) -> Iterable[list[tuple[ShipState, list[Receipt]]]]:
    calls = defaultdict(list)
    for ship, rows in _by_ship(day, opening, receipts):
        calls[ship.arrival.parcels].append((ship, rows))
    return calls.values()


def _out_at(ship: ShipState, rows: Sequence[Receipt]) -> Instant:
    """When its cargo is out."""
    if ship.arrival.lapses:
        return ship.arrival.end
    return rows[-1].end if rows and ship.landed + sum(row.volume for row in rows) >= ship.arrival.volume else NEVER


def waits(day: Day, opening: State, receipts: Sequence[Receipt]) -> Iterator[tuple[ShipState, Span]]:
    """Each time that an arrival is due and unfinished but not flowing. Parcels that wait together do so once."""
    for parcels in _by_call(day, opening, receipts):
        idle, reached = [], 0
        for ship, rows in (each for each in parcels if not each[0].arrival.lapses):
            ahead = (_out_at(*each) for each in parcels if comes_after(ship.arrival, each[0].arrival))
            due = max(day.start, ship.arrival.start, *(() if ship.line_name else ahead))
            idle += [(span, ship) for span in _idle(day, ship, rows, due)]
        for (start, end), ship in sorted(idle, key=lambda each: each[0]):
            if end > max(start, reached):
                yield ship, (max(start, reached), end)
                reached = end


def _idle(day: Day, ship: ShipState, rows: Sequence[Receipt], idle_from: Instant) -> Iterator[Span]:
    for row in rows:
        if row.start > idle_from:
            yield idle_from, row.start
        idle_from = row.end
    # Less than a litre's time before the day ends has no receipt, and is no wait.
    if _out_at(ship, rows) == NEVER and day.end - idle_from > time_to_move(ship.arrival, 1):
        yield idle_from, day.end


def charges(day: Day, opening: State, receipts: Sequence[Receipt]) -> tuple[Charge, ...]:
    """Of the calls that cost any demurrage on the day."""
    found = (
        charge(parcels[0][0].arrival, day.start, min(day.end, max(_out_at(*each) for each in parcels)))
        for parcels in _by_call(day, opening, receipts)
    )
    return tuple(each for each in found if each.demurrage)


def carry_over(
    day: Day, opening: State, receipts: Sequence[Receipt], tanks: Sequence[TankState]
) -> tuple[ShipState, ...]:
    """The ships that are unfinished at the day's end, given the receipts in time order."""
    phases = {state.tank: state.phase for state in tanks}
    last_fed_by = {receipt.tank: receipt.arrival for receipt in receipts}
    carried, gone = [], []
    for ship, rows in _by_ship(day, opening, receipts):
        paused_at, name = day.start, ship.arrival.name
        if rows:
            last, landed = rows[-1], ship.landed + sum(row.volume for row in rows)
            ship = ShipState(ship.arrival, landed, last.berth, last.group, last.start, last.tank, last.line)
            paused_at = last.end
        if ship.arrival.lapses:
            ship = replace(ship, landed=due_by(ship.arrival, day.end))
        if ship.landed < ship.arrival.volume:
            tank, loads = day.terminal.tank_named.get(ship.holds or ""), ship.arrival.loads
            keeps_tank = (
                tank is not None
                and phases[tank.name] is (Phase.DRAINING if loads else Phase.FILLING)
                and last_fed_by.get(tank.name, name) == name
                and not overlaps(stops_for(day, tank, loads), paused_at, day.end)
            )
            carried.append(ship if keeps_tank else replace(ship, holds=None))
        else:
            gone.append(ship)
    return moored(sorted(carried, key=lambda ship: ship.arrival.name), gone)
