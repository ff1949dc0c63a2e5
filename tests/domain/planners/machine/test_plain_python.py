"""The kernel and its searches give the same plans as plain Python and as machine code."""

import os
import pickle
import random
import subprocess
import sys

from domain.planners import machine_code
from domain.planners.best import undertaking
from domain.planners.best.incumbent import cost_of
from domain.planners.best.undertaking import PLAIN_EFFORT
from domain.scheduling.planning import plan_days
from tests.benchmarks import generator, weeks
from tests.build import checked
from tests.domain.planners.problems import days_and_opening
from tests.domain.strategies import draw_terminal


def problems():
    yield days_and_opening((weeks.all_rules(1, length=3), generator.FIRST), 3)
    yield from (days_and_opening(draw_terminal(random.Random(seed)), 1 + seed % 3) for seed in range(12))


def plans():
    return [plan_days(days, opening, "best", effort=PLAIN_EFFORT + 1) for days, opening in problems()]


def python(program, **settings):
    return subprocess.check_output([sys.executable, "-c", program], env=os.environ | settings)


def test_with_the_compiler_switched_off_the_plans_are_the_same():
    program = f"""if True:
        import pickle, sys, {__name__} as this
        from domain.planners.searches.annealer import walk_on
        sys.stdout.buffer.write(pickle.dumps(this.plans()))
        assert walk_on.is_plain and "numba" in sys.modules"""
    machine_code.compile_all()
    assert pickle.loads(python(program, NUMBA_DISABLE_JIT="1")) == plans()


def test_where_no_code_may_be_made_it_still_plans(monkeypatch):
    monkeypatch.setattr(undertaking, "can_compile", lambda: False)
    monkeypatch.setattr("domain.planners.machine.entry_points.EntryPoint.compiled", None)
    case = generator.rough(3)
    assert cost_of(checked(case.days, case.opening, "best")) < cost_of(plan_days(case.days, case.opening, "paper"))


def test_numba_is_not_loaded_for_the_paper_for_a_day_that_is_settled_at_once_or_for_a_slight_effort():
    program = """if True:
        import sys, jobs.cli
        from tests.benchmarks.generator import *
        from tests.build import checked
        case = paper_day(1, 4, 1, 24, 30)
        checked(case.days, case.opening, "best")
        (day,) = case.days
        pinned = [replace(day, pins=(Pin(day.arrivals[0].name, tank=day.terminal.tanks[0].name),))]
        checked(pinned, case.opening, "paper")
        checked(pinned, case.opening, "best", effort=1000)
        print("numba" in sys.modules)"""
    assert python(program) == b"False\n"
