"""How far a plan strays from the published one."""

from collections.abc import Iterable, Sequence

from domain.terminal.model import Arrival
from domain.terminal.plan import Receipt
from domain.terminal.units import HOUR, Instant

FULL_CLAIM = 3
_ABOUT_TO_START = 6 * HOUR
_URGENT = 30


def claim(arrival: Arrival, published: Sequence[Receipt], day_start: int) -> int:
    """How much it matters that a ship stays put. One that has itself been moved in time gives way first."""
    first = next((row for row in published if row.arrival == arrival.name), None)
    if first is None:
        return 0
    return FULL_CLAIM if first.start == max(arrival.start, day_start) else 1


def urgency(arrival: Arrival, now: Instant | None) -> int:
    """People are getting ready for a ship that is about to start, so its claim counts many times."""
    return _URGENT if now is not None and arrival.start < now + _ABOUT_TO_START else 1


def distance(
    arrivals: Iterable[Arrival],
    receipts: Sequence[Receipt],
    published: Sequence[Receipt],
    day_start: int,
    now: Instant | None = None,
) -> int:
    """The claims of the ships whose berth or groups differ."""
    new, old = ({(row.arrival, row.berth, row.group) for row in rows} for rows in (receipts, published))
    moved = {name for name, _, _ in new ^ old} & {name for name, _, _ in new}
    return sum(claim(a, published, day_start) * urgency(a, now) for a in arrivals if a.name in moved)
