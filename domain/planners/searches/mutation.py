"""Picks where to alter the plan, and applies a few operators there."""

from domain.planners.kernel.cost import Score
from domain.planners.kernel.problem import NONE
from domain.planners.machine.functions import OneOf, compiled
from domain.planners.machine.records import Table
from domain.planners.searches.operators import OPERATORS, forget_from, wish_berth
from domain.planners.searches.trail import Trail, day_of, neighbour, roll
from domain.planners.searches.wishes import AUTO, PREFER

_apply = OneOf(operator.apply for operator in OPERATORS)
_BY_PERCENT = tuple(number for number, operator in enumerate(OPERATORS) for _ in range(operator.percent))
_WITHOUT_REFILLS = sum(operator.percent for operator in OPERATORS if not operator.needs_refills)
_LOOKS_FOR_TROUBLE, _ROWS_A_LOOK = 8, 6
_DAYS_BEFORE_A_SHORTFALL, _ROWS_BEFORE_TROUBLE = 4, 16
_NEAR, _BERTHS_FREED_WITHIN = 4, 24
"""Both in rows."""


@compiled
def mutate(trail: Trail, scores: Table[Score]) -> None:
    """Alters one to three neighbouring ships. `scores` are the plan's, by day."""
    index = _focus(trail, scores)
    if index == NONE:
        # A ship that waits for ever has no row.
        due = trail.problem.days[trail.reach.last].ships_by_end
        if due:
            forget_from(trail, roll(trail, due), 0)
        return
    for _ in range(1 + (roll(trail, 5) < 2) + (roll(trail, 6) == 0)):
        other = neighbour(trail, index, (1 + roll(trail, _NEAR)) * (2 * roll(trail, 2) - 1))
        sides = len(_BY_PERCENT) if trail.problem.has_refills else _WITHOUT_REFILLS
        _apply(_BY_PERCENT[roll(trail, sides)], trail, index, other)
        index = other
    if roll(trail, 5) == 0:
        _free_berths_around(trail, index)


@compiled
def _any_row(trail: Trail, day: int) -> int:
    part = trail.parts[day]
    return part.first + roll(trail, part.stop - part.first) if part.stop > part.first else NONE


@compiled
def _focus(trail: Trail, scores: Table[Score]) -> int:
    """Any row, or half the time one shortly before a shortfall, a wait or a change. `NONE` if its day has none."""
    first, last = trail.reach.first, trail.reach.last
    for _ in range(_LOOKS_FOR_TROUBLE * roll(trail, 2)):
        day = first + roll(trail, trail.reach.judged - first)
        if scores[day].short and roll(trail, 2):
            return _any_row(trail, max(first, min(last, day - 1 - roll(trail, _DAYS_BEFORE_A_SHORTFALL))))
        start = _any_row(trail, day) if day <= last else NONE
        for index in range(start, NONE if start == NONE else min(start + _ROWS_A_LOOK, trail.parts[day].stop)):
            if trail.rows[index].has_waited or (trail.rows[index].is_change and roll(trail, 2)):
                return neighbour(trail, index, -roll(trail, 1 + roll(trail, _ROWS_BEFORE_TROUBLE)))
    return _any_row(trail, first + roll(trail, last - first + 1))


@compiled
def _free_berths_around(trail: Trail, index: int) -> None:
    """The berths that suited the old groups may not suit the new."""
    part = trail.parts[day_of(trail, index)]
    for near in range(max(part.first, index - _BERTHS_FREED_WITHIN), min(part.stop, index + _BERTHS_FREED_WITHIN)):
        row = trail.rows[near]
        if row.choice == 0 and trail.wishes.ships[row.ship].berth_mode == PREFER:
            wish_berth(trail, row.ship, row.berth, AUTO)
