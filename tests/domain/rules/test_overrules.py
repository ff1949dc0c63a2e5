"""Outages and pins, under both methods."""

import pytest

from domain.terminal.model import Pin
from domain.terminal.units import HOUR
from tests.build import codes, delivery, dispatches, kl, outage, planned, receipts, ship, site, tank

pytestmark = pytest.mark.parametrize("method", ["paper", "best"])
ROOMY = [tank("1A", 9000), tank("2A", 9000)]


def test_a_ship_avoids_a_berth_that_goes_out(method):
    (plan,) = planned(site([4000, 8000], ROOMY, [ship("S", 1, 5, 4000)], outages=[outage(4, 6, berth="B1")]), method)
    assert (plan.receipts[0].berth, plan.wait) == ("B2", 0)


def test_a_ship_pauses_in_its_tank_while_its_berth_is_out(method):
    first, second = planned(
        site([4000], ROOMY[:1], [ship("S", 20, 24, 4000)], outages=[outage(21, 26, berth="B1")]), method, 2
    )
    assert receipts(first) + receipts(second) == [("S", "1A", 20, 21, 1000), ("S", "1A", 26, 29, 3000)]
    assert (first.wait + second.wait, first.reasons[0].text[-43:]) == (
        5 * HOUR,
        " B1 is out of service until 02:00 on 2 Mar.",
    )


def test_the_filling_order_passes_over_a_tank_that_is_out_and_comes_back_to_it(method):
    tanks = [tank("1A", 2000, since=-60), tank("1B", 2000)]
    (plan,) = planned(site([4000], tanks, [ship("S", 0, 4, 4000)], outages=[outage(1, 2, tank="1A")]), method)
    assert receipts(plan) == [("S", "1A", 0, 1, 1000), ("S", "1B", 1, 3, 2000), ("S", "1A", 3, 4, 1000)]


@pytest.mark.parametrize(
    ("start", "expected"),
    [(0, [("2A", 0, 2), ("1A", 2, 4)]), (0.5, [("1A", 0, 0.5), ("2A", 0.5, 1), ("1A", 1, 2.5), ("2A", 2.5, 4)])],
)
def test_fifo_passes_over_a_tank_that_is_out(method, start, expected):
    tanks = [tank("1A", 2000, "full", since=-60), tank("2A", 2000, "full")]
    (plan,) = planned(site([4000], tanks, [], [delivery("D", 0, 4, 4000)], [outage(start, 1, tank="1A")]), method)
    assert [row[1:4] for row in dispatches(plan)] == expected


def test_a_group_that_is_out_neither_receives_nor_is_drawn(method):
    tanks = [tank("1A", 2000), tank("1B", 2000, "full"), tank("2A", 9000)]
    (plan,) = planned(
        site([4000], tanks, [ship("S", 1, 2, 2000)], [delivery("D", 0, 4, 2000)], [outage(0, 3, group="G1")]), method
    )
    assert (plan.receipts[0].group, plan.undelivered) == ("G2", kl(1500))


@pytest.mark.parametrize("pin", [Pin("S", "B2", "G2"), Pin("S", "B2"), Pin("S", None, "G2")])
def test_a_pin_is_kept(method, pin):
    (plan,) = planned(
        site([4000, 8000], [tank("1A", 2000), tank("2A", 9000)], [ship("S", 1, 2, 2000)], pins=[pin]), method
    )
    assert (plan.receipts[0].berth, plan.receipts[0].group, codes(plan)) == (pin.berth or "B1", pin.group or "G1", [])


@pytest.mark.parametrize(
    ("pin", "why"), [(Pin("S", "B1"), "B1 cannot take its cargo"), (Pin("S", None, "G7"), "no group G7")]
)
def test_an_impossible_pin_is_named_and_the_oil_is_still_landed(method, pin, why):
    (plan,) = planned(site([2000, 8000], ROOMY, [ship("S", 1, 2, 4000)], pins=[pin]), method)
    assert (codes(plan), plan.receipts[0].volume) == ([("pin_unmet", "S")], kl(4000))
    assert why in plan.alerts[0].message


def test_pins_that_clash_make_a_ship_wait_and_are_named(method):
    ships, pins = [ship("S", 1, 3, 2000), ship("U", 2, 4, 2000)], [Pin("S", "B1"), Pin("U", "B1")]
    (plan,) = planned(site([4000, 4000], ROOMY, ships, pins=pins), method)
    assert (plan.wait, codes(plan)) == (HOUR, [("ship_waits", "U"), ("pin_unmet", "U")])
