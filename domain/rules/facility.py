"""What makes a facility impossible under the optional rules."""

from collections.abc import Iterator

from domain.terminal.model import Terminal, product_text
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
