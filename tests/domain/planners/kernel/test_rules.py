"""The kernel states the rules a second time. These hold it to the reference and to the checker."""

from hypothesis import given, settings
from hypothesis import strategies as st

from domain.checker import find_faults
from domain.planners.searches.beam import sweep
from domain.planners.searches.recipes import Sweeping
from domain.remarks.alerts import annotate
from domain.rules.assemble import assemble
from domain.rules.cycle import part_filled
from tests.domain.planners.problems import PRICES, annealed, any_wishes, arena_of, days_and_opening, plenty
from tests.domain.strategies import terminals


@settings(max_examples=400)
@given(terminals(most_ships=14), st.randoms(use_true_random=True), st.sampled_from(["any", "any", "annealed", "beam"]))
def test_any_choices_give_a_legal_plan_with_the_costs_that_the_kernel_counts(drawn, rng, how):
    days, state = days_and_opening(drawn)
    arena = arena_of(days, state)
    if how == "beam":
        worked = sweep(arena, Sweeping(PRICES, ships_ahead=2, sameness=1), 3, None, plenty())
    else:
        wishes = any_wishes(arena, rng)
        worked = arena.plan_of(annealed(arena, wishes) if how == "annealed" else wishes)
    for day, rows, score in zip(days, arena.route_of(worked), worked.scores, strict=True):
        plan = annotate(day, assemble(day, state, rows, "best"))
        assert find_faults(day, state, plan) == []
        assert (plan.unmoved, plan.changes, plan.mid_unloading) == (score.short, score.changes, score.mid_unloading)
        assert abs(plan.wait - score.wait) <= 10
        assert abs(plan.demurrage - 100 * score.demurrage) <= 10
        assert part_filled(day.terminal, plan.closing.tanks) == score.part_filled
        state = plan.closing
