"""What the shift must do differently after a replan."""

from collections import Counter
from collections.abc import Iterator, Sequence

from domain.remarks.alerts import one_for_each_cause
from domain.terminal.calendar import clock_text
from domain.terminal.plan import DayPlan, Receipt, ValveStep
from domain.terminal.units import HOUR, MINUTE, Instant, Litres

_AHEAD = 24 * HOUR
_SAME_TIME = 15 * MINUTE


def changed_work(
    old: Sequence[DayPlan], new: Sequence[DayPlan], now: Instant, timezone: str, tolerance: Litres
) -> list[str]:
    """In the next 24 hours. A few minutes or a few kL either way change nothing."""
    until = now + _AHEAD
    dates = {plan.date for plan in new}
    old = [plan for plan in old if plan.date in dates]
    before, after = ([step for plan in plans for step in plan.valve_steps] for plans in (old, new))
    changes = list(_ships(old, new, (now, until), timezone, tolerance))
    for verdict, own, others in (("No longer", before, after), ("New", after, before)):
        changes += [
            f"{verdict}: {step.action} {step.line_name} to {step.group} at {clock_text(step.due, timezone)}."
            for step in own
            if now <= step.due < until and not any(_is_same(step, other) for other in others)
        ]
    known = {(plan.date, alert.code, alert.subject) for plan in old for alert in plan.alerts}
    alerts = (
        alert
        for p in new
        if p.start < until
        for alert in one_for_each_cause(a for a in p.alerts if (p.date, a.code, a.subject) not in known)
    )
    return changes + [alert.message for alert in alerts if alert.severity == "critical"]


def _is_same(step: ValveStep, other: ValveStep) -> bool:
    is_alike = (step.action, step.line_name, step.group) == (other.action, other.line_name, other.group)
    return is_alike and abs(step.due - other.due) <= _SAME_TIME


def _ships(
    old: Sequence[DayPlan], new: Sequence[DayPlan], span: tuple[Instant, Instant], timezone: str, tolerance: Litres
) -> Iterator[str]:
    now, until = span
    rows = [[row for plan in plans for row in plan.receipts] for plans in (old, new)]
    due = {row.arrival: row.vessel for each in rows for row in each if row.end > now and row.start < until}
    for name, vessel in due.items():
        before, after = ([row for row in each if row.arrival == name] for each in rows)
        if not after:
            yield f"{vessel} ({name}) is no longer planned."
        elif not before or _is_moved(before, after, tolerance):
            coming = [row for row in after if row.end > now] or after
            tanks = ", ".join(dict.fromkeys(row.tank for row in coming))
            way = f"{coming[0].berth} {'from' if coming[0].loads else 'into'} {tanks}"
            yield f"{vessel} ({name}): {way}, from {clock_text(coming[0].start, timezone)}."


def _is_moved(before: Sequence[Receipt], after: Sequence[Receipt], tolerance: Litres) -> bool:
    volumes: list[Counter[tuple[str, str]]] = [Counter(), Counter()]
    for counter, rows in zip(volumes, (before, after), strict=True):
        for row in rows:
            counter[row.berth, row.tank] += row.volume
    strays = (volume for one, other in (volumes, volumes[::-1]) for place, volume in one.items() if place not in other)
    return abs(before[0].start - after[0].start) > _SAME_TIME or any(volume > tolerance for volume in strays)
