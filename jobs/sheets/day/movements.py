"""The page of each ship's call, batch and transfer, to print and sign. One that crosses midnight is whole on it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from domain.rules.projection import Levels
from domain.terminal.flows import Flow, flows_in
from domain.terminal.model import Arrival, Terminal
from domain.terminal.plan import DayPlan, WorkStep
from domain.terminal.units import HOUR, Instant, Litres, whole_kl_text


class Stint(NamedTuple):
    """An unbroken use of one tank."""

    flow: Flow
    opening: Litres
    closing: Litres
    room: Litres


class Movement(NamedTuple):
    title: str
    orders: Sequence[str]
    """A line for each parcel: its product, quantity, rate and place."""
    stints: Sequence[Stint]
    steps: Sequence[tuple[DayPlan, int, WorkStep]]
    """Each with its day, and its number in that."""
    is_unfinished: bool
    """It goes on beyond the days that are published."""

    @property
    def start(self) -> Instant:
        return self.stints[0].flow.start


def movements_of(
    terminal: Terminal, today: DayPlan, plans: Sequence[DayPlan], arrivals: Mapping[str, Arrival]
) -> list[Movement]:
    """Those that move oil `today`, which is one of the `plans`."""

    def call_of(flow: Flow) -> tuple[str, tuple[str, ...]]:
        is_known = flow.kind == "arrival" and flow.mover in arrivals
        return flow.kind, arrivals[flow.mover].parcels if is_known else (flow.mover,)

    stints = defaultdict(list)
    for stint in _stints(terminal, plans):
        stints[call_of(stint.flow)].append(stint)
    wanted = dict.fromkeys(call_of(flow) for flow in sorted(flows_in(today)) if flow.kind != "delivery")
    return [_movement(terminal, plans, arrivals, *call, stints[call]) for call in wanted if stints[call]]


def _stints(terminal: Terminal, plans: Sequence[DayPlan]) -> list[Stint]:
    found: list[Stint] = []
    last: dict[tuple[str, str, str], int] = {}
    for levels in map(Levels, plans):
        for flow in sorted(f for f in flows_in(levels.plan) if f.kind != "delivery" and f.tank in terminal.tank_named):
            tank, key = terminal.tank_named[flow.tank], (flow.kind, flow.mover, flow.tank)
            opening, closing = ((state.level if (state := levels.state(tank, at)) else 0) for at in flow[:2])
            if key in last and (before := found[last[key]]).flow.end == flow.start:
                whole = flow._replace(start=before.flow.start, volume=before.flow.volume + flow.volume)
                found[last[key]] = Stint(whole, before.opening, closing, tank.capacity - closing)
            else:
                last[key] = len(found)
                found.append(Stint(flow, opening, closing, tank.capacity - closing))
    return found


def _movement(
    terminal: Terminal,
    plans: Sequence[DayPlan],
    arrivals: Mapping[str, Arrival],
    kind: str,
    names: tuple[str, ...],
    stints: Sequence[Stint],
) -> Movement:
    rows = {row.arrival: row for plan in plans for row in plan.receipts if row.arrival in names and kind == "arrival"}
    tanks = {stint.flow.tank for stint in stints}

    def orders() -> Iterator[str]:
        for name in dict.fromkeys(stint.flow.mover for stint in stints):
            own = [s.flow for s in stints if s.flow.mover == name and (s.flow.is_in or name in rows)] or [
                stints[0].flow
            ]
            moved, time = sum(flow.volume for flow in own), sum(flow.end - flow.start for flow in own)
            volume = arrivals[name].volume if name in rows and name in arrivals else moved
            does = (
                {"discharge": "Discharge", "load": "Load", "batch": "Receive"}[rows[name].operation]
                if name in rows
                else "Move"
            )
            product, at = (
                terminal.tank_named[own[0].tank].product,
                f", at {rows[name].line_name}" if name in rows else "",
            )
            rate = whole_kl_text(moved * HOUR // max(1, time))
            oil = f"{whole_kl_text(volume)} kL{f' of {product}' * bool(product)}"
            yield f"{does} {oil} at {rate} kL an hour{at} ({name})."

    def is_its(step: WorkStep) -> bool:
        is_by_a_line = step.line is not None
        return step.movement in names and (is_by_a_line if rows else step.place is None and step.tank in tanks)

    first = next(iter(rows.values()), None)
    call = arrivals[names[0]].port_call if first and names[0] in arrivals else None
    title = (
        f"Transfer {names[0]}"
        if not first
        else f"Batch {names[0]}"
        if first.lapses_at
        else f"{first.vessel} ({call or names[0]})"
    )
    steps = [(plan, number, step) for plan in plans for number, step in enumerate(plan.steps, 1) if is_its(step)]
    is_unfinished = stints[-1].flow.end >= plans[-1].end or any(s.arrival.name in rows for s in plans[-1].closing.ships)
    return Movement(title, list(orders()), stints, steps, is_unfinished)
