"""Suppositions about the inputs. Each gives a new snapshot, and nothing is stored."""

from dataclasses import replace
from decimal import Decimal

from domain.errors import InputError
from domain.model import Outage
from domain.snapshot import Snapshot
from domain.units import Duration, Instant


def _require_arrival(snapshot: Snapshot, name: str) -> None:
    if all(arrival.name != name for arrival in snapshot.arrivals):
        raise InputError(f"Terminal {snapshot.terminal.name} has no arrival {name} in or near the days being planned.")


def delayed(snapshot: Snapshot, name: str, by: Duration) -> Snapshot:
    _require_arrival(snapshot, name)
    arrivals = (replace(a, start=a.start + by, end=a.end + by) if a.name == name else a for a in snapshot.arrivals)
    return replace(snapshot, arrivals=tuple(sorted(arrivals, key=lambda arrival: (arrival.start, arrival.name))))


def cancelled(snapshot: Snapshot, name: str) -> Snapshot:
    _require_arrival(snapshot, name)
    return replace(snapshot, arrivals=tuple(arrival for arrival in snapshot.arrivals if arrival.name != name))


def out_of_service(snapshot: Snapshot, target: str, start: Instant, end: Instant) -> Snapshot:
    """`target` is a name, with `berth:`, `tank:` or `group:` before it where two things share that name."""
    terminal = snapshot.terminal
    names = {
        "berth": [b.name for b in terminal.berths],
        "tank": [t.name for t in terminal.tanks],
        "group": terminal.groups,
    }
    meant = [(kind, name) for kind in names for name in names[kind] if target in (name, f"{kind}:{name}")]
    if not meant:
        raise InputError(f"Terminal {terminal.name} has no berth, tank or group {target}.")
    if len(meant) > 1:
        raise InputError(f"{target} names more than one thing; write {' or '.join(map(':'.join, meant))}.")
    if end <= start:
        raise InputError(f"The outage of {target} ends before it starts.")
    outage = Outage(f"what-if {len(snapshot.outages) + 1}", start, end, **dict(meant))
    return replace(snapshot, outages=(*snapshot.outages, outage))


def with_deliveries_scaled(snapshot: Snapshot, factor: Decimal, since: Instant) -> Snapshot:
    scaled = (replace(d, volume=round(d.volume * factor)) if d.end > since else d for d in snapshot.deliveries)
    return replace(snapshot, deliveries=tuple(delivery for delivery in scaled if delivery.volume))
