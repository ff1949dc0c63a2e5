"""The days after the horizon, which `best` plans too but does not publish."""

from dataclasses import replace

from domain.orders.snapshot import LOOK_AHEAD_DAYS, Snapshot
from domain.rules.rates import due_by
from domain.terminal.calendar import ONE_DAY, dates_from
from domain.terminal.model import Day, Delivery, ShipState, State
from domain.terminal.units import NEVER, Instant


def look_ahead(snapshot: Snapshot, opening: State, start: Instant, last: Day) -> list[Day]:
    """Up to a week more, as far as any ship or delivery is known. The run has that `opening` at its `start`."""
    dates = dates_from(last.date + ONE_DAY, LOOK_AHEAD_DAYS)
    span = start, snapshot.start_of(dates[-1] + ONE_DAY)
    products = {order.product for order in snapshot.deliveries}
    ends = {product: _counts_until(snapshot, opening, product, span, last.end) for product in products}
    orders = (_cut(order, ends[order.product]) for order in snapshot.deliveries)
    snapshot = replace(snapshot, deliveries=tuple(order for order in orders if order.volume))
    known_until = max(
        (flow.end for flows in (snapshot.arrivals, snapshot.deliveries, snapshot.transfers) for flow in flows),
        default=0,
    )
    return [snapshot.day(on) for on in dates if snapshot.start_of(on) < known_until]


def _counts_until(
    snapshot: Snapshot, opening: State, product: str | None, span: tuple[Instant, Instant], horizon: Instant
) -> Instant:
    """Deliveries that ask for more than all the oil that is known have been entered further ahead than the ships.

    They then count only until a ship that is not yet entered could serve them.
    """
    terminal, (start, end) = snapshot.terminal, span
    tanks = {tank.name: tank for tank in terminal.tanks if tank.product == product}
    oil = sum(max(0, state.level - tanks[state.tank].heel) for state in opening.tanks if state.tank in tanks)
    coming = [*opening.ships, *(ShipState(ship) for ship in snapshot.arrivals if ship.call_start >= start)]
    own = (ship for ship in coming if ship.arrival.product == product)
    oil += sum((ship.arrival.volume - ship.landed) * (-1 if ship.arrival.loads else 1) for ship in own)
    asked = sum(due_by(order, end) - due_by(order, start) for order in snapshot.deliveries if order.product == product)
    if asked <= oil:
        return NEVER
    last_entered = snapshot.date_at(max([horizon, *(ship.end for ship in snapshot.arrivals if not ship.loads)]) - 1)
    return snapshot.start_of(last_entered + ONE_DAY) + min(map(terminal.settling, tanks.values()), default=0)


def _cut(order: Delivery, until: Instant) -> Delivery:
    return order if order.end <= until else replace(order, end=until, volume=due_by(order, until))
