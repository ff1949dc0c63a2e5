"""The optional rules that concern ships, each by its name.

Topping and the laboratory are in `replay`, and the drawing of each product is in `pipelines`.
"""

from collections.abc import Iterator
from datetime import time

from domain.terminal.model import Arrival, Berth, Day, Use, line_name
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import to_datetime


def fits(berth: Berth, order: Arrival) -> bool:
    ship = order.call or order
    sizes = (ship.volume, berth.max_cargo), (ship.length, berth.max_length), (ship.draft, berth.max_draft)
    if berth.is_pipeline or order.lapses:
        return berth.is_pipeline and order.lapses and berth.name == order.vessel
    return all(size is None or limit is None or size <= limit for size, limit in sizes)


def places(day: Day, order: Arrival) -> Iterator[tuple[str, str]]:
    """Each berth and group that could take the ship."""
    groups = {tank.group for tank in day.terminal.tanks if tank.product == order.product}
    products = order.call.products if order.call else ()
    needed = [{tank.group for tank in day.terminal.tanks if tank.product == product} for product in products]
    return (
        (b.name, group)
        for b in day.terminal.berths
        if fits(b, order) and all(set(b.links or each) & each for each in needed if each)
        for group in groups.intersection(b.links or groups)
    )


def faults(day: Day, plan: DayPlan) -> Iterator[str]:
    terminal = day.terminal
    berths, tanks = {berth.name: berth for berth in terminal.berths}, {tank.name: tank for tank in terminal.tanks}
    orders = {order.name: order for order in (*day.arrivals, *(ship.arrival for ship in plan.opening.ships))}
    alongside = {ship.arrival.parcels for ship in plan.opening.ships if ship.berth}
    on_berth, on_group = ({getattr(use, end): use for use in plan.opening.recent} for end in ("line_name", "group"))
    for row in sorted(plan.receipts, key=lambda row: row.start):
        berth = berths[row.berth]
        yield from _access(berth, tanks[row.tank].product, orders[row.arrival], row)
        yield from _lining_up(day, plan, row, on_berth.get(row.line_name), on_group.get(row.group))
        if orders[row.arrival].parcels not in alongside:
            for line in range(1, berth.lines + 1):
                yield from _turnaround(berth, row, on_berth.get(line_name(berth.name, line)))
            yield from _berthing(day, berth, row)
        alongside.add(orders[row.arrival].parcels)
        on_berth[row.line_name] = on_group[row.group] = row.use
    longest = max(terminal.change_time, *(berth.turnaround for berth in terminal.berths))
    last = {flow for flow in (*on_berth.values(), *on_group.values()) if flow.end > day.end - longest}
    if last != set(plan.closing.recent):
        yield "its closing state does not have the last flows of its berths and groups"


def _access(berth: Berth, held: str | None, order: Arrival, row: Receipt) -> Iterator[str]:
    if not fits(berth, order):
        yield f"{order.name} is too large for {berth.name}"
    if berth.links and row.group not in berth.links:
        yield f"{berth.name} has no line to {row.group}"
    if not 1 <= row.line <= berth.lines:
        yield f"{berth.name} has no line {row.line}"
    if held != order.product:
        yield f"{order.name} goes into {row.tank}, which holds another product"


def _lining_up(day: Day, plan: DayPlan, row: Receipt, on_berth: Use | None, on_group: Use | None) -> Iterator[str]:
    takes = 0 if row.operation == "batch" else day.terminal.change_time
    if on_berth != on_group and any(last and row.start < last.end + takes for last in (on_berth, on_group)):
        yield f"{row.arrival} leaves no time to line {row.berth} up to {row.group}"
    own = (s for s in plan.valve_steps if (s.action, s.line_name, s.group) == ("open", row.line_name, row.group))
    opened = max((step.due for step in own if step.due <= row.start), default=None)
    if opened is not None and row.start < opened + takes and (opened > day.start or day.is_under_way):
        yield f"{row.berth} to {row.group} is opened too late for {row.arrival}"


def _turnaround(berth: Berth, row: Receipt, last: Use | None) -> Iterator[str]:
    if berth.turnaround and last and row.start < last.end + berth.turnaround:
        yield f"{row.arrival} begins while {berth.name} is turning round"


def _berthing(day: Day, berth: Berth, row: Receipt) -> Iterator[str]:
    clock = to_datetime(row.start, day.terminal.timezone).time()
    opens, shuts = berth.berthing_from or time(0), berth.berthing_until or time(0)
    is_outside_hours = (shuts <= clock < opens) if shuts <= opens else not opens <= clock < shuts
    is_stopped = any(
        o.stops == "berthing" and o.berth == berth.name and o.start <= row.start < o.end for o in day.outages
    )
    if is_outside_hours or is_stopped:
        yield f"{row.arrival} begins while {berth.name} takes no ship"
