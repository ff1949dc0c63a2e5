"""Transfers between tanks, and outages that need an empty tank. Neither is a choice: the levels decide what they do."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from domain.rules.rates import due_by, time_to_move
from domain.rules.restrictions import overlaps, repairs_of
from domain.terminal.model import Day, Transfer
from domain.terminal.plan import Refusal, Transferred
from domain.terminal.units import NEVER, Instant, Litres


class Piece(NamedTuple):
    """Of a transfer's window within one day, in all or in none of which its tanks are in service.

    An outage that needs an empty tank is a piece with no target, which asks for all the oil and can move none.
    """

    start: Instant
    end: Instant
    order: Transfer
    is_open: bool

    @property
    def before(self) -> Litres:
        return due_by(self.order, self.start)

    @property
    def due(self) -> Litres:
        return due_by(self.order, self.end) - self.before

    def worked(self, oil: Litres, room: Litres) -> tuple[Transferred | None, Refusal | None]:
        """With so much oil in the source and room in the target. What stays behind is refused once, as it stops."""
        order, left = self.order, self.order.volume - self.before
        volume = min(self.due, oil, room) * self.is_open
        end = (
            self.end if volume == self.due else max(self.start, order.start + time_to_move(order, self.before + volume))
        )
        row = Transferred(
            order.name, order.from_tank, order.to_tank, self.start, end, volume, volume in (oil, room, left)
        )
        if self.is_open:
            stays = min(oil, left) - volume if volume == room and (volume or self.start == order.start) else 0
        else:
            stays = self.due * bool(oil and room) if order.to_tank else oil
        refusal = Refusal(
            order.name, end, order.end if self.is_open else self.end, stays, order.from_tank, not order.to_tank
        )
        return row if volume else None, refusal if stays else None


def pieces_of(day: Day) -> list[Piece]:
    """In time order."""
    return sorted((*_of_transfers(day), *_of_outages(day)), key=lambda piece: piece.start)


def _of_transfers(day: Day) -> Iterator[Piece]:
    for order in day.transfers:
        start, end = max(order.start, day.start), min(order.end, day.end)
        out = [
            span for name in (order.from_tank, order.to_tank) for span in repairs_of(day, day.terminal.tank_named[name])
        ]
        edges = sorted({start, end, *(edge for span in out for edge in span if start < edge < end)})
        yield from (Piece(a, z, order, not overlaps(out, a, z)) for a, z in pairwise(edges) if start < end)


def _of_outages(day: Day) -> Iterator[Piece]:
    for outage in (each for each in day.outages if each.needs_empty and day.start <= each.start < day.end):
        for tank in (tank for tank in day.terminal.tanks if outage.tank == tank.name or outage.group == tank.group):
            everything = Transfer(outage.name, tank.name, "", outage.start, outage.start + 1, NEVER // 2)
            yield Piece(everything.start, everything.end, everything, is_open=False)
