"""Plans a run of days from one opening state, by either method."""

from collections.abc import Callable, Sequence

from domain.assemble import assemble
from domain.model import Day, State
from domain.plan import DayPlan, Method, Receipt
from domain.planners.best import BestPlanner
from domain.planners.budget import Budget
from domain.planners.repair import plan_by_paper

DEFAULT_EFFORT = 700_000
"""The work of which each stage of `best` gets its share. The paper's repair of a day gets a fifth."""


def plan_days(
    days: Sequence[Day],
    opening: State,
    method: Method,
    *,
    horizon: int | None = None,
    published: Sequence[Sequence[Receipt]] | None = None,
    standing: int = 0,
    effort: int = DEFAULT_EFFORT,
    time_is_up: Callable[[], bool] = lambda: False,
) -> list[DayPlan]:
    """Plans for the first `horizon` days.

    `best` looks ahead to the rest, and stays close to the `published` receipts, of which the first
    `standing` days are known to be legal as they are.
    """
    horizon = horizon or len(days)
    budget = Budget(1 << 62, time_is_up)
    day_work = effort // 5
    plans: list[DayPlan] = []
    repairs = []
    for day in days if method == "best" else days[:horizon]:
        state = plans[-1].closing if plans else opening
        repairs.append(plan_by_paper(day, state, budget.share(day_work)))
        plans.append(assemble(day, state, repairs[-1].receipts, "paper"))
    if method == "paper":
        return plans
    planner = BestPlanner(days, horizon, opening, published or [()] * len(days), budget, day_work, effort)
    return planner.improve(plans, repairs[0].must_wait, standing)
