"""Spends changes on safety, where the terminal says what a change is worth, and tells what they gain.

Only the first three days' shortfall counts as risk, and only receipts that can settle by then bear on it. So
`buy_safety`:

- anneals the days of those receipts for changes and risk together, with two more days to keep the tanks fit for what
  follows;
- plans the later days afresh, as the earlier stages did;
- if that gives no better plan, or over 40 ships come a day, anneals all the days at once instead.

While it anneals, it also puts a price on the waiting that late ships would cause. Otherwise it would line each ship up
right behind another. Risk is an estimate, so the annealer steers by seven tenths of it, and plans are compared by all
of it in steps of a quarter of a change.
"""

from collections import Counter
from collections.abc import Sequence

from domain.planners.best.incumbent import aims_of_plans
from domain.planners.best.undertaking import Undertaking
from domain.planners.kernel.cost import trouble_in
from domain.planners.searches.arena import Route
from domain.rules.valves import changes_in
from domain.terminal.model import Day
from domain.terminal.plan import Alert, DayPlan
from domain.terminal.units import count_text, whole_kl_text

_FOR_THE_FIRST_DAYS, _FOR_THE_REST, _FOR_WAITS, _THROUGHOUT = 0.55, 0.25, 0.1, 0.1
"""Parts of the stage's share. The last two are seldom needed."""
_FINER = 4
"""The gain is measured over so many times the scenarios, as the search has fitted the plan to its own."""


def make_safer(run: Undertaking, percent: float) -> None:
    """Only the first days bear on the risk. They are searched alone, and the later days then planned afresh."""
    best = run.best
    with run.campaign() as campaign:
        thrifty = best.extend([], campaign.route)
    before = best.plans
    if not run.is_large and best.risk_of(before):
        beginning = campaign.safe_beginning(best.route, run.searching(percent * _FOR_THE_FIRST_DAYS))
        best.offer(_finished(run, beginning, percent))
    if best.plans is before and best.risk_of(before):
        best.offer(best.extend([], campaign.safer_throughout(best.route, run.searching(percent * _THROUGHOUT))))
    run.thrifty = thrifty


def _finished(run: Undertaking, beginning: Route, percent: float) -> list[DayPlan]:
    settled = run.best.extend([], beginning)
    if len(settled) == len(run.days):
        return settled
    rest, budget = run.campaign_after(settled), run.searching(percent * _FOR_THE_REST)
    rest.sketch(budget.share(budget.left // 8))
    rest.shed_waits(run.searching(percent * _FOR_WAITS), is_large=False)
    rest.shed_changes(0, budget)
    return run.best.extend(settled, rest.route)


def safety_alerts(run: Undertaking) -> dict[int, tuple[Alert, ...]]:
    """By the day's number: one for each ship that has a change which the plan with the fewest does without."""
    ours, thrifty, days = run.best.plans, run.thrifty, run.arena.risk_days if run.thrifty else 0
    if not days or trouble_in(aims_of_plans(ours)) != trouble_in(aims_of_plans(thrifty)):
        return {}
    near, theirs = (_changes(run.days[:days], plans) for plans in (ours, thrifty))
    more = min(near.total() - theirs.total(), aims_of_plans(ours).changes - aims_of_plans(thrifty).changes)
    if more <= 0:
        return {}
    risks = (
        run.arena.risk_of([plan.receipts for plan in plans], _FINER * run.arena.scenarios) for plans in (thrifty, ours)
    )
    without, with_them = risks
    alerts: dict[int, tuple[Alert, ...]] = {}
    for number, arrival, vessel in near - theirs if with_them < without else ():
        message = (
            f"The change for {vessel} ({arrival}) is made for safety. With {count_text(int(more), 'change')} more than "
            f"it needs, the plan cuts the oil that late ships are expected to make short by {ours[days - 1].date} "
            f"from {whole_kl_text(without)} to {whole_kl_text(with_them)} kL."
        )
        alerts[number] = (*alerts.get(number, ()), Alert("change_for_safety", "info", arrival, message))
    return alerts


def _changes(days: Sequence[Day], plans: Sequence[DayPlan]) -> Counter[tuple[int, str, str]]:
    return Counter(
        (number, row.arrival, row.vessel)
        for number, (day, plan) in enumerate(zip(days, plans, strict=False))
        for row, _ in changes_in(day, plan.opening, plan.receipts)
    )
