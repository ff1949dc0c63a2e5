"""Says so when a day bears more than it would on its own."""

from collections.abc import Sequence
from datetime import date

from domain.planners.best.incumbent import Cost, cost_of
from domain.terminal.plan import Alert, DayPlan
from domain.terminal.units import MINUTE, count_text, duration_text, whole_kl_text


def trade_off(plan: DayPlan, alone: DayPlan, ours: Cost, rival: Sequence[DayPlan], last: date) -> tuple[Alert, ...]:
    """`rival` goes on from the day's own optimum, as far as it was searched."""
    if alone.wait or (not plan.wait and plan.changes <= alone.changes):
        return ()
    theirs, gain = cost_of(rival), "was not searched to its end within the budget"
    if rival[-1].date == last:
        gain = "is no better" if theirs >= ours else "is worse on the days that are published"
        if theirs.undelivered > ours.undelivered:
            gain = f"has a further shortfall of {whole_kl_text(theirs.undelivered - ours.undelivered)} kL"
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


def shortfall_avoided(number: int, ours: Sequence[DayPlan], paper: Sequence[DayPlan]) -> tuple[Alert, ...]:
    """Where the day of that number is shorter or waits longer than in the paper's plan, which looks at no later day."""
    plan, theirs = ours[number], paper[number]
    later = [
        f"{whole_kl_text(rival.undelivered - own.undelivered)} kL shorter on {own.date}"
        for own, rival in zip(ours[number + 1 :], paper[number + 1 :], strict=True)
        if rival.undelivered > own.undelivered
    ]
    gain = cost_of(paper).undelivered - cost_of(ours).undelivered
    more_short, more_wait = plan.undelivered - theirs.undelivered, plan.wait - theirs.wait
    accepted = [f"{whole_kl_text(more_short)} kL more shortfall"] * (more_short > 0)
    accepted += [f"{duration_text(more_wait)} more waiting"] * (more_wait >= MINUTE)
    if gain <= 0 or not later or not accepted:
        return ()
    message = (
        f"This day accepts {' and '.join(accepted)} to avoid a greater shortfall later. Planned one day at a time, "
        f"the pipelines would be {', '.join(later[:3])}, "
        f"and {whole_kl_text(gain)} kL shorter in all up to {ours[-1].date}."
    )
    return (Alert("short_for_later" if more_short > 0 else "wait_for_later", "info", str(plan.date), message),)
