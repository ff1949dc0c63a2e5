"""The one list of what the prover knows.

It is taught no further rule. It declines any day on which a field that it does not know differs from its default.
List a new field as known only if it bears on no choice.
"""

from dataclasses import fields

from domain.terminal.model import (
    Arrival,
    Berth,
    Day,
    Delivery,
    Outage,
    Pin,
    ShipState,
    State,
    Tank,
    TankState,
    Terminal,
)

KNOWN = {
    Day: "terminal date start end arrivals deliveries outages pins is_under_way unconfirmed drawn",
    Terminal: "name timezone berths tanks day_starts_at settle_full settle_empty valve_tags change_time "
    "change_worth lateness tank_use wait_worth",
    Berth: "name max_cargo turnaround berthing_from berthing_until max_length max_draft links",
    Tank: "name group capacity heel product full_from tolerance",
    Arrival: "name vessel start end volume product length draft port_call laytime",
    Delivery: "name pipeline start end volume product",
    Outage: "name start end berth tank group stops",
    Pin: "arrival berth group",
    State: "tanks ships valves recent",
    TankState: "tank level phase since",
    ShipState: "arrival landed berth group last_flow holds",
}
UNKNOWN = {
    Day: "transfers",
    Berth: "lines is_pipeline",
    Terminal: "products",
    Tank: "refill_below settle_full settle_empty running",
    Arrival: "demurrage_per_day call operation",
    Outage: "needs_empty",
    Pin: "tank",
    ShipState: "line",
}
"""A test fails for a field that is in neither list, so that none makes it decline by oversight."""
_DECLINED = {
    kind: [field for field in fields(kind) if field.name not in names.split()] for kind, names in KNOWN.items()
}


def prover_knows(day: Day, opening: State) -> bool:
    terminal, arrivals = day.terminal, [*day.arrivals, *(ship.arrival for ship in opening.ships)]
    names = {arrival.name for arrival in arrivals}
    pins = [pin for pin in day.pins if pin.arrival in names]
    things = day, terminal, *terminal.berths, *terminal.tanks, *arrivals, *day.deliveries, *day.outages, *pins
    return all(
        getattr(thing, field.name) == field.default
        for thing in (*things, opening, *opening.tanks, *opening.ships)
        for field in _DECLINED[type(thing)]
    )
