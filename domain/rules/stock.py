"""How much of each product the tanks hold, and how long that lasts."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise

from domain.rules.cycle import may_be_refilled, room_in
from domain.rules.rates import due_by, time_to_move
from domain.rules.restrictions import Span
from domain.terminal.flows import Flow, flows_in
from domain.terminal.history import ROUNDING
from domain.terminal.model import Arrival, Delivery, Phase, State, TankState, Terminal
from domain.terminal.plan import DayPlan, Stock
from domain.terminal.units import MINUTE, Duration, Instant, Litres

Line = list[tuple[Instant, Litres]]
"""A product's oil above the heels, at each instant at which its rate changes."""


def line_of(terminal: Terminal, product: str | None, opening: State, flows: Sequence[Flow], span: Span) -> Line:
    """The `flows` are that product's."""
    heels = {tank.name: tank.heel for tank in terminal.tanks if tank.product == product}
    oil = sum(max(0, state.level - heels[state.tank]) for state in opening.tanks if state.tank in heels)
    edges = {edge for flow in flows for edge in (flow.start, flow.end) if span[0] < edge < span[1]}
    times = sorted({*span, *edges}) if heels else []
    return [(at, oil + sum(flow.gain(span[0], at) for flow in flows)) for at in times]


def _flows_of(terminal: Terminal, product: str | None, plans: Sequence[DayPlan]) -> list[Flow]:
    tanks = {tank.name for tank in terminal.tanks if tank.product == product}
    return [flow for plan in plans for flow in flows_in(plan) if flow.tank in tanks]


def stock_line(terminal: Terminal, product: str | None, plan: DayPlan) -> Line:
    return line_of(terminal, product, plan.opening, _flows_of(terminal, product, [plan]), (plan.start, plan.end))


def stock_if_served(
    terminal: Terminal,
    product: str | None,
    plans: Sequence[DayPlan],
    orders: Sequence[Arrival | Delivery],
    until: Instant = 0,
) -> Line:
    """If oil comes in as planned, and all that is ordered goes out on time. It may fall under 0.

    After the plans it goes on `until` that instant, by the orders alone.
    """
    start, end, opening = plans[0].replanned_from or plans[0].start, plans[-1].end, plans[0].resumed or plans[0].opening
    flows = [flow for flow in _flows_of(terminal, product, plans) if flow.is_in and flow.kind == "arrival"]
    for ship in (ship for ship in (*opening.ships, *plans[-1].closing.ships) if ship.arrival.product == product):
        order, since = ship.arrival, start if ship in opening.ships else end
        if order.loads == (since == start):
            left = order.volume - ship.landed
            flows.append(Flow(since, since + time_to_move(order, left), "", not order.loads, order.name, left))
    for each in (each for each in orders if each.product == product):
        is_in = isinstance(each, Arrival) and not each.loads
        if isinstance(each, Delivery) or each.call_start >= (end if is_in else start):
            flows.append(Flow(each.start, each.end, "", is_in, each.name, each.volume))
    return line_of(terminal, product, opening, flows, (start, max(end, until)))


def spans_under(line: Line, least: Litres) -> list[Span]:
    spans = []
    for (start, first), (end, last) in pairwise(line):
        if min(first, last) < least:
            crossing = start + (end - start) * (first - least) // (first - last or 1)
            spans.append((start if first < least else crossing, end if last < least else crossing))
    return spans


def needs_a_cargo(terminal: Terminal, product: str | None, line: Line) -> Instant | None:
    """When it goes under its minimum, or with none runs out."""
    return next((start for start, _ in spans_under(line, terminal.product(product).minimum or -ROUNDING)), None)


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
