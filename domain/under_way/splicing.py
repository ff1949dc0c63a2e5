"""Joins a date's history up to an instant to the plan that goes on from it."""

from collections.abc import Iterator
from dataclasses import replace

from domain.orders.snapshot import Snapshot
from domain.remarks.reasons import dry_spells, short_of, without_proof
from domain.rules.assemble import charges, lapsed, waits
from domain.rules.projection import unbroken
from domain.rules.restrictions import ships_due
from domain.terminal.flows import moved_between
from domain.terminal.history import ROUNDING, History
from domain.terminal.model import Day, ShipState, State
from domain.terminal.plan import Alert, Charge, DayPlan, Reason, Transferred, ValveStep, charges_in
from domain.terminal.units import MINUTE, Instant, Litres, duration_text, whole_kl_text
from domain.under_way.legs import legs_of, until
from domain.under_way.reckoning import Reckoning
from domain.under_way.withdrawn import EARLIER

_SAME_TIME = MINUTE


def splice(snapshot: Snapshot, published: DayPlan | None, rest: DayPlan, known: Reckoning) -> DayPlan:
    """The whole date. Nothing is proven of it, as its first part was not chosen together with the rest."""
    now, history = rest.start, known.history
    rest = replace(rest, replanned_from=now, resumed=rest.opening, lower_bound=0, wait_bound=0)
    if published is None or published.start >= now or history is None:
        return rest
    noise = 2 * rest.course.tolerance if rest.course and history.watched else 0
    past = _past(snapshot.day(published.date, published.start, now), published, history, known, noise)
    told = {(alert.code, alert.subject) for alert in rest.alerts}
    begun = {name for name, landed in known.landed.items() if landed} | known.reported
    legs = until(legs_of(snapshot.terminal, published), now, begun)
    return replace(
        rest,
        start=published.start,
        opening=published.opening,
        receipts=(*(replace(row, arrival=row.arrival.removesuffix(EARLIER)) for row in past.receipts), *rest.receipts),
        dispatches=(*past.dispatches, *rest.dispatches),
        valve_steps=(*past.valve_steps, *rest.valve_steps),
        changes=past.changes + rest.changes,
        mid_unloading=past.mid_unloading + rest.mid_unloading,
        wait=past.wait + rest.wait,
        undelivered=past.undelivered + rest.undelivered,
        transfers=(*past.transfers, *rest.transfers),
        refused=past.refused + rest.refused,
        stranded=past.stranded + rest.stranded,
        alerts=(*rest.alerts, *(alert for alert in past.alerts if (alert.code, alert.subject) not in told)),
        reasons=(*past.reasons, *rest.reasons),
        basis=replace(rest.basis, legs=legs),
        charges=tuple(Charge(*call, total) for call, total in charges_in([past, rest]).items()),
    )


def _past(day: Day, published: DayPlan, history: History, known: Reckoning, noise: Litres) -> DayPlan:
    """The history of that part of the date, with the published reasons for what went as planned.

    A delivery that the gauges show short by no more than the `noise` is not short.
    """
    steps = tuple(step for step in history.valve_steps if step.due >= day.start)
    opens = [step for step in steps if step.action == "open" and step.reason != "setup"]
    past = replace(
        published,
        end=day.end,
        receipts=tuple(unbroken([row for row in history.receipts if row.start >= day.start and row.arrival])),
        dispatches=tuple(unbroken([row for row in history.dispatches if row.start >= day.start and row.delivery])),
        transfers=tuple(unbroken(_transfers(day, published, history))),
        valve_steps=steps,
        changes=len(opens),
        mid_unloading=sum(step.reason == "mid_unloading" for step in opens),
    )
    ships = replace(day, arrivals=()), _at_work(past, known), past.receipts
    idle = [_told(published, _lost(ship, span)) for ship, span in waits(*ships)]
    short = {order: volume for order in day.deliveries if (volume := short_of(past, order)) > noise}
    dry = [
        Reason(
            "shortfall",
            order.name,
            start,
            end,
            f"{order.pipeline} ({order.name}) ran dry for {duration_text(end - start)}.",
        )
        for order in short
        for start, end in dry_spells(past, order)
    ]
    reasons = [*(_change(published, past, step) for step in opens), *idle, *(_told(published, each) for each in dry)]
    told = [alert for alert in published.alerts if alert.code == "ship_waits"]
    alerts = [
        replace(a, message=wait.text) for a in told for wait in [r for r in idle if a.message.startswith(r.text)][:1]
    ]
    alerts += [
        Alert(
            "delivery_short",
            "critical",
            order.name,
            f"{order.name} was {whole_kl_text(volume)} kL short before the replan.",
        )
        for order, volume in short.items()
    ]
    batches = [
        ship.arrival for ship in ships_due(replace(day, arrivals=()), history.opening.ships) if ship.arrival.lapses
    ]
    refusals = [each for b in batches for each in lapsed(day, b, [r for r in past.receipts if r.arrival == b.name])]
    refusals += [each for each in history.refusals if each.start >= day.start]
    refusals = [each for each in refusals if each.volume > max(noise, ROUNDING)]
    for each in refusals:
        name, oil = each.tank if each.is_stranded else each.order, whole_kl_text(each.volume)
        text = f"{name} {'still held' if each.is_stranded else 'was refused'} {oil} kL before the replan."
        reasons.append(_told(published, Reason("refusal", name or "", each.start, each.end, text)))
        if each.is_stranded:
            alerts.append(Alert("tank_not_empty", "critical", name or "", text))
        elif ("oil_refused", name) not in {(alert.code, alert.subject) for alert in alerts}:
            alerts.append(Alert("oil_refused", "critical", each.order, text))
    return replace(
        past,
        refused=sum(each.volume for each in refusals if not each.is_stranded),
        stranded=sum(each.volume for each in refusals if each.is_stranded),
        wait=sum(reason.end - reason.start for reason in idle),
        undelivered=sum(short.values()),
        reasons=tuple(sorted(reasons, key=lambda reason: (reason.start, reason.kind, reason.subject))),
        alerts=tuple(alerts),
        charges=charges(*ships),
    )


def _transfers(day: Day, published: DayPlan, history: History) -> Iterator[Transferred]:
    """Where gauges show a transfer, it is what its target has gained."""
    sources = {row.transfer: row.from_tank for row in published.transfers} | {
        t.name: t.from_tank for t in day.transfers
    }
    rows = (row for row in history.transfers if row.to_tank and row.end > day.start and row.transfer in sources)
    for row in (replace(row, from_tank=sources[row.transfer]) for row in rows):
        yield replace(row, start=max(row.start, day.start), volume=moved_between(row, day.start, row.end))


def _told(published: DayPlan, reason: Reason) -> Reason:
    def is_same(other: Reason) -> bool:
        is_then = abs(other.start - reason.start) <= _SAME_TIME and abs(other.end - reason.end) <= _SAME_TIME
        return is_then and (other.kind, other.subject) == (reason.kind, reason.subject)

    return next((replace(reason, text=without_proof(r.text)) for r in published.reasons if is_same(r)), reason)


def _change(published: DayPlan, past: DayPlan, step: ValveStep) -> Reason:
    served = (
        r for r in (*past.receipts, *published.receipts) if (r.line_name, r.group) == (step.line_name, step.group)
    )
    row = next((row for row in served if row.end > step.due), None)
    text = f"{step.line_name} was lined up to {step.group}{f' for {row.vessel} ({row.arrival})' if row else ''}."
    return _told(published, Reason("change", row.arrival if row else step.berth, step.due, step.due, text))


def _at_work(past: DayPlan, known: Reckoning) -> State:
    """The ships of that time, as it began. One that is over is out with its last receipt, whatever it has landed."""
    aboard = {ship.arrival.name for ship in known.state.ships}
    ships = []
    for arrival in (ship.arrival for ship in (known.history.opening.ships if known.history else ())):
        landed = sum(row.volume for row in past.receipts if row.arrival == arrival.name)
        if arrival.name in aboard or landed:
            ships.append(ShipState(arrival, 0 if arrival.name in aboard else arrival.volume))
    return State((), tuple(ships))


def _lost(ship: ShipState, span: tuple[Instant, Instant]) -> Reason:
    text = f"{ship.arrival.label} lost {duration_text(span[1] - span[0])} before the day was planned again."
    return Reason("wait", ship.arrival.name, *span, text)
