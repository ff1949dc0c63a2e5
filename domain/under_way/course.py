"""What a plan expects readings and reports to say, as stretches that the database can hold news against."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from domain.orders.snapshot import Snapshot
from domain.rules.cycle import after_flows
from domain.rules.restrictions import Span, ships_due
from domain.terminal.flows import Flow, by_tank, slices
from domain.terminal.history import History, Restatement
from domain.terminal.model import Day, Phase, ShipState, Tank, TankState
from domain.terminal.plan import Course, DayPlan, Receipt, Stretch
from domain.terminal.units import MINUTE, NEVER, Duration, Instant, Litres
from domain.under_way.safe_side import UNTIL_CORRECTED, UNTIL_GAUGED

_LEAST_SLACK = 15 * MINUTE
_UNKNOWN = (UNTIL_GAUGED, UNTIL_CORRECTED)


def course_of(day: Day, plan: DayPlan, earlier: Sequence[Receipt], tolerance: Litres) -> Course:
    """`earlier` are the receipts before the plan. A tank in doubt has no course, so any reading of it is news."""
    last_fed = {row.arrival: row.tank for row in earlier}
    unknown = {outage.tank for outage in day.outages if outage.end == NEVER and outage.name in _UNKNOWN}
    flows, span = by_tank(plan), (plan.start, plan.end)
    known = (pair for pair in zip(day.terminal.tanks, plan.opening.tanks, strict=True) if pair[0].name not in unknown)
    tanks = (each for tank, state in known for each in _of_tank(tank, state, flows[tank.name], span, tolerance))
    due = (replace(ship, holds=last_fed.get(ship.arrival.name)) for ship in ships_due(day, plan.opening.ships))
    ships = (each for s in due for each in _of_ship(s, plan.receipts, span, tolerance))
    own = {tank.name: tank.tolerance_at(tolerance) for tank in day.terminal.tanks}
    return Course(tolerance, tuple(tanks), tuple(ships), tolerances={k: v for k, v in own.items() if v != tolerance})


def after_history(course: Course, snapshot: Snapshot, history: History) -> Course:
    """With the time since each tank's newest reading, and the news that the history has seen."""
    known, tolerance = {stretch.name for stretch in course.tanks}, course.tolerance
    newest = {r.tank: r for r in sorted(snapshot.readings, key=lambda reading: reading.at) if r.at <= history.end}
    flows, tanks = by_tank(history), list[Stretch]()
    for tank, opening in zip(snapshot.terminal.tanks, history.opening.tanks, strict=True):
        restated = [Restatement(history.start, opening), *history.restatements.get(opening.tank, ())]
        restated = restated[max((n for n, each in enumerate(restated) if each.reading), default=0) :]
        for each, end in zip(restated, [*(each.at for each in restated[1:]), history.end], strict=True):
            tanks += (
                _of_tank(tank, each.state, flows[tank.name], (each.at, end), tolerance) if tank.name in known else ()
            )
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
    course = replace(course, tanks=(*tanks, *course.tanks), ships=(*ships, *course.ships))
    return replace(course, heard_from=since, readings=tuple(newest.values()), reports=reports)


def joined(earlier: Course, later: Course) -> Course:
    """For a day whose lead-in is not published."""
    if later.heard_from is not None:
        return later
    return replace(earlier, tanks=(*earlier.tanks, *later.tanks), ships=(*earlier.ships, *later.ships))


def _slack(rows: Sequence[Receipt | Flow], start: Instant, end: Instant, tolerance: Litres) -> Duration:
    """The time that the tolerance takes to flow, in the slowest of the rows that the stretch touches."""
    near = (row for row in rows if row.start <= end and row.end >= start)
    return max([_LEAST_SLACK, *(tolerance * (row.end - row.start) // row.volume for row in near)])


def _of_tank(tank: Tank, state: TankState, flows: Sequence[Flow], span: Span, tolerance: Litres) -> Iterator[Stretch]:
    for start, end, moving in slices(flows, *span):
        after = after_flows(tank, state, moving)
        is_kept = not moving or ((tank.running or moving[0].kind == "transfer") and after.phase is state.phase)
        phase = Phase.FILLING if any(f.is_in for f in moving) else state.phase if is_kept else Phase.DRAINING
        slack = _slack(flows, start, end, tank.tolerance_at(tolerance))
        yield Stretch(state.tank, start, end, state.level, after.level, slack, phase, state.since)
        if end == span[1] and after.phase is not phase:
            yield Stretch(state.tank, end, end, after.level, after.level, slack, after.phase, after.since)
        state = after


def _of_ship(ship: ShipState, receipts: Sequence[Receipt], span: Span, tolerance: Litres) -> Iterator[Stretch]:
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
