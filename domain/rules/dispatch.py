"""First in, first out: which tank feeds the pipelines, and when."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from domain.rules.rates import due_by
from domain.rules.restrictions import overlaps, stops_for
from domain.terminal.model import Day, Phase, TankState
from domain.terminal.plan import Dispatch
from domain.terminal.units import NEVER, Instant, Litres

Top = tuple[Instant, int] | tuple[Instant, int, Litres]
"""A tank, by its index, becomes full: at its capacity, or at the level given."""
Cut = tuple[Instant, int]
"""A tank begins to receive, so whatever it has held until then can no longer be drawn."""


class Draw(NamedTuple):
    """One tank meets the day's demand for its product from its litre `first` up to its litre `last`."""

    start: Instant
    end: Instant
    tank: int
    first: Litres
    last: Litres
    emptied: bool


class _Stretch(NamedTuple):
    """A time in which the same deliveries run."""

    start: Instant
    end: Instant
    first: Litres
    volume: Litres
    shares: tuple[Litres, ...]

    def time_of(self, litre: Litres) -> Instant:
        return self.start - (self.first - litre) * (self.end - self.start) // self.volume


class Pipelines:
    """A day's deliveries. Each product has its own order, and its own one drawn tank."""

    def __init__(self, day: Day, stepwise: Sequence[str | None] = ()) -> None:
        """The draws of the `stepwise` products depend on each flow, as do those of one that has a running tank."""
        self.day, names = day, dict.fromkeys([*(order.product for order in day.deliveries), *stepwise])
        self.products = {name: Line(day, name) for name in names}
        self.total = sum(product.total for product in self.products.values())
        self.stepwise = {name: line for name, line in self.products.items() if line.has_running or name in stepwise}

    def time_of(self, draw: Draw, litre: Litres) -> Instant:
        """When that litre of the draw has flowed."""
        return self.products[self.day.terminal.tanks[draw.tank].product].time_of(litre)

    def demand_by(self, instant: Instant) -> Litres:
        return sum(product.demand_by(instant) for product in self.products.values())

    def draws(self, tanks: Sequence[TankState], tops: Sequence[Top] = (), cuts: Sequence[Cut] = ()) -> list[Draw]:
        """Serves the day from the opening stock and from the tanks that become full in it.

        It leaves out the stepwise products, which `running.py` serves.
        """
        lines = (line for name, line in self.products.items() if name not in self.stepwise)
        return [draw for line in lines for draw in line.draws(tanks, tops, cuts)]

    def short(self, draws: Sequence[Draw], until: Instant = NEVER) -> Litres:
        if until == NEVER:
            return self.total - sum(draw.last - draw.first for draw in draws)
        return sum(product.short(product.own(draws), until) for product in self.products.values())

    def dispatches(self, draws: Sequence[Draw]) -> tuple[Dispatch, ...]:
        rows = (row for product in self.products.values() for row in product.dispatches(product.own(draws)))
        return tuple(sorted(rows, key=lambda row: (row.start, row.delivery)))


class Line:
    """The deliveries of one product as one running total, since all of them draw from one tank."""

    def __init__(self, day: Day, product: str | None) -> None:
        self.day = day = replace(day, deliveries=tuple(order for order in day.deliveries if order.product == product))
        self.holds = [tank.product == product for tank in day.terminal.tanks]
        self.has_running = any(tank.running and tank.product == product for tank in day.terminal.tanks)
        self._settling = [day.terminal.settling(tank) for tank in day.terminal.tanks]
        self.total = 0
        self.stretches: list[_Stretch] = []
        edges = {t for d in day.deliveries for t in (d.start, d.end) if day.start < t < day.end}
        for start, end in pairwise(sorted({day.start, day.end, *edges})):
            shares = tuple(due_by(d, end) - due_by(d, start) for d in day.deliveries)
            if volume := sum(shares):
                self.stretches.append(_Stretch(start, end, self.total, volume, shares))
                self.total += volume
        self._firsts = [stretch.first for stretch in self.stretches]
        self._starts = [stretch.start for stretch in self.stretches]
        self.outages = [stops_for(day, tank, is_out_flow=True) for tank in day.terminal.tanks]
        self._outage_edges = sorted({NEVER, *(t for spans in self.outages for span in spans for t in span)})

    def demand_by(self, instant: Instant) -> Litres:
        index = bisect_right(self._starts, instant) - 1
        if index < 0:
            return 0
        start, end, first, volume, _ = self.stretches[index]
        return first + (min(instant, end) - start) * volume // (end - start)

    def time_of(self, litre: Litres) -> Instant:
        return self.stretches[bisect_left(self._firsts, litre) - 1].time_of(litre)

    def stretch_after(self, litre: Litres) -> _Stretch:
        """That in which the next litre flows."""
        return self.stretches[bisect_right(self._firsts, litre) - 1]

    def next_edge(self, now: Instant) -> Instant:
        """Of any tank's outage."""
        return self._outage_edges[bisect_right(self._outage_edges, now)] if now < NEVER else NEVER

    def own(self, draws: Sequence[Draw]) -> list[Draw]:
        return [draw for draw in draws if self.holds[draw.tank]]

    def draws(self, tanks: Sequence[TankState], tops: Sequence[Top], cuts: Sequence[Cut] = ()) -> list[Draw]:
        terminal = self.day.terminal
        settle = self._settling
        # Sorted as they are drawn: part-drawn first, then the longest full, then by name.
        queue = [
            (state.phase is Phase.FULL, state.since, index, state.level - tank.heel)
            for index, (tank, state) in enumerate(zip(terminal.tanks, tanks, strict=True))
            if (state.phase is Phase.FULL or state.phase is Phase.DRAINING) and self.holds[index]
        ]
        for at, index, *level in tops:
            if self.holds[index]:
                tank = terminal.tanks[index]
                queue.append((True, at, index, min([tank.capacity, *level]) - tank.heel))
        queue.sort()
        draws: list[Draw] = []

        def cut_at(since: Instant, tank: int) -> Instant:
            return min((at for at, index in cuts if index == tank and at >= since), default=NEVER) if cuts else NEVER

        now, served = self.day.start, 0
        while queue and served < self.total:
            now = max(now, self.stretch_after(served).time_of(served))
            edge = self.next_edge(now)
            for entry in queue:
                untouched, since, index, stock = entry
                is_out = self.outages[index] and overlaps(self.outages[index], now, now + 1)
                if not (is_out or (untouched and since + settle[index] > now)) and now < cut_at(since, index):
                    edge = min(edge, cut_at(since, index))
                    break
            else:
                now = min([edge, *(since + settle[n] for _, since, n, _ in queue if since + settle[n] > now)])
                served = max(served, self.demand_by(now))
                continue
            last = min(served + stock, self.total if edge == NEVER else self.demand_by(edge))
            if last <= served:
                now = edge
                continue
            emptied = last == served + stock
            end = self.time_of(last)
            draws.append(Draw(now, end, index, served, last, emptied))
            queue.remove(entry)
            if not emptied:
                queue.append((False, since, index, served + stock - last))
                queue.sort()
            now, served = end, last
        return draws

    def short(self, draws: Sequence[Draw], until: Instant) -> Litres:
        demand = self.demand_by(until)
        return demand - sum(min(draw.last, demand) - draw.first for draw in draws if draw.first < demand)

    def dispatches(self, draws: Sequence[Draw]) -> list[Dispatch]:
        """Splits each draw among the deliveries, so that both add up to the litre."""
        rows: list[Dispatch] = []
        unbroken: dict[int, int] = {}
        for stretch in self.stretches:
            given = [0] * len(stretch.shares)
            for draw, first, last in self._pieces(stretch, draws):
                volumes = _apportion(stretch, given, last - first)
                if draw is None:
                    unbroken.clear()
                    continue
                start, end = max(stretch.time_of(first), draw.start), stretch.time_of(last)
                tank = self.day.terminal.tanks[draw.tank].name
                unbroken = {index: row for index, row in unbroken.items() if rows[row].tank == tank}
                for index, volume in enumerate(volumes):
                    if volume and index in unbroken:
                        row = rows[unbroken[index]]
                        rows[unbroken[index]] = replace(row, end=end, volume=row.volume + volume)
                    elif volume:
                        delivery = self.day.deliveries[index]
                        unbroken[index] = len(rows)
                        rows.append(Dispatch(delivery.name, delivery.pipeline, tank, start, end, volume))
        return rows

    @staticmethod
    def _pieces(stretch: _Stretch, draws: Sequence[Draw]) -> Iterator[tuple[Draw | None, Litres, Litres]]:
        """Cuts a stretch where the tank changes. A piece with no draw is short."""
        at, end = stretch.first, stretch.first + stretch.volume
        for draw in draws:
            if draw.last > at and draw.first < end:
                if draw.first > at:
                    yield None, at, draw.first
                yield draw, max(at, draw.first), min(end, draw.last)
                at = draw.last
        if at < end:
            yield None, at, end


def _apportion(stretch: _Stretch, given: list[Litres], volume: Litres) -> list[Litres]:
    """Shares out the stretch's next litres so that each delivery stays within a litre of its rate."""
    total = sum(given) + volume
    owed = [share * total - got * stretch.volume for share, got in zip(stretch.shares, given, strict=True)]
    taken = [max(0, due // stretch.volume) for due in owed]

    def still_owed(index: int) -> int:
        return owed[index] - taken[index] * stretch.volume

    while sum(taken) < volume:
        taken[max(range(len(taken)), key=still_owed)] += 1
    while sum(taken) > volume:
        taken[min((index for index, litres in enumerate(taken) if litres), key=still_owed)] -= 1
    given[:] = [got + litres for got, litres in zip(given, taken, strict=True)]
    return taken
