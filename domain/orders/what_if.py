"""Suppositions about the inputs. Each gives a new snapshot, and nothing is stored."""

from dataclasses import replace
from decimal import Decimal

from domain.orders.names import check_stops, find_call, find_parcels, find_place
from domain.orders.snapshot import Snapshot
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival, Delivery, Outage, Transfer
from domain.terminal.units import HOUR, Duration, Instant, Litres


def _parcels(snapshot: Snapshot, name: str, since: Instant) -> list[Arrival]:
    likely = [arrival for arrival in snapshot.arrivals if arrival.end > since]
    return find_parcels(snapshot.terminal, snapshot.arrivals, name, likely)


def delayed(snapshot: Snapshot, name: str, by: Duration, since: Instant = 0) -> Snapshot:
    """`name` is an arrival, a call, or a vessel with one call that ends after `since`."""
    meant = _parcels(snapshot, name, since)
    arrivals = (replace(a, start=a.start + by, end=a.end + by) if a in meant else a for a in snapshot.arrivals)
    return replace(snapshot, arrivals=tuple(sorted(arrivals, key=lambda arrival: (arrival.start, arrival.name))))


def cancelled(snapshot: Snapshot, name: str, since: Instant = 0) -> Snapshot:
    meant = _parcels(snapshot, name, since)
    others = tuple(arrival for arrival in snapshot.arrivals if arrival not in meant)
    return replace(snapshot, arrivals=others, called_off=(*snapshot.called_off, *(each.name for each in meant)))


def out_of_service(snapshot: Snapshot, target: str, start: Instant, end: Instant, stops: str = "all") -> Snapshot:
    """`target` is a name, with `berth:`, `tank:` or `group:` before it where two things share that name.

    It `stops` what an outage can, or else all with the tank `empty` first.
    """
    kind, name = find_place(snapshot.terminal, target)
    if end <= start:
        raise InputError(f"The outage of {target} ends before it starts.")
    berth, tank, group = (name if kind == each else None for each in ("berth", "tank", "group"))
    needs_empty = stops == "empty" and kind != "berth"
    stopped = "all" if needs_empty else check_stops(kind, name, stops)
    outage = Outage(f"what-if {len(snapshot.outages) + 1}", start, end, berth, tank, group, stopped, needs_empty)
    return replace(snapshot, outages=(*snapshot.outages, outage))


def with_deliveries_scaled(snapshot: Snapshot, factor: Decimal, since: Instant) -> Snapshot:
    scaled = (replace(d, volume=round(d.volume * factor)) if d.end > since else d for d in snapshot.deliveries)
    return replace(snapshot, deliveries=tuple(delivery for delivery in scaled if delivery.volume))


def with_ship(snapshot: Snapshot, arrival: Arrival) -> Snapshot:
    """In place of any of its key."""
    others = (each for each in snapshot.arrivals if each.name != arrival.name)
    return replace(snapshot, arrivals=tuple(sorted((*others, arrival), key=lambda each: (each.start, each.name))))


def carrying(ship: Arrival, volume: Litres, rate: Litres | None = None) -> Arrival:
    """In the same window, or else at so much an hour."""
    return replace(ship, volume=volume, end=ship.start + max(1, volume * HOUR // rate) if rate else ship.end)


def with_cargo(
    snapshot: Snapshot, name: str, volume: Litres, since: Instant = 0, rate: Litres | None = None
) -> Snapshot:
    likely = [arrival for arrival in snapshot.arrivals if arrival.end > since]
    return with_ship(snapshot, carrying(find_call(snapshot.terminal, snapshot.arrivals, name, likely), volume, rate))


def with_delivery(snapshot: Snapshot, name: str, order: Delivery | None) -> Snapshot:
    """In place of the one of that key. With None, that is cancelled."""
    orders = (*(each for each in snapshot.deliveries if each.name != name), *filter(None, [order]))
    in_order = tuple(sorted(orders, key=lambda each: (each.start, each.name)))
    return replace(snapshot, deliveries=in_order, called_off=(*snapshot.called_off, name))


def as_batch(order: Delivery) -> Arrival:
    """The same oil, coming in."""
    return Arrival(order.name, order.pipeline, order.start, order.end, order.volume, order.product, operation="batch")


def with_transfer(snapshot: Snapshot, order: Transfer) -> Snapshot:
    return replace(snapshot, transfers=(*(each for each in snapshot.transfers if each.name != order.name), order))


def products_untouched(old: Snapshot, new: Snapshot) -> tuple[str | None, ...]:
    """Those whose orders are the same in both, as are the outages of their tanks."""
    places = {each.tank or each.group for each in set(old.outages) ^ set(new.outages)}
    places |= {each.from_tank for each in set(old.transfers) ^ set(new.transfers)}
    touched = {order.product for order in set(old.arrivals) ^ set(new.arrivals)}
    touched |= {order.product for order in set(old.deliveries) ^ set(new.deliveries)}
    touched |= {tank.product for tank in old.terminal.tanks if places & {tank.name, tank.group}}
    return tuple(dict.fromkeys(tank.product for tank in old.terminal.tanks if tank.product not in touched))
