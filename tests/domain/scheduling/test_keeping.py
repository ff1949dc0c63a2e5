"""A run with no news can keep all of the published plan, so a search that has less luck cannot lose it."""

from domain.scheduling.keeping import kept_choices
from tests.domain.under_way.test_true_news import begin
from tests.seeds import seeded


@seeded(12, 47)
def test_a_plan_with_movements_can_be_kept_where_nothing_has_changed(seed):
    _, snapshot = begin(seed, "best", seed % 2, movements=True)
    plans = snapshot.published[-3:]
    days = [snapshot.day(plan.date, plan.start, plan.end) for plan in plans]
    kept, _ = kept_choices(days, plans[0].opening, {plan.date: plan for plan in plans}, "best")
    assert len(kept) == 3
