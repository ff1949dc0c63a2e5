"""Says so when a day bears more than it would on its own."""

from collections.abc import Sequence
from datetime import date

from domain.plan import Alert, DayPlan
from domain.planners._incumbent import Cost, cost_of
from domain.units import count_text, duration_text, kl_text


def trade_off(plan: DayPlan, alone: DayPlan, ours: Cost, rival: Sequence[DayPlan], last: date) -> tuple[Alert, ...]:
    """`rival` goes on from the day's own optimum, as far as it was searched."""
    if alone.wait or (not plan.wait and plan.changes <= alone.changes):
        return ()
    theirs, gain = cost_of(rival), "was not searched to its end within the budget"
    if rival[-1].date == last:
        gain = "is no better" if theirs >= ours else "is worse on the days that are published"
        if theirs.undelivered > ours.undelivered:
            gain = f"has a further shortfall of {kl_text(theirs.undelivered - ours.undelivered)} kL"
        elif theirs.wait > ours.wait:
            gain = f"has {duration_text(theirs.wait - ours.wait)} more waiting"
        elif theirs.changes > ours.changes:
            gain = f"needs {count_text(theirs.changes - ours.changes, 'more change')}"
    accepted = f"{duration_text(plan.wait)} of waiting" if plan.wait else count_text(plan.changes, "change")
    message = (
        f"On its own this day could be worked with no wait and {count_text(alone.changes, 'change')}. "
        f"The plan accepts {accepted} to leave the tanks fit for later: the best other plan found up to {last} {gain}."
    )
    return (Alert("wait_for_later" if plan.wait else "change_for_later", "info", str(plan.date), message),)
