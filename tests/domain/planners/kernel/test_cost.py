"""The order of plans."""

from itertools import pairwise

from domain.planners._kernel import Score, aims_of, merit_of, stakes_of
from domain.planners._machine import table_of
from domain.units import HOUR, KL, SECOND


def merit(*scores, horizon=1, is_rerun=True):
    return merit_of(table_of(Score, scores), stakes_of(len(scores), horizon, is_rerun), len(scores))


def test_the_least_of_a_term_outweighs_any_amount_of_the_next():
    terms = ["short", "wait", "changes", "mid_unloading", "moved", "risk", "setups", "part_filled"]
    for weightier, lighter in pairwise(terms):
        assert merit(Score(**{lighter: 10**9})) < merit(Score(**{weightier: 1})), weightier


def test_waiting_counts_to_the_second_and_any_is_more_than_none():
    assert aims_of(Score(wait=HOUR + SECOND // 3)) < aims_of(Score(wait=HOUR, changes=1))
    assert aims_of(Score(changes=9)) < aims_of(Score(wait=1))


def test_trouble_goes_to_the_look_ahead_and_then_to_the_later_day():
    assert merit(Score(moved=99), Score(changes=1)) < merit(Score(changes=1), Score())
    assert merit(Score(), Score(wait=HOUR), horizon=2) < merit(Score(wait=HOUR), Score(), horizon=2)


def test_only_a_run_that_adds_a_day_moves_a_ship_for_slack_and_not_on_its_first_day():
    risky, first, later = (Score(), Score(risk=900 * KL)), (Score(moved=1), Score()), (Score(), Score(moved=1))
    assert merit(*later, is_rerun=False) < merit(*risky, is_rerun=False) < merit(*first, is_rerun=False)
    assert merit(*risky) < merit(*later)
