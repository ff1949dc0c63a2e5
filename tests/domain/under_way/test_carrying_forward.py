"""Readings are carried forward by the plan's choices under the rules, and a doubtful one costs no night."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.rules.projection import planned_state
from domain.scheduling import Request, schedule
from domain.terminal.model import Phase, Reading
from domain.terminal.units import KL, SECOND
from domain.under_way.opening import Opener
from tests.build import DATE, EFFORT, at, codes, delivery, dispatches, receipts, ship, site, tank
from tests.domain.strategies import terminals
from tests.domain.under_way.days import gauged, published, reported, since, tanks, tomorrow

TWO_TANKS = published(
    site(
        [9000],
        [tank("1A", 5000, since=-50), tank("1B", 5000)],
        [ship("S", 17, 23, 6000)],
        [delivery("D", 48, 58, 5000)],
    )
)
TO_THE_TOP = published(site([9000], [tank("1A", 5000)], [ship("S", 18, 23, 5000)]))
DRAWN = [tank("1A", 3000, "full", since=-50, heel=100), tank("2A", 3000, "full")]


@pytest.mark.parametrize("off", [-400, -10, -0.011, 0.011, 10, 400])
def test_a_tank_is_filled_to_its_top_before_the_ship_moves_on(off):
    plan = tomorrow(gauged(TWO_TANKS, "1A", 20, 3000 + off, "filling"), days=2)
    assert tanks(plan.opening) == {"1A": (5000, "full"), "1B": (1000 + off, "filling")}
    assert since(plan.opening, "1A") == pytest.approx(22 - off / 1000)
    assert (plan.opening.ships, plan.undelivered) == ((), 0)


@pytest.mark.parametrize("off", [-400, -0.011, 0.011, 10, 400])
def test_a_tank_is_drawn_to_its_heel_before_the_pipelines_move_on(off):
    snapshot = published(site([1], DRAWN, deliveries=[delivery("D", 19, 23, 4000)]))
    opening = tomorrow(gauged(snapshot, "1A", 21, 1000 + off, "draining")).opening
    assert tanks(opening) == {"1A": (100, "empty"), "2A": (1900 + off, "draining")}


@pytest.mark.parametrize(
    ("off", "state", "aboard"),
    [(-10, (4990, "full"), []), (10, (5000, "full"), []), (-60, (4940, "filling"), []), (60, (5000, "full"), [60])],
)
def test_within_the_tolerance_a_cargo_that_was_to_top_a_tank_still_does(off, state, aboard):
    opening = tomorrow(gauged(TO_THE_TOP, "1A", 21, 3000 + off, "filling")).opening
    assert tanks(opening) == {"1A": state}
    assert [(s.arrival.volume - s.landed) / KL for s in opening.ships] == aboard


@pytest.mark.parametrize(("off", "state"), [(10, (110, "empty")), (60, (160, "draining"))])
def test_within_the_tolerance_a_delivery_that_was_to_empty_a_tank_still_does(off, state):
    snapshot = published(site([1], DRAWN, deliveries=[delivery("D", 20, 22.9, 2900)]))
    assert tanks(tomorrow(gauged(snapshot, "1A", 21, 2000 + off, "draining")).opening)["1A"] == state


def test_a_ship_changes_group_when_its_tank_is_full_and_the_valves_follow_it():
    snapshot = published(site([9000], [tank("1A", 3000), tank("2A", 3000, since=17)], [ship("S", 19.9, 25.9, 6000)]))
    assert snapshot.published[0].closing.valves == (("B1", "G2"),)
    opening = tomorrow(gauged(snapshot, "1A", 22, 500, "filling")).opening
    assert (tanks(opening), opening.valves) == ({"1A": (2500, "filling"), "2A": (0, "empty")}, (("B1", "G1"),))


def test_a_ship_that_was_put_back_or_cancelled_has_put_nothing_into_the_tanks():
    late = tomorrow(replace(TO_THE_TOP, arrivals=(ship("S", 22, 27, 5000),)))
    assert (tanks(late.opening), receipts(late)) == ({"1A": (2000, "filling")}, [("S", "1A", 24, 27, 3000)])
    gone = tomorrow(replace(TO_THE_TOP, arrivals=(), called_off=("S",)))
    assert (tanks(gone.opening), codes(gone)) == ({"1A": (0, "empty")}, [])


def gauged_about(snapshot, plan, rng, most):
    """Every tank at one instant, some of them a little off the plan."""
    now, readings = rng.randrange(plan.start + 1, plan.end), []
    for each in snapshot.terminal.tanks:
        state = planned_state(each, plan, now)
        is_between = each.heel + most < state.level < each.capacity - most
        level = state.level + rng.randint(-most, most) * is_between
        readings.append(Reading(each.name, now, level, state.phase, state.since))
    return replace(snapshot, readings=(*snapshot.readings, *readings))


@settings(max_examples=150)
@given(terminals(days=2), st.integers(), st.sampled_from([1, 10 * KL]))
def test_readings_on_either_side_of_the_plan_leave_its_tanks_full_and_empty(drawn, seed, most):
    snapshot, first = drawn
    (plan,) = schedule(snapshot, Request(first, 1, "paper", 3000))
    snapshot = gauged_about(replace(snapshot, published=(plan,)), plan, random.Random(seed), most)
    opening = Opener(snapshot, [plan], 50 * KL).state_at(plan.end)
    near = len(snapshot.terminal.tanks) * most + 10
    for each, planned, carried in zip(snapshot.terminal.tanks, plan.closing.tanks, opening.tanks, strict=True):
        assert abs(planned.level - carried.level) <= 3 * near
        if planned.phase in (Phase.FULL, Phase.EMPTY) and planned.since < plan.end - 600 * SECOND:
            is_next_flow_begun = {
                Phase.DRAINING: planned.phase is Phase.FULL
                and carried.since + snapshot.terminal.settle_full <= plan.end,
                Phase.FILLING: planned.phase is Phase.EMPTY and carried.level > each.heel,
            }
            assert carried.phase is planned.phase or is_next_flow_begun.get(carried.phase), each


LEVELS_ONLY = replace(
    site([4000], [tank(f"{n}A", 5000) for n in (1, 2, 3)], [ship("S", 8, 12, 2000)], [delivery("D", 0, 24, 2400)]),
    readings=(Reading("1A", at(0), 2600 * KL), Reading("2A", at(0), 1500 * KL), Reading("3A", at(0), 0, None, at(-9))),
)


def test_every_tank_in_doubt_is_named_and_takes_no_oil_and_gives_none_unsettled():
    (plan,) = schedule(LEVELS_ONLY, Request(DATE, 1, "best", EFFORT))
    assert codes(plan) == [("delivery_short", "D"), ("phase_assumed", "1A"), ("phase_assumed", "2A")]
    assert "1A read 2,600 kL" in plan.alerts[1].message
    assert "assumed full at that level" in plan.alerts[1].message
    assert (receipts(plan), dispatches(plan)) == ([("S", "3A", 8, 12, 2000)], [])


@pytest.mark.parametrize("hour", [-0.25, 0])
def test_a_report_shows_that_a_tank_is_filling(hour):
    snapshot = reported(replace(LEVELS_ONLY, arrivals=(ship("S", -1, 3, 2000),)), "S", hour, 500, "B1", "2A")
    (plan,) = schedule(snapshot, Request(DATE, 1, "best", EFFORT))
    assert [code for code in codes(plan) if code[0] == "phase_assumed"] == [("phase_assumed", "1A")]
    assert {row[1] for row in receipts(plan)} == {"2A"}


def test_a_doubt_lasts_until_the_level_moves():
    snapshot = published(replace(LEVELS_ONLY, deliveries=()))
    assert ("phase_assumed", "1A") in codes(tomorrow(gauged(snapshot, "1A", 21, 2601)))
    snapshot = replace(snapshot, deliveries=(delivery("D", 1, 9, 1000),))
    plan = tomorrow(gauged(snapshot, "1A", 21, 1600))
    assert (tanks(plan.opening)["1A"], ("phase_assumed", "1A") in codes(plan)) == ((1600, "draining"), False)


@pytest.mark.parametrize(("phase", "level"), [("full", 0), ("empty", 3000)])
def test_a_reading_that_contradicts_itself_keeps_its_tank_out_of_use(phase, level):
    snapshot = site([4000], [tank("1A", 3000, phase, level)], [ship("S", 8, 9, 1000)], [delivery("D", 30, 31, 500)])
    plans = schedule(snapshot, Request(DATE, 2, "best", EFFORT))
    assert [(receipts(plan), dispatches(plan)) for plan in plans] == [([], [])] * 2
    assert (plans[0].alerts[0].code, plans[0].alerts[0].severity) == ("phase_assumed", "critical")
    assert "1A is left alone until its reading is corrected" in "".join(r.text for p in plans for r in p.reasons)


@pytest.mark.parametrize(("level", "alerts"), [(150, []), (149, [("under_heel", "1A")])])
def test_a_level_well_under_the_heel_is_reported(level, alerts):
    (plan,) = schedule(site([1], [tank("1A", 3000, level=level, heel=200)]), Request(DATE, 1))
    assert codes(plan) == alerts


def test_a_receipt_keeps_its_start_though_something_else_happens_within_its_first_litre():
    ships = [ship("slow", 10, 30, 1000), ship("other", 10 + 0.01 / 3600, 12, 1000)]
    snapshot = published(site([9000, 9000], [tank("1A", 5000), tank("2A", 5000)], ships))
    (alongside,) = Opener(snapshot, snapshot.published, tolerance=0).state_at(at(24)).ships
    assert alongside.last_flow == at(10)
