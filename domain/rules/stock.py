"""How much of each product the tanks hold, and how long that lasts."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from domain.rules.cycle import may_be_refilled, room_in
from domain.rules.rates import due_by
from domain.terminal.model import Delivery, Phase, TankState, Terminal
from domain.terminal.plan import Stock
from domain.terminal.units import MINUTE, Duration, Instant, Litres


def stocks_of(
    terminal: Terminal, states: Iterable[TankState], now: Instant, deliveries: Sequence[Delivery] = ()
) -> tuple[Stock, ...]:
    """One for each product that a tank holds. A state of a tank that the terminal no longer has is left out."""
    tanks = {tank.name: tank for tank in terminal.tanks}
    totals = {tank.product: [0, 0, 0, 0] for tank in terminal.tanks}
    for state in (state for state in states if state.tank in tanks):
        tank = tanks[state.tank]
        oil, own = max(0, state.level - tank.heel), totals[tank.product]
        is_settling = state.phase is Phase.FULL and state.since + terminal.settling(tank) > now
        if state.phase is not Phase.EMPTY:
            own[2 if state.phase is Phase.FILLING else is_settling] += oil
        own[3] += tank.capacity - state.level if may_be_refilled(tank, state, ()) else room_in(tank, state)
    return tuple(
        Stock(product, ready, settling, part_filled, room, _cover(ready + settling, now, orders))
        for product, (ready, settling, part_filled, room) in totals.items()
        for orders in [[order for order in deliveries if order.product == product and order.end > now]]
    )


def _cover(oil: Litres, now: Instant, orders: Sequence[Delivery]) -> Duration | None:
    """To the minute."""
    minutes = range(0, max((order.end for order in orders), default=now) - now + MINUTE, MINUTE)

    def asked_within(time: Duration) -> Litres:
        return sum(due_by(order, now + time) - due_by(order, now) for order in orders)

    met = bisect_right(minutes, oil, key=asked_within)
    return minutes[met - 1] if met < len(minutes) else None
