"""Oil that has moved stays moved, whatever becomes of its order."""

from dataclasses import replace

from tests.build import codes, delivery, dispatches, receipts, ship, site, tank
from tests.domain.under_way.days import gauged, published, replanned, reported, tanks, tomorrow

LANDED = published(site([9000], [tank("1A", 5000)], [ship("A", 8, 12, 4000)]))
DRAWN = published(site([9000], [tank("1A", 5000, "full")], [], [delivery("D", 0, 10, 4000)]))


def test_a_past_ship_that_is_dropped_has_landed_its_planned_oil():
    plan = tomorrow(replace(LANDED, arrivals=(ship("B", 30, 34, 4000),)))
    assert (receipts(plan), ("opening_assumed", "A") in codes(plan)) == ([("B", "1A", 30, 31, 1000)], True)


def test_one_that_has_reported_has_landed_what_it_said():
    plan = tomorrow(replace(reported(LANDED, "A", 11, 3000, "B1", "1A", finished=True), arrivals=()))
    assert (tanks(plan.opening), codes(plan)) == ({"1A": (3000, "filling")}, [])


def test_a_gauging_shows_that_it_never_came():
    assert tanks(tomorrow(gauged(replace(LANDED, arrivals=()), "1A", 10, 0)).opening) == {"1A": (0, "empty")}


def test_a_key_that_is_used_again_is_a_new_call():
    snapshot = replace(reported(LANDED, "A", 12, 4000, finished=True), arrivals=(ship("A", 30, 31, 800),))
    plan = tomorrow(snapshot)
    assert (tanks(plan.opening), receipts(plan)) == ({"1A": (4000, "filling")}, [("A", "1A", 30, 31, 800)])
    assert receipts(replanned(snapshot, 20)) == [("A", "1A", 8, 12, 4000)]


def test_a_past_delivery_that_is_dropped_has_drawn_its_oil():
    assert tanks(tomorrow(replace(DRAWN, deliveries=())).opening) == {"1A": (1000, "draining")}


def test_one_that_is_cancelled_under_way_keeps_what_the_history_had_it_draw():
    snapshot = replace(DRAWN, published=(replanned(DRAWN, 8),), deliveries=(), called_off=("D",))
    plan = replanned(snapshot, 9)
    assert (dispatches(plan), tanks(plan.closing)) == ([("D", "1A", 0, 8, 3200)], {"1A": (1800, "draining")})


def test_a_wait_that_a_replan_has_done_away_with_leaves_no_alert():
    quay = published(site([9000], [tank("1A", 9000)], [ship("A", 8, 12, 4000), ship("B", 10, 14, 4000)]))
    assert "ship_waits" in dict(codes(quay.published[0]))
    assert codes(replanned(replace(quay, arrivals=(ship("A", 8, 12, 4000), ship("B", 12, 16, 4000))), 9)) == []
