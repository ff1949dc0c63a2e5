"""`best` across days, and its budgets."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from domain.planners.best.incumbent import cost_of
from domain.scheduling import Request, schedule
from domain.scheduling.planning import DEFAULT_EFFORT, plan_days
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import StoppedError
from tests.benchmarks import generator
from tests.build import DATE, EFFORT, checked, codes, delivery, kl, ship, site, tank
from tests.postgres import snapshot_of

# With no change the cargo stands in the large tank, where it cannot be drawn.
STARVES_LATER = site(
    [4000],
    [tank("1A", 9000), tank("2A", 2000), tank("3A", 2000)],
    [ship("S", 1, 5, 4000)],
    [delivery("D", 50, 54, 4000)],
)


def test_a_one_day_run_accepts_a_change_to_avoid_a_later_shortfall_and_says_so():
    (plan,) = schedule(STARVES_LATER, Request(DATE, 1, "best", EFFORT))
    assert (plan.changes, plan.lower_bound, plan.status, codes(plan)) == (
        1,
        0,
        "ok",
        [("change_for_later", "2027-03-01")],
    )
    assert "a further shortfall of 4,000 kL" in plan.alerts[0].message
    assert cost_of(schedule(STARVES_LATER, Request(DATE, 3, "paper"))).undelivered == kl(4000)


@pytest.mark.parametrize(("hour", "changes"), [(7 * 24 + 1, 1), (8 * 24 + 1, 0)])
def test_it_looks_one_week_past_the_horizon(hour, changes):
    snapshot = replace(STARVES_LATER, deliveries=(delivery("D", hour, hour + 4, 4000),))
    assert schedule(snapshot, Request(DATE, 1, "best", EFFORT))[0].changes == changes


@pytest.mark.parametrize(("size", "load"), [(4, 16), (6, 22)])
def test_a_tight_month_needs_no_change_wait_or_shortfall(size, load):
    case = generator.month("test", size, load)
    assert any(cost_of(checked(case.days, case.opening, "paper")))
    assert cost_of(checked(case.days, case.opening, "best", effort=DEFAULT_EFFORT)) == (0, 0, 0, 0)


def test_nightly_runs_keep_a_fortnight_clean():
    snapshot, kept = snapshot_of(generator.month("test", 4, 16, length=14)), []
    for night in range(14):
        plans = schedule(snapshot, Request(DATE + night * ONE_DAY, 7))
        kept.append(plans[0])
        snapshot = replace(snapshot, published=(*kept, *plans[1:]))
    assert cost_of(kept) == (0, 0, 0, 0)


def test_overloaded_weeks_come_out_better_than_the_papers():
    for case in map(generator.rough, (1, 3, 5)):
        assert cost_of(checked(case.days, case.opening, "best")) < cost_of(checked(case.days, case.opening, "paper"))


@pytest.mark.parametrize("polls", [0, 5, 40])
def test_the_cap_leaves_a_legal_plan_with_an_honest_bound(polls):
    case, asked = generator.paper_day(1, 6, 4, 18, 33), iter(range(10**9))
    (free,) = checked(case.days, case.opening, "best", effort=DEFAULT_EFFORT)
    (capped,) = checked(case.days, case.opening, "best", time_is_up=lambda: next(asked) >= polls)
    assert capped.lower_bound <= free.changes
    assert cost_of([free]) <= cost_of([capped])


def test_a_stop_gets_through_every_search():
    def stop():
        raise StoppedError

    case = generator.rough(1)
    for method in ("best", "paper"):
        with pytest.raises(StoppedError):
            plan_days(case.days, case.opening, method, time_is_up=stop)


def test_the_same_inputs_give_the_same_plan_in_any_process():
    program = (
        "from tests.benchmarks.generator import *; from tests.build import checked\n"
        "for case in (rough(1), month(1, 6, 22, 5)): print(checked(case.days, case.opening, 'best'))"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in ("1", "2", "3")
    }
    assert len(outputs) == 1
