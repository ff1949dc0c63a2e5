"""What room and stock alone rule out, whichever berths and tanks are used."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence

from domain.advice.trials import Trials
from domain.orders.snapshot import Snapshot
from domain.rules.access import berths_open_to
from domain.rules.rates import time_to_move
from domain.rules.stock import Line, line_of, spans_under
from domain.terminal.flows import Flow
from domain.terminal.model import Arrival, Delivery


def most_possible(
    trials: Trials, product: str | None, values: Sequence[int], suppose: Callable[[int], Snapshot]
) -> int:
    """How many of the values are left, of which each must strain room or stock more than the one before."""
    return bisect_left(values, True, key=lambda value: _must_harm(trials, suppose(value), product))


def _must_harm(trials: Trials, supposed: Snapshot, product: str | None) -> bool:
    """Even if all the waiting and all the shortfall that are no harm were spent on this product."""
    terminal, limit = trials.terminal, trials.limit
    least, most = (_extreme(trials, supposed, product, is_most) for is_most in (False, True))
    levels = {state.tank: state.level for state in trials.opening.tanks}
    room = sum(t.capacity - min(t.heel, levels[t.name]) for t in terminal.tanks if t.product == product)
    under = spans_under(most, (terminal.product(product).minimum or 0) - limit.unmoved)
    return (
        max((stock for _, stock in least), default=0) - limit.unmoved > room
        or min((stock for _, stock in most), default=0) + limit.unmoved < 0
        or sum(end - start for start, end in under) > limit.under
    )


def _extreme(trials: Trials, supposed: Snapshot, product: str | None, is_most: bool) -> Line:
    """The most stock comes of discharging at once and loading as late as may be, and the least of the reverse."""
    landed = {ship.arrival.name: ship.landed for ship in trials.opening.ships}

    def by_pipeline(order: Arrival | Delivery, is_in: bool) -> Flow:
        return Flow(order.start, order.end, "", is_in, order.name, order.volume)

    def flows() -> Iterator[Flow]:
        yield from (by_pipeline(order, False) for order in supposed.deliveries if order.product == product)
        for ship in (each for each in supposed.arrivals if each.product == product):
            left = ship.volume - landed.get(ship.name, 0)
            if ship.lapses:
                yield by_pipeline(ship, True)
            elif (ship.name in landed or ship.call_start >= trials.start) and berths_open_to(trials.terminal, ship):
                time, soonest = time_to_move(ship, left), max(trials.start, ship.call_start)
                start = soonest if ship.loads != is_most else max(soonest, ship.start) + trials.limit.wait
                yield Flow(start, start + time, "", not ship.loads, ship.name, left)

    return line_of(trials.terminal, product, trials.opening, list(flows()), (trials.start, trials.end))
