"""How much of the published plan a new one can keep."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from domain.checker import is_legal
from domain.planners.best.incumbent import aims_of_plans
from domain.planners.kernel.cost import trouble_in
from domain.rules.assemble import assemble
from domain.rules.restrictions import ships_due
from domain.terminal.flows import moved_between
from domain.terminal.history import ROUNDING
from domain.terminal.model import Day, State
from domain.terminal.plan import DayPlan, Method, Receipt
from domain.terminal.units import MINUTE
from domain.under_way import carried_on


def still_to_come(plan: DayPlan | None, day: Day) -> list[Receipt]:
    rows = (row for row in plan.receipts if row.end > day.start) if plan else ()
    return [
        replace(row, start=max(row.start, day.start), volume=moved_between(row, day.start, row.end)) for row in rows
    ]


def kept_choices(
    days: Sequence[Day], state: State, published: Mapping[date, DayPlan], method: Method
) -> tuple[list[Sequence[Receipt]], int]:
    """The published choices, carried on for as many days as that is legal, and how many of those come out as published.

    `paper` keeps only its own plan, and only in a replan: a whole date is the heuristic's alone.
    """
    if method == "paper" and not (days[0].is_under_way and all(p.method == method for p in published.values())):
        return [], 0
    kept: list[Sequence[Receipt]] = []
    standing = 0
    for number, day in enumerate(days):
        # Each day starts from the reference's own state, or a litre of rounding could leave a later tank unfilled.
        if (receipts := next(carried_on(days[number:], state, published), None)) is None:
            break
        old = still_to_come(published[day.date], day)
        # Where the two differ only by rounding, the published rows may be the ones that fill a tank exactly.
        plans = (assemble(day, state, rows, method) for rows in (receipts, *[old] * _is_same(receipts, old)))
        if (plan := next((each for each in plans if is_legal(day, state, each)), None)) is None:
            break
        standing += standing == len(kept) and _is_same(plan.receipts, old)
        kept.append(plan.receipts)
        state = plan.closing
    return kept, standing


def left_alone(
    days: Sequence[Day], plans: list[DayPlan], published: Sequence[Sequence[Receipt]], products: Sequence[str | None]
) -> list[DayPlan]:
    """With the published receipts of all those products, or else of each, where that is legal and no more trouble."""
    for own in [products, *([product] for product in products)] if products else ():
        tanks, mixed = {tank.name for tank in days[0].terminal.tanks if tank.product in own}, list[DayPlan]()
        for day, plan, old in zip(days, plans, published, strict=False):
            state = mixed[-1].closing if mixed else plan.opening
            rows = [*(row for row in plan.receipts if row.tank not in tanks), *(r for r in old if r.tank in tanks)]
            if (state, set(rows)) == (plan.opening, set(plan.receipts)):
                mixed.append(plan)
                continue
            if not {row.arrival for row in rows} <= {ship.arrival.name for ship in ships_due(day, state.ships)}:
                break
            if not is_legal(day, state, made := assemble(day, state, sorted(rows, key=lambda r: r.start), plan.method)):
                break
            mixed.append(made)
        if len(mixed) == len(plans) and trouble_in(aims_of_plans(mixed)) <= trouble_in(aims_of_plans(plans)):
            plans = mixed
    return plans


def _is_same(receipts: Sequence[Receipt], others: Sequence[Receipt]) -> bool:
    """But for rounding."""
    one, other = (
        {(r.arrival, r.line_name, r.tank): r.end for r in rows if r.volume > ROUNDING} for rows in (receipts, others)
    )
    return one.keys() == other.keys() and all(abs(end - other[place]) <= MINUTE for place, end in one.items())
