"""Plans a run of days from one opening state, by either method."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from domain.planners.best.incumbent import aims_of_plans
from domain.planners.best.planner import BestPlanner
from domain.planners.best.undertaking import compiles_at
from domain.planners.budget import Budget
from domain.planners.machine_code import can_compile
from domain.planners.paper.repair import plan_by_paper
from domain.rules.assemble import assemble
from domain.terminal.model import Day, State
from domain.terminal.plan import DayPlan, Method, Receipt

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
    kept: Sequence[Sequence[Receipt]] = (),
) -> list[DayPlan]:
    """Plans for the first `horizon` days.

    `best` looks ahead to the rest, and stays close to the `published` receipts. It starts from those that are `kept`:
    the published choices of the first days, as far as they are legal. The first `standing` days are just as published.
    """
    given = published or [()] * len(days)
    return next(attempts(days, opening, method, horizon or len(days), given, standing, kept, effort, time_is_up))()


def attempts(
    days: Sequence[Day],
    opening: State,
    method: Method,
    horizon: int,
    published: Sequence[Sequence[Receipt]],
    standing: int,
    kept: Sequence[Sequence[Receipt]],
    effort: int,
    time_is_up: Callable[[], bool],
) -> Iterator[Callable[[], list[DayPlan]]]:
    """Ways to the plans of `plan_days`, the best first. The others are for when one raises or fails its check."""
    budget, day_work = Budget(1 << 62, time_is_up), effort // 5

    def by_paper(
        begun: Sequence[Sequence[Receipt]], count: int, may_compile: bool = False
    ) -> tuple[list[DayPlan], bool]:
        """After the days that are `begun`. Also whether the first day is proven to need a wait."""
        plans: list[DayPlan] = []
        must_wait = False
        for number, day in enumerate(days[:count]):
            if number >= horizon and time_is_up():
                break
            state = plans[-1].closing if plans else opening
            repaired = None if number < len(begun) else plan_by_paper(day, state, budget.share(day_work), may_compile)
            must_wait |= repaired is not None and repaired.must_wait and not number
            plans.append(assemble(day, state, repaired.receipts if repaired else begun[number], method))
        return plans, must_wait

    def by_best() -> list[DayPlan]:
        # The search of several days nearly always needs the compiler anyway.
        may_compile = len(days) > 1 and compiles_at(effort)
        paper, must_wait = by_paper((), len(days), may_compile)
        carried_on = by_paper(kept, len(days), may_compile)[0] if kept else paper
        if min(len(paper), len(carried_on)) < len(days):
            return min(carried_on[:horizon], paper[:horizon], key=aims_of_plans)
        return planner.improve(paper, must_wait, standing, [plan.receipts for plan in carried_on] if kept else ())

    if method == "best":
        compiles = None
        while compiles is not can_compile():
            # If its machine code fails, the search begins again in plain Python.
            compiles = can_compile()
            planner = BestPlanner(days, horizon, opening, published, budget, day_work, effort)
            yield by_best
        yield from (plans.copy for plans in planner.fallbacks())
    elif kept:
        yield lambda: min(by_paper(kept, horizon)[0], by_paper((), horizon)[0], key=aims_of_plans)
    yield lambda: [replace(plan, method="paper") for plan in by_paper((), horizon)[0]]
