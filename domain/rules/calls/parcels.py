"""Arrivals with the same `port_call` are the parcels of one ship."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from domain.rules.calls.demurrage import charter_from
from domain.terminal.model import Arrival, PortCall, ShipState


def _by_call(arrivals: Iterable[Arrival]) -> dict[str, list[Arrival]]:
    calls = defaultdict(list)
    for arrival in sorted(arrivals, key=lambda arrival: (arrival.start, arrival.end, arrival.name)):
        if arrival.port_call is not None:
            calls[arrival.port_call].append(arrival)
    return calls


def with_calls(arrivals: Sequence[Arrival]) -> tuple[Arrival, ...]:
    """Each with the facts of its whole call."""
    calls = {name: _whole(parcels) for name, parcels in _by_call(arrivals).items() if parcels[1:]}
    return tuple(replace(a, call=calls.get(a.port_call or "")) if a.port_call or a.call else a for a in arrivals)


def _whole(parcels: Sequence[Arrival]) -> PortCall:
    return PortCall(
        tuple(parcel.name for parcel in parcels),
        parcels[0].start,
        sum(parcel.volume for parcel in parcels),
        tuple(dict.fromkeys(parcel.product for parcel in parcels)),
        max(parcel.length or 0 for parcel in parcels) or None,
        max(parcel.draft or 0 for parcel in parcels) or None,
        *charter_from(parcels),
    )


def call_faults(arrivals: Iterable[Arrival]) -> Iterator[str]:
    """Each reads on from the terminal's name."""
    for name, (first, *others) in _by_call(arrivals).items():
        if other := next((each for each in others if each.vessel != first.vessel), None):
            yield f"has two vessels in the port call {name}: {first.label} and {other.label}"


def comes_after(parcel: Arrival, other: Arrival) -> bool:
    """Whether it may not begin until the other is out."""
    return other.name in parcel.parcels and other.end <= parcel.start


def moored(ships: Sequence[ShipState], before: Iterable[ShipState] = ()) -> tuple[ShipState, ...]:
    """A call keeps one berth. So a parcel with none has that of any other, also of one that is out by now."""
    berths = {ship.arrival.parcels: ship.berth for ship in (*before, *ships) if ship.berth is not None}
    return tuple(
        replace(ship, berth=berth, line=0)
        if ship.berth is None and (berth := berths.get(ship.arrival.parcels))
        else ship
        for ship in ships
    )
