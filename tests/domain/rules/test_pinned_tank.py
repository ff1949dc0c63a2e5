"""A pin to a tank: the plan, its reasons and alerts, the checker's objection, and the history."""

from dataclasses import replace

import pytest

from domain.checker import find_faults
from domain.scheduling import Request, schedule
from domain.terminal.model import Pin, Report
from tests.build import DATE, EFFORT, at, codes, delivery, kl, planned, receipts, ship, site, tank

methods = pytest.mark.parametrize("method", ["paper", "best"])
TANKS = [tank("1A", 3000, "filling", 500), tank("1B", 1000), tank("2A", 9000)]
FREE = site([4000, 4000], TANKS, [ship("S", 2, 6, 2000)])
PINNED = replace(FREE, pins=(Pin("S", tank="1B"),))


@methods
def test_the_first_oil_goes_there_and_the_rest_keeps_the_order(method):
    (plan,) = planned(PINNED, method)
    assert (receipts(plan), codes(plan)) == ([("S", "1B", 2, 4, 1000), ("S", "1A", 4, 6, 1000)], [])


@methods
def test_the_ship_waits_until_the_tank_may_receive(method):
    tanks = [tank("1A", 2000, "full"), tank("1B", 9000)]
    snapshot = site([4000], tanks, [ship("S", 2, 4, 2000)], [delivery("D", 1, 5, 2000)], pins=[Pin("S", tank="1A")])
    (plan,) = planned(snapshot, method)
    assert (receipts(plan), codes(plan)) == ([("S", "1A", 8, 10, 2000)], [("ship_waits", "S"), ("pin_unmet", "S")])
    assert plan.reasons[0].text == (
        "MT S (S) waits at anchor for 6 h. At 02:00 it is pinned to a tank: 1A has not been emptied. "
        "From 05:00 it is pinned to a tank: 1A settles until 08:00."
    )


@methods
def test_an_earlier_ship_leaves_the_tank_alone(method):
    ships = [ship("a", 1, 2, 1000), ship("b", 5, 6, 1000)]
    (plan,) = planned(
        site([4000, 4000], [tank("1A", 1000), tank("2A", 9000)], ships, pins=[Pin("b", tank="1A")]), method
    )
    assert receipts(plan) == [("a", "2A", 1, 2, 1000), ("b", "1A", 5, 6, 1000)]


@methods
@pytest.mark.parametrize(
    ("pin", "says"),
    [
        (Pin("S", tank="9Z"), "9Z: there is no tank 9Z"),
        (Pin("S", None, "G2", "1B"), "G2 and 1B: 1B is in G1"),
        (Pin("S", "B2", None, "1B"), "B2 and 1B: G1 has no line from B2"),
    ],
)
def test_a_pin_that_can_never_be_met_is_set_aside(method, pin, says):
    one, two = FREE.terminal.berths
    terminal = replace(FREE.terminal, berths=(one, replace(two, links=("G2",))))
    (plan,) = planned(replace(FREE, terminal=terminal, pins=(pin,)), method)
    assert [alert.message for alert in plan.alerts] == [f"MT S (S) is pinned to {says}, so the tank pin is set aside."]
    assert (plan.wait, sum(row.volume for row in plan.receipts)) == (0, kl(2000))


def test_the_checker_objects_to_a_pin_that_is_ignored_and_to_a_tank_that_is_out_of_turn_without_one():
    (free,), (pinned,) = planned(FREE), planned(PINNED)
    assert find_faults(PINNED.day(DATE), free.opening, free) == ["S does not begin with its pinned tank"]
    assert find_faults(FREE.day(DATE), pinned.opening, pinned) == ["1B is filled before 1A, whose turn it is"]


@pytest.mark.parametrize("reports", [(), (Report("S", at(3), kl(300), "B1", "1B"),)])
def test_the_history_follows_the_sheet_even_once_the_pin_is_gone(reports):
    published = schedule(replace(FREE, pins=(Pin("S", "B1", None, "1B"),)), Request(DATE, 1, "best", EFFORT))
    later = replace(FREE, published=tuple(published), reports=reports)
    (plan,) = schedule(later, Request(DATE, 1, "best", EFFORT, replan_from=at(3.5)))
    assert [state.level for state in plan.resumed.tanks] == [kl(500), kl(550 if reports else 750), 0]
    assert [state.level for state in plan.closing.tanks] == [kl(1500), kl(1000), 0]
