"""Where a ship may go at all: by size, pipework and product."""

from collections.abc import Sequence

from domain.terminal.model import Arrival, Berth, Terminal, product_text
from domain.terminal.units import kl_text, metres_text


def why_no_berth(terminal: Terminal, berth: Berth, arrival: Arrival) -> str | None:
    """It must reach a tank for each parcel of the call, but for those of a product that no tank holds."""
    others = [each for each in arrival.call.products if groups_of(terminal, each)] if arrival.call else []
    for product in (arrival.product, *others) if berth.links else ():
        if not any(reaches(berth, group) for group in groups_of(terminal, product)):
            return misfit(berth, arrival) or f"{berth.name} has no line to a tank of {product_text(product)}"
    return misfit(berth, arrival)


def why_no_group(terminal: Terminal, group: str, arrival: Arrival, berths: Sequence[str]) -> str | None:
    tank = next((tank for tank in terminal.tanks if tank.group == group), None)
    if tank is None:
        return f"there is no group {group}"
    if tank.product != arrival.product:
        return f"{group} holds {product_text(tank.product)} and this ship carries {product_text(arrival.product)}"
    if group not in groups_open_to(terminal, arrival, berths):
        return f"{group} has no line from {' or '.join(berths)}"
    return None


def berths_open_to(terminal: Terminal, arrival: Arrival) -> list[str]:
    if terminal.is_plain and arrival.product is None:
        return terminal.berths_for((arrival.call or arrival).volume)
    if not groups_of(terminal, arrival.product):
        return []
    return [berth.name for berth in terminal.berths if not why_no_berth(terminal, berth, arrival)]


def groups_open_to(terminal: Terminal, arrival: Arrival, berths: Sequence[str]) -> list[str]:
    """From any of those berths."""
    groups = groups_of(terminal, arrival.product)
    quay = [berth for berth in terminal.berths if berth.name in berths]
    return groups if terminal.is_plain else [group for group in groups if any(reaches(berth, group) for berth in quay)]


def refusal(terminal: Terminal, arrival: Arrival) -> str:
    """Of a ship that no berth is open to: what it brings, and the rule that keeps it out."""
    berths = [berth for berth in terminal.berths if berth.is_pipeline == arrival.lapses]
    berths = [berth for berth in berths if berth.name == arrival.vessel or not arrival.lapses]
    largest, cargo = max((berth.max_cargo for berth in berths), default=0), (arrival.call or arrival).volume
    if cargo > largest:
        carries = "belongs to a call of" if arrival.call else "carries"
        return f"{carries} {kl_text(cargo)} kL and the largest berth takes {kl_text(largest)} kL"
    if not groups_of(terminal, arrival.product):
        return f"carries {product_text(arrival.product)}, which no tank holds"
    large_enough = (berth for berth in berths if berth.max_cargo >= cargo)
    return f"fits no berth ({'; '.join(why_no_berth(terminal, berth, arrival) or '' for berth in large_enough)})"


def misfit(berth: Berth, parcel: Arrival) -> str | None:
    """The whole call must fit. A size that is not given fits everywhere."""
    arrival = parcel.call or parcel
    if berth.is_pipeline or parcel.lapses:
        return None if parcel.lapses and berth.name == parcel.vessel else f"{parcel.label} cannot come by {berth.name}"
    if arrival.volume > berth.max_cargo:
        return (
            f"{berth.name} takes at most {kl_text(berth.max_cargo)} kL and this ship carries {kl_text(arrival.volume)}"
        )
    for what, size, limit in (("length", arrival.length, berth.max_length), ("draft", arrival.draft, berth.max_draft)):
        if size and limit and size > limit:
            return f"{berth.name} takes a {what} of at most {metres_text(limit)} and this ship's is {metres_text(size)}"
    return None


def reaches(berth: Berth, group: str) -> bool:
    return not berth.links or group in berth.links


def groups_of(terminal: Terminal, product: str | None) -> list[str]:
    return sorted({tank.group for tank in terminal.tanks if tank.product == product})
