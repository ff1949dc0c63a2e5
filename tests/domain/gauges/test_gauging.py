"""A reading with a level only. The tank holds 3,000 kL over a heel of 100."""

from dataclasses import replace

import pytest

from domain.gauges.gauging import Gauger
from domain.terminal.errors import InputError
from domain.terminal.model import Phase, Reading
from tests.build import at, delivery, hours, kl, planned, ship, site, tank

FILLED_BY_NOON = site([4000], [tank("1A", 3000, heel=100)], [ship("S", 9.1, 12, 2900)])
DRAWN = site([4000], [tank("1A", 3000, "full", heel=100)], deliveries=[delivery("D", 1, 11, 1000)])


def infer(*readings, snapshot=None, follows_plan=False):
    """Each reading is (hour, level) or (hour, level, phase)."""
    snapshot = snapshot or site([4000], [tank("1A", 3000, heel=100)])
    plans = planned(snapshot) if follows_plan else []
    gauged = [Reading("1A", at(hour), kl(level), *map(Phase, phase)) for hour, level, *phase in readings]
    state = Gauger(snapshot, plans, kl(50)).state_from(snapshot.terminal.tanks[0], gauged)
    return state.phase.value, hours(state.since)


@pytest.mark.parametrize(
    ("readings", "state"),
    [
        ([(21, 3000)], ("full", 21)),
        ([(21, 2996)], ("full", 21)),
        ([(21, 104)], ("empty", 21)),
        ([(21, 2000, "full")], ("full", 21)),
        ([(-27, 2998), (-3, 2997), (21, 2996)], ("full", -27)),
        ([(-3, 1000, "filling"), (21, 3000)], ("full", 21)),
        ([(-3, 100), (21, 1500)], ("filling", -3)),
        ([(-3, 3000), (21, 1500)], ("draining", -3)),
        ([(-3, 1500, "draining"), (21, 1499)], ("draining", -3)),
        ([(-3, 1000), (21, 1500)], ("filling", 21)),
        ([(0, 500, "draining"), (21, 1500)], ("filling", 21)),
        ([(-3, 1500), (21, 1000)], ("draining", 21)),
    ],
)
def test_from_levels_alone(readings, state):
    assert infer(*readings) == state


def test_the_published_plan_says_when_it_became_full():
    assert infer((21, 2996), snapshot=FILLED_BY_NOON, follows_plan=True) == ("full", 12)


def test_a_later_reading_of_a_lower_level_outweighs_the_plan():
    assert infer((15, 1000, "filling"), (21, 2996), snapshot=FILLED_BY_NOON, follows_plan=True) == ("full", 21)


def test_a_tank_that_fell_short_of_its_planned_top_is_still_filling():
    assert infer((0, 100), (21, 2000), snapshot=FILLED_BY_NOON, follows_plan=True)[0] == "filling"


@pytest.mark.parametrize("level", [2000, 1500])
def test_the_published_plan_gives_the_phase_between_the_ends(level):
    assert infer((21, level), snapshot=DRAWN, follows_plan=True)[0] == "draining"


BUSY = replace(FILLED_BY_NOON, deliveries=(delivery("D", 1, 5, 3000),))


def test_a_tank_that_may_have_come_round_settles_again():
    assert infer((0, 3000), (21, 3000), snapshot=BUSY) == ("full", 21)


@pytest.mark.parametrize(
    ("readings", "snapshot"),
    [
        ([(21, 1500)], None),
        ([(-3, 1500), (21, 1500)], None),
        ([(0, 3000), (21, 1500)], BUSY),
    ],
)
def test_what_stays_ambiguous_names_the_tank(readings, snapshot):
    with pytest.raises(InputError, match=r"Tank 1A of terminal T reads 1,500 kL .* give that reading a phase"):
        infer(*readings, snapshot=snapshot)
