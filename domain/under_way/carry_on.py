"""The published plan, carried on from the state that a new run opens with. The search starts from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from domain.rules.projection import unbroken
from domain.rules.restrictions import ships_due
from domain.terminal.model import Day, State
from domain.terminal.plan import DayPlan, Receipt
from domain.under_way.legs import legs_of
from domain.under_way.marks import Marks
from domain.under_way.quay import Quay
from domain.under_way.start import call_of


def carried_on(days: Sequence[Day], state: State, published: Mapping[date, DayPlan]) -> Iterator[list[Receipt]]:
    """Each day's receipts by the published choices, for as long as the days are published. They may not be legal."""
    ships = [ship for day in days for ship in ships_due(day, state.ships if day is days[0] else ())]
    quay = Quay(days[0], state, [call_of(ship, days[0].start) for ship in ships], Marks({}), tolerance=0)
    for day in days:
        if (plan := published.get(day.date)) is None or plan.start > day.start or plan.end != day.end:
            return
        for leg in (leg for leg in legs_of(day.terminal, plan) if leg.end > day.start):
            quay.begin(replace(day, start=quay.now, end=leg.end), leg)
            quay.work_until(leg.end)
        yield unbroken([row for call in quay.calls.values() for row in call.rows if row.start >= day.start])
