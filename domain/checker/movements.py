"""The rules of transfers, and the oil that a day refuses."""

from collections.abc import Iterator
from itertools import pairwise

from domain.checker.optional_rules import places
from domain.checker.replay import SLACK, History, is_out, keeps_rate, litre_time
from domain.terminal.model import Arrival, Day, Transfer
from domain.terminal.plan import DayPlan
from domain.terminal.units import Instant, Litres


def faults(day: Day, plan: DayPlan, history: History) -> Iterator[str]:
    alerts, refused = {(alert.code, alert.subject) for alert in plan.alerts}, dict[str, Litres]()
    for batch in (order for order in (*day.arrivals, *(ship.arrival for ship in plan.opening.ships)) if order.lapses):
        rows = [row for row in plan.receipts if row.arrival == batch.name]
        if any(row.end > batch.end or row.lapses_at != batch.end for row in rows):
            yield f"{batch.name} does not keep its window"
        if any(places(day, batch)):
            refused[batch.name] = _due(batch, day.start, day.end) - sum(row.volume for row in rows)
    for order in day.transfers:
        refused[order.name] = refused.get(order.name, 0)
        for text, volume in _transfer(day, plan, history, order):
            refused[order.name] += volume
            yield from [text] * bool(text)
    yield from (
        f"{name} is refused, and no alert says so"
        for name, volume in refused.items()
        if volume > SLACK and ("oil_refused", name) not in alerts
    )
    if abs(sum(refused.values()) - plan.refused) > SLACK * len(refused):
        yield "the refused volume that it reports is not the one that it has"
    left = [
        (name, max(0, history.level(name, outage.start) - tank.heel))
        for outage in day.outages
        for name, tank in history.tanks.items()
        if outage.needs_empty and outage.start >= day.start and (outage.tank == name or outage.group == tank.group)
    ]
    if sum(oil for _, oil in left) != plan.stranded or any(o and ("tank_not_empty", n) not in alerts for n, o in left):
        yield "it does not report the oil that is left in a tank which must be empty"


def _due(order: Arrival | Transfer, start: Instant, end: Instant) -> Litres:
    first, last = (min(max(at, order.start), order.end) - order.start for at in (start, end))
    return last * order.volume // (order.end - order.start) - first * order.volume // (order.end - order.start)


def _transfer(day: Day, plan: DayPlan, history: History, order: Transfer) -> Iterator[tuple[str, Litres]]:
    """Each fault, and each volume that it refuses."""
    rows = sorted((row for row in plan.transfers if row.transfer == order.name), key=lambda row: row.start)
    source, target = history.tanks[order.from_tank], history.tanks[order.to_tank]
    start, end = max(order.start, day.start), min(order.end, day.end)

    def oil_and_room(at: Instant) -> tuple[Litres, Litres]:
        return max(0, history.level(source.name, at) - source.heel), target.capacity - history.level(target.name, at)

    for row in rows:
        oil, room = oil_and_room(row.end)
        if (row.from_tank, row.to_tank) != (source.name, target.name) or not keeps_rate(row, order):
            yield f"{order.name} does not keep its tanks and its rate", 0
        if row.start < start or row.end > end or row.is_last != (not oil or not room or row.end == order.end):
            yield f"{order.name} does not keep its window", 0
        yield "", min(oil, _due(order, row.end, order.end)) * (room == 0)
    own = [o for o in day.outages if any(is_out([o], tank, start, end, drawing=False) for tank in (source, target))]
    edges = {edge for kind in (rows, own) for each in kind for edge in (each.start, each.end) if start < edge < end}
    for first, last in pairwise(sorted({start, end, *edges})):
        if (flowing := sum(row.start <= first < row.end for row in rows)) > 1:
            yield f"{order.name} flows twice at once", 0
        oil, room = oil_and_room(first)
        if any(outage.start <= first < outage.end for outage in own):
            yield "", _due(order, first, last) * (oil > 0 and room > 0)
        elif not flowing and room <= 0:
            yield "", min(oil, order.volume) * (first == order.start)
        elif not flowing and oil and last - first > SLACK * litre_time(order):
            yield f"{order.name} stops with oil and room left", 0
