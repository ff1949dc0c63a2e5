"""A plan's flows as the shift sees them: each movement's unbroken runs, and when each tank's valves are open."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from domain.orders.snapshot import Snapshot
from domain.terminal.flows import Flow, flows_in
from domain.terminal.history import History
from domain.terminal.model import Arrival, Delivery, Transfer
from domain.terminal.plan import DayPlan, Receipt, ValveStep
from domain.terminal.units import HOUR, MINUTE, Instant, Litres

NO_PAUSE = MINUTE
"""A shorter gap comes of rounding. Nobody stops a pump or shuts a valve for it."""


class Part(NamedTuple):
    """A flow, with the way that its oil takes."""

    flow: Flow
    product: str | None
    place: str | None
    """Its berth or its pipeline."""
    line: int | None
    order: Arrival | Delivery | Transfer | None
    """None if that has since been dropped."""
    is_a_ship: bool

    @property
    def mover(self) -> tuple[str, str]:
        return self.flow.kind, self.flow.mover

    @property
    def valve(self) -> tuple[str, str]:
        return self.flow.tank, "inlet" if self.flow.is_in else "outlet"

    @property
    def rate(self) -> Litres:
        """In an hour."""
        steady = self.order or self.flow
        return steady.volume * HOUR // max(1, steady.end - steady.start)

    @property
    def label(self) -> str:
        if isinstance(self.order, Arrival):
            return self.order.label
        return f"{self.place} ({self.flow.mover})" if self.place else f"transfer {self.flow.mover}"


def parts_of(record: DayPlan | History, snapshot: Snapshot) -> list[Part]:
    """In time order. Oil that gauges have shown and that no order explains has none."""
    orders: dict[tuple[str, str], Arrival | Delivery | Transfer] = {("arrival", a.name): a for a in snapshot.arrivals}
    orders |= {("delivery", each.name): each for each in snapshot.deliveries}
    orders |= {("transfer", each.name): each for each in snapshot.transfers}
    rows = {(row.arrival, row.start): row for row in record.receipts}
    pipelines, tanks = {row.delivery: row.pipeline for row in record.dispatches}, snapshot.terminal.tank_named
    parts = []
    for flow in sorted(flow for flow in flows_in(record) if flow.mover and flow.tank in tanks):
        row = rows[flow.mover, flow.start] if flow.kind == "arrival" else None
        place = row.berth if row else pipelines[flow.mover] if flow.kind == "delivery" else None
        order, is_a_ship = orders.get((flow.kind, flow.mover)), row is not None and not row.lapses_at
        parts.append(Part(flow, tanks[flow.tank].product, place, row.line if row else None, order, is_a_ship))
    return _with_no_gaps(parts, [part for part in parts if not tanks[part.flow.tank].running])


def _with_no_gaps(parts: list[Part], one_way: Sequence[Part]) -> list[Part]:
    """A flow of whole litres may end a moment before the next takes over. The shift changes tank at one instant.

    Those that are `one_way` are of tanks that cannot have both valves open.
    """
    last: dict[tuple[tuple[str, str], bool], int] = {}
    for number, part in enumerate(parts):
        key = part.mover, part.flow.is_in
        if key in last and 0 < part.flow.start - (old := parts[last[key]]).flow.end <= NO_PAUSE:
            gap = old.flow.end, part.flow.start
            if not _is_taken(one_way, old, gap):
                parts[last[key]] = old._replace(flow=old.flow._replace(end=part.flow.start))
            elif not _is_taken(one_way, part, gap):
                parts[number] = part._replace(flow=part.flow._replace(start=old.flow.end))
        last[key] = number
    return parts


def _is_taken(parts: Sequence[Part], own: Part, gap: tuple[Instant, Instant]) -> bool:
    """That part's tank has oil going the other way meanwhile."""
    others = (each.flow for each in parts if each.flow.tank == own.flow.tank and each.flow.is_in != own.flow.is_in)
    return any(flow.start < gap[1] and flow.end > gap[0] for flow in others)


def unbroken_by(
    key: Callable[[Part], Hashable], parts: Iterable[Part], is_cut: Callable[[Part, Part], bool]
) -> list[list[Part]]:
    """Those of one key that follow each other with no pause, unless something `is_cut` between two."""
    found: dict[Hashable, list[list[Part]]] = defaultdict(list)
    for part in parts:
        own = found[key(part)]
        last = last_of(own[-1]) if own else None
        if last and part.flow.start <= last.flow.end + NO_PAUSE and not is_cut(last, part):
            own[-1].append(part)
        else:
            own.append([part])
    return [run for own in found.values() for run in own]


def last_of(parts: Sequence[Part]) -> Part:
    return max(reversed(parts), key=lambda part: part.flow.end)


def served_by(plan: DayPlan, step: ValveStep) -> Receipt | None:
    """The receipt that a step is for. A close clears the way for an open of the same instant."""
    opens = (each for each in plan.valve_steps if each.action == "open" and each.due == step.due)
    made = next((each for each in opens if step.line_name == each.line_name or step.group == each.group), step)
    made = step if step.action == "open" else made
    return next(
        (r for r in plan.receipts if (r.line_name, r.group) == (made.line_name, made.group) and r.start >= step.due),
        None,
    )
