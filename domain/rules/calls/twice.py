"""Notices one ship that has been entered as two calls."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from domain.terminal.model import Arrival, Day
from domain.terminal.plan import Alert
from domain.terminal.units import HOUR

_TOO_SOON_BACK = 3 * HOUR
_UNNAMED = ("tbn", "tba", "tbc", "tbd", "unknown", "-", "?", "未定")


def entered_twice(day: Day, known: Sequence[Arrival]) -> Iterator[Alert]:
    """About the day's arrivals. `known` are those of any day."""
    by_vessel = defaultdict(list)
    for arrival in known:
        by_vessel[arrival.vessel.casefold()].append(arrival)
    for arrival in (each for each in day.arrivals if each.vessel.casefold() not in _UNNAMED):
        others = (other for other in by_vessel[arrival.vessel.casefold()] if other.name not in arrival.parcels)
        earlier = (other for other in others if (other.start, other.name) < (arrival.start, arrival.name))
        if other := next((other for other in earlier if arrival.start < other.end + _TOO_SOON_BACK), None):
            message = (
                f"{arrival.vessel} is entered as two ships at once, {other.name} and {arrival.name}, so it may be put "
                "at two berths or wait for itself. If they are parcels of one ship, give both the same `port_call`."
            )
            yield Alert("vessel_twice", "warning", arrival.name, message)
