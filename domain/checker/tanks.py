"""The rules of receiving that concern a tank group, and the closing state."""

from collections.abc import Iterator

from domain.checker import pins
from domain.checker.replay import History, any_overlap, litre_time
from domain.terminal.model import Day, Phase, ShipState
from domain.terminal.plan import DayPlan


def faults(day: Day, plan: DayPlan, history: History) -> Iterator[str]:
    for group in sorted({receipt.group for receipt in plan.receipts}):
        if any_overlap((r.start, r.end) for r in plan.receipts if r.group == group):
            yield f"{group} takes two flows at once"
    yield from _filling_order_faults(day, plan, history)
    for state in plan.closing.tanks:
        if state != history.closing[state.tank]:
            yield f"the closing state of {state.tank} does not follow from its flows"


def _filling_order_faults(day: Day, plan: DayPlan, history: History) -> Iterator[str]:
    orders = {order.name: order for order in (*day.arrivals, *(ship.arrival for ship in plan.opening.ships))}
    last_tank = {ship.arrival.name: ship.holds for ship in plan.opening.ships}
    ships = (*plan.opening.ships, *map(ShipState, day.arrivals))
    pinned = {ship.arrival.name: pins.binding(day, ship).tank for ship in ships}
    for receipt in sorted((row for row in plan.receipts if not row.loads), key=lambda receipt: receipt.start):
        now = receipt.start
        # The receipt itself has already turned its tank to filling, so ask what the tank was before.
        own = [stage for stage in history.stages[receipt.tank] if stage.begins <= now][-2]
        goes_on = last_tank.get(receipt.arrival) == receipt.tank and own.phase is Phase.FILLING
        last_tank[receipt.arrival] = receipt.tank
        if receipt in history.refills:
            others = (
                name for name, tank in history.tanks.items() if tank.group == receipt.group and name != receipt.tank
            )
            if any(
                history.stage(name, now).phase is Phase.FILLING and not history.is_kept(name, now) for name in others
            ):
                yield f"{receipt.tank} is refilled while its group has a part-filled tank"
        if pinned.pop(receipt.arrival, None) == receipt.tank or receipt in history.refills:
            continue
        place = (own.phase is Phase.EMPTY, own.since, receipt.tank)
        for name, tank in history.tanks.items():
            if tank.group == receipt.group and name != receipt.tank and not goes_on:
                other = history.stage(name, now)
                is_ahead = (other.phase is Phase.EMPTY, other.since, name) < place
                in_service = not history.is_out(name, now, now + litre_time(orders[receipt.arrival]))
                has_rested = (
                    other.phase is Phase.EMPTY and other.since + day.terminal.settling(tank, Phase.EMPTY) <= now
                )
                if (has_rested or other.phase is Phase.FILLING) and is_ahead and in_service:
                    yield f"{receipt.tank} is filled before {name}, whose turn it is"
