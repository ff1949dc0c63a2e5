"""Calls with several parcels, refills and demurrage, on days that can be worked out by hand."""

from dataclasses import replace

import pytest

from domain.checker import find_faults
from domain.scheduling import Request, schedule
from domain.terminal.errors import InputError
from domain.terminal.model import Pin, Report
from domain.terminal.units import HOUR, KL
from tests.build import DATE, EFFORT, at, codes, delivery, hours, kl, planned, receipts, ship, site, steps, tank

both = pytest.mark.parametrize("method", ["best", "paper"])


def parcel(name, start, end, volume, product, **more):
    return replace(ship(name, start, end, volume), vessel="Kestrel", port_call="K", product=product, **more)


def of(product, *given, **more):
    own, reading = tank(*given)
    return replace(own, product=product, **more), reading


def quay(snapshot, **rules):
    berths = tuple(replace(berth, **rules) for berth in snapshot.terminal.berths)
    return replace(snapshot, terminal=replace(snapshot.terminal, berths=berths))


TANKS = [of("jet", "1A", 9000), of("diesel", "2A", 9000)]
IN_TURN = [parcel("j", 1, 3, 2000, "jet"), parcel("d", 4, 6, 2000, "diesel")]
AT_ONCE = [parcel("j", 1, 3, 2000, "jet"), parcel("d", 1, 4, 2000, "diesel")]


@both
def test_parcels_in_turn_keep_one_berth_with_no_turnaround_between_them(method):
    (plan,) = planned(quay(site([3000, 4000, 4000], TANKS, IN_TURN), turnaround=5 * HOUR), method)
    assert (plan.wait, len({row.berth for row in plan.receipts} - {"B1"})) == (0, 1)
    assert [step[4] for step in steps(plan)] == ["setup", "between_parcels", "between_parcels"]


@both
def test_the_berth_is_held_between_parcels_also_over_midnight(method):
    ships = [parcel("j", 20, 22, 2000, "jet"), parcel("d", 26, 28, 2000, "diesel"), replace(ship("x", 23, 24, 500), product="jet")]  # fmt: skip
    first, second = planned(site([4000], TANKS, ships), method, days=2)
    starts = {row.arrival: hours(row.start) for plan in (first, second) for row in plan.receipts}
    assert starts["x"] >= starts["d"] + 2 or starts["x"] + 1 <= starts["j"]


@both
def test_parcels_flow_at_once_on_two_lines_and_wait_once_on_one(method):
    (plan,) = planned(quay(site([4000], TANKS, AT_ONCE), lines=2), method)
    assert (plan.wait, plan.changes, sorted(row.line for row in plan.receipts)) == (0, 0, [1, 2])
    assert sorted(step.line for step in plan.valve_steps) == [1, 2]
    (plan,) = planned(site([4000], TANKS, AT_ONCE), method)
    assert (plan.wait, plan.changes) == (2 * HOUR, 1)
    assert "B1 has 1 line, taken by j of the same ship" in plan.alerts[0].message


def test_the_checker_finds_two_parcels_on_one_line_and_a_wrong_demurrage():
    snapshot = quay(
        site([4000], TANKS, [replace(p, demurrage_per_day=240_000, laytime=HOUR) for p in AT_ONCE]), lines=2
    )
    (plan,) = planned(snapshot)
    assert plan.demurrage == 20_000
    crowded = replace(plan, receipts=tuple(replace(row, line=1) for row in plan.receipts), charges=())
    faults = find_faults(snapshot.day(DATE), plan.opening, crowded)
    assert {"B1 has two parcels at once", "the demurrage that it reports is not the demurrage that it has"} <= set(
        faults
    )


@both
def test_a_call_that_is_too_large_in_all_is_rejected_and_one_parcels_pin_binds_all(method):
    assert codes(planned(site([3000], TANKS, IN_TURN), method)[0]) == [
        ("arrival_rejected", "j"),
        ("arrival_rejected", "d"),
    ]
    (plan,) = planned(site([4000, 4000], TANKS, IN_TURN, pins=[Pin("d", "B2")]), method)
    assert {row.berth for row in plan.receipts} == {"B2"}


def test_two_vessels_in_one_call_are_refused_and_one_vessel_in_two_calls_is_told():
    with pytest.raises(InputError, match="two vessels in the port call K"):
        schedule(site([4000], TANKS, [IN_TURN[0], replace(IN_TURN[1], vessel="Tern")]), Request(DATE, 1))
    (plan,) = schedule(site([4000], TANKS, [replace(p, port_call=None) for p in IN_TURN]), Request(DATE, 1))
    assert codes(plan) == [("vessel_twice", "d")]
    assert "j and d" in plan.alerts[0].message
    assert "port_call" in plan.alerts[0].message


def test_the_dearer_ship_goes_first_although_more_is_waited():
    dear = replace(ship("dear", 1, 6, 1000), demurrage_per_day=2_400_000)
    cheap = replace(ship("cheap", 1, 2, 1000), demurrage_per_day=24_000)
    (plan,) = planned(site([4000], [tank("1A", 9000)], [dear, cheap]))
    assert (plan.wait, [(c.arrival, c.demurrage) for c in plan.charges]) == (5 * HOUR, [("cheap", 5000)])


DRAWN = of(None, "1A", 5000, "draining", 3000, refill_below=kl(2000))


@both
def test_a_refill_begins_as_the_draw_reaches_its_level_and_the_pipeline_goes_on_to_the_next_tank(method):
    snapshot = site([4000], [DRAWN, tank("2A", 3000, "full")], [ship("S", 1, 4, 3000)], [delivery("D", 0, 8, 4000)])
    (plan,) = planned(snapshot, method)
    assert receipts(plan) == [("S", "1A", 2, 5, 3000)]
    assert [(row.tank, row.volume / KL) for row in plan.dispatches] == [("1A", 1000), ("2A", 3000)]


def test_a_ship_is_held_where_a_refill_would_starve_the_pipeline_and_the_reason_says_so():
    (plan,) = planned(site([4000], [DRAWN], [ship("S", 1, 4, 3000)], [delivery("D", 0, 5, 2500)]))
    assert (plan.undelivered, hours(plan.receipts[0].start)) == (0, pytest.approx(5, abs=0.05))
    assert "refilling 1A would take its 2,000 kL from the pipelines" in plan.reasons[0].text


def test_a_long_call_is_planned_again_each_night_and_after_a_slow_parcel():
    ships = [parcel("j", 10, 50, 4000, "jet", demurrage_per_day=2_400_000), parcel("d", 51, 81, 3000, "diesel")]
    snapshot = site([9000, 9000], TANKS, ships)
    first = schedule(snapshot, Request(DATE, 4, effort=EFFORT))
    snapshot = replace(snapshot, published=tuple(first))
    for night in (1, 2, 3):
        again = schedule(snapshot, Request(first[night].date, 4 - night, effort=EFFORT))
        assert [plan.receipts for plan in again] == [plan.receipts for plan in first[night:]]
    berth = first[0].receipts[0].berth
    slow = replace(snapshot, reports=(Report("j", at(45), kl(3000), berth, "1A"),))
    plans = schedule(slow, Request(first[1].date, 3, effort=EFFORT, replan_from=at(45)))
    rows = [row for plan in plans for row in plan.receipts]
    assert ({row.berth for row in rows}, min(hours(row.start) for row in rows if row.arrival == "d")) == ({berth}, 55)
    assert sum(plan.demurrage for plan in plans) == 400_000
