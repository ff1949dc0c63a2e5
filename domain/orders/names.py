"""Finds what a person means by a name, or says what comes nearest."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Literal

from domain.terminal.calendar import clock_text
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival, Terminal, product_text

_SUGGESTED = 3


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _unknown(terminal: Terminal, what: str, name: str, spellings: Iterable[tuple[str, str]]) -> InputError:
    """Each spelling comes with how to show it."""
    shown: dict[str, str] = {}
    for spelling, label in spellings:
        shown.setdefault(_folded(spelling), label)
    inside = [spelling for spelling in shown if _folded(name) and _folded(name) in spelling]
    close = get_close_matches(_folded(name), shown, 2 * _SUGGESTED, cutoff=0.4)
    nearest = list(dict.fromkeys(shown[spelling] for spelling in (*inside, *close)))[:_SUGGESTED]
    hint = f"; the nearest {'is' if len(nearest) == 1 else 'are'} {', '.join(nearest)}" if nearest else ""
    return InputError(f"Terminal {terminal.name} has no {what}{hint}.")


def find_parcels(
    terminal: Terminal, arrivals: Sequence[Arrival], name: str, likely: Sequence[Arrival]
) -> list[Arrival]:
    """One arrival by its key, or all those of a call by its name.

    A vessel stands for its call if it has one among the `likely` arrivals, or else one at all.
    """

    def is_meant(arrival: Arrival) -> bool:
        return _folded(name) in map(_folded, (arrival.vessel, arrival.name, arrival.port_call or arrival.name))

    by_key = [arrival for arrival in arrivals if arrival.name == name != arrival.port_call]
    by_call = [arrival for arrival in arrivals if arrival.port_call == name]
    for found in (by_call, by_key, list(filter(is_meant, likely)), list(filter(is_meant, arrivals))):
        calls = list({arrival.parcels: arrival for arrival in reversed(found)}.values())[::-1]
        if len(calls) == 1:
            is_one_parcel = len(found) == 1 and _folded(name) == _folded(found[0].name)
            return found if is_one_parcel else [arrival for arrival in arrivals if arrival.name in calls[0].parcels]
        if calls:
            listed = ", ".join(
                f"{a.port_call or a.name} at {clock_text(a.start, terminal.timezone)}" for a in calls[:8]
            )
            raise InputError(f"{name} has {len(calls)} calls, so give the arrival: {listed}.")
    spellings = ((text, a.label) for a in (*likely, *arrivals) for text in (a.name, a.vessel))
    raise _unknown(terminal, f"arrival {name} in or near the days being planned", name, spellings)


def find_call(terminal: Terminal, arrivals: Sequence[Arrival], name: str, likely: Sequence[Arrival]) -> Arrival:
    """As `find_parcels`, where just one arrival must be meant."""
    first, *others = find_parcels(terminal, arrivals, name, likely)
    if others:
        listed = ", ".join(f"{each.name} ({product_text(each.product)})" for each in (first, *others))
        raise InputError(f"{name} has {len(others) + 1} parcels, so say which: {listed}.")
    return first


def call_label(parcels: Sequence[Arrival]) -> str:
    first = parcels[0]
    return f"{first.vessel} ({first.port_call}, {len(parcels)} parcels)" if parcels[1:] else first.label


def find_place(terminal: Terminal, name: str, kinds: Sequence[str] = ("berth", "tank", "group")) -> tuple[str, str]:
    """Its kind and its name. `berth:`, `tank:` or `group:` may stand before a name that two things share."""
    names = {
        "berth": [berth.name for berth in terminal.berths],
        "tank": [tank.name for tank in terminal.tanks],
        "group": terminal.groups,
    }
    places = [(kind, each) for kind in kinds for each in names[kind]]
    meant = [(kind, each) for kind, each in places if name in (each, f"{kind}:{each}")]
    if not meant:
        what = " or ".join([", ".join(kinds[:-1]), kinds[-1]]) if kinds[1:] else kinds[0]
        raise _unknown(terminal, f"{what} {name}", name, ((each, each) for _, each in places))
    if len(meant) > 1:
        raise InputError(f"{name} names more than one thing; write {' or '.join(map(':'.join, meant))}.")
    return meant[0]


def check_stops(kind: str, name: str, stops: str) -> Literal["all", "berthing", "drawing"]:
    """What an outage of that berth, tank or group stops."""
    own: Literal["berthing", "drawing"] = "berthing" if kind == "berth" else "drawing"
    if stops not in ("all", own):
        raise InputError(f"An outage of {kind} {name} stops all or {own}, not {stops}.")
    return "all" if stops == "all" else own


def find_product(terminal: Terminal, name: str | None) -> str | None:
    """As the tanks spell it. With no name it is the terminal's only one."""
    held = list(dict.fromkeys(tank.product for tank in terminal.tanks))
    found = held if name is None else [each for each in held if each and _folded(each) == _folded(name)]
    if name in held or len(found) == 1:
        return name if name in held else found[0]
    listed = ", ".join(map(product_text, held))
    raise InputError(
        f"Terminal {terminal.name} holds {listed}; {f'it has no {name}' if name else 'say which product'}."
    )
