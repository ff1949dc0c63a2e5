"""Size: a ship must fit its berth by cargo, length and draft. A size that is not given fits everywhere."""

from domain.terminal.model import Arrival, Berth
from domain.terminal.units import kl_text, metres_text


def misfit(berth: Berth, parcel: Arrival) -> str | None:
    """The whole call must fit."""
    arrival = parcel.call or parcel
    if arrival.volume > berth.max_cargo:
        return (
            f"{berth.name} takes at most {kl_text(berth.max_cargo)} kL and this ship carries {kl_text(arrival.volume)}"
        )
    for what, size, limit in (("length", arrival.length, berth.max_length), ("draft", arrival.draft, berth.max_draft)):
        if size and limit and size > limit:
            return f"{berth.name} takes a {what} of at most {metres_text(limit)} and this ship's is {metres_text(size)}"
    return None
