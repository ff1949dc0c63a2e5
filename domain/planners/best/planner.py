"""The `best` method: it starts from the paper's plan, and each of its stages in turn may offer a better one."""

from collections.abc import Sequence
from dataclasses import replace

from domain.planners.best.safety import safety_alerts
from domain.planners.best.stages import STAGES
from domain.planners.best.trade_off import shortfall_avoided
from domain.planners.best.undertaking import Undertaking
from domain.planners.budget import Budget
from domain.terminal.model import Day, State
from domain.terminal.plan import DayPlan, Receipt


class BestPlanner:
    """Plans `days`, of which the first `horizon` are to be published and the rest are the look-ahead.

    The prover's searches share five times `day_work`, and the kernel's `outlook_work`.
    """

    def __init__(
        self,
        days: Sequence[Day],
        horizon: int,
        opening: State,
        published: Sequence[Sequence[Receipt]],
        budget: Budget,
        day_work: int,
        outlook_work: int,
    ) -> None:
        self._days, self._horizon, self._published = days, horizon, published
        self._budget, self._efforts = budget, (5 * day_work, outlook_work)
        self._run: Undertaking | None = None

    def improve(
        self, paper: Sequence[DayPlan], first_must_wait: bool, standing: int, kept: Sequence[Sequence[Receipt]] = ()
    ) -> list[DayPlan]:
        """The horizon's plans, given the paper's for all the days.

        `kept` is the published plan, carried on to the last day. Its first `standing` days are as they were published.
        """
        days, horizon, published = self._days, self._horizon, self._published
        run = Undertaking(days, horizon, published, paper, standing, first_must_wait, self._budget, *self._efforts)
        self._run = run
        if kept := kept or (published if standing == len(days) else ()):
            run.best.start_from(kept, is_binding=days[0].is_under_way and standing >= horizon)
        for stage, share in STAGES.items():
            if not run.time_is_up():
                stage(run, share)
        run.alerts |= safety_alerts(run)
        return [_finished(run, number) for number in range(horizon)]

    def fallbacks(self) -> list[list[DayPlan]]:
        """For when `improve` has failed: the horizon's plans that it held in turn, the last first, with no proofs."""
        held = [*self._run.best.earlier, self._run.best.plans] if self._run else []
        return [plans[: self._horizon] for plans in reversed(held)]


def _finished(run: Undertaking, number: int) -> DayPlan:
    plan = run.proofs.attached_to(number, run.best.plans[number], is_hurried=run.time_is_up())
    return replace(plan, alerts=shortfall_avoided(number, run.best.plans, run.best.paper) or run.alerts.get(number, ()))
