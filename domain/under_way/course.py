"""What a plan expects readings and reports to say, as stretches that the database can hold news against."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from domain.orders.snapshot import Snapshot
from domain.rules.cycle import Fill, tanks_after
from domain.rules.dispatch import Draw
from domain.rules.projection import moved_between
from domain.rules.restrictions import ships_due
from domain.terminal.history import History, Restatement
from domain.terminal.model import Day, Phase, ShipState, TankState, Terminal
from domain.terminal.plan import Course, DayPlan, Dispatch, Receipt, Stretch
from domain.terminal.units import MINUTE, NEVER, Duration, Instant, Litres
from domain.under_way.safe_side import UNTIL_CORRECTED, UNTIL_GAUGED

_LEAST_SLACK = 15 * MINUTE
_UNKNOWN = (UNTIL_GAUGED, UNTIL_CORRECTED)


def course_of(day: Day, plan: DayPlan, earlier: Sequence[Receipt], tolerance: Litres) -> Course:
    """`earlier` are the receipts before the plan. A tank in doubt has no course, so any reading of it is news."""
    last_fed = {row.arrival: row.tank for row in earlier}
    unknown = {outage.tank for outage in day.outages if outage.end == NEVER and outage.name in _UNKNOWN}
    aboard = {ship.arrival.name for ship in plan.closing.ships}
    last = {row for name, row in {row.arrival: row for row in plan.receipts}.items() if name not in aboard}
    rows: list[Receipt | Dispatch] = [*plan.receipts, *plan.dispatches]
    span = plan.start, plan.end
    states = (state for state in plan.opening.tanks if state.tank not in unknown)
    tanks = (each for state in states for each in _of_tank(day.terminal, state, rows, span, tolerance, last))
    due = (replace(ship, holds=last_fed.get(ship.arrival.name)) for ship in ships_due(day, plan.opening.ships))
    ships = (each for s in due for each in _of_ship(s, plan.receipts, span, tolerance))
    return Course(tolerance, tuple(tanks), tuple(ships))


def after_history(course: Course, snapshot: Snapshot, history: History) -> Course:
    """With the time since each tank's newest reading, and the news that the history has seen."""
    known, tolerance = {stretch.name for stretch in course.tanks}, course.tolerance
    newest = {r.tank: r for r in sorted(snapshot.readings, key=lambda reading: reading.at) if r.at <= history.end}
    rows: list[Receipt | Dispatch] = [*history.receipts, *history.dispatches]
    tanks: list[Stretch] = []
    for opening in (state for state in history.opening.tanks if state.tank in known):
        restated = [Restatement(history.start, opening), *history.restatements.get(opening.tank, ())]
        restated = restated[max((n for n, each in enumerate(restated) if each.reading), default=0) :]
        for each, end in zip(restated, [*(each.at for each in restated[1:]), history.end], strict=True):
            tanks += _of_tank(snapshot.terminal, each.state, rows, (each.at, end), tolerance)
    since = min([history.start, *(reading.at for reading in newest.values())])
    since = max(since, snapshot.looks_back_to)
    at_work = {row.arrival for row in history.receipts} | {ship.arrival.name for ship in history.closing.ships}
    rows_before = (row for plan in snapshot.published for row in plan.receipts if row.start < history.start)
    last_fed = {row.arrival: row.tank for row in rows_before}
    begun = (
        replace(ship, holds=last_fed.get(ship.arrival.name))
        for ship in history.opening.ships
        if ship.arrival.name in at_work
    )
    ships = (s for ship in begun for s in _of_ship(ship, history.receipts, (history.start, history.end), tolerance))
    reports = tuple(report for report in snapshot.reports if since <= report.at <= history.end)
    return Course(tolerance, (*tanks, *course.tanks), (*ships, *course.ships), since, tuple(newest.values()), reports)


def joined(earlier: Course, later: Course) -> Course:
    """For a day whose lead-in is not published."""
    if later.heard_from is not None:
        return later
    return replace(earlier, tanks=(*earlier.tanks, *later.tanks), ships=(*earlier.ships, *later.ships))


def _slack(rows: Sequence[Receipt | Dispatch], start: Instant, end: Instant, tolerance: Litres) -> Duration:
    """The time that the tolerance takes to flow, in the slowest of the rows that the stretch touches."""
    near = (row for row in rows if row.start <= end and row.end >= start)
    return max([_LEAST_SLACK, *(tolerance * (row.end - row.start) // row.volume for row in near)])


def _of_tank(
    terminal: Terminal,
    state: TankState,
    flows: Sequence[Receipt | Dispatch],
    span: tuple[Instant, Instant],
    tolerance: Litres,
    ends_a_cargo: Collection[Receipt] = (),
) -> Iterator[Stretch]:
    rows = [row for row in flows if row.tank == state.tank]
    alone = replace(terminal, tanks=tuple(tank for tank in terminal.tanks if tank.name == state.tank))
    edges = {edge for row in rows for edge in (row.start, row.end) if span[0] < edge < span[1]}
    for start, end in pairwise(sorted({*span, *edges})):
        moved = [(row, moved_between(row, start, end)) for row in rows]
        fills = [Fill(start, end, 0, v, row in ends_a_cargo) for row, v in moved if v and isinstance(row, Receipt)]
        draws = [Draw(start, end, 0, 0, v, False) for row, v in moved if v and isinstance(row, Dispatch)]
        (after,) = tanks_after(alone, [state], fills, draws)
        phase = Phase.FILLING if fills else Phase.DRAINING if draws else state.phase
        slack = _slack(rows, start, end, tolerance)
        yield Stretch(state.tank, start, end, state.level, after.level, slack, phase, state.since)
        if end == span[1] and after.phase is not phase:
            yield Stretch(state.tank, end, end, after.level, after.level, slack, after.phase, after.since)
        state = after


def _of_ship(
    ship: ShipState, receipts: Sequence[Receipt], span: tuple[Instant, Instant], tolerance: Litres
) -> Iterator[Stretch]:
    """While it is idle, it may be reported in the tank that it last fed. `holds` is that tank at the start."""
    name, (idle_from, end), landed, tank = ship.arrival.name, span, ship.landed, ship.holds
    rows = [row for row in receipts if row.arrival == name]
    berth = rows[0].berth if rows else ship.berth
    for row in rows:
        if row.start > idle_from:
            yield Stretch(name, idle_from, row.start, landed, landed, berth=berth, tank=tank)
        slack = _slack([row], row.start, row.end, tolerance)
        yield Stretch(name, row.start, row.end, landed, landed + row.volume, slack, berth=berth, tank=row.tank)
        idle_from, landed, tank = row.end, landed + row.volume, row.tank
    if idle_from < end:
        yield Stretch(name, idle_from, end, landed, landed, berth=berth, tank=tank)
