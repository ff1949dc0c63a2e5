"""What a tank's samples say by themselves."""

import random
from dataclasses import replace

import pytest

from domain.gauges.series import series_until
from domain.gauges.thinning import thinned
from domain.terminal.model import Phase, Reading
from domain.terminal.units import KL
from tests.build import at, delivery, hours, kl, ship, site, tank
from tests.seeds import seeded

SITE = site([9000], [tank("1A", 5000)], [ship("A", 2, 6, 4000)], [delivery("D", 10, 14, 2000)])
TOLERANCE = 50 * KL


def series(readings):
    return series_until(replace(SITE, readings=tuple(readings)), at(100), TOLERANCE)["1A"]


def samples(*levels, every=1 / 12):
    return [Reading("1A", at(number * every), kl(level)) for number, level in enumerate(levels)]


def moves(found):
    ends = ((move.course[0], move.course[-1]) for watch in found.watches for move in watch.moves)
    return [(hours(first.at), hours(last.at), (last.level - first.level) / KL) for first, last in ends]


def true_level(hour):
    return 500 + 1000 * min(max(hour - 2.1, 0), 4) - 500 * min(max(hour - 10.3, 0), 4)


@seeded(20)
def test_a_rise_and_a_fall_are_found_through_noise_and_dropouts_and_thinning_loses_neither(seed):
    rng = random.Random(seed)
    every, dropouts = rng.choice([1 / 12, 1 / 4, 1]), {rng.choice([1, 4, 8, 12])}
    times = [number * every for number in range(round(24 / every))]
    feed = samples(
        *(true_level(t) * rng.uniform(0.999, 1.001) * (round(t, 6) not in dropouts) for t in times), every=every
    )
    thin = list(thinned("1A", [each.at for each in feed], [each.level for each in feed], TOLERANCE))
    assert len(thin) < len(feed)
    for found in map(series, (feed, thin)):
        assert {round(hours(each.at), 6) for each in found.rejected} == dropouts
        assert [move[:2] for move in moves(found)] == [
            pytest.approx(span, abs=0.1) for span in ((2.1, 6.1), (10.3, 14.3))
        ]
        assert [move[2] for move in moves(found)] == pytest.approx([4000, -2000], abs=25)


def test_noise_is_no_move():
    found = series(samples(*[4000, 4020, 3980] * 30))
    assert (moves(found), found.rejected) == ([], [])


def test_a_creep_is_a_move_once_it_has_passed_the_tolerance():
    assert sum(move[2] for move in moves(series(samples(*range(4000, 4300, 5))))) == pytest.approx(300, abs=50)


@pytest.mark.parametrize("bad", [0, 5000, 2500])
@pytest.mark.parametrize("after", [(), (3000, 3000)])
def test_one_sample_that_jumps_is_set_aside(bad, after):
    found = series(samples(3000, 3000, 3000, bad, *after))
    assert ([each.level for each in found.rejected], found.fails_from) == ([kl(bad)], None)
    assert (found.readings[-1].level, moves(found)) == (kl(3000), [])


def test_a_jump_that_is_borne_out_waits_for_a_person():
    feed = samples(3000, 3000, 0, 0, 0)
    assert series(feed).fails_from.at == feed[2].at
    for level, phase in ((0, Phase.EMPTY), (3000, Phase.FULL)):
        found = series([*feed, Reading("1A", at(1), kl(level), phase), Reading("1A", at(1.1), 0)])
        assert (found.fails_from, found.readings[-1].level) == (None, kl(level))


def test_samples_far_apart_make_no_watch():
    assert series(samples(500, 2500, 4500, every=3)).watches == []


@pytest.mark.parametrize("lead", [(0,), (0, 0), (5000,), (3000, 900)])
def test_a_feed_may_begin_with_a_bad_sample(lead):
    found = series(samples(*lead, *[3000] * 40))
    assert (found.fails_from, found.readings[-1].level, moves(found)) == (None, kl(3000), [])


def test_a_gauge_that_flickers_while_the_pipelines_run_has_not_been_drawn():
    found = series(samples(*[900] * 11, 0, 900, 0, 900, every=1))
    assert ([hours(each.at) for each in found.rejected], moves(found)) == ([11, 13], [])
