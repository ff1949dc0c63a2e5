"""A pin binds unless it cannot be met at all, or the ship was already elsewhere when the day began."""

from collections.abc import Iterator

from domain.checker.optional_rules import places
from domain.terminal.model import Day, Pin, ShipState
from domain.terminal.plan import Receipt


def binding(day: Day, ship: ShipState) -> Pin:
    """Those parts of its pin that bind. Each must be possible with the ones before it."""
    pins = {pin.arrival: pin for pin in day.pins if pin.arrival in ship.arrival.parcels}
    pin = pins.get(ship.arrival.name, Pin(ship.arrival.name))
    if not pins:
        return pin
    possible = {place for place in places(day, ship.arrival) if ship.berth in (None, place[0])}
    named = (pins[name].berth for name in ship.arrival.parcels if name in pins and ship.berth is None)
    berth = next((name for name in named if any(place[0] == name for place in possible)), None)
    groups = {place[1] for place in possible if berth in (None, place[0])}
    group = pin.group if pin.group in groups else None
    tanks = {tank.name for tank in day.terminal.tanks if tank.group in groups and group in (None, tank.group)}
    return Pin(pin.arrival, berth, group, pin.tank if ship.landed == 0 and pin.tank in tanks else None)


def faults(day: Day, ship: ShipState, rows: list[Receipt]) -> Iterator[str]:
    """The rows are in time order."""
    pin = binding(day, ship)
    for row in rows:
        if pin.berth not in (None, row.berth):
            yield f"{pin.arrival} is not at its pinned berth"
        if pin.group not in (None, row.group) and row.tank != ship.holds:
            yield f"{pin.arrival} does not feed its pinned group"
    if rows and pin.tank not in (None, rows[0].tank) and rows[0].tank != ship.holds:
        yield f"{pin.arrival} does not begin with its pinned tank"
