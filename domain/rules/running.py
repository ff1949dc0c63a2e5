"""Serves a product flow by flow. That is needed where it has a running tank, a loading or a transfer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from domain.rules.cycle import Fill, after_flow, after_flows
from domain.rules.dispatch import Draw, Line
from domain.rules.restrictions import overlaps
from domain.rules.transfers import Piece, pieces_of
from domain.terminal.flows import Flow
from domain.terminal.model import Arrival, Day, Phase, TankState
from domain.terminal.plan import Refusal, Transferred
from domain.terminal.units import MINUTE, NEVER, SECOND, Instant, Litres

OFF_THE_MINUTE = 7 * SECOND
"""Round figures put events on the minute, where a litre's rounding would decide which minute."""
WORTH_A_DRAW = 97 * SECOND
"""The pipelines do not begin on a tank that is loading a ship for less. So they do not go to and fro."""


class _Offer(NamedTuple):
    """What a tank can give now. The first in order is drawn."""

    rank: int
    since: Instant
    tank: int
    stock: Litres


def stepwise_products(day: Day, arrivals: Iterable[Arrival]) -> list[str | None]:
    tanks = day.terminal.tank_named
    return [*(a.product for a in arrivals if a.loads), *(tanks[p.order.from_tank].product for p in pieces_of(day))]


class Run:
    """One product's day. `last` is the tank that gave the last litre, unless the pipelines have run dry since."""

    def __init__(self, line: Line, states: Sequence[TankState], fills: Sequence[Fill]) -> None:
        self._line, self._tanks, self._served = line, line.day.terminal.tanks, 0
        drawn = (n for n, tank in enumerate(self._tanks) if line.holds[n] and tank.name in line.day.drawn)
        self.states, self.last = list(states), next(drawn, None)
        self.draws: list[Draw] = []
        self.refills: list[Fill] = []
        self.transfers: list[Transferred] = []
        self.refusals: list[Refusal] = []
        self._index = {tank.name: index for index, tank in enumerate(self._tanks)}
        own = [fill for fill in fills if line.holds[fill.tank]]
        pieces = [piece for piece in pieces_of(line.day) if line.holds[self._index[piece.order.from_tank]]]
        edges = {line.day.start, line.day.end, *(at for fill in own for at in fill[:2]), *(p.start for p in pieces)}
        for start, end in pairwise(sorted(edges)):
            for piece in (piece for piece in pieces if piece.start == start):
                self._transfer(piece)
            for fill in (fill for fill in own if fill.start == start):
                self.refills += [fill] * (self.states[fill.tank].phase in (Phase.FULL, Phase.DRAINING))
                phase = Phase.FILLING if fill.volume > 0 else Phase.DRAINING
                self.states[fill.tank] = replace(self.states[fill.tank], phase=phase)
            self._serve(start, end, {fill.tank: fill for fill in own if fill.start <= start < fill.end})
            for _, _, index, volume, is_out in (fill for fill in own if fill.end == end):
                self.states[index] = after_flow(self._tanks[index], self.states[index], volume, end, is_out)

    def _transfer(self, piece: Piece) -> None:
        """All at once, as nothing else can use its tanks meanwhile."""
        source, target = self._index[piece.order.from_tank], self._index.get(piece.order.to_tank)
        room = 1 if target is None else max(0, self._tanks[target].capacity - self.states[target].level)
        row, refusal = piece.worked(max(0, self.states[source].level - self._tanks[source].heel), room)
        self.refusals += filter(None, [refusal])
        if row and target is not None:
            self.transfers.append(row)
            for index in (source, target):
                flow = Flow(row.start, row.end, "", index == target, "", row.volume, row.is_last, "transfer")
                self.states[index] = after_flows(self._tanks[index], self.states[index], [flow])

    def _serve(self, now: Instant, end: Instant, fills: dict[int, Fill]) -> None:
        line = self._line
        while self._served < line.demand_by(end):
            stretch = line.stretch_after(self._served)
            now, asked = max(now, stretch.time_of(self._served)), stretch.volume / (stretch.end - stretch.start)
            free = (n for n, is_its in enumerate(line.holds) if is_its and not overlaps(line.outages[n], now, now + 1))
            found = [self._offer(index, now, asked, fills.get(index)) for index in free]
            offer = min((offer for offer, _ in found if offer), default=None)
            edge = min(end, line.next_edge(now))
            if offer is None or offer.rank > 1:
                edge = min(edge, stretch.end, *(until for _, until in found), NEVER)
            last = min(line.demand_by(edge), self._served + offer.stock if offer else NEVER)
            if last > self._served:
                self.last = offer and offer.tank
                edge = self._draw(offer, now, last) if offer else edge
            now, self._served = edge, last

    def _draw(self, offer: _Offer, now: Instant, last: Litres) -> Instant:
        """Gives its end."""
        index, end = offer.tank, self._line.time_of(last)
        flow = Flow(now, max(end, now + (offer.rank < 2)), "", False, "", last - self._served)
        state = self.states[index] = after_flows(self._tanks[index], self.states[index], [flow])
        self.draws.append(Draw(now, end, index, self._served, last, state.phase is Phase.EMPTY))
        return end

    def _offer(self, index: int, now: Instant, asked: float, fill: Fill | None) -> tuple[_Offer | None, Instant]:
        """With when that may next change by itself. `asked` is the pipelines' rate."""
        tank, state = self._tanks[index], self.states[index]
        oil, settled = state.level - tank.heel, state.since + self._line.day.terminal.settling(tank)
        if fill and fill.volume < 0:
            rate = -fill.volume / (fill.end - fill.start)
            lasts = (oil - int(rate * (now - fill.start)) - tank.reserve) / (asked + rate)
            ends = _minute_before(now, lasts) * (tank.running and (self.last == index or lasts > WORTH_A_DRAW))
            return (_Offer(3, state.since, index, NEVER), ends) if ends > now else (None, NEVER)
        if state.phase is Phase.DRAINING or (state.phase is Phase.FULL and settled <= now):
            return _Offer(state.phase is Phase.FULL, state.since, index, oil) if oil > 0 else None, NEVER
        if state.phase is Phase.FULL:
            return _Offer(2, state.since, index, oil) if tank.running and oil > 0 else None, settled
        if not tank.running or state.phase is Phase.EMPTY:
            return None, NEVER
        if fill is None:
            return _Offer(3, state.since, index, oil - tank.reserve) if oil > tank.reserve else None, NEVER
        rate = fill.volume / (fill.end - fill.start)
        oil += int(rate * (now - fill.start))
        if self.last != index and (begins := _minute_before(now, (tank.reserve - oil) / rate)) > now:
            return None, begins
        ends = _minute_before(now, oil / (asked - rate)) if asked > rate else NEVER
        return (_Offer(3, state.since, index, NEVER), ends) if ends > now else (None, now // MINUTE * MINUTE + MINUTE)


def _minute_before(now: Instant, time: float) -> Instant:
    return (now + int(min(time, 1e13)) - OFF_THE_MINUTE) // MINUTE * MINUTE
