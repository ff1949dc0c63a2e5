"""From readings and published plans to the state that a day starts with."""

from dataclasses import replace

import pytest

from domain.scheduling import Request, schedule
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import InputError
from domain.terminal.model import Berth, Phase, Reading
from domain.terminal.units import KL
from tests.build import DATE, EFFORT, at, codes, delivery, hours, kl, receipts, ship, site, steps, tank

TOMORROW = DATE + ONE_DAY
BASE = site(
    [4000], [tank("1A", 9000), tank("2A", 3000, "full")], [ship("S", 20, 26, 3000)], [delivery("D", 20, 23, 900)]
)


def run(snapshot, first=TOMORROW, days=1):
    return schedule(snapshot, Request(first, days, "best", EFFORT))


def published(snapshot, days=1):
    return replace(snapshot, published=tuple(run(snapshot, DATE, days)))


def gauged(snapshot, *readings):
    more = [Reading(name, at(hour), kl(level), phase and Phase(phase)) for name, hour, level, phase in readings]
    return replace(snapshot, readings=(*snapshot.readings, *more))


def levels(plan):
    return [state.level / KL for state in plan.opening.tanks]


def test_an_evening_reading_is_carried_through_the_published_plan():
    (plan,) = run(gauged(published(BASE), ("1A", 21, 520, "filling"), ("2A", 21, 2690, "draining")))
    assert (levels(plan), codes(plan), steps(plan)) == ([2020, 2090], [], [])
    assert receipts(plan) == [("S", "1A", 24, 26, 1000)]


def test_time_with_no_plan_is_planned_first_and_earlier_flows_count_as_done():
    lead_in, plan = run(gauged(BASE, ("1A", 21, 500, "filling"), ("2A", 21, 2700, "draining")))
    assert (lead_in.date, hours(lead_in.start), receipts(lead_in)) == (DATE, 21, [("S", "1A", 21, 24, 1500)])
    assert (levels(plan), plan.wait) == ([2000, 2100], 0)


def test_a_quiet_lead_in_is_not_published():
    assert [plan.date for plan in run(replace(BASE, arrivals=(ship("S", 30, 32, 500),), deliveries=()))] == [TOMORROW]


def test_time_between_two_tanks_readings_is_estimated_but_opens_no_valve():
    lead_in, plan = run(gauged(BASE, ("2A", 22, 2400, "draining")))
    assert (hours(lead_in.start), levels(lead_in), steps(lead_in)) == (
        22,
        [1000, 2400],
        [(22, "open", "B1", "G1", "setup")],
    )
    assert codes(plan) == [("opening_assumed", "2027-03-01")]


def test_a_reading_inside_the_horizon_overrides_the_projection():
    first, second = run(gauged(BASE, ("2A", 23.5, 1000, "draining")), DATE, 2)
    assert (first.closing.tanks[1].level / KL, levels(second)) == (2100, [2000, 1000])
    assert codes(second) == [("level_drift", "2A")]


@pytest.mark.parametrize(
    ("level", "alerts"), [(2750, []), (2751, [("level_drift", "2A")]), (2649, [("level_drift", "2A")])]
)
def test_drift_beyond_the_tolerance_is_reported(level, alerts):
    assert codes(run(gauged(published(BASE), ("2A", 21, level, "draining")))[0]) == alerts


def test_a_reading_that_the_rest_of_the_plan_would_overflow_is_reported():
    (plan,) = run(gauged(published(BASE), ("1A", 21, 8000, "filling")))
    assert (levels(plan)[0], codes(plan)[0]) == (9000, ("plan_conflict", "1A"))


@pytest.mark.parametrize(("hour", "alerts"), [(-36, []), (-36.1, [("old_reading", "1A")])])
def test_a_reading_over_36_hours_old_is_reported(hour, alerts):
    old = replace(BASE.readings[0], at=at(hour))
    assert codes(run(replace(BASE, readings=(old, BASE.readings[1])), DATE)[0]) == alerts


def test_a_level_above_capacity_is_reported_and_its_oil_is_kept():
    (plan,) = run(site([4000], [tank("1A", 3000, "filling", 3051)]), DATE)
    assert (codes(plan), plan.closing.tanks[0].phase, levels(plan)) == ([("over_capacity", "1A")], Phase.FULL, [3051])


def test_a_ship_that_was_put_back_is_landed_in_full():
    (plan,) = run(replace(gauged(published(BASE), ("1A", 24, 0, "empty")), arrivals=(ship("S", 30, 36, 3000),)))
    assert receipts(plan) == [("S", "1A", 30, 36, 3000)]


def test_a_cancelled_ship_is_not_carried_over():
    assert run(replace(published(BASE), arrivals=()))[0].opening.ships == ()


def test_a_ship_that_the_published_plan_never_saw_is_not_dropped():
    (plan,) = run(replace(published(BASE), arrivals=(*BASE.arrivals, ship("U", 10, 11, 500))))
    assert receipts(plan)[-1] == ("U", "1A", 26, 27, 500)


def test_a_ship_whose_berth_is_gone_gets_another():
    snapshot = published(BASE)
    (plan,) = run(replace(snapshot, terminal=replace(BASE.terminal, berths=(Berth("B9", kl(4000)),))))
    assert steps(plan) == [(24, "close", "B1", "G1", "setup"), (24, "open", "B9", "G1", "setup")]


@pytest.mark.parametrize(
    ("snapshot", "message"),
    [
        (replace(BASE, readings=BASE.readings[:1]), "no reading .* for tank 2A"),
        (site([], [tank("1A", 1)]), "has no berths"),
        (site([1] * 33, [tank("1A", 1)]), "33 berths; the limit is 32"),
        (site([1], [tank(f"1{n}", 1) for n in range(257)]), "257 tanks; the limit is 256"),
        (replace(BASE, arrivals=tuple(ship(f"S{n}", 1, 2, 1) for n in range(201))), "201 arrivals on 2027-03-01"),
        (replace(BASE, arrivals=(ship("FAST", 1, 1.0001, 4000),)), "Arrival FAST"),
        (
            replace(BASE, readings=tuple(replace(r, at=at(-2400), since=at(-2400)) for r in BASE.readings)),
            "92 unplanned days",
        ),
    ],
)
def test_bad_input_is_refused_by_name(snapshot, message):
    with pytest.raises(InputError, match=message):
        run(snapshot, DATE)
