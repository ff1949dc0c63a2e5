"""The compiled core repeats the rules. These hold it to the checker, and to the planners' own figures."""

import subprocess
import sys

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.alerts import annotate
from domain.assemble import assemble
from domain.calendar import dates_from
from domain.checker import find_faults
from domain.opening import Opener
from domain.planners import best
from domain.planners._core._search import Search
from domain.planners._core._world import WEIGHTS
from domain.planners.budget import Budget
from domain.planning import plan_days
from tests.benchmarks import generator
from tests.build import checked, delivery, planned, receipts, ship, site, tank
from tests.domain.strategies import terminals


def problem(drawn):
    snapshot, first = drawn
    days = [snapshot.day(on) for on in dates_from(first, 4)]
    return days, Opener(snapshot, (), 0).state_at(days[0].start)


@settings(max_examples=400)
@given(terminals(most_ships=14), st.sampled_from([-1, 1]), st.booleans())
def test_any_wishes_give_a_legal_plan_with_the_costs_that_the_core_counts(drawn, sign, by_a_beam):
    days, state = problem(drawn)
    search, weights = Search(days, state, [()] * 4), np.zeros(4, WEIGHTS)
    weights["changes"] = sign
    search.anneal(weights, 2000, (1e3, 1e3), Budget(10**9), goal=(-1,) * 5, ties=weights)
    if by_a_beam:
        search.sweep(weights, 3, 2, Budget(10**9), may_wait=sign < 0)
    for day, rows, score in zip(days, search.route(), search.scores(), strict=True):
        plan = annotate(day, assemble(day, state, rows, "best"))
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


def test_a_day_that_is_settled_at_once_does_not_load_it():
    program = (
        "import sys, jobs.cli; from tests.benchmarks.generator import *; from tests.build import checked\n"
        "case = paper_day(1, 4, 1, 24, 30); checked(case.days, case.opening, 'best'); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_ships_are_kept_apart_where_that_costs_nothing():
    snapshot = site([4000, 4000], [tank("1A", 9000), tank("2A", 9000)], [ship("a", 1, 2, 1000), ship("b", 2, 3, 1000)])
    first, second = planned(snapshot)[0].receipts
    assert (first.berth != second.berth, first.group != second.group) == (True, True)


def test_a_tank_is_filled_well_before_it_is_needed_where_that_costs_nothing():
    tanks = [tank("1A", 9000), tank("2A", 2000)]
    snapshot = site(
        [4000, 4000], tanks, [ship("a", 1, 2, 2000), ship("b", 22, 23, 2000)], [delivery("D", 47, 49, 2000)]
    )
    assert [row[:2] for row in receipts(planned(snapshot, days=3)[0])] == [("a", "2A"), ("b", "1A")]
