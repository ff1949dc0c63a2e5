"""What a person should know about a day's plan."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from domain.remarks.reasons import explain, short_of
from domain.rules import berths_open_to, refusal, why_no_berth, why_no_group
from domain.rules.restrictions import open_berths, open_groups, pin_of, pinned_tank, ships_due, why_not_the_pinned_tank
from domain.terminal.model import Arrival, Day, Outage, ShipState
from domain.terminal.plan import Alert, DayPlan, Reason, Receipt
from domain.terminal.units import duration_text, whole_kl_text

_GRAVITY = {"critical": 0, "warning": 1, "info": 2}
_OF_TANKS = {
    *("old_reading", "over_capacity", "under_heel", "phase_assumed", "level_drift", "plan_conflict"),
    *("gauge_needed", "reading_rejected", "drawn_unsettled", "settling_assumed"),
}
_FIGURES = re.compile(r"\d[\d,.:]*( (d|h|min|[A-Z][a-z]{2})\b)?|\s")


def annotate(
    day: Day,
    plan: DayPlan,
    about_opening: Sequence[Alert] = (),
    later: Sequence[Outage] = (),
    coming: Sequence[Receipt] = (),
    time_is_up: Callable[[], bool] = lambda: False,
) -> DayPlan:
    """The plan with its reasons, and with its alerts in order of gravity.

    `later` are the outages beyond the day, and `coming` the receipts.
    """
    reasons = explain(day, plan, later, coming, time_is_up)
    alerts = [*_shortfalls(day, plan, reasons), *_ships(day, plan, reasons), *about_opening, *plan.alerts]
    return replace(plan, reasons=reasons, alerts=tuple(sorted(alerts, key=lambda a: _GRAVITY[a.severity])))


def _shortfalls(day: Day, plan: DayPlan, reasons: Sequence[Reason]) -> Iterator[Alert]:
    for order in day.deliveries:
        if short := short_of(plan, order):
            why = next(r.text for r in reasons if r.kind == "shortfall" and r.subject == order.name)
            message = f"{order.name} is {whole_kl_text(short)} kL short. {why}"
            yield Alert("delivery_short", "critical", order.name, message)
    stranded = {each.tank for each in plan.refusals if each.is_stranded}
    for name in dict.fromkeys(reason.subject for reason in reasons if reason.kind == "refusal"):
        message = " ".join(
            [reason.text for reason in reasons if (reason.kind, reason.subject) == ("refusal", name)][:3]
        )
        if name in stranded:
            yield Alert("tank_not_empty", "critical", name, message)
        if any(each.order == name and not each.is_stranded for each in plan.refusals):
            yield Alert("oil_refused", "critical", name, message)


def _ships(day: Day, plan: DayPlan, reasons: Sequence[Reason]) -> Iterator[Alert]:
    for arrival in day.arrivals:
        if not berths_open_to(day.terminal, arrival):
            message = f"{arrival.label} {refusal(day.terminal, arrival)}; it is left out of the plan."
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


def _why_unfit(day: Day, name: str, arrival: Arrival) -> str:
    large_enough = day.terminal.berths_for((arrival.call or arrival).volume)
    berth = next((berth for berth in day.terminal.berths if berth.name == name and name in large_enough), None)
    return (berth and why_no_berth(day.terminal, berth, arrival)) or f"{name} cannot take its cargo"


def pin_troubles(day: Day, ship: ShipState) -> list[str]:
    """Each part of its pin that can never be met."""
    arrival = ship.arrival
    pin = pin_of(day, arrival.name)
    troubles = []
    if pin.berth and pin.berth not in open_berths(day, ship):
        why = f"it is already alongside {ship.berth}" if ship.berth else _why_unfit(day, pin.berth, arrival)
        if not ship.berth and pin.berth in berths_open_to(day.terminal, arrival):
            why = "an earlier parcel of its call is pinned to another berth"
        troubles.append(f"{why}, so the berth pin is set aside")
    if pin.group and pin.group not in open_groups(day, ship):
        why = why_no_group(day.terminal, pin.group, arrival, open_berths(day, ship)) or ""
        troubles.append(f"{why}, so the group pin is set aside")
    if why_not := why_not_the_pinned_tank(day, ship):
        troubles.append(f"{why_not}, so the tank pin is set aside")
    return troubles


def _pin(day: Day, plan: DayPlan, ship: ShipState, waits: bool) -> Iterator[Alert]:
    arrival, pin, troubles = ship.arrival, pin_of(day, ship.arrival.name), pin_troubles(day, ship)
    rows = [row for row in plan.receipts if row.arrival == arrival.name]
    is_astray = pin.group in open_groups(day, ship) and any(row.group != pin.group for row in rows)
    if is_astray or (rows and pinned_tank(day, ship) not in (None, rows[0].tank)):
        troubles.append(f"it must first finish {ship.holds}")
    if waits and pin.label and not troubles:
        troubles.append("the plan keeps the pin but not the ship's window")
    if troubles:
        message = f"{arrival.label} is pinned to {pin.label}: {'; '.join(troubles)}."
        yield Alert("pin_unmet", "warning", arrival.name, message)


def one_for_each_cause(alerts: Iterable[Alert]) -> list[Alert]:
    """For people to read. Alerts about tanks that differ only in their names and figures become the first of them."""
    causes: dict[object, list[Alert]] = {}
    for number, alert in enumerate(alerts):
        wording = _FIGURES.sub("", alert.message.replace(alert.subject, ""))
        causes.setdefault((alert.code, alert.severity, wording) if alert.code in _OF_TANKS else number, []).append(
            alert
        )
    return [
        replace(
            first, subject=f"{len(names) + 1} tanks", message=f"{first.message} The same goes for {', '.join(names)}."
        )
        if (names := [other.subject for other in others])
        else first
        for first, *others in causes.values()
    ]
