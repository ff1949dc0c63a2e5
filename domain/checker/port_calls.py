"""The rules that concern a whole call: its berth, its parcels' order and lines, what carries over, and its costs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from domain.checker.replay import any_overlap, litre_time
from domain.terminal.model import Day, ShipState
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import HOUR, NEVER, Duration, Instant

_Span = tuple[Instant, Instant]


class Parcel(NamedTuple):
    ship: ShipState
    rows: list[Receipt]
    """In time order."""
    until: Instant = NEVER

    @property
    def landed(self) -> int:
        if (order := self.ship.arrival).lapses:
            return (min(self.until, order.end) - order.start) * order.volume // (order.end - order.start)
        return self.ship.landed + sum(row.volume for row in self.rows)

    @property
    def out_at(self) -> Instant:
        if self.ship.arrival.lapses:
            return self.ship.arrival.end
        return self.rows[-1].end if self.rows and self.landed >= self.ship.arrival.volume else NEVER


def faults(day: Day, plan: DayPlan, calls: Sequence[Sequence[Parcel]]) -> Iterator[str]:
    carried = {ship.arrival.name: ship for ship in plan.closing.ships}
    alerts = {(alert.code, alert.subject) for alert in plan.alerts}
    stays: dict[str, list[_Span]] = defaultdict(list)
    hoses: dict[str, list[_Span]] = defaultdict(list)
    waited, cost = 0, 0.0
    for parcels in calls:
        first, leaves = parcels[0].ship.arrival, min(day.end, max(parcel.out_at for parcel in parcels))
        begins = [(day.start, parcel.ship.berth) for parcel in parcels if parcel.ship.berth]
        begins += [(row.start, row.berth) for parcel in parcels for row in parcel.rows]
        berth = min(begins)[1] if begins else None
        if berth is not None:
            stays[berth].append((min(begins)[0], leaves))
        if first.call and any(place != berth for _, place in begins):
            yield f"the parcels of {first.vessel} are at two berths"
        for parcel in parcels:
            ship, rows, _ = parcel
            yield from _carry_faults(parcel, berth, carried.pop(ship.arrival.name, None))
            if line := rows[0].line_name if rows else ship.line_name:
                hoses[line].append((day.start if ship.line_name else rows[0].start, parcel.out_at))
            if first.call and rows and ship.arrival.start <= rows[0].start < _due(day, parcel, parcels):
                yield f"{ship.arrival.name} flows before an earlier parcel is out"
        waited += (idle := 0 if first.lapses else _waiting(day, parcels))
        if idle > 0 and not any(("ship_waits", name) in alerts for name in first.parcels):
            yield f"{first.name} waits, and no alert says so"
        cost += _demurrage(parcels[0].ship, day.start, leaves)
    yield from (f"{name} is carried over but was never due" for name in carried)
    crowded = [berth for berth, spans in stays.items() if any_overlap(spans)]
    yield from (f"{berth} holds two ships at once" for berth in crowded)
    yield from (
        f"{line} has two parcels at once" for line, spans in hoses.items() if any_overlap(spans) and not crowded
    )
    if abs(waited - plan.wait) > 2 * len(stays) + sum(litre_time(ship.arrival) for ship in plan.closing.ships):
        yield "the waiting time that it reports is not the waiting time that it has"
    if abs(cost - plan.demurrage) > len(calls):
        yield "the demurrage that it reports is not the demurrage that it has"


def _carry_faults(parcel: Parcel, berth: str | None, kept: ShipState | None) -> Iterator[str]:
    (ship, rows, _), order = parcel, parcel.ship.arrival
    line, group = (rows[-1].line_name, rows[-1].group) if rows else (ship.line_name, ship.group)
    left_aboard = None if parcel.landed >= order.volume else (order, parcel.landed, berth, line, group)
    if parcel.landed > order.volume:
        yield f"{order.name} lands more than its cargo"
    elif (kept and (kept.arrival, kept.landed, kept.berth, kept.line_name, kept.group)) != left_aboard:
        yield f"what {order.name} has not landed is not carried over"


def _due(day: Day, parcel: Parcel, parcels: Sequence[Parcel]) -> Instant:
    """One that has begun waits for no other."""
    start = parcel.ship.arrival.start
    earlier = [other.out_at for other in parcels if other.ship.arrival.end <= start and not parcel.ship.line_name]
    return max(day.start, start, *earlier)


def _waiting(day: Day, parcels: Sequence[Parcel]) -> Duration:
    idle: list[_Span] = []
    for parcel in parcels:
        starts = [_due(day, parcel, parcels), *(row.end for row in parcel.rows)]
        ends = [*(row.start for row in parcel.rows), min(day.end, parcel.out_at)]
        if ends[-1] - starts[-1] <= litre_time(parcel.ship.arrival):
            ends[-1] = starts[-1]
        idle += [(start, end) for start, end in zip(starts, ends, strict=True) if end > start]
    edges = sorted({edge for span in idle for edge in span})
    return sum(z - a for a, z in pairwise(edges) if any(start <= a < end for start, end in idle))


def _demurrage(ship: ShipState, start: Instant, end: Instant) -> float:
    order, call = ship.arrival, ship.arrival.call
    own_laytime_end = order.end if order.laytime is None else order.start + order.laytime
    since, rate = (call.laytime_end, call.demurrage_per_day) if call else (own_laytime_end, order.demurrage_per_day)
    return (rate or 0) * max(0, end - max(start, since)) / (24 * HOUR)
