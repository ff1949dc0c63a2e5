"""A tank's state at any instant, by the volumes of a plan's own rows."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

from domain.rules.cycle import after_flow
from domain.terminal.model import Phase, Tank, TankState
from domain.terminal.plan import DayPlan, Dispatch, Receipt
from domain.terminal.units import Instant, Litres

_Row = TypeVar("_Row", Receipt, Dispatch)


class Projection(NamedTuple):
    state: TankState
    refused: Litres
    """Planned flow that this tank could not take or give: past its top, or against its phase."""


def moved_between(row: Receipt | Dispatch, start: Instant, end: Instant) -> Litres:
    def moved_by(instant: Instant) -> Litres:
        if instant >= row.end:
            return row.volume
        return 0 if instant <= row.start else row.volume * (instant - row.start) // (row.end - row.start)

    return moved_by(end) - moved_by(start)


def unbroken(rows: Iterable[_Row]) -> list[_Row]:
    """In time order, with each row joined to the one that it follows straight on from."""
    joined: list[_Row] = []
    last: dict[_Row, int] = {}
    for row in sorted(rows, key=lambda row: (row.start, row.line_name if isinstance(row, Receipt) else row.delivery)):
        flow = replace(row, start=0, end=0, volume=0)
        if flow in last and (before := joined[last[flow]]).end == row.start:
            joined[last[flow]] = replace(before, end=row.end, volume=before.volume + row.volume)
        else:
            last[flow] = len(joined)
            joined.append(row)
    return joined


def _flows(
    plans: Iterable[DayPlan], tank: Tank, start: Instant, end: Instant
) -> Iterator[tuple[Instant, Litres, bool]]:
    """Each with its end, its volume into the tank, and whether a cargo is then out."""
    for plan in plans:
        if plan.end > start and plan.start < end:
            for sign, rows in ((1, plan.receipts), (-1, plan.dispatches)):
                for row in rows:
                    if row.tank == tank.name and (volume := moved_between(row, start, end)):
                        yield (
                            min(row.end, end),
                            sign * volume,
                            tank.full_from is not None and row.end <= end and _is_last(row, plan),
                        )


def _is_last(row: Receipt | Dispatch, plan: DayPlan) -> bool:
    if not isinstance(row, Receipt) or any(ship.arrival.name == row.arrival for ship in plan.closing.ships):
        return False
    return not any(other.arrival == row.arrival and other.start > row.start for other in plan.receipts)


def project(tank: Tank, state: TankState, plans: Iterable[DayPlan], start: Instant, end: Instant) -> Projection:
    """Where the plan and the gauge disagree, it errs toward less room and more settling."""
    refused, ran_dry = 0, False
    for finished, volume, is_cargo_out in sorted(_flows(plans, tank, start, end)):
        if volume > 0:
            taken = min(volume, max(0, tank.capacity - state.level))
            state = after_flow(tank, state, taken, finished, is_cargo_out) if taken else state
            refused, ran_dry = refused + volume - taken, False
        elif state.phase in (Phase.FULL, Phase.DRAINING) or ran_dry:
            state = after_flow(tank, state, min(0, max(volume, tank.heel - state.level)), finished)
            ran_dry = state.phase is Phase.EMPTY
        else:
            refused -= volume
    return Projection(state, refused)


def planned_state(tank: Tank, plan: DayPlan, instant: Instant) -> TankState | None:
    """The tank as the plan expects it at that instant, if the plan knows the tank."""
    start, known = plan.start, plan.opening
    if plan.resumed and plan.replanned_from and instant >= plan.replanned_from:
        start, known = plan.replanned_from, plan.resumed
    opening = next((state for state in known.tanks if state.tank == tank.name), None)
    return opening and project(tank, opening, [plan], start, instant).state
