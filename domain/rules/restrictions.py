"""What outages, pins and the rules of access leave open to a planner."""

from collections.abc import Sequence

from domain.rules.access import berths_open_to, groups_open_to, why_no_group
from domain.terminal.model import Day, Pin, ShipState, Tank
from domain.terminal.units import NEVER, Instant

Span = tuple[Instant, Instant]


def repairs_of(day: Day, tank: Tank, stops: str = "all") -> list[Span]:
    return [
        (o.start, o.end) for o in day.outages if o.stops == stops and (o.tank == tank.name or o.group == tank.group)
    ]


def kept_spans(day: Day, tank: str) -> list[Span]:
    """When it is kept for a transfer."""
    return [(order.start, order.end) for order in day.transfers if tank in (order.from_tank, order.to_tank)]


def tank_outages(day: Day, tank: Tank, stops: str = "all") -> list[Span]:
    """To all but a transfer, a tank that is kept for one is out of service."""
    return repairs_of(day, tank, stops) + (kept_spans(day, tank.name) if day.transfers and stops == "all" else [])


def stops_for(day: Day, tank: Tank, is_out_flow: bool) -> list[Span]:
    return tank_outages(day, tank) + (held_spans(day, tank) if is_out_flow else [])


def berth_outages(day: Day, berth: str) -> list[Span]:
    return [(o.start, o.end) for o in day.outages if o.stops == "all" and o.berth == berth]


def overlaps(spans: Sequence[Span], start: Instant, end: Instant) -> bool:
    return any(a < end and start < z for a, z in spans)


def in_service_until(spans: Sequence[Span], now: Instant) -> Instant:
    """When the next outage begins: now, if one is under way."""
    return min((max(a, now) for a, z in spans if z > now), default=NEVER)


def back_in_service(spans: Sequence[Span], now: Instant) -> Instant:
    """The end of the outage that is under way or next."""
    return min((z for _, z in spans if z > now), default=now)


def pin_of(day: Day, arrival: str) -> Pin:
    return next((pin for pin in day.pins if pin.arrival == arrival), Pin(arrival))


def open_berths(day: Day, ship: ShipState) -> list[str]:
    """A pin that can never be met is set aside, since the oil must still be landed."""
    if ship.berth is not None:
        return [ship.berth]
    berths = berths_open_to(day.terminal, ship.arrival)
    # Any parcel's pin binds its whole call, the first parcel's before the others.
    pins = (pin_of(day, parcel).berth for parcel in ship.arrival.parcels)
    return next(([pinned] for pinned in pins if pinned in berths), berths)


def open_groups(day: Day, ship: ShipState) -> list[str]:
    groups = groups_open_to(day.terminal, ship.arrival, open_berths(day, ship))
    pinned = pin_of(day, ship.arrival.name).group
    return [pinned] if pinned in groups else groups


def pinned_tank(day: Day, ship: ShipState) -> str | None:
    """The tank that its first oil must go into, if that is still to come and the pin can be met."""
    name = pin_of(day, ship.arrival.name).tank
    return None if ship.landed or why_not_the_pinned_tank(day, ship) else name


def why_not_the_pinned_tank(day: Day, ship: ShipState) -> str | None:
    """The pins of its berth and its group come first."""
    name = pin_of(day, ship.arrival.name).tank
    if name is None or ship.landed:
        return None
    group = next((tank.group for tank in day.terminal.tanks if tank.name == name), None)
    if group is None:
        return f"there is no tank {name}"
    if group not in open_groups(day, ship):
        return why_no_group(day.terminal, group, ship.arrival, open_berths(day, ship)) or f"{name} is in {group}"
    return None


def ships_due(day: Day, carried: Sequence[ShipState]) -> list[ShipState]:
    """The ships to plan: those carried over, then the day's own that some berth can take."""
    ships = [*carried, *(ShipState(arrival) for arrival in day.arrivals)]
    return [ship for ship in ships if berths_open_to(day.terminal, ship.arrival)]


def held_spans(day: Day, tank: Tank) -> list[Span]:
    """When it may receive, but the pipelines pass over it."""
    return tank_outages(day, tank, "drawing")
