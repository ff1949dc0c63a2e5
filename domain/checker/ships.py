"""The rules of receiving that concern a ship and its berth."""

from collections import defaultdict
from collections.abc import Iterator

from domain.checker import _pins
from domain.checker._optional import places
from domain.checker.history import History, any_overlap, keeps_rate, litre_time
from domain.model import Day, Phase, ShipState
from domain.plan import DayPlan, Receipt
from domain.units import Duration, Instant


def faults(day: Day, plan: DayPlan, history: History) -> Iterator[str]:
    carried = {ship.arrival.name: ship for ship in plan.closing.ships}
    alerts = {(alert.code, alert.subject) for alert in plan.alerts}
    stays: dict[str, list[tuple[Instant, Instant]]] = defaultdict(list)
    waited: Duration = 0
    for ship in (*plan.opening.ships, *(ShipState(arrival) for arrival in day.arrivals)):
        order, name = ship.arrival, ship.arrival.name
        rows = sorted((row for row in plan.receipts if row.arrival == name), key=lambda row: row.start)
        yield from _flow_faults(day, ship, rows)
        yield from _tank_change_faults(day, ship, rows, history)
        yield from _pins.faults(day, ship, rows)
        if not any(places(day, order)):
            if ("arrival_rejected", name) not in alerts:
                yield f"{name} fits no berth, and no alert says so"
            continue
        landed = ship.landed + sum(row.volume for row in rows)
        finished = landed >= order.volume
        berth, group = (rows[-1].berth, rows[-1].group) if rows else (ship.berth, ship.group)
        leaves = rows[-1].end if finished and rows else day.end
        if berth is not None:
            stays[berth].append((day.start if ship.berth else rows[0].start, leaves))
        kept = carried.pop(name, None)
        left_aboard = None if finished else (order, landed, berth, group)
        if landed > order.volume:
            yield f"{name} lands more than its cargo"
        elif (kept and (kept.arrival, kept.landed, kept.berth, kept.group)) != left_aboard:
            yield f"what {name} has not landed is not carried over"
        due = max(day.start, order.start)
        if leaves - (rows[-1].end if rows else due) <= litre_time(order):
            leaves = rows[-1].end if rows else due
        idle = leaves - due - sum(row.end - row.start for row in rows)
        waited += idle
        if idle > 0 and ("ship_waits", name) not in alerts:
            yield f"{name} waits, and no alert says so"
    yield from (f"{name} is carried over but was never due" for name in carried)
    yield from (f"{berth} holds two ships at once" for berth, spans in stays.items() if any_overlap(spans))
    if abs(waited - plan.wait) > 2 * len(stays) + sum(litre_time(ship.arrival) for ship in plan.closing.ships):
        yield "the waiting time that it reports is not the waiting time that it has"


def _flow_faults(day: Day, ship: ShipState, rows: list[Receipt]) -> Iterator[str]:
    order = ship.arrival
    if len({row.berth for row in rows} | ({ship.berth} - {None})) > 1:
        yield f"{order.name} changes berth"
    if any_overlap((row.start, row.end) for row in rows):
        yield f"{order.name} feeds two tanks at once"
    for row in rows:
        if row.vessel != order.vessel:
            yield f"{order.name} is not under its vessel's name"
        if row.start < order.start:
            yield f"{order.name} flows before it is due"
        if not keeps_rate(row, order):
            yield f"{order.name} does not flow at its rate"
        if any(
            (o.berth, o.stops) == (row.berth, "all") and o.start < row.end and o.end > row.start for o in day.outages
        ):
            yield f"{order.name} flows at {row.berth} while that is out of service"


def _tank_change_faults(day: Day, ship: ShipState, rows: list[Receipt], history: History) -> Iterator[str]:
    tank, left_at = ship.holds, day.start
    for row in rows:
        if tank is not None and row.tank != tank:
            unfinished = history.stage(tank, left_at).phase is Phase.FILLING
            if unfinished and not history.is_out(tank, left_at, row.start + litre_time(ship.arrival)):
                yield f"{ship.arrival.name} leaves {tank} before it is full"
        tank, left_at = row.tank, row.end
