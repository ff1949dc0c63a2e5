"""A call costs demurrage for the time in which it is unfinished after its laytime."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.terminal.model import Arrival
from domain.terminal.plan import Charge
from domain.terminal.units import HOUR, Cents, Instant


class Charter(NamedTuple):
    laytime_end: Instant
    demurrage_per_day: Cents


def charter_from(parcels: Sequence[Arrival]) -> Charter:
    """The largest figures that any parcel gives. With no laytime given, that ends with the last window."""
    given = [parcel.laytime for parcel in parcels if parcel.laytime is not None]
    ends = min(parcel.start for parcel in parcels) + max(given) if given else max(parcel.end for parcel in parcels)
    return Charter(ends, max(parcel.demurrage_per_day or 0 for parcel in parcels))


def charter_of(arrival: Arrival) -> Charter:
    return (
        Charter(arrival.call.laytime_end, arrival.call.demurrage_per_day) if arrival.call else charter_from([arrival])
    )


def charge(arrival: Arrival, start: Instant, end: Instant) -> Charge:
    """For its call, if that is unfinished between those instants."""
    laytime_end, rate = charter_of(arrival)
    return Charge(arrival.parcels[0], arrival.vessel, round(rate * max(0, end - max(start, laytime_end)) / (24 * HOUR)))
