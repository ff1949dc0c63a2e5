"""The one list of what the older search knows: the search over `board` and `moves` that proves a day with no waiting.

It is taught no further rule. It declines any day on which a field that is not listed here differs from its default, so
a new rule is kept from it without anyone having to remember. List a new field only if it bears on no choice.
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

_KNOWN = {
    Day: "terminal date start end arrivals deliveries outages pins is_under_way",
    Terminal: "name timezone berths tanks day_starts_at settle_full settle_empty valve_tags change_time "
    "change_worth lateness",
    Berth: "name max_cargo turnaround berthing_from berthing_until max_length max_draft links",
    Tank: "name group capacity heel product full_from",
    Arrival: "name vessel start end volume product length draft port_call laytime",
    Delivery: "name pipeline start end volume product",
    Outage: "name start end berth tank group stops",
    Pin: "arrival berth group",
    State: "tanks ships valves recent",
    TankState: "tank level phase since",
    ShipState: "arrival landed berth group last_flow holds",
}
_UNKNOWN = {
    kind: [field for field in fields(kind) if field.name not in names.split()] for kind, names in _KNOWN.items()
}


def prover_knows(day: Day, opening: State) -> bool:
    terminal, arrivals = day.terminal, [*day.arrivals, *(ship.arrival for ship in opening.ships)]
    names = {arrival.name for arrival in arrivals}
    pins = [pin for pin in day.pins if pin.arrival in names]
    things = day, terminal, *terminal.berths, *terminal.tanks, *arrivals, *day.deliveries, *day.outages, *pins
    return all(
        getattr(thing, field.name) == field.default
        for thing in (*things, opening, *opening.tanks, *opening.ships)
        for field in _UNKNOWN[type(thing)]
    )
