"""Line-ups as they are kept: a call's number on each of its parcels, or the ship and its times only on the first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import combinations
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from repository.importing.formats.grids import Cell, Row
from repository.importing.layout.headers import Layout
from repository.importing.notation.vocabulary import VOYAGES, squeeze
from repository.server import tables

_A_PARCELS_OWN = ("product", "volume_kl", "unit", "density")


class Line(NamedTuple):
    """A row, as it is read."""

    number: int
    cells: Sequence[Cell]
    record: dict[str, Any]
    goes_on: bool = False
    """It is a further parcel of the ship above it."""
    has_times: bool = True


def lines_of(layout: Layout, rows: Sequence[Row]) -> Iterator[Line]:
    """A row with no ship, but its own volume and a product or a call's number, takes what it lacks from above."""
    positions = layout.positions
    vessel, telling = positions("vessel"), positions("product", "arrival", "port_call")
    volume = [n for n in positions("volume_kl") if n >= len(layout.supplied)]
    call = positions("port_call", *["arrival"] * layout.is_keyed_by_call)
    times, shared = positions("starts_at", "ends_at"), layout.used - {*positions(*_A_PARCELS_OWN)}
    above: Sequence[Cell] = ()
    for number, cells in rows:
        is_bare = bool(above and vessel and volume) and cells[vessel[0]] == "" and cells[volume[0]] != ""
        is_timeless = all(cells[n] == "" for n in times)
        is_its_call = all(cells[n] in ("", above[n]) for n in call) if above else False
        if is_bare and is_its_call and any(cells[n] != "" for n in telling):
            cells = [above[n] if n in shared and cell == "" else cell for n, cell in enumerate(cells)]
            yield Line(number, cells, {}, True, not is_timeless)
        else:
            yield Line(number, cells, {})
        above = cells


def join_parcels(layout: Layout, lines: Sequence[Line]) -> list[str]:
    """Gives the parcels of each call their `port_call`, keys and windows. Says what it has done."""
    column = layout.columns.get("arrival" if layout.is_keyed_by_call else "port_call")
    is_by_voyage = column is not None and squeeze(column[0].text) in VOYAGES
    calls: dict[tuple[str, str], list[Line]] = defaultdict(list)
    name = ""
    for line in lines:
        record = line.record
        name = name if line.goes_on else record.get("port_call") or record["arrival"]
        if is_by_voyage and not line.goes_on and (layout.is_keyed_by_call or record.get("port_call")):
            name = f"{record['vessel']} {name}"
        if is_by_voyage:
            record |= {"arrival": name} if layout.is_keyed_by_call else {"port_call": None}
        calls[record["terminal"], name].append(line)
    several = {name: own for name, own in calls.items() if _are_parcels(layout, own)}
    for line in lines if several else ():
        line.record.setdefault("port_call", None)
    for (_, name), own in several.items():
        are_keys_alike = len({line.record["arrival"] for line in own}) < len(own)
        for number, line in enumerate(own, 1):
            line.record.update(port_call=name, **({"arrival": f"{name}/{number}"} if are_keys_alike else {}))
        if not any(line.has_times for line in own[1:]):
            _share_the_window([line.record for line in own])
    said = [f"{len(several)} of its calls {'has' if len(several) == 1 else 'have'} several parcels"] * bool(several)
    is_shared = any(not line.has_times for line in lines)
    return said + ["parcels with no times of their own share their ship's window in turn, by volume"] * is_shared


def _are_parcels(layout: Layout, lines: Sequence[Line]) -> bool:
    """Rows of one key that are alike in product and time may as well be one row and its correction."""

    def are_apart(one: dict[str, Any], other: dict[str, Any]) -> bool:
        is_in_turn = one["ends_at"] <= other["starts_at"] or other["ends_at"] <= one["starts_at"]
        may_repeat = (layout.is_keyed_by_call or "arrival" not in layout.columns) and one["vessel"] == other["vessel"]
        return one["arrival"] != other["arrival"] or (
            may_repeat and (is_in_turn or one.get("product") != other.get("product"))
        )

    firsts = [line.record for line in lines if not line.goes_on]
    return len(lines) > 1 and all(are_apart(*pair) for pair in combinations(firsts, 2))


def _share_the_window(parcels: Sequence[dict[str, Any]]) -> None:
    start, end = parcels[0]["starts_at"], parcels[0]["ends_at"]
    total, landed, since = sum(parcel["volume_kl"] for parcel in parcels), 0, start
    for parcel in parcels:
        landed += parcel["volume_kl"]
        until = start + timedelta(seconds=round((end - start).total_seconds() * float(landed / total)))
        parcel["starts_at"], parcel["ends_at"], since = since, until, until


def calls_of_two_vessels(connection: Connection, records: Sequence[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    """Among those of the records, with the rows that are stored. Each with its terminal."""
    own = tables.arrival.c
    if named := {(record["terminal"], record["port_call"]) for record in records if record.get("port_call")}:
        first, last = func.min(own.vessel), func.max(own.vessel)
        query = select(own.terminal, own.port_call, first, last).where(own.port_call.is_not(None))
        for terminal, call, one, other in connection.execute(
            query.group_by(own.terminal, own.port_call).having(first != last)
        ):
            if (terminal, call) in named:
                yield terminal, f"would have two vessels in the port call {call}: {one} and {other}"
