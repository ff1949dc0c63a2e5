"""The rules of receiving that concern a ship and its berth."""

from collections import defaultdict
from collections.abc import Iterator

from domain.checker import pins, port_calls
from domain.checker.optional_rules import places
from domain.checker.port_calls import Parcel
from domain.checker.replay import History, any_overlap, keeps_rate, litre_time
from domain.terminal.model import Day, Phase, ShipState
from domain.terminal.plan import DayPlan, Receipt


def faults(day: Day, plan: DayPlan, history: History) -> Iterator[str]:
    alerts = {(alert.code, alert.subject) for alert in plan.alerts}
    calls: dict[tuple[str, ...], list[Parcel]] = defaultdict(list)
    for ship in (*plan.opening.ships, *(ShipState(arrival) for arrival in day.arrivals)):
        order, name = ship.arrival, ship.arrival.name
        rows = sorted((row for row in plan.receipts if row.arrival == name), key=lambda row: row.start)
        yield from _flow_faults(day, ship, rows)
        yield from _tank_change_faults(day, ship, rows, history)
        yield from pins.faults(day, ship, rows)
        if any(places(day, order)):
            calls[order.parcels].append(Parcel(ship, rows, day.end))
        elif ("arrival_rejected", name) not in alerts:
            yield f"{name} fits no berth, and no alert says so"
    yield from port_calls.faults(day, plan, list(calls.values()))


def _flow_faults(day: Day, ship: ShipState, rows: list[Receipt]) -> Iterator[str]:
    order = ship.arrival
    if len({row.berth for row in rows} | ({ship.berth} - {None})) > 1:
        yield f"{order.name} changes berth"
    elif len({row.line_name for row in rows} | ({ship.line_name} - {None})) > 1:
        yield f"{order.name} changes line"
    if any_overlap((row.start, row.end) for row in rows):
        yield f"{order.name} feeds two tanks at once"
    for row in rows:
        if row.vessel != order.vessel:
            yield f"{order.name} is not under its vessel's name"
        if row.operation != order.operation:
            yield f"{order.name} flows the wrong way"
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
            loads, since = ship.arrival.loads, [s for s in history.stages[tank] if left_at < s.begins <= row.start]
            phases = {stage.phase for stage in (history.stage(tank, left_at), *(since if loads else ()))}
            unfinished = phases == {Phase.DRAINING if loads else Phase.FILLING}
            if unfinished and not history.is_out(tank, left_at, row.start + litre_time(ship.arrival), drawing=loads):
                yield f"{ship.arrival.name} leaves {tank} before it is {'empty' if loads else 'full'}"
        tank, left_at = row.tank, row.end
