"""The compiled core repeats the rules. These hold it to the checker, and to the planners' own figures."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.alerts import annotate
from domain.assemble import assemble
from domain.calendar import dates_from
from domain.checker import find_faults
from domain.opening import Opener
from domain.planners import best, moves
from domain.planners._core._search import Search
from domain.planners._core._world import WEIGHTS
from domain.planners.budget import Budget, OutOfBudgetError
from domain.planning import plan_days
from domain.units import MINUTE
from tests.benchmarks import generator
from tests.build import DATE, checked, delivery, opening_of, outage, planned, receipts, ship, site, tank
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


def test_a_ship_that_stays_overnight_keeps_its_berth_on_a_day_when_berths_are_not_alike():
    ships = [ship("night", 22, 26, 4000), ship("c", 25, 27, 1000), ship("d", 51, 52, 500)]
    tide = [outage(36, 38, berth="B3", stops="berthing")]
    snapshot = site([4000] * 3, [tank("1A", 1000, "full"), tank("2A", 9000)], ships, outages=tide)
    days = [snapshot.day(on) for on in dates_from(DATE, 3)]
    for berth in ("B1", "B2"):
        plans = checked(days, replace(opening_of(snapshot), valves=((berth, "G2"),)), "best")
        assert {row.berth for plan in plans for row in plan.receipts if row.arrival == "night"} == {berth}


def wide(ships):
    tanks = [(replace(t, group=f"G{t.name}"), reading) for t, reading in (tank(str(n), 3000) for n in range(256))]
    arrivals = [ship(f"A{n}", n / 9, n / 9 + 10, 50_000) for n in range(ships)]
    snapshot = site([90_000] * 32, tanks, arrivals, change_time=15 * MINUTE)
    return [snapshot.day(DATE)], opening_of(snapshot)


def test_a_beam_looks_at_the_clock_within_a_round_and_within_one_choice():
    search, work = Search(*wide(6), [()]), []

    def time_is_up():
        work.append(int(search.world.work[0]))
        return len(work) > 3

    with pytest.raises(OutOfBudgetError):
        search.sweep(np.zeros(2, WEIGHTS), 3, 6, Budget(10**9, time_is_up))
    assert max(work) < 100_000


def test_once_time_is_up_no_stage_begins_and_the_greedy_pass_hurries(monkeypatch):
    made, flowing = [], moves._flowing
    monkeypatch.setattr(moves, "_flowing", lambda *given: (made.append(1), flowing(*given))[1])
    monkeypatch.setattr(best.BestPlanner, "_sketch", None)
    (plan,) = checked(*wide(6), "best", time_is_up=lambda: True)
    assert 0 < len(made) < 10 * len(plan.receipts) + 10_000
