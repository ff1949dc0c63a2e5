"""Tanks as a product terminal uses them, worked out on paper."""

from dataclasses import replace

import pytest

from domain.scheduling import Request, schedule
from domain.terminal.model import Product, Release
from domain.terminal.units import HOUR, KL, MINUTE
from tests.build import DATE, EFFORT, at, codes, delivery, dispatches, hours, kl, planned, receipts, ship, site, tank

both = pytest.mark.parametrize("method", ["paper", "best"])


def altered(pair, **fields):
    return replace(pair[0], **fields), pair[1]


def jet(*orders):
    return [replace(order, product="jet") for order in orders]


def run(snapshot, days=1):
    return schedule(snapshot, Request(DATE, days, "best", EFFORT))


@both
def test_a_half_empty_tank_receives_and_what_the_ship_leaves_can_be_drawn(method):
    tanks, orders = [tank("1A", 10_000, "draining", 4000)], ([ship("S", 1, 4, 3000)], [delivery("D", 6, 8, 7000)])
    [plan] = planned(site([9000], tanks, *orders, settle_full=2, tank_use="as_needed"), method)
    assert (receipts(plan), dispatches(plan)) == ([("S", "1A", 1, 4, 3000)], [("D", "1A", 6, 8, 7000)])


def test_a_ship_beside_room_that_the_cycle_forbids_points_to_the_way_in():
    [plan] = planned(site([9000], [tank("1A", 10_000, "draining", 4000)], [ship("S", 1, 4, 3000)]))
    assert "`tank_use`" in plan.reasons[0].text


@both
def test_a_tank_settles_for_its_own_time_else_its_products_else_the_terminals(method):
    full = [altered(tank(f"1{letter}", 1000, "full", since=-n), product="jet") for n, letter in enumerate("AB")]
    tanks = [altered(full[0], settle_full=2 * HOUR), full[1], tank("2A", 1000, "full", since=0)]
    orders = [*jet(delivery("J", 0, 10, 10_000)), delivery("D", 0, 10, 10_000)]
    snapshot = site([9000], tanks, [], orders, settle_full=8, products=(Product("jet", settle_full=6 * HOUR),))
    assert [row[1:4] for row in dispatches(planned(snapshot, method)[0])] == [("1A", 2, 3), ("1B", 5, 6), ("2A", 8, 9)]


@both
def test_a_running_tank_rises_at_the_net_rate_once_it_holds_its_reserve(method):
    tanks = [altered(tank("1A", 10_000), running=True)]
    [plan] = planned(site([20_000], tanks, [ship("S", 6, 18, 12_000)], [delivery("D", 6, 18, 4800)]), method)
    assert receipts(plan) == [("S", "1A", 6, 18, 12_000)]
    assert [hours(row.start) for row in plan.dispatches] == [pytest.approx(6.5, abs=1 / 50)]
    assert plan.closing.tanks[0].level == kl(7200) + plan.undelivered


@both
def test_a_running_tank_is_the_last_resort(method):
    tanks = [altered(tank("1A", 3000, "full", since=-1), running=True), tank("2A", 1000, "full")]
    [plan] = planned(site([9000], tanks, [], [delivery("D", 0, 3, 3000)]), method)
    assert dispatches(plan) == [("D", "2A", 0, 1, 1000), ("D", "1A", 1, 3, 2000)]
    assert (plan.closing.tanks[0].phase, plan.closing.tanks[0].since) == ("full", at(-1))


def test_a_release_ends_settling_and_makes_a_part_filled_tank_full():
    tanks = [tank("1A", 1000, "full", since=0), tank("2A", 9000, "filling", 2000)]
    snapshot = site([9000], tanks, [], [delivery("D", 1, 4, 3000)])
    assert run(snapshot)[0].undelivered == kl(3000)
    assert run(replace(snapshot, releases=(Release("1A", at(0)), Release("2A", at(0)))))[0].undelivered == 0


def test_a_tank_that_needs_a_release_is_named_from_the_day_before_until_it_has_one():
    tanks = [altered(tank("1A", 5000, "full"), product="jet")]
    snapshot = site([9000], tanks, [], jet(delivery("D", 50, 52, 1000)), products=(Product("jet", needs_release=True),))
    assert [codes(plan) for plan in run(snapshot, 3)] == [[], *[[("release_needed", "1A")]] * 2]
    assert [codes(plan) for plan in run(replace(snapshot, releases=(Release("1A", at(-1)),)), 3)] == [[]] * 3


def test_going_under_the_minimum_is_told_with_its_time_and_depth():
    tanks = [altered(tank("1A", 9500, "full", heel=500), product="jet")]
    [plan] = run(site([9000], tanks, [], jet(delivery("D", 2, 12, 5000)), products=(Product("jet", kl(6000)),)))
    assert (plan.status, plan.undelivered, plan.risks[0].chance_below_minimum) == ("attention", 0, 1)
    assert "from 08:00. At 12:00 it is 4,000 kL, which is 2,000 kL under." in plan.alerts[0].message


@pytest.mark.parametrize(("worth", "changes", "wait"), [(None, 1, 0), (5, 1, 0), (30, 0, 10)])
def test_a_change_is_made_only_for_more_waiting_than_it_is_worth(worth, changes, wait):
    tanks = [tank("1A", 1000), tank("1B", 1000, since=-5 / 6), tank("2A", 1000)]
    snapshot = site([9000], tanks, [ship("S", 1, 3, 2000)], wait_worth=worth and worth * MINUTE)
    [plan] = planned(snapshot)
    assert (plan.changes, round(plan.wait / MINUTE)) == (changes, wait)


def test_among_equal_plans_the_refill_that_unsettles_less_oil_is_taken():
    tanks = [tank("1A", 10_000, "full", 8000), tank("1B", 10_000, "full", 1000), tank("1C", 10_000, "full", 6000)]
    [plan] = planned(site([9000], tanks, [ship("S", 1, 2, 600)], tank_use="as_needed"))
    assert [(row.tank, row.volume) for row in plan.receipts] == [("1B", 600 * KL)]
