"""The beam's variety, and how it goes on from settled days."""

from functools import cache

from domain.planners.searches.beam import sweep
from domain.planners.searches.campaign import Campaign
from domain.planners.searches.recipes import SKETCH, Try
from tests.benchmarks import generator
from tests.domain.planners.problems import arena_of, plenty


@cache
def fortnight(seed):
    """It has a plan that costs nothing."""
    case = generator.month(seed, 4, 16, length=14)
    return arena_of(case.days, case.opening)


def swept(arena, how=SKETCH, settled=()):
    return sweep(arena, how, 20, [0] * len(arena.problem.ships), plenty(), settled)


def test_a_beam_of_unlike_stocks_finds_more_flawless_plans():
    arenas = [fortnight(seed) for seed in range(8)]
    unlike, alike = (
        sum(not any(swept(arena, how).merit.aims) for arena in arenas) for how in (SKETCH, SKETCH._replace(sameness=0))
    )
    assert unlike > alike


def test_a_beam_keeps_the_settled_days_and_does_better_after_them():
    arena = fortnight(0)
    greedy = arena.preferring(())
    plan = swept(arena, settled=greedy.rows[:3])
    assert arena.route_of(plan)[:3] == arena.route_of(greedy)[:3]
    assert plan.merit.aims < greedy.merit.aims


def test_a_beam_that_runs_a_pipeline_dry_goes_back_and_mends_that():
    def total_changes(how):
        campaigns = [Campaign(fortnight(seed), None) for seed in range(8)]
        for campaign in campaigns:
            campaign.shed_waits(plenty().share(200_000), is_large=False)
            campaign.shed_changes(0, plenty().share(20_000), [[Try(how, percent=10)], []])
        return sum(campaign.best.merit.aims.changes for campaign in campaigns)

    blinkered = SKETCH._replace(ships_ahead=2)
    assert total_changes(blinkered) < total_changes(blinkered._replace(mending=()))
