"""A tank's state at any instant, by the volumes of a plan's own rows."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from domain.rules.cycle import after_flow, after_flows
from domain.terminal.flows import Flow, by_tank, slices
from domain.terminal.flows import moved_between as moved_between
from domain.terminal.model import Phase, Tank, TankState
from domain.terminal.plan import DayPlan, Dispatch, Receipt, Transferred
from domain.terminal.units import Instant, Litres

_Row = TypeVar("_Row", Receipt, Dispatch, Transferred)


class Projection(NamedTuple):
    state: TankState
    refused: Litres
    """Planned flow that this tank could not take or give: past its top, or against its phase."""


def unbroken(rows: Iterable[_Row]) -> list[_Row]:
    """In time order, with each row joined to the one that it follows straight on from."""
    joined: list[_Row] = []
    last: dict[_Row, int] = {}
    for row in sorted(
        rows, key=lambda row: (row.start, row.line_name if isinstance(row, Receipt) else getattr(row, "delivery", ""))
    ):
        flow = replace(row, start=0, end=0, volume=0)
        if flow in last and (before := joined[last[flow]]).end == row.start:
            joined[last[flow]] = replace(row, start=before.start, volume=before.volume + row.volume)
        else:
            last[flow] = len(joined)
            joined.append(row)
    return joined


def project(tank: Tank, state: TankState, plans: Iterable[DayPlan], start: Instant, end: Instant) -> Projection:
    return worked(tank, state, by_tank(*(p for p in plans if p.end > start and p.start < end))[tank.name], start, end)


def worked(tank: Tank, state: TankState, flows: Iterable[Flow], start: Instant, end: Instant) -> Projection:
    """Where the flows and the gauge disagree, it errs toward less room and more settling."""
    refused, ran_dry = 0, False
    if tank.running:
        for _, _, moving in slices(list(flows), start, max(start, end)):
            state = after_flows(tank, state, moving)
            level = min(max(state.level, tank.heel), tank.capacity) if moving else state.level
            state, refused = replace(state, level=level), refused + abs(level - state.level)
        return Projection(state, refused)
    for flow in sorted(
        (f.between(start, end) for f in flows if f.gain(start, end)), key=lambda f: (f.end, f.gain(0, f.end))
    ):
        finished, volume, is_cargo_out = flow.end, flow.gain(0, flow.end), flow.ends_cargo
        if volume > 0:
            taken = min(volume, max(0, tank.capacity - state.level))
            state = after_flow(tank, state, taken, finished, is_cargo_out) if taken else state
            refused, ran_dry = refused + volume - taken, False
        elif flow.kind == "transfer":
            state = after_flows(tank, state, [flow._replace(volume=max(0, min(-volume, state.level - tank.heel)))])
        elif state.phase in (Phase.FULL, Phase.DRAINING) or ran_dry:
            state = after_flow(tank, state, min(0, max(volume, tank.heel - state.level)), finished)
            ran_dry = state.phase is Phase.EMPTY
        else:
            refused -= volume
    return Projection(state, refused)


class Levels:
    """The tanks as one plan expects them."""

    def __init__(self, plan: DayPlan) -> None:
        self.plan, self.flows = plan, by_tank(plan)
        self._opening, self._resumed = (
            {s.tank: s for s in each.tanks} for each in (plan.opening, plan.resumed or plan.opening)
        )

    def state(self, tank: Tank, instant: Instant) -> TankState | None:
        """If the plan knows the tank."""
        start, known = self.plan.start, self._opening
        if self.plan.resumed and self.plan.replanned_from and instant >= self.plan.replanned_from:
            start, known = self.plan.replanned_from, self._resumed
        return (
            worked(tank, known[tank.name], self.flows[tank.name], start, instant).state if tank.name in known else None
        )

    def states(self, tanks: Iterable[Tank], instant: Instant) -> dict[str, TankState]:
        return {tank.name: state for tank in tanks if (state := self.state(tank, instant))}


def planned_state(tank: Tank, plan: DayPlan, instant: Instant) -> TankState | None:
    return Levels(plan).state(tank, instant)
