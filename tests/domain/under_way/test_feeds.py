"""Where a feed shows what happened, that is the history, whatever was planned."""

import random
from dataclasses import replace

import pytest

from domain.remarks.alerts import one_for_each_cause
from domain.terminal.model import Pin, Reading
from tests.build import at, codes, delivery, dispatches, kl, receipts, ship, site, steps, tank
from tests.domain.under_way.days import gauged, published, replanned, reported, since, tanks, tomorrow


def fed(snapshot, until, every=0.25, noise=0, **levels):
    """`t1A` gives the level of 1A by the hour. The other tanks rest."""
    rng, first = random.Random(0), {each.tank: each.level for each in snapshot.readings if each.at == at(0)}
    times = [number * every for number in range(1, round(until / every) + 1)]
    true = (
        (name, t, kl(levels[f"t{name}"](t)) if f"t{name}" in levels else first[name]) for t in times for name in first
    )
    samples = (Reading(name, at(t), round(level * rng.uniform(1 - noise, 1 + noise))) for name, t, level in true)
    return replace(snapshot, readings=(*snapshot.readings, *samples))


def flowing(level, *flows):
    """Each flow has a start, an end and a gain."""
    return lambda hour: level + sum(gain * min(max((hour - a) / (z - a), 0), 1) for a, z, gain in flows)


TWO = published(
    site(
        [9000],
        [tank("1A", 4500, "draining", 1500), tank("2A", 5000)],
        [ship("A", 12, 15, 3000)],
        [delivery("D", 24, 48, 2400)],
    )
)


def test_a_noisy_feed_of_the_plan_gives_the_plans_own_rows():
    plan = replanned(fed(TWO, 16, noise=0.001, t2A=flowing(0, (12, 15, 3000))), 16)
    assert (receipts(plan), steps(plan), codes(plan)) == (receipts(TWO.published[0]), steps(TWO.published[0]), [])


def test_a_draining_tank_that_rises_has_received_and_settles_afresh():
    snapshot = fed(TWO, 21, every=1, t1A=flowing(1500, (12, 15, 3000)))
    plan = tomorrow(snapshot)
    assert (tanks(plan.opening), since(plan.opening, "1A")) == ({"1A": (4500, "full"), "2A": (0, "empty")}, 15)
    assert (receipts(plan), dispatches(plan)) == ([], [("D", "1A", 39, 48, 900)])
    assert receipts(replanned(snapshot, 21)) == [("A", "1A", 12, 15, 3000)]


def test_a_ship_whose_tank_has_rested_still_has_its_oil():
    assert receipts(replanned(fed(TWO, 16), 16)) == [("A", "2A", 16, 19, 3000)]


def test_a_tank_that_is_drawn_too_soon_is_rested():
    quay = published(site([9000], [tank("1A", 3000)], [ship("A", 2, 5, 3000)], [delivery("D", 8, 48, 4000)]))
    plan = replanned(fed(quay, 12, every=1, t1A=flowing(0, (2, 5, 3000), (8, 12, -400))), 12)
    assert (dispatches(plan), ("drawn_unsettled", "1A") in codes(plan)) == ([("D", "1A", 8, 12, 400)], True)


def test_a_refill_that_begins_between_two_samples_keeps_the_draw_before_it():
    (low, reading), other = tank("1A", 9000, "draining", 4000), tank("2A", 9000, "full")
    tanks_ = [(replace(low, refill_below=kl(8000)), reading), other]
    quay = published(site([9000], tanks_, [ship("A", 4.5, 8.5, 4000)], [delivery("D", 0, 24, 7200)]))
    levels = {"t1A": flowing(4000, (0, 4.5, -1350), (4.5, 8.5, 4000)), "t2A": flowing(9000, (4.5, 24, -5850))}
    assert receipts(replanned(fed(quay, 10, every=1, **levels), 10)) == [("A", "1A", 4.5, 8.5, 4000)]


@pytest.mark.parametrize("capacity", [5000, 80_000])
def test_noise_neither_resettles_a_full_tank_nor_overfills_it(capacity):
    quay = published(site([9000], [tank("1A", capacity, "full")], [], [delivery("D", 24, 48, 2400)]))
    plan = tomorrow(fed(quay, 22, noise=0.001))
    assert (since(plan.opening, "1A"), plan.undelivered, codes(plan)) == (-48, 0, [])


def test_a_tanks_own_tolerance_comes_first():
    (full, reading), alerts = tank("1A", 5000, "full", 5030), []
    for tolerance in (None, kl(20)):
        alerts.append(codes(published(site([9000], [(replace(full, tolerance=tolerance), reading)])).published[0]))
    assert alerts == [[], [("over_capacity", "1A")]]


FULL = published(site([9000], [tank("1A", 5000, "full")], [ship("A", 30, 34, 4000)]))


def test_a_last_sample_of_nothing_sends_no_ship_into_a_full_tank():
    plan = tomorrow(fed(FULL, 21, t1A=lambda hour: 5000 * (hour < 21)))
    assert (receipts(plan), ("reading_rejected", "1A") in codes(plan)) == ([], True)


def test_a_high_sample_does_not_release_a_part_filled_tank():
    quay = published(
        site([9000], [tank("1A", 5000, "filling", 2000)], [], [delivery("D", 24, 48, 1000)], settle_full=1)
    )
    plan = tomorrow(fed(quay, 21, t1A=lambda hour: 5000 if hour == 9 else 2000))
    assert (tanks(plan.opening), dispatches(plan)) == ({"1A": (2000, "filling")}, [])


def test_a_gauge_that_stays_at_nothing_holds_its_tank_out_until_a_person_has_looked():
    snapshot = fed(FULL, 21, t1A=lambda hour: 5000 * (hour < 18))
    assert (receipts(plan := tomorrow(snapshot)), ("gauge_needed", "1A") in codes(plan)) == ([], True)
    assert receipts(tomorrow(gauged(snapshot, "1A", 21.1, 0, "empty"))) == [("A", "1A", 30, 34, 4000)]


@pytest.mark.parametrize("named", ["2A", None])
def test_a_gauge_that_sticks_while_a_ship_reports_its_oil_is_not_believed(named):
    snapshot = replace(TWO, arrivals=(*TWO.arrivals, ship("B", 30, 34, 4000)))
    snapshot = fed(reported(snapshot, "A", 15, 3000, "B1", named, finished=True), 21)
    assert (receipts(plan := tomorrow(snapshot))[0][1], ("gauge_needed", "2A") in codes(plan)) == ("1A", True)
    assert receipts(tomorrow(gauged(snapshot, "2A", 21.1, 3000, "filling")))[0] == ("B", "2A", 30, 32, 2000)


def test_a_ship_stays_in_a_doubtful_tank_up_to_the_level_that_is_safe():
    pinned = site(
        [9000], [tank("1A", 2000), tank("2A", 2500), tank("3A", 6000), tank("4A", 9000)], [ship("A", 6, 8, 2000)]
    )
    snapshot = published(replace(pinned, pins=(Pin("A", None, "G1"),)))
    plan = replanned(
        reported(replace(snapshot, arrivals=(ship("A", 6, 14, 8000),), pins=()), "A", 9, 3000, "B1", "3A"), 9
    )
    assert receipts(plan)[-2:] == [("A", "3A", 9, 12, 3000), ("A", "4A", 12, 14, 2000)]
    assert any("may put 3,000 kL more into it: gauge it before 12:00" in alert.message for alert in plan.alerts)


def test_tanks_with_the_same_trouble_are_one_line():
    overfull = [tank(f"{number}A", 5000, "full", 5100 + number) for number in range(1, 4)]
    (plan,) = published(site([9000], [*overfull, tank("4A", 5000, "empty", 0, heel=300)])).published
    lines = one_for_each_cause(plan.alerts)
    assert [(line.code, line.subject) for line in lines] == [("over_capacity", "3 tanks"), ("under_heel", "4A")]
    assert lines[0].message.endswith("The same goes for 2A, 3A.")
