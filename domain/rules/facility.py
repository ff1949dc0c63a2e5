"""What makes a facility, or the movements asked of it, impossible."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from domain.terminal.model import Arrival, Terminal, Transfer, product_text
from domain.terminal.units import kl_text

_MOST_LINES = 60


def facility_faults(terminal: Terminal) -> list[str]:
    """Each reads on from the terminal's name."""
    checks = mixed_groups, links_to_nothing, line_faults, marks_out_of_range
    return [fault for check in checks for fault in check(terminal)]


def mixed_groups(terminal: Terminal) -> Iterator[str]:
    first = {tank.group: tank for tank in reversed(terminal.tanks)}
    for tank in terminal.tanks:
        if (other := first[tank.group]).product != tank.product:
            yield (
                f"has two products in group {tank.group}: {product_text(other.product)} in {other.name} "
                f"and {product_text(tank.product)} in {tank.name}"
            )


def links_to_nothing(terminal: Terminal) -> Iterator[str]:
    for berth in terminal.berths:
        yield from (
            f"links {berth.name} to {name}, which has no tank" for name in berth.links if name not in terminal.groups
        )


def line_faults(terminal: Terminal) -> Iterator[str]:
    if (count := sum(berth.lines for berth in terminal.berths)) > _MOST_LINES:
        yield f"has {count} lines at its berths; the limit is {_MOST_LINES}"
    elif len(terminal.lines) < count:
        yield "has a berth that bears the name of another berth's line, such as 'B1 line 2'; rename it"


def marks_out_of_range(terminal: Terminal) -> Iterator[str]:
    for tank in terminal.tanks:
        if tank.full_from is not None and not tank.heel <= tank.full_from <= tank.capacity:
            yield f"has {tank.name} full from {kl_text(tank.full_from)} kL, outside its heel and capacity"
        if tank.refill_below is not None and not tank.heel <= tank.refill_below < tank.capacity:
            yield f"has {tank.name} refilled below {kl_text(tank.refill_below)} kL, outside its heel and capacity"


def movement_faults(terminal: Terminal, arrivals: Sequence[Arrival], transfers: Sequence[Transfer]) -> Iterator[str]:
    """Each reads on from the terminal's name."""
    tanks, batches = terminal.tank_named, [order for order in arrivals if order.lapses]
    ships, quay = {order.name for order in arrivals if not order.lapses}, {berth.name for berth in terminal.berths}
    for batch in batches:
        if batch.vessel in quay - terminal.pipelines:
            yield f"has the batch {batch.name} on the pipeline {batch.vessel}, which is a berth's name"
        if batch.name in ships:
            yield f"has a batch and an arrival with the one key {batch.name}; give either another"
    for order in transfers:
        source, target = tanks.get(order.from_tank), tanks.get(order.to_tank)
        if source is None or target is None:
            yield f"has no tank {order.to_tank if source else order.from_tank} for the transfer {order.name}"
        elif source is target:
            yield f"has the transfer {order.name} from {source.name} to itself"
        elif source.product != target.product:
            yield (
                f"has the transfer {order.name} between two products: {product_text(source.product)} in "
                f"{source.name} and {product_text(target.product)} in {target.name}"
            )
    uses = [("batches", batch.vessel, batch.start, batch.end, batch.name) for batch in batches]
    uses += [("transfers", tank, t.start, t.end, t.name) for t in transfers for tank in {t.from_tank, t.to_tank}]
    for one, other in pairwise(sorted(uses)):
        if one[:2] == other[:2] and other[2] < one[3]:
            yield f"has the {one[0]} {one[4]} and {other[4]} on {one[1]} at once"
