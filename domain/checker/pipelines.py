"""The rules of dispatch."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from domain.checker.replay import SLACK, History, any_overlap, keeps_rate, litre_time
from domain.terminal.model import Day, Delivery, Phase
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import MINUTE, Instant


def faults(day: Day, plan: DayPlan, history: History) -> Iterator[str]:
    changes = _moments_of_change(day, history)
    alerts = {(alert.code, alert.subject) for alert in plan.alerts}
    due = Fraction(0)
    for order in day.deliveries:
        start, end = max(order.start, day.start), min(order.end, day.end)
        rows = sorted((row for row in plan.dispatches if row.delivery == order.name), key=lambda row: row.start)
        own_due = Fraction(order.volume * (end - start), order.end - order.start)
        due += own_due
        if any_overlap((row.start, row.end) for row in rows):
            yield f"{order.name} is served twice"
        if any(row.pipeline != order.pipeline for row in rows):
            yield f"{order.name} goes to another pipeline"
        if any(history.tanks[row.tank].product != order.product for row in rows):
            yield f"{order.name} draws another product"
        if not all(start <= row.start and row.end <= end and keeps_rate(row, order) for row in rows):
            yield f"{order.name} does not keep its window and its rate"
        if own_due - sum(row.volume for row in rows) >= 1 and ("delivery_short", order.name) not in alerts:
            yield f"{order.name} is short, and no alert says so"
        margin = SLACK * litre_time(order)
        for dry_from, dry_to in zip([start, *(r.end for r in rows)], [*(r.start for r in rows), end], strict=True):
            first, last = dry_from + margin, dry_to - margin
            if any(_next_to_draw(day, history, order.product, t) for t in (first, *changes) if first <= t < last):
                yield f"{order.name} is short while a settled tank holds oil"
            if first < last and _could_be_run(day, history, order.product, first, last, changes):
                yield f"{order.name} is short while a running tank holds oil"
    if abs(due - sum(row.volume for row in plan.dispatches) - plan.undelivered) > len(day.deliveries):
        yield "the undelivered volume that it reports is not the one that it has"
    for product in dict.fromkeys(history.tanks[row.tank].product for row in plan.dispatches):
        yield from _order_faults(day, plan, history, product)


def _could_be_run(
    day: Day, history: History, product: str | None, first: Instant, last: Instant, changes: Sequence[Instant]
) -> bool:
    """The pipelines leave a running tank on a whole minute, so two minutes' outflow may stay above its reserve."""
    orders: list[Delivery | Receipt] = [
        *(order for order in day.deliveries if order.product == product),
        *history.loadings,
    ]
    spare = SLACK + sum(order.volume * 2 * MINUTE // max(1, order.end - order.start) for order in orders)
    return any(
        history.level(name, now) > tank.heel + tank.reserve + spare and not history.is_out(name, now, now, drawing=True)
        for name, tank in history.tanks.items()
        if tank.running and tank.product == product
        for now in (first, last - 1, *(moment for moment in changes if first < moment < last))
        if history.stage(name, now).phase is not Phase.EMPTY
    )


def _order_faults(day: Day, plan: DayPlan, history: History, product: str | None) -> Iterator[str]:
    drawn, until = None, day.start
    rows = (row for row in plan.dispatches if history.tanks[row.tank].product == product)
    for row in sorted(rows, key=lambda row: (row.start, row.end)):
        if row.tank != drawn and row.start < until:
            yield f"{row.tank} is drawn beside {drawn}"
        drawn, until = row.tank, max(until, row.end)
        is_running = history.tanks[row.tank].running
        if history.loads(row.tank, row.start, row.end) and not is_running:
            yield f"{row.tank} is drawn while it loads a ship"
        moments = _moments_of_change(day, history) if is_running else _returns(day, history)
        for moment in (row.start, *(moment for moment in moments if row.start < moment < row.end)):
            expected = _next_to_draw(day, history, product, moment, row.tank if moment == row.start else None)
            if expected not in (row.tank, None):
                yield f"{row.tank} is drawn before {expected}, which is first in"


def _next_to_draw(
    day: Day, history: History, product: str | None, now: Instant, starting: str | None = None
) -> str | None:
    """`starting` is judged by what it was just before now, since its own row makes it part-drawn."""
    candidates = []
    for name, stages in history.stages.items():
        stage = history.stage(name, now)
        if name == starting:
            turns = (was for was, new in pairwise(stages) if new.begins == now and new.phase is Phase.DRAINING)
            stage = next(turns, stage)
        settled = stage.phase is Phase.FULL and stage.since + day.terminal.settling(history.tanks[name]) <= now
        is_stocked = (settled or stage.phase is Phase.DRAINING) and history.tanks[name].product == product
        if is_stocked and not (history.is_out(name, now, now, drawing=True) or history.loads(name, now, now)):
            candidates.append((settled, stage.since, name))
    return min(candidates)[2] if candidates else None


def _moments_of_change(day: Day, history: History) -> list[Instant]:
    stages = [(history.tanks[name], stage) for name, stages in history.stages.items() for stage in stages]
    settling = {stage.since + day.terminal.settling(tank) for tank, stage in stages if stage.phase is Phase.FULL}
    return sorted(settling | {stage.begins for _, stage in stages} | _returns(day, history))


def _returns(day: Day, history: History) -> set[Instant]:
    """When a tank that the pipelines have passed over is theirs again."""
    return {each.end for own in (day.outages, day.transfers, history.loadings) for each in own}
