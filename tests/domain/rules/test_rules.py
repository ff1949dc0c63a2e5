"""The terminal's rules on days worked out by hand. Both methods must keep them."""

from dataclasses import replace
from datetime import date, time

import pytest

from domain.scheduling import Request, schedule
from domain.terminal.model import Arrival, Phase
from domain.terminal.units import HOUR, MINUTE
from tests.build import EFFORT, at, codes, delivery, dispatches, kl, planned, receipts, ship, site, steps, tank

pytestmark = pytest.mark.parametrize("method", ["paper", "best"])


def test_pipelines_draw_the_part_drawn_tank_then_the_longest_full_then_by_name(method):
    tanks = [
        tank("1A", 1000, "full", since=-30),
        tank("1B", 1000, "full", since=-40),
        tank("2A", 1000, "full", since=-30),
    ]
    tanks.append(tank("3A", 1000, "draining", 500, since=-25))
    (plan,) = planned(site([4000], tanks, deliveries=[delivery("D", 0, 7, 3500)]), method)
    assert [(row[1], row[3]) for row in dispatches(plan)] == [("3A", 1), ("1B", 3), ("1A", 5), ("2A", 7)]


def test_running_pipelines_share_one_tank(method):
    orders = [delivery("D", 0, 4, 1200), delivery("E", 1, 5, 800)]
    (plan,) = planned(site([4000], [tank("1A", 800, "full"), tank("2A", 2000, "full")], deliveries=orders), method)
    assert dispatches(plan) == [
        ("D", "1A", 0, 2, 600),
        ("E", "1A", 1, 2, 200),
        ("D", "2A", 2, 4, 600),
        ("E", "2A", 2, 5, 600),
    ]


def test_a_shortfall_is_reported_and_not_made_up(method):
    (plan,) = planned(
        site([4000], [tank("1A", 3000, "full", since=-22)], deliveries=[delivery("D", 0, 5, 1000)]), method
    )
    assert dispatches(plan) == [("D", "1A", 2, 5, 600)]
    assert (plan.undelivered, plan.status, codes(plan)) == (kl(400), "attention", [("delivery_short", "D")])


def test_a_full_tank_yields_its_gauged_level_less_its_heel(method):
    (plan,) = planned(
        site([4000], [tank("1A", 3000, "full", 2996, heel=96)], deliveries=[delivery("D", 0, 3, 3000)]), method
    )
    assert dispatches(plan) == [("D", "1A", 0, 2.9, 2900)]
    assert plan.closing.tanks[0].level == kl(96)
    assert (plan.closing.tanks[0].phase, plan.closing.tanks[0].since) == (Phase.EMPTY, at(2.9))


def test_a_part_filled_tank_is_not_drawn_and_a_part_drawn_one_does_not_receive(method):
    tanks = [tank("1A", 3000, "filling", 2999), tank("2A", 3000, "draining", 1000)]
    (short,) = planned(site([4000], tanks, deliveries=[delivery("D", 0, 2, 2000)]), method)
    assert short.undelivered == kl(1000)
    (waiting,) = planned(site([4000], tanks[1:], [ship("S", 1, 2, 1000)]), method)
    assert (waiting.receipts, waiting.wait) == ((), 23 * HOUR)


def test_a_tank_comes_round_within_the_day_when_it_settles_quickly(method):
    ships = [ship("S", 0, 1, 1000), ship("U", 5, 6, 1000)]
    (plan,) = planned(
        site([4000], [tank("1A", 1000)], ships, [delivery("D", 3, 4, 1000)], settle_full=2, settle_empty=1), method
    )
    assert dispatches(plan) == [("D", "1A", 3, 4, 1000)]
    assert receipts(plan) == [("S", "1A", 0, 1, 1000), ("U", "1A", 5, 6, 1000)]


def test_a_group_finishes_its_part_filled_tank_then_takes_the_longest_empty(method):
    tanks = [
        tank("1A", 1000, since=-5),
        tank("1B", 1000, since=-9),
        tank("1C", 1000, "filling", 500),
        tank("1D", 1000, since=-5),
    ]
    (plan,) = planned(site([4000], tanks, [ship("S", 0, 6, 3000)]), method)
    assert [row[1:4] for row in receipts(plan)] == [("1C", 0, 1), ("1B", 1, 3), ("1A", 3, 5), ("1D", 5, 6)]
    assert plan.changes == 0


def test_a_ship_waits_for_an_empty_tank_to_settle(method):
    (plan,) = planned(site([4000], [tank("1A", 3000, since=-1)], [ship("S", 1, 3, 2000)]), method)
    assert receipts(plan) == [("S", "1A", 2, 4, 2000)]
    assert (plan.wait, codes(plan)) == (HOUR, [("ship_waits", "S")])


def test_a_ship_may_start_when_another_ends(method):
    (plan,) = planned(site([4000], [tank("1A", 9000)], [ship("S", 1, 3, 2000), ship("U", 3, 5, 2000)]), method)
    assert (plan.wait, plan.changes) == (0, 0)


def test_flows_are_cut_at_midnight_and_go_on(method):
    tanks = [tank("1A", 9000), tank("2A", 9000, "full")]
    first, second = planned(site([4000], tanks, [ship("S", 22, 26, 4000)], [delivery("D", 23, 26, 900)]), method, 2)
    assert receipts(first) + receipts(second) == [("S", "1A", 22, 24, 2000), ("S", "1A", 24, 26, 2000)]
    assert dispatches(first) + dispatches(second) == [("D", "2A", 23, 24, 300), ("D", "2A", 24, 26, 600)]
    assert (steps(second), second.changes, second.closing.ships) == ([], 0, ())


def test_a_ship_alongside_at_midnight_counts_as_the_first_receipt(method):
    tanks = [tank("1A", 2000), tank("2A", 2000, since=21)]
    first, second = planned(site([4000], tanks, [ship("S", 22, 26, 4000)]), method, 2)
    assert (first.changes, second.changes, second.mid_unloading) == (0, 1, 1)
    assert steps(second) == [(24, "close", "B1", "G1", "mid_unloading"), (24, "open", "B1", "G2", "mid_unloading")]


def test_what_is_not_landed_carries_over_and_keeps_its_berth(method):
    tanks = [tank("1A", 1000), tank("1B", 3000, "full")]
    ships = [ship("S", 20, 23, 3000), ship("U", 25, 35, 1000)]
    first, second = planned(site([4000], tanks, ships, [delivery("D", 24, 25, 3000)]), method, 2)
    assert (first.wait, first.closing.ships[0].landed, first.closing.ships[0].berth) == (3 * HOUR, kl(1000), "B1")
    assert receipts(second) == [("S", "1B", 28, 30, 2000), ("U", "1B", 30, 40, 1000)]
    assert second.wait == (4 + 5) * HOUR


def test_berths_may_outnumber_groups(method):
    (plan,) = planned(
        site([4000, 4000, 4000], [tank("1A", 9000)], [ship("S", 1, 3, 2000), ship("U", 2, 4, 2000)]), method
    )
    assert receipts(plan) == [("S", "1A", 1, 3, 2000), ("U", "1A", 3, 5, 2000)]


def test_set_up_is_listed_but_is_no_change_and_closes_what_is_in_the_way(method):
    tanks = [tank("1A", 2000), tank("2A", 2000, since=20)]
    first, second = planned(site([4000], tanks, [ship("S", 1, 3, 2000), ship("U", 30, 32, 2000)]), method, 2)
    assert steps(first) == [(0, "open", "B1", "G1", "setup")]
    assert steps(second) == [(24, "close", "B1", "G1", "setup"), (24, "open", "B1", "G2", "setup")]
    assert first.changes == second.changes == 0


def test_an_arrival_that_no_berth_takes_is_rejected_and_the_rest_is_planned(method):
    first, second = planned(
        site([4000], [tank("1A", 9000)], [ship("BIG", 1, 30, 4001), ship("S", 1, 3, 2000)]), method, 2
    )
    assert (codes(first), receipts(first), first.wait) == ([("arrival_rejected", "BIG")], [("S", "1A", 1, 3, 2000)], 0)
    assert codes(second) == []


@pytest.mark.parametrize(
    ("zone", "starts_at", "on", "length"),
    [
        ("Europe/Paris", time(0), date(2027, 3, 28), 23),
        ("Europe/Paris", time(6), date(2027, 3, 27), 23),
        ("America/New_York", time(0), date(2027, 11, 7), 25),
        ("America/Santiago", time(0), date(2027, 9, 5), 23),
    ],
)
def test_a_clock_change_makes_a_short_or_long_day(method, zone, starts_at, on, length):
    snapshot = site([4000], [tank("1A", 9000)], timezone=zone, day_starts_at=starts_at)
    start = snapshot.start_of(on)
    readings = (replace(snapshot.readings[0], at=start),)
    snapshot = replace(snapshot, readings=readings, arrivals=(Arrival("S", "V", start, start + 30 * HOUR, kl(3000)),))
    plan, _ = schedule(snapshot, Request(on, 2, method, EFFORT))
    assert (plan.end - plan.start, plan.receipts[0].volume) == (length * HOUR, kl(100 * length))


def test_nothing_drifts_in_a_month(method):
    call = replace(ship("S", 0, 719, 7777.777), start=at(0) + 7 * MINUTE + 1)
    tanks = [tank("1A", 3333.333), tank("1B", 9000), tank("2A", 1234.567, "full"), tank("2B", 9000, "full")]
    plans = planned(site([8000], tanks, [call], [delivery("D", 0.3, 700.1, 5555.555)]), method, 30)
    assert sum(r.volume for plan in plans for r in plan.receipts) == call.volume
    assert sum(d.volume for plan in plans for d in plan.dispatches) == kl(5555.555)
    assert (plans[-1].receipts[-1].end, sum(plan.wait for plan in plans)) == (call.end, 0)
