"""The one row in which a tank sees every movement of oil. What concerns only levels reads these."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from domain.terminal.history import History
from domain.terminal.plan import DayPlan, Dispatch, Receipt, Transferred
from domain.terminal.units import Instant, Litres


class Flow(NamedTuple):
    """An unbroken, steady flow into or out of one tank. Flows sort by time."""

    start: Instant
    end: Instant
    tank: str
    is_in: bool
    mover: str
    """The name of the order that moves it."""
    volume: Litres
    ends_cargo: bool = False
    kind: Literal["", "arrival", "delivery", "transfer"] = ""
    """Of that order, if it is known."""

    def gain(self, start: Instant, end: Instant) -> Litres:
        """What it adds to its tank in that time: under 0 if it flows out."""
        return moved_between(self, start, end) * (1 if self.is_in else -1)

    def between(self, start: Instant, end: Instant) -> "Flow":
        volume, ends_cargo = moved_between(self, start, end), self.ends_cargo and self.end <= end
        return Flow(
            max(start, self.start), min(end, self.end), self.tank, self.is_in, self.mover, volume, ends_cargo, self.kind
        )


def moved_between(row: Flow | Receipt | Dispatch | Transferred, start: Instant, end: Instant) -> Litres:
    def moved_by(instant: Instant) -> Litres:
        if instant >= row.end:
            return row.volume
        return 0 if instant <= row.start else row.volume * (instant - row.start) // (row.end - row.start)

    return moved_by(end) - moved_by(start)


def flows_in(record: DayPlan | History) -> list[Flow]:
    """A new kind of movement is added here. In a history no ship's flow ends a cargo, as its tank is restated."""
    aboard = {ship.arrival.name for ship in record.closing.ships}
    last = {row.arrival: row for row in sorted(record.receipts, key=lambda row: row.start) if row.arrival not in aboard}
    last = last if isinstance(record, DayPlan) else {}
    ends = {row for row in last.values() if row.lapses_at in (None, row.end)}
    flows = [
        Flow(r.start, r.end, r.tank, not r.loads, r.arrival, r.volume, r in ends, "arrival") for r in record.receipts
    ]
    flows += [Flow(r.start, r.end, r.tank, False, r.delivery, r.volume, kind="delivery") for r in record.dispatches]
    return flows + [
        Flow(r.start, r.end, tank, is_in, r.transfer, r.volume, r.is_last, "transfer")
        for r in record.transfers
        for tank, is_in in ((r.from_tank, False), (r.to_tank, True))
        if tank
    ]


def by_tank(*records: DayPlan | History) -> dict[str, list[Flow]]:
    """Each tank's flows in time order. It gives an empty list for any other."""
    found = defaultdict(list)
    for flow in sorted(flow for record in records for flow in flows_in(record)):
        found[flow.tank].append(flow)
    return found


def slices(flows: Sequence[Flow], start: Instant, end: Instant) -> Iterator[tuple[Instant, Instant, list[Flow]]]:
    """That time, cut wherever one of the flows begins or ends, with the parts of them that lie in each piece."""
    edges = {edge for flow in flows for edge in (flow.start, flow.end) if start < edge < end}
    for first, last in pairwise(sorted({start, end, *edges})):
        yield first, last, [flow.between(first, last) for flow in flows if flow.gain(first, last)]
