"""The terminal at one instant: the end of a history that the checker has seen, and what is still in doubt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from domain.checker import history_faults
from domain.gauges.gauging import Gauged, Gauger
from domain.orders.snapshot import Snapshot
from domain.rules import berths_open_to, groups_open_to
from domain.rules.calls import moored
from domain.rules.rates import time_to_move
from domain.terminal.flows import moved_between
from domain.terminal.history import History
from domain.terminal.model import Day, Outage, Phase, ShipState, State, Terminal, line_name
from domain.terminal.plan import Alert, DayPlan
from domain.terminal.units import Instant, Litres
from domain.under_way.calls import Call
from domain.under_way.legs import legs_of
from domain.under_way.marks import Marks
from domain.under_way.quay import Quay
from domain.under_way.replay import Replay, Shift
from domain.under_way.reports import believed, conflict_alerts, has_begun
from domain.under_way.safe_side import UNTIL_GAUGED, safe_side
from domain.under_way.start import opening_call, opening_tanks, plans_to_follow, readings_by_instant
from domain.under_way.strays import stray_alerts
from domain.under_way.withdrawn import recalled


@dataclass(frozen=True)
class Reckoning:
    """The terminal at one instant, as far as it is known."""

    state: State
    gauged: Mapping[str, Gauged]
    """Each tank's newest reading, if the reckoning rests on it."""
    doubtful: frozenset[str]
    """The tanks whose phase is only assumed."""
    landed: Mapping[str, Litres]
    """By each ship that has begun."""
    may_begin: Mapping[str, Instant]
    """For each ship, the earliest that its window and its reports allow."""
    reported: frozenset[str]
    """The ships that a report has alongside or gone."""
    alerts: tuple[Alert, ...]
    history: History | None = None
    held: tuple[Outage, ...] = ()
    """What a plan must keep clear of, to be safe in every history that the news fits."""
    unconfirmed: tuple[tuple[str, Litres], ...] = ()
    """By part-filled tank: what ships with no report are taken to have put in since it was gauged."""
    drawn: tuple[str, ...] = ()


def reckon(gauger: Gauger, estimates: Sequence[DayPlan], instant: Instant) -> Reckoning:
    """`estimates` stand in for time that none of the gauger's plans covers."""
    gauger, gone, unsure, assumed = recalled(gauger, instant)
    snapshot, tolerance, series = gauger.snapshot, gauger.tolerance, gauger.series(instant)
    reports = believed(snapshot, instant)
    anchor = next((plan for plan in gauger.plans if plan.date == snapshot.anchor), None)
    plans = plans_to_follow([*gauger.plans, *estimates], series, reports, snapshot.looks_back_to, instant)
    shifts = [shift for plan in plans for shift in _shifts(snapshot, plan, estimates, instant)]
    first, start = (plans[0], plans[0].start) if plans else (None, instant)
    is_followed, anchor = bool(shifts) and shifts[0].is_followed, anchor if first is anchor else None
    marks = Marks(reports, {arrival.name for arrival in snapshot.arrivals if arrival.loads})
    tanks, gauged = opening_tanks(gauger, series, marks, first, anchor is not None, start)
    calls = [
        opening_call(arrival, reports.get(arrival.name, ()), first, is_followed, start)
        for arrival in snapshot.arrivals
        if arrival.call_start < instant or any(name in reports for name in arrival.parcels)
    ]
    lines = first.opening if first and is_followed else State(())
    opening = replace(lines, tanks=tanks, ships=tuple(ShipState(call.arrival, call.landed) for call in calls))
    day = Day(snapshot.terminal, snapshot.date_at(start), start, start)
    quay = Quay(day, opening, calls, marks, tolerance)
    quay.is_followed = is_followed
    quay.doubts.raise_on(snapshot.unknown, start, "oil has moved since its last reading, and no plan has followed it")
    held = (outage.tank for outage in (anchor.basis.held if anchor else ()) if outage.name == UNTIL_GAUGED)
    quay.doubts.raise_on(filter(None, held), start, "it has been in doubt for a week")
    watches = {name: own.watches_from(start) for name, own in series.items()}
    due = readings_by_instant(series, start, instant)
    replay = Replay(gauger, quay, marks, gauged, due, [*chain(*watches.values())]).run(shifts)
    quay, doubts = replay.quay, replay.quay.doubts
    quay.lookout.doubt_the_gauges(quay, series, start, snapshot.deliveries)
    for call in (quay.calls[name] for name in sorted(gone & quay.calls.keys()) if not quay.calls[name].is_over):
        quay.land_unplaced(call, call.arrival.volume - call.landed, instant)
        quay.finish(call)
    for call in (call for call in quay.calls.values() if call.arrival.lapses and not call.is_over):
        quay.lapse(call)
    for name, order in unsure.items():
        doubts.raise_on([name], instant, f"nothing says whether {order}, which has been dropped, drew it")
    history = _history(replay, opening, start, shifts)
    history = replace(
        history, watched={name: tuple((w.start, w.end) for w in own) for name, own in watches.items() if own}
    )
    believed_readings = replace(snapshot, readings=tuple(chain(*(own.readings for own in series.values()))))
    for fault in history_faults(believed_readings, history, tolerance):
        doubts.raise_on(fault.tanks, instant, f"the record of what has happened does not hold: {fault.text}")
    known = _reckoning(gauger, replay, history)
    return replace(known, alerts=(*known.alerts, *assumed))


def _shifts(snapshot: Snapshot, plan: DayPlan, estimates: Sequence[DayPlan], until: Instant) -> Iterator[Shift]:
    terminal, is_followed = snapshot.terminal, not any(plan is estimate for estimate in estimates)
    products = {order.name: order.product for order in snapshot.deliveries}
    for leg in (leg for leg in legs_of(terminal, plan) if leg.start < until):
        day = snapshot.day(plan.date, leg.start, min(leg.end, until))
        # A tank that has since been given another product was then still drawn for the old one.
        drawn = {tank: products[order] for tank, order in leg.drawn if order in products}
        tanks = tuple(replace(tank, product=drawn.get(tank.name, tank.product)) for tank in terminal.tanks)
        as_it_was = terminal if tanks == terminal.tanks else replace(terminal, tanks=tanks)
        outages = (outage for outage in snapshot.outages if outage.start <= until and outage.end > day.start)
        day = replace(day, terminal=as_it_was, outages=(*outages, *leg.held))
        yield Shift(day, leg, is_followed, plan.opening if leg.start == plan.start else None)


def _history(replay: Replay, opening: State, start: Instant, shifts: Sequence[Shift]) -> History:
    quay, marks = replay.quay, replay.marks
    closing = _closing(quay, marks)
    rows = (*(row for call in quay.calls.values() for row in call.rows), *quay.lookout.nameless)
    return History(
        start,
        quay.now,
        opening,
        closing,
        receipts=tuple(sorted(rows, key=lambda row: (row.start, row.berth))),
        dispatches=quay.farm.dispatches(),
        valve_steps=quay.manifold.steps,
        restatements=quay.farm.restatements,
        unplaced=quay.unplaced,
        reports=tuple(report for own in marks.reports.values() for report in own),
        transfers=quay.farm.transfers,
        refusals=quay.farm.refusals,
        unplanned=tuple((shift.day.start, shift.day.end) for shift in shifts if not shift.is_followed),
    )


def _reckoning(gauger: Gauger, replay: Replay, history: History) -> Reckoning:
    snapshot, tolerance = gauger.snapshot, gauger.tolerance
    quay, marks, calls = replay.quay, replay.marks, replay.quay.calls.values()
    held, alerts = safe_side(gauger, history, quay.doubts, replay.gauged)
    reported = frozenset(name for name, own in marks.reports.items() if has_begun(own[-1]))
    return Reckoning(
        history.closing,
        replay.gauged,
        frozenset(name for name, gauged in replay.gauged.items() if gauged.doubt),
        {call.name: call.landed for call in calls},
        {call.name: call.may_begin for call in calls if call.name not in reported},
        reported,
        (*alerts, *conflict_alerts(snapshot.terminal, quay, marks, tolerance), *stray_alerts(quay)),
        history,
        held,
        tuple(_unconfirmed(replay, history)),
        quay.farm.drawn,
    )


def _unconfirmed(replay: Replay, history: History) -> Iterator[tuple[str, Litres]]:
    for state in (state for state in history.closing.tanks if state.phase is Phase.FILLING):
        since = replay.gauged[state.tank].at if state.tank in replay.gauged else 0
        rows = (
            row
            for row in history.receipts
            if row.tank == state.tank and row.arrival not in replay.marks.reports and not row.loads
        )
        if volume := min(state.level, sum(moved_between(row, since, history.end) for row in rows)):
            yield state.tank, volume


def _closing(quay: Quay, marks: Marks) -> State:
    terminal, now = quay.day.terminal, quay.now
    due = (call for call in quay.calls.values() if not call.is_over and berths_open_to(terminal, call.arrival))
    begun = {name for name, own in marks.reports.items() if has_begun(own[-1])}
    aboard = [call for call in due if call.arrival.call_start < now or begun.intersection(call.arrival.parcels)]
    for call in aboard:
        if call.tank and quay.farm.room(call.tank, call.loads) and quay.farm.state(call.tank).phase is Phase.EMPTY:
            quay.farm.call(call.tank, Phase.FILLING)
    aboard.sort(key=lambda call: (call.name not in marks.reports, -call.last_flow, call.name))
    ships = _seated(terminal, [_state_of(call, quay) for call in aboard])
    for ship in ships:
        # A ship in mid-tank goes on at once, so its connection is the last that either end has had.
        if (
            ship.line_name
            and ship.group
            and ship.holds
            and not quay.manifold.is_last_used((ship.line_name, ship.group))
        ):
            quay.manifold.use((ship.line_name, ship.group), now)
    return State(
        quay.farm.states, ships, tuple(sorted(quay.manifold.open)), quay.farm.timing.remembered(quay.manifold.uses, now)
    )


def _state_of(call: Call, quay: Quay) -> ShipState:
    arrival = call.arrival
    if (call.landed or call.tank) and arrival.start >= quay.now:
        # It has begun before its window, and goes on at its rate.
        early = arrival.start - quay.now + max(1, time_to_move(arrival, call.landed))
        arrival = replace(arrival, start=arrival.start - early, end=arrival.end - early)
    if call.berth is None:
        return ShipState(arrival, call.landed)
    if not call.line:
        return ShipState(arrival, call.landed, call.berth, line=0)
    if call.group is None:
        planned = next((choice.row.group for choice in call.route), None)
        group = dict(quay.manifold.open).get(line_name(call.berth, call.line), planned)
        return ShipState(arrival, call.landed, call.berth, group, line=call.line)
    is_held = quay.farm.room(call.tank, call.loads) and call.connection in quay.manifold.open
    holds = call.tank if is_held else None
    return ShipState(arrival, call.landed, call.berth, call.group, call.last_flow, holds, call.line)


def _seated(terminal: Terminal, ships: Sequence[ShipState]) -> tuple[ShipState, ...]:
    """Inputs may have changed since: a berth gone or too small, or two ships in one place."""
    group_of = {tank.name: tank.group for tank in terminal.tanks}
    berths: dict[tuple[str, ...], str] = {}
    free_lines = set(terminal.lines)
    held_groups: set[str | None] = set()
    seated = []
    for ship in ships:
        own = berths.get(ship.arrival.parcels)
        is_taken = ship.berth != own if own else ship.berth in berths.values()
        if (
            is_taken
            or ship.berth not in berths_open_to(terminal, ship.arrival)
            or ship.line_name not in (None, *free_lines)
        ):
            ship = ShipState(ship.arrival, ship.landed)
        elif (
            group_of.get(ship.holds or "") != ship.group
            or ship.group in held_groups
            or ship.group not in groups_open_to(terminal, ship.arrival, [ship.berth or ""])
        ):
            ship = replace(ship, holds=None)
        berths |= {ship.arrival.parcels: ship.berth} if ship.berth else {}
        free_lines -= {ship.line_name}
        held_groups.add(ship.group if ship.holds else None)
        seated.append(ship)
    return moored(sorted(seated, key=lambda ship: ship.arrival.name))
