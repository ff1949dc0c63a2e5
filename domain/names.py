"""Finds what a person means by a name, or says what comes nearest."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Literal

from domain.calendar import clock_text
from domain.errors import InputError
from domain.model import Arrival, Terminal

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


def find_call(terminal: Terminal, arrivals: Sequence[Arrival], name: str, likely: Sequence[Arrival]) -> Arrival:
    """By its key, or by its vessel if that has one call among the `likely` ones, or else one at all."""
    for calls in (
        [arrival for arrival in arrivals if arrival.name == name],
        [arrival for arrival in likely if _folded(name) in (_folded(arrival.vessel), _folded(arrival.name))],
        [arrival for arrival in arrivals if _folded(name) in (_folded(arrival.vessel), _folded(arrival.name))],
    ):
        if len(calls) == 1:
            return calls[0]
        if calls:
            listed = ", ".join(f"{a.name} at {clock_text(a.start, terminal.timezone)}" for a in calls[:8])
            raise InputError(f"{name} has {len(calls)} calls, so give the arrival: {listed}.")
    spellings = ((text, a.label) for a in (*likely, *arrivals) for text in (a.name, a.vessel))
    raise _unknown(terminal, f"arrival {name} in or near the days being planned", name, spellings)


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
