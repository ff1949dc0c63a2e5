"""The tanks as a history moves through time. The reference's tank cycle and dispatch do the work."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from domain.rules.clearance import Clearance
from domain.rules.cycle import (
    Fill,
    after_flows,
    filling_order,
    gives_from,
    oil_in,
    receives_from,
    released,
    room_in,
    tanks_after,
)
from domain.rules.dispatch import Cut, Draw, Pipelines, Top
from domain.rules.rates import due_by
from domain.rules.restrictions import held_spans, overlaps, tank_outages
from domain.rules.running import Run, stepwise_products
from domain.rules.timing import Timing
from domain.terminal.flows import Flow
from domain.terminal.history import Restatement
from domain.terminal.model import Arrival, Day, Phase, Reading, TankState
from domain.terminal.plan import Dispatch, Refusal, Transferred
from domain.terminal.units import SECOND, Instant, Litres

_LEAST_SLACK = 2
"""Litres by which rounding may put a level off the plan's."""


class Farm:
    """No value of it is ever altered in place, so a shallow copy is a checkpoint."""

    def __init__(self, day: Day, states: Sequence[TankState], tolerance: Litres, arrivals: Sequence[Arrival]) -> None:
        """With no `tolerance` it keeps the rules exactly."""
        self._loadings = [arrival for arrival in arrivals if arrival.loads]
        self.transfers: tuple[Transferred, ...] = ()
        """A row has only those of its tanks that one gauge, or else the plan, has moved."""
        self.refusals: tuple[Refusal, ...] = ()
        self._slack = max(_LEAST_SLACK, tolerance)
        self.tolerances = {tank.name: tolerance and tank.tolerance_at(tolerance) for tank in day.terminal.tanks}
        self.watched: frozenset[str] = frozenset()
        """The tanks in which oil moves only as their gauges show."""
        self._served: frozenset[str | None] = frozenset()
        """The products whose pipelines one of those is feeding."""
        self.tanks = {tank.name: tank for tank in day.terminal.tanks}
        self._index = {name: index for index, name in enumerate(self.tanks)}
        self.groups = {g: [t.name for t in day.terminal.tanks if t.group == g] for g in day.terminal.groups}
        self.now, self.states = day.start, tuple(states)
        self.restatements: dict[str, tuple[Restatement, ...]] = {}
        self._dispatched: tuple[Dispatch, ...] = ()
        self._draws: list[Draw] = []
        self.outages_begin: frozenset[tuple[str, Instant]] = frozenset()
        """Each tank with each time at which it has gone out, on any day so far."""
        self._day, self.drawn = day, day.drawn
        self.begin(day)

    def begin(self, day: Day) -> None:
        """Goes on under that day's deliveries and outages, with the pipelines served from the tanks as they stand."""
        self.drawn = self.drawn if day.date == self._day.date else ()
        self._day, self.timing = day, Timing(day)
        self._stepwise, tanks = (
            stepwise_products(day, self._loadings),
            self.tanks if day.outages or day.transfers else {},
        )
        self._outages = {name: tank_outages(day, tank) for name, tank in tanks.items()}
        self.outages_begin |= {(name, start) for name, spans in self._outages.items() for start, _ in spans}
        self._dispatch_afresh()

    def note(self, draws: Iterable[Dispatch], transfers: Iterable[Transferred]) -> None:
        """What the gauges show."""
        self._dispatched += tuple(draws)
        self.transfers += tuple(transfers)

    def watch(self, tanks: frozenset[str], falling: Collection[str]) -> None:
        unseen = {self.tanks[name].product for name in self.tanks.keys() - tanks}
        served = frozenset(self.tanks[name].product for name in falling) & unseen
        if (tanks, served) != (self.watched, self._served):
            self.watched, self._served = tanks, served
            self._dispatch_afresh()

    def _dispatch_afresh(self) -> None:
        self._dispatched, orders = self.dispatches(), (d for d in self._day.deliveries if d.product not in self._served)
        self._pipelines = Pipelines(replace(self._day, start=self.now, deliveries=tuple(orders)), self._stepwise)
        self._base = [replace(s, phase=Phase.EMPTY) if s.tank in self.watched else s for s in self.states]
        self._tops: tuple[Top, ...] = ()
        self._cuts: tuple[Cut, ...] = ()
        self._draws = self._pipelines.draws(self._base)

    # How it stands

    def state(self, tank: str) -> TankState:
        return self.states[self._index[tank]]

    def room(self, tank: str | None, loads: bool = False) -> Litres:
        """For a ship that `loads`, here and below, that is the tank's oil."""
        return (oil_in if loads else room_in)(self.tanks[tank], self.state(tank)) if tank in self.tanks else 0

    def clearance(self) -> Clearance:
        def states(group: str) -> dict[str, TankState]:
            return {name: self.state(name) for name in self.groups[group]}

        return Clearance(self._day, self.timing, self.now, states, slack=self._slack)

    def room_with_refill(self, tank: str | None, loads: bool = False) -> Litres:
        return self.clearance().room(self.tanks[tank], loads) if tank in self.tanks else 0

    def is_out(self, tank: str, until: Instant = 0) -> bool:
        """Now, or at any time `until` then."""
        return overlaps(self._outages.get(tank, ()), self.now, max(self.now + 1, until))

    def is_held(self, tank: str) -> bool:
        return overlaps(held_spans(self._day, self.tanks[tank]), self.now, self.now + 1)

    def in_turn(self, group: str | None, loads: bool = False) -> list[str]:
        """The group's tanks that have room and are in service, in their filling order. Those that settle come last."""
        names = (name for name in self.groups.get(group or "", ()) if self.room(name, loads) and not self.is_out(name))
        in_order, terminal = filling_order(map(self.state, names)), self._day.terminal
        ready_at = gives_from if loads else receives_from
        return [s.tank for s in sorted(in_order, key=lambda s: max(self.now + SECOND, ready_at(terminal, s)))]

    def events(self) -> list[Instant]:
        """When a tank may become free to receive, or to load a ship."""
        times = [*(draw.end for draw in self._draws), *(receives_from(self._day.terminal, s) for s in self.states)]
        times += [gives_from(self._day.terminal, state) for state in self.states if self._loadings]
        for draw in (draw for draw in self._draws if draw.end > self.now):
            if (mark := self._day.terminal.tanks[draw.tank].refill_below) is not None:
                litre = self._reached(draw, self.now) + self.states[draw.tank].level - mark
                times += [self._pipelines.time_of(draw, litre)] if draw.first < litre <= draw.last else []
        pipelines, runs = self._runs(self._day.end)
        for run in runs.values():
            times += [draw.end for draw in run.draws]
            for draw in run.draws[:1]:
                litre = (
                    draw.first + self.states[draw.tank].level - (self._day.terminal.tanks[draw.tank].refill_below or 0)
                )
                times += [pipelines.time_of(draw, litre)] if draw.first < litre <= draw.last else []
        return times

    def dispatches(self) -> tuple[Dispatch, ...]:
        """The rows so far."""
        if not self._draws:
            return self._dispatched
        day = self._pipelines.day
        pipelines = self._pipelines if self.now == day.end else Pipelines(replace(day, end=self.now))
        return (*self._dispatched, *pipelines.dispatches(self._drawn_between(day.start, self.now)))

    # What changes it

    def advance(self, until: Instant, poured: Sequence[tuple[str, Litres]], shown: Iterable[Flow]) -> None:
        moving = defaultdict(list)
        for flow in (flow for flow in shown if flow.gain(self.now, until)):
            moving[flow.tank].append(flow.between(self.now, until)._replace(ends_cargo=False))
        for name, flows in moving.items():
            self._put(after_flows(self.tanks[name], self.state(name), flows))
        fills = [Fill(self.now, until, self._index[tank], volume) for tank, volume in poured if volume]
        pipelines, runs = self._runs(until, fills)
        fills = [fill for fill in fills if self._day.terminal.tanks[fill.tank].product not in runs]
        draws = self._drawn_between(self.now, until)
        self.states, self.now = tanks_after(self._day.terminal, self.states, fills, draws), until
        last = (self._day.terminal.tanks[run.last] for run in runs.values() if run.last is not None)
        self.drawn = tuple(tank.name for tank in last if tank.running)
        for product, run in runs.items():
            self._dispatched += pipelines.dispatches(run.draws)
            self.refusals += tuple(run.refusals)
            for row in run.transfers:
                source, target = (name * (name not in self.watched) for name in (row.from_tank, row.to_tank))
                self.transfers += (replace(row, from_tank=source, to_tank=target),) * bool(source or target)
            for state in run.states:
                if self.tanks[state.tank].product == product and state.tank not in self.watched:
                    self._put(state)
        for fill in fills:
            self._queue_if_full(fill.tank)

    def _runs(self, until: Instant, fills: Sequence[Fill] = ()) -> tuple[Pipelines, dict[str | None, Run]]:
        """From now, of the products that are served flow by flow."""
        if not self._pipelines.stepwise:
            return self._pipelines, {}
        pipelines = Pipelines(replace(self._pipelines.day, start=self.now, end=until, drawn=self.drawn), self._stepwise)
        states = [replace(s, phase=Phase.EMPTY) if s.tank in self.watched else s for s in self.states]
        lines = pipelines.stepwise.items()
        return pipelines, {name: Run(line, states, fills) for name, line in lines}

    def call(self, tank: str, phase: Phase) -> None:
        """Gives it a phase that its level alone would not."""
        state = self.state(tank)
        self._set(replace(state, phase=phase, since=state.since if phase is Phase.FILLING else self.now))
        if phase is Phase.EMPTY and tank not in self.watched:
            self._dispatch_afresh()
        self._queue_if_full(self._index[tank])

    def release(self, tank: str) -> None:
        if (state := released(self._day.terminal, self.tanks[tank], self.state(tank), self.now)) != self.state(tank):
            self._set(state)
            self._dispatch_afresh()

    def reopen(self, tank: str) -> None:
        """A refill begins, and the pipelines go on to the next tank."""
        index, state = self._index[tank], self.state(tank)

        def drawn() -> Litres:
            return sum(self._reached(draw, self.now) - draw.first for draw in self._draws if draw.tank == index)

        before = drawn()
        self._cuts += ((self.now, index),)
        self._draws = self._pipelines.draws(self._base, self._tops, self._cuts)
        # The draw that is cut short is rounded afresh.
        self._put(state := replace(state, level=state.level + before - drawn()))
        self._set(replace(state, phase=Phase.FILLING))

    def take(self, readings: Sequence[tuple[Reading, TankState]]) -> None:
        """Each reading, with the state that it is taken to mean."""
        before = self.states
        for reading, state in readings:
            self._set(state, reading)
        if self.states != before:
            self._dispatch_afresh()

    def _set(self, state: TankState, reading: Reading | None = None) -> None:
        name, index = state.tank, self._index[state.tank]
        new = Restatement(self.now, state, state.level - self.states[index].level, reading)
        self.restatements = self.restatements | {name: (*self.restatements.get(name, ()), new)}
        self._put(state)

    def _put(self, state: TankState) -> None:
        index = self._index[state.tank]
        self.states = (*self.states[:index], state, *self.states[index + 1 :])

    def _queue_if_full(self, index: int) -> None:
        if (state := self.states[index]).phase is Phase.FULL and state.tank not in self.watched:
            self._tops += ((self.now, index, state.level),)
            self._draws = self._pipelines.draws(self._base, self._tops, self._cuts)

    def _drawn_between(self, start: Instant, end: Instant) -> list[Draw]:
        under_way = (draw for draw in self._draws if draw.start <= end and draw.end >= start)
        parts = (
            draw._replace(
                start=max(draw.start, start),
                end=min(draw.end, end),
                first=self._reached(draw, start),
                last=self._reached(draw, end),
            )
            for draw in under_way
        )
        return [part for part in parts if part.last > part.first]

    def _reached(self, draw: Draw, instant: Instant) -> Litres:
        """By each delivery's own total, so that a plan from that instant is asked for just the rest."""
        if not draw.start < instant < draw.end:
            return draw.first if instant <= draw.start else draw.last
        day = self._pipelines.day
        orders = (order for order in day.deliveries if order.product == day.terminal.tanks[draw.tank].product)
        due = sum(due_by(order, instant) - due_by(order, day.start) for order in orders)
        return min(max(due, draw.first), draw.last - 1)
