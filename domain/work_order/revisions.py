"""What a new work order asks for that the one which the shift holds does not, and the reverse."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.terminal.plan import DayPlan, WorkStep
from domain.terminal.units import KL, MINUTE

_SAME_TIME, _SAME_LEVEL = 15 * MINUTE, 50 * KL


class Differences(NamedTuple):
    new: Sequence[WorkStep] = ()
    dropped: Sequence[WorkStep] = ()


def differences(held: DayPlan, plan: DayPlan) -> Differences:
    """Of two revisions of a date, from the later one's start on. A few minutes or a few kL change nothing."""
    since = plan.replanned_from or plan.start

    def is_same(one: WorkStep, other: WorkStep) -> bool:
        deeds = [(step.action, step.movement, step.place, step.line, step.group, step.tank) for step in (one, other)]
        is_near = abs(one.due - other.due) <= _SAME_TIME and abs((one.level or 0) - (other.level or 0)) <= _SAME_LEVEL
        return deeds[0] == deeds[1] and is_near

    def only_in(own: DayPlan, other: DayPlan) -> list[WorkStep]:
        return [step for step in own.steps if step.due >= since and not any(is_same(step, s) for s in other.steps)]

    return Differences(only_in(plan, held), only_in(held, plan)) if held.steps and plan.steps else Differences()
