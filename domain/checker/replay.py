"""Replays a plan's rows on each tank, and answers what phase a tank was in at any instant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from domain.terminal.model import Arrival, Day, Delivery, Phase, Tank, TankState
from domain.terminal.plan import DayPlan, Dispatch, Receipt
from domain.terminal.units import Duration, Instant

SLACK = 3
"""Litres by which rounding may put one row off its flow's exact rate."""


class Stage(NamedTuple):
    begins: Instant
    phase: Phase
    since: Instant


class History:
    def __init__(self, day: Day, plan: DayPlan) -> None:
        self._day = day
        self.tanks = {tank.name: tank for tank in day.terminal.tanks}
        self.stages: dict[str, list[Stage]] = {}
        self.closing: dict[str, TankState] = {}
        self.faults: list[str] = []
        self.refills: set[Receipt] = set()
        rows: dict[str, list[Receipt | Dispatch]] = defaultdict(list)
        for flows in (plan.receipts, plan.dispatches):
            for row in flows:
                rows[row.tank].append(row)
        unfinished = {ship.arrival.name for ship in plan.closing.ships}
        last = {row.arrival: row for row in sorted(plan.receipts, key=lambda row: row.start)}
        self._cargo_out = {row for name, row in last.items() if name not in unfinished}
        for state in plan.opening.tanks:
            in_order = sorted(rows[state.tank], key=lambda row: (row.start, row.end))
            self.faults += self._replay(self.tanks[state.tank], state, in_order)

    def _replay(self, tank: Tank, opening: TankState, rows: list[Receipt | Dispatch]) -> Iterator[str]:
        terminal = self._day.terminal
        stages = self.stages[tank.name] = [Stage(self._day.start, opening.phase, opening.since)]
        level, last_end = opening.level, self._day.start
        for row in rows:
            _, phase, since = stages[-1]
            is_low = tank.refill_below is not None and level <= tank.refill_below + SLACK and last_end <= row.start
            if isinstance(row, Receipt) and is_low and phase in (Phase.FULL, Phase.DRAINING):
                self.refills.add(row)
                phase = Phase.FILLING
            last_end = max(last_end, row.end)
            if isinstance(row, Receipt):
                rested, moving, ends_as, settle = (
                    Phase.EMPTY,
                    Phase.FILLING,
                    Phase.FULL,
                    terminal.settle_empty,
                )
                verb, level, limit = "receives", level + row.volume, tank.capacity
                if level > limit:
                    yield f"{tank.name} overflows"
            else:
                rested, moving, ends_as, settle = (
                    Phase.FULL,
                    Phase.DRAINING,
                    Phase.EMPTY,
                    terminal.settle_full,
                )
                verb, level, limit = "is drawn", level - row.volume, tank.heel
                if level < limit:
                    yield f"{tank.name} is drawn below its heel"
            if phase not in (rested, moving):
                yield f"{tank.name} {verb} while it is {phase}"
            elif phase is rested and row.start < since + settle:
                yield f"{tank.name} {verb} before it has settled"
            if self.is_out(tank.name, row.start, row.end, drawing=isinstance(row, Dispatch)):
                yield f"{tank.name} {verb} while it is out of service"
            stages.append(Stage(row.start, moving, since))
            if level == limit or self._is_topped(tank, row, level):
                stages.append(Stage(last_end, ends_as, last_end))
        self.closing[tank.name] = TankState(tank.name, level, stages[-1].phase, stages[-1].since)

    def _is_topped(self, tank: Tank, row: Receipt | Dispatch, level: int) -> bool:
        return tank.full_from is not None and row in self._cargo_out and level >= max(tank.full_from, tank.heel + 1)

    def stage(self, tank: str, instant: Instant) -> Stage:
        return next(stage for stage in reversed(self.stages[tank]) if stage.begins <= instant)

    def is_out(self, tank: str, start: Instant, end: Instant, drawing: bool = False) -> bool:
        """A tank that is held for the laboratory is out for drawing only."""
        return any(
            (outage.tank == tank or outage.group == self.tanks[tank].group)
            and (drawing or outage.stops == "all")
            and outage.start < max(end, start + 1)
            and outage.end > start
            for outage in self._day.outages
        )


def litre_time(order: Arrival | Delivery) -> Duration:
    return (order.end - order.start) // order.volume + 1


def keeps_rate(row: Receipt | Dispatch, order: Arrival | Delivery) -> bool:
    window = order.end - order.start
    return abs(row.volume * window - (row.end - row.start) * order.volume) <= SLACK * (window + order.volume)


def any_overlap(spans: Iterable[tuple[Instant, Instant]]) -> bool:
    return any(later[0] < earlier[1] for earlier, later in pairwise(sorted(spans)))
