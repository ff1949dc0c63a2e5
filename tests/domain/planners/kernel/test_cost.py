"""The order of plans."""

from itertools import pairwise

from domain.planners.kernel.cost import Score, Stakes, aims_of, merit_of
from domain.planners.machine.records import table_of
from domain.terminal.units import HOUR, KL, SECOND


def merit(*scores, horizon=1, worth=0):
    return merit_of(table_of(Score, scores), Stakes(horizon=horizon, change_worth=worth), len(scores))


def test_the_least_of_a_term_outweighs_any_amount_of_the_next():
    terms = [
        "short",
        "demurrage",
        "wait",
        "changes",
        "mid_unloading",
        "moved",
        "risk",
        "crowding",
        "setups",
        "part_filled",
    ]
    for weightier, lighter in pairwise(terms):
        assert merit(Score(**{lighter: 10**9})) < merit(Score(**{weightier: 1})), weightier


def test_waiting_counts_to_the_second_and_any_is_more_than_none():
    assert aims_of(Score(wait=HOUR + SECOND // 3)) < aims_of(Score(wait=HOUR, changes=1))
    assert aims_of(Score(changes=9)) < aims_of(Score(wait=1))


def test_trouble_goes_to_the_look_ahead_and_then_to_the_later_day():
    assert merit(Score(moved=99), Score(changes=1)) < merit(Score(changes=1), Score())
    assert merit(Score(), Score(wait=HOUR), horizon=2) < merit(Score(wait=HOUR), Score(), horizon=2)


def test_with_a_worth_risk_counts_as_changes_but_never_outweighs_a_wait():
    ranked = Score(risk=20 * KL), Score(changes=1), Score(risk=40 * KL), Score(risk=10**9), Score(wait=1)
    assert all(merit(better, worth=25 * KL) < merit(worse, worth=25 * KL) for better, worse in pairwise(ranked))
    assert merit(Score(risk=KL), worth=25 * KL) < merit(Score(moved=1), worth=25 * KL)
