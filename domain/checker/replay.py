"""The replay of each tank through its flows, which serves a plan and a history alike."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from domain.terminal.flows import Flow, by_tank
from domain.terminal.model import Arrival, Day, Delivery, Outage, Phase, Tank, TankState, Terminal, Transfer
from domain.terminal.plan import DayPlan, Dispatch, Receipt, Transferred
from domain.terminal.units import SECOND, Duration, Instant, Litres

SLACK = 3
"""Litres by which rounding may put one row off its flow's exact rate."""
_IN, _OUT = (Phase.EMPTY, Phase.FILLING, Phase.FULL), (Phase.FULL, Phase.DRAINING, Phase.EMPTY)


class Stage(NamedTuple):
    begins: Instant
    phase: Phase
    since: Instant


class TankReplay:
    """A history has some `slack`, as each cut of its rows may round a litre or a tick. A plan has none.

    In a history, a ship that has gone into an unsettled tank is a fact.
    """

    def __init__(self, terminal: Terminal, tank: Tank, opening: TankState, start: Instant, slack: Litres = 0) -> None:
        self._tank, self._slack, self._last_end = tank, slack, start
        self._settling = {
            Phase.FULL: terminal.settling(tank),
            Phase.EMPTY: terminal.settling(tank, Phase.EMPTY) * (not slack),
        }
        self.level, self.stages = opening.level, [Stage(start, opening.phase, opening.since)]
        self.refills: list[Flow] = []

    @property
    def state(self) -> TankState:
        return TankState(self._tank.name, self.level, *self.stages[-1][1:])

    def restate(self, at: Instant, state: TankState) -> None:
        self.level = state.level
        self.stages.append(Stage(at, state.phase, state.since))

    def follow_all(
        self, flows: Sequence[Flow], outages: Callable[[Flow], Iterable[Outage]]
    ) -> Iterator[tuple[Flow, str]]:
        """Of flows in time order: what is wrong with each. `outages` gives those that bind it."""
        if not self._tank.running:
            yield from ((flow, text) for flow in flows for text in self.follow(flow, outages(flow)))
            return
        edges = sorted({edge for flow in flows for edge in (flow.start, flow.end)})
        for start, end in pairwise(edges):
            moving = [flow for flow in flows if flow.start < end and flow.end > start]
            if moving and moving[0].kind == "transfer":
                yield from ((flow, text) for flow in moving for text in self.follow(flow.between(start, end), ()))
            elif moving:
                yield from self._follow_together(moving, start, end)
        for flow in flows:
            grace = SECOND if self._slack else 0
            if is_out(outages(flow), self._tank, flow.start + grace, flow.end - grace, drawing=_is_drawn(flow)):
                yield flow, f"{self._tank.name} is used while it is out of service"

    def _follow_together(self, flows: Sequence[Flow], start: Instant, end: Instant) -> Iterator[tuple[Flow, str]]:
        """A running tank, through a time in which the same flows go on. A draw in mid-row is off by its rounding."""
        tank, (_, phase, since) = self._tank, self.stages[-1]
        fill, slack = next((f for f in flows if f.is_in), None), self._slack + SLACK * len(flows)
        if fill and phase is not Phase.FILLING:
            if phase is not Phase.EMPTY and tank.refill_below is not None and self.level <= tank.refill_below + slack:
                self.refills.append(fill)
            elif (phase is not Phase.EMPTY or start < since + self._settling[phase]) and not self._slack:
                yield fill, f"{tank.name} receives while it is {phase} or settling"
        is_settled = phase is Phase.DRAINING or (phase is Phase.FULL and since + self._settling[phase] <= start)
        for flow in (f for f in flows if f.kind == "arrival" and not (f.is_in or is_settled or self._slack)):
            yield flow, f"{tank.name} loads a ship while it is {phase} or settling"
        if fill and fill.start == start:
            self.stages.append(Stage(start, phase := Phase.FILLING, since))
        self.level += sum(flow.gain(start, end) for flow in flows)
        if fill and self.level > tank.capacity + slack:
            yield fill, f"{tank.name} overflows"
        elif self.level < tank.heel - slack and not all(flow.is_in for flow in flows):
            yield flows[0], f"{tank.name} is drawn below its heel"
        rounding = slack * any(flow.end > end for flow in flows)
        if fill and fill.end == end:
            enough = (
                max(tank.full_from, tank.heel + 1) if fill.ends_cargo and tank.full_from is not None else tank.capacity
            )
            if self.level >= enough - rounding:
                self.stages.append(Stage(end, Phase.FULL, end))
        elif not fill and phase is not Phase.FILLING:
            if phase is Phase.FULL and (settled := since + self._settling[phase]) < end:
                self.stages.append(Stage(max(start, settled), Phase.DRAINING, since))
            if self.level <= tank.heel + rounding:
                self.stages.append(Stage(end, Phase.EMPTY, end))

    def follow(self, flow: Flow, outages: Iterable[Outage]) -> Iterator[str]:
        """What is wrong with it."""
        tank, slack, (_, phase, since) = self._tank, self._slack, self.stages[-1]
        rested, moving, ends_as = _IN if flow.is_in else _OUT
        does, grace = f"{tank.name} {'receives' if flow.is_in else 'is drawn'}", SECOND if slack else 0
        is_low = tank.refill_below is not None and self.level <= tank.refill_below + SLACK
        if flow.kind == "transfer":
            moving = moving if flow.is_in else phase
        elif flow.is_in and is_low and self._last_end <= flow.start and phase in _OUT[:2]:
            self.refills.append(flow)
        elif phase is rested and flow.start + grace < since + self._settling[phase]:
            yield f"{does} before it has settled"
        elif phase not in (rested, moving) and (not slack or tank.heel + slack < self.level < tank.capacity - slack):
            yield f"{does} while it is {phase}"
        if is_out(outages, tank, flow.start + grace, flow.end - grace, drawing=_is_drawn(flow)):
            yield f"{does} while it is out of service"
        self.level += flow.volume if flow.is_in else -flow.volume
        self._last_end = max(self._last_end, flow.end)
        left = tank.capacity - self.level if flow.is_in else self.level - tank.heel
        if left < -slack:
            yield f"{tank.name} {'overflows' if flow.is_in else 'is drawn below its heel'}"
        self.stages.append(Stage(flow.start, moving, since))
        is_topped = (
            flow.ends_cargo
            and flow.is_in
            and tank.full_from is not None
            and self.level >= max(tank.full_from, tank.heel + 1)
        )
        if left <= 0 or is_topped:
            self.stages.append(Stage(self._last_end, ends_as, self._last_end))


def _is_drawn(flow: Flow) -> bool:
    """A transfer may move oil that is held for the laboratory."""
    return not flow.is_in and flow.kind != "transfer"


class History:
    """Of all the tanks under one plan. It answers what phase a tank was in at any instant."""

    def __init__(self, day: Day, plan: DayPlan) -> None:
        flows = by_tank(plan)
        self.tanks = {tank.name: tank for tank in day.terminal.tanks}
        replays = {s.tank: TankReplay(day.terminal, self.tanks[s.tank], s, day.start) for s in plan.opening.tanks}
        self._kept = [Outage("", t.start, t.end, tank=tank) for t in day.transfers for tank in (t.from_tank, t.to_tank)]
        self._outages = [*day.outages, *self._kept]
        self.loadings = [row for row in plan.receipts if row.loads]

        def binding(flow: Flow) -> Sequence[Outage]:
            return day.outages if flow.kind == "transfer" else self._outages

        found = (tank.follow_all(flows[name], binding) for name, tank in replays.items())
        self.faults = [fault for own in found for _, fault in own]
        self._flows, self._opening = flows, {state.tank: state.level for state in plan.opening.tanks}
        self.stages = {name: tank.stages for name, tank in replays.items()}
        self.closing = {name: tank.state for name, tank in replays.items()}
        refills = {(flow.tank, flow.start) for tank in replays.values() for flow in tank.refills}
        self.refills = {row for row in plan.receipts if (row.tank, row.start) in refills}

    def stage(self, tank: str, instant: Instant) -> Stage:
        return next(stage for stage in reversed(self.stages[tank]) if stage.begins <= instant)

    def level(self, tank: str, instant: Instant) -> Litres:
        return self._opening[tank] + sum(flow.gain(0, instant) for flow in self._flows[tank])

    def is_out(self, tank: str, start: Instant, end: Instant, drawing: bool = False) -> bool:
        return is_out(self._outages, self.tanks[tank], start, end, drawing)

    def is_kept(self, tank: str, instant: Instant) -> bool:
        """For a transfer."""
        return is_out(self._kept, self.tanks[tank], instant, instant, drawing=False)

    def loads(self, tank: str, start: Instant, end: Instant) -> bool:
        return any(row.tank == tank and row.start < max(end, start + 1) and row.end > start for row in self.loadings)


def is_out(outages: Iterable[Outage], tank: Tank, start: Instant, end: Instant, drawing: bool) -> bool:
    """A tank that is held for the laboratory is out for drawing only."""
    own = (o for o in outages if (o.tank == tank.name or o.group == tank.group) and (drawing or o.stops == "all"))
    return any(outage.start < max(end, start + 1) and outage.end > start for outage in own)


def litre_time(order: Arrival | Delivery | Transfer) -> Duration:
    return (order.end - order.start) // order.volume + 1


def keeps_rate(row: Receipt | Dispatch | Transferred, order: Arrival | Delivery | Transfer) -> bool:
    window = order.end - order.start
    return abs(row.volume * window - (row.end - row.start) * order.volume) <= SLACK * (window + order.volume)


def any_overlap(spans: Iterable[tuple[Instant, Instant]]) -> bool:
    return any(later[0] < earlier[1] for earlier, later in pairwise(sorted(spans)))
