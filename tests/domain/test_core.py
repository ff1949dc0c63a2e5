"""The compiled core repeats the rules. These hold it to the checker, and to the planners' own figures."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.alerts import annotate
from domain.assemble import assemble
from domain.calendar import dates_from
from domain.checker import find_faults
from domain.opening import Opener
from domain.planners import best
from domain.planners._core._annealer import WEIGHTS
from domain.planners._core._search import Search
from domain.planners.budget import Budget
from domain.planning import plan_days
from tests.benchmarks import generator
from tests.build import checked
from tests.domain.strategies import terminals


def problem(drawn):
    snapshot, first = drawn
    days = [snapshot.day(on) for on in dates_from(first, 4)]
    return days, Opener(snapshot, (), 0).state_at(days[0].start)


@settings(max_examples=400)
@given(terminals(most_ships=14), st.sampled_from([-1, 1]))
def test_any_wishes_give_a_legal_plan_with_the_costs_that_the_core_counts(drawn, sign):
    days, state = problem(drawn)
    search, weights = Search(days, state, [()] * 4), np.zeros(4, WEIGHTS)
    weights["changes"] = sign
    search.anneal(weights, 2000, (1e3, 1e3), Budget(10**9), goal=(-1,) * 5, ties=weights)
    for day, receipts, score in zip(days, search.route(), search.scores(), strict=True):
        plan = annotate(day, assemble(day, state, receipts, "best"))
        assert find_faults(day, state, plan) == []
        assert (plan.undelivered, plan.changes, plan.mid_unloading) == (score["short"], score["changes"], score["mid"])
        assert abs(plan.wait - score["wait"]) <= 10
        state = plan.closing


def test_where_no_code_may_be_made_it_still_plans(monkeypatch):
    monkeypatch.setattr(best, "can_compile", lambda: False)
    case = generator.rough(3)
    assert best.cost_of(checked(case.days, case.opening, "best")) < best.cost_of(
        plan_days(case.days, case.opening, "paper")
    )
