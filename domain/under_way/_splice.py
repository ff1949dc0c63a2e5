"""Joins what was published before an instant to the plan that goes on from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from domain.assemble import waits
from domain.flow import due_by, time_to_move
from domain.model import Day
from domain.plan import DayPlan, Dispatch, Reason, Receipt
from domain.projection import moved_between
from domain.reasons import without_proof
from domain.snapshot import Snapshot
from domain.under_way._replay import Reckoning
from domain.units import Instant, Litres, duration_text

_Row = TypeVar("_Row", Receipt, Dispatch)
_ROUNDING = 3
"""Litres by which a row that is cut in proportion may differ from its flow's own total."""


def splice(snapshot: Snapshot, published: DayPlan | None, rest: DayPlan, known: Reckoning) -> DayPlan:
    """The whole date. Nothing is proven of it, as its first part was not chosen together with the rest."""
    now = rest.start
    rest = replace(rest, replanned_from=now, resumed=rest.opening, lower_bound=0, wait_bound=0)
    if published is None or published.start >= now:
        return rest
    before = snapshot.day(published.date, published.start, now)
    receipts = _receipts(published, now, known)
    dispatches = _dispatches(published, before)
    changes = [
        replace(r, text=without_proof(r.text)) for r in published.reasons if r.kind == "change" and r.start < now
    ]
    steps = [step for step in published.valve_steps if step.due < now]
    shortfalls = [replace(r, end=min(r.end, now)) for r in published.reasons if r.kind == "shortfall" and r.start < now]
    idle = list(_waits(before, published, receipts, known, rest))
    reasons = [*changes, *idle, *shortfalls]
    told = {(alert.code, alert.subject) for alert in rest.alerts}
    past = {("delivery_short", r.subject) for r in shortfalls} | {("ship_waits", r.subject) for r in idle}
    return replace(
        rest,
        start=published.start,
        opening=published.opening,
        receipts=(*receipts, *rest.receipts),
        dispatches=(*dispatches, *rest.dispatches),
        valve_steps=(*steps, *rest.valve_steps),
        changes=len(changes) + rest.changes,
        mid_unloading=sum((step.action, step.reason) == ("open", "mid_unloading") for step in steps)
        + rest.mid_unloading,
        wait=sum(reason.end - reason.start for reason in idle) + rest.wait,
        undelivered=_undelivered(before, dispatches, {r.subject for r in shortfalls}) + rest.undelivered,
        alerts=(*rest.alerts, *(alert for alert in published.alerts if (alert.code, alert.subject) in past - told)),
        reasons=(*sorted(reasons, key=lambda reason: (reason.start, reason.kind, reason.subject)), *rest.reasons),
    )


def _cut(rows: Sequence[_Row], now: Instant, total: Litres) -> list[_Row]:
    """One flow's rows as far as the instant. Where only rounding parts them from `total`, they add up to it."""
    kept = [replace(r, end=min(r.end, now), volume=moved_between(r, r.start, now)) for r in rows if r.start < now]
    if kept and abs(missing := total - sum(row.volume for row in kept)) <= _ROUNDING:
        kept[-1] = replace(kept[-1], volume=kept[-1].volume + missing)
    return [row for row in kept if row.volume > 0]


def _receipts(published: DayPlan, now: Instant, known: Reckoning) -> list[Receipt]:
    """Less the oil that was not landed: a late ship's rows are put back, and a slow one's cut short."""
    kept = []
    earlier = {ship.arrival.name: ship.landed for ship in published.opening.ships}
    for name in dict.fromkeys(row.arrival for row in published.receipts):
        rows = [row for row in published.receipts if row.arrival == name]
        late = max(0, known.may_begin.get(name, 0) - rows[0].start)
        landed = known.landed.get(name, 0) - (0 if late else earlier.get(name, 0))
        for row in _cut([replace(row, start=row.start + late, end=row.end + late) for row in rows], now, landed):
            if (volume := min(row.volume, landed)) > 0:
                kept.append(replace(row, end=row.start + (row.end - row.start) * volume // row.volume, volume=volume))
            landed -= row.volume
    return sorted(kept, key=lambda row: (row.start, row.berth))


def _dispatches(published: DayPlan, before: Day) -> list[Dispatch]:
    due = {order.name: due_by(order, before.end) - due_by(order, before.start) for order in before.deliveries}
    kept = []
    for name in dict.fromkeys(row.delivery for row in published.dispatches):
        kept += _cut([row for row in published.dispatches if row.delivery == name], before.end, due.get(name, 0))
    return sorted(kept, key=lambda row: (row.start, row.delivery))


def _undelivered(before: Day, dispatches: Sequence[Dispatch], short: set[str]) -> Litres:
    due = sum(due_by(d, before.end) - due_by(d, before.start) for d in before.deliveries if d.name in short)
    return max(0, due - sum(row.volume for row in dispatches if row.delivery in short))


def _waits(
    before: Day, published: DayPlan, receipts: Sequence[Receipt], known: Reckoning, rest: DayPlan
) -> Iterator[Reason]:
    """A ship that has finished, or has landed more than these rows, did not wait after the last of them."""
    aboard = {ship.arrival.name for ship in rest.opening.ships}
    due = {arrival.name for arrival in before.arrivals}
    carried = tuple(s for s in published.opening.ships if s.arrival.name in known.landed.keys() - due)
    for ship, (start, end) in waits(before, replace(published.opening, ships=carried), receipts):
        arrival = ship.arrival
        rows = [row for row in receipts if row.arrival == arrival.name]
        if not rows or start >= rows[-1].end:
            unlisted = known.landed.get(arrival.name, 0) - ship.landed - sum(row.volume for row in rows)
            end = end - time_to_move(arrival, max(0, unlisted)) if arrival.name in aboard else start
        if end > start:
            planned = (r for r in published.reasons if (r.kind, r.subject, r.start) == ("wait", arrival.name, start))
            lost = f"{arrival.label} lost {duration_text(end - start)} before the day was planned again."
            yield Reason("wait", arrival.name, start, end, next((r.text for r in planned if r.end == end), lost))
