"""From plans to wishes and back."""

from hypothesis import given, settings
from hypothesis import strategies as st

from domain.planners.searches.wishes import INSIST
from tests.build import DATE, opening_of, planned, ship, site, tank
from tests.domain.planners.problems import any_wishes, arena_of, days_and_opening
from tests.domain.strategies import terminals


@settings(max_examples=200)
@given(terminals(most_ships=14), st.randoms(use_true_random=True))
def test_a_plan_comes_back_from_its_receipts_from_its_steps_and_from_its_loosest_wishes(drawn, rng):
    arena = arena_of(*days_and_opening(drawn))
    plan = arena.plan_of(any_wishes(arena, rng))
    loose = arena.plan_of(arena.loose_wishes(plan.steps, arena.end))
    for again in (arena.worked(arena.route_of(plan)), arena.exactly(plan.steps), loose):
        assert list(map(set, arena.route_of(again))) == list(map(set, arena.route_of(plan)))
        assert again.merit.aims == plan.merit.aims


def test_a_ship_may_switch_group_after_any_number_of_tanks():
    tanks = [tank(f"{group}{letter}", 100) for group in "12" for letter in "ABCDEFGHI"]
    snapshot = site([4000], tanks, [ship("S", 1, 19, 1800)])
    arena, (plan,) = arena_of([snapshot.day(DATE)], opening_of(snapshot)), planned(snapshot)
    again = arena.exactly(arena.worked([plan.receipts]).steps)
    assert (plan.wait, len(plan.receipts), tuple(arena.route_of(again)[0])) == (0, 18, plan.receipts)


def test_a_ship_that_only_waits_its_turn_is_not_held():
    snapshot = site([4000], [tank("1A", 9000)], [ship("a", 1, 3, 1000), ship("b", 2, 3, 1000)])
    arena = arena_of([snapshot.day(DATE)], opening_of(snapshot))
    wishes = arena.loose_wishes(arena.preferring(()).steps, arena.end)
    assert [wish for wish in wishes.tanks if wish.not_before or wish.mode == INSIST] == []
