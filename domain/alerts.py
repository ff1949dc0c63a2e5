"""What a person should know about a day's plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from domain.flow import due_by
from domain.model import Day, ShipState
from domain.plan import Alert, DayPlan, Reason
from domain.reasons import explain
from domain.restrictions import open_berths, open_groups, pin_of, ships_due
from domain.units import duration_text, kl_text

_GRAVITY = {"critical": 0, "warning": 1, "info": 2}


def annotate(day: Day, plan: DayPlan, about_opening: Sequence[Alert] = ()) -> DayPlan:
    """The plan with its reasons, and with its alerts in order of gravity."""
    reasons = explain(day, plan)
    alerts = [*_shortfalls(day, plan, reasons), *_ships(day, plan, reasons), *about_opening, *plan.alerts]
    return replace(plan, reasons=reasons, alerts=tuple(sorted(alerts, key=lambda a: _GRAVITY[a.severity])))


def _shortfalls(day: Day, plan: DayPlan, reasons: Sequence[Reason]) -> Iterator[Alert]:
    for order in day.deliveries:
        served = sum(row.volume for row in plan.dispatches if row.delivery == order.name)
        if short := due_by(order, day.end) - due_by(order, day.start) - served:
            why = next(r.text for r in reasons if r.kind == "shortfall" and r.subject == order.name)
            message = f"{order.name} is {kl_text(short)} kL short. {why}"
            yield Alert("delivery_short", "critical", order.name, message)


def _ships(day: Day, plan: DayPlan, reasons: Sequence[Reason]) -> Iterator[Alert]:
    largest = max(berth.max_cargo for berth in day.terminal.berths)
    for arrival in day.arrivals:
        if arrival.volume > largest:
            message = (
                f"{arrival.label} carries {kl_text(arrival.volume)} kL and the largest berth takes "
                f"{kl_text(largest)} kL; it is left out of the plan."
            )
            yield Alert("arrival_rejected", "critical", arrival.name, message)
    for ship in ships_due(day, plan.opening.ships):
        name = ship.arrival.name
        waits = [reason for reason in reasons if reason.kind == "wait" and reason.subject == name]
        if waits:
            total = duration_text(sum(wait.end - wait.start for wait in waits))
            message = waits[0].text + (f" In all it waits {total} on this day." if len(waits) > 1 else "")
            yield Alert("ship_waits", "warning", name, message)
        if day.pins:
            yield from _pin(day, plan, ship, bool(waits))


def _pin(day: Day, plan: DayPlan, ship: ShipState, waits: bool) -> Iterator[Alert]:
    arrival = ship.arrival
    pin = pin_of(day, arrival.name)
    troubles = []
    if pin.berth and pin.berth not in open_berths(day, ship):
        why = f"it is already alongside {ship.berth}" if ship.berth else f"{pin.berth} cannot take its cargo"
        troubles.append(f"{why}, so the berth pin is set aside")
    if pin.group and pin.group not in open_groups(day, ship):
        troubles.append(f"there is no group {pin.group}, so the group pin is set aside")
    elif pin.group and any(row.arrival == arrival.name and row.group != pin.group for row in plan.receipts):
        troubles.append(f"it must first finish {ship.holds}")
    if waits and (pin.berth or pin.group) and not troubles:
        troubles.append("the plan keeps the pin but not the ship's window")
    if troubles:
        target = " and ".join(name for name in (pin.berth, pin.group) if name)
        message = f"{arrival.label} is pinned to {target}: {'; '.join(troubles)}."
        yield Alert("pin_unmet", "warning", arrival.name, message)
