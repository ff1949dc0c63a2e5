"""A ship with no report has left its plan, and only the gauges show it."""

import random
from dataclasses import replace
from itertools import islice

import pytest

from domain.orders.what_if import delayed
from domain.planners.machine_code import compile_all
from domain.rules.projection import planned_state
from domain.scheduling import Request, schedule
from domain.terminal.calendar import ONE_DAY
from domain.terminal.model import Phase, Pin, Reading
from domain.terminal.units import HOUR, KL
from domain.under_way.opening import Opener
from tests.build import at, codes, ship, site, tank
from tests.domain.strategies import draw_terminal
from tests.domain.under_way.days import gauged, published, replanned, reported, tanks, tomorrow

FARM = [tank("1A", 9000), tank("2A", 9000), tank("3A", 9000)]
ALONE = published(site([9000], FARM, [ship("S", 18, 23, 5000)], pins=[Pin("S", "B1", "G1")]))
IN_TURN = published(
    site(
        [9000, 9000],
        FARM,
        [ship("first", 10, 15, 5000), ship("second", 18, 20, 2000)],
        pins=[Pin("first", "B1", "G1"), Pin("second", "B1", "G1")],
    )
)
BLOCKED = delayed(IN_TURN, "first", 7 * HOUR)
"""By the plan, `second` now waits for `first` until 22:00."""


def gauged_at(snapshot, hour, *levels):
    for name, level in zip(("1A", "2A", "3A"), levels, strict=True):
        if level is not None:
            snapshot = gauged(snapshot, name, hour, level, "filling" if level else "empty")
    return snapshot


def levels(plan):
    return [level for level, _ in tanks(plan.opening).values()]


def assumed(plan):
    return [subject for code, subject in codes(plan) if code == "opening_assumed"]


@pytest.mark.parametrize("found", [2000, 1960, 2030])
def test_a_cargo_that_the_gauges_have_found_is_not_landed_again(found):
    plan = tomorrow(gauged_at(BLOCKED, 21, 4000, found, 0))
    assert (levels(plan), plan.opening.ships, assumed(plan)) == ([5000, found, 0], (), ["second"])


def test_of_a_cargo_that_they_have_found_in_part_only_the_rest_is_landed():
    assert levels(tomorrow(gauged_at(BLOCKED, 21, 4000, 1500, 0))) == [5500, 1500, 0]


def test_a_replan_does_not_land_it_again_either():
    plan = replanned(gauged_at(BLOCKED, 21, 4000, 2000, 0), 21)
    assert [row for row in plan.receipts if row.arrival == "second"] == []
    assert sum(state.level for state in plan.closing.tanks) == 7000 * KL


def test_the_readings_of_a_round_need_not_be_simultaneous():
    plan = tomorrow(gauged_at(gauged_at(BLOCKED, 20.75, None, 2000, 0), 21, 4000, None, None))
    assert levels(plan) == [5000, 2000, 0]


@pytest.mark.parametrize(
    ("read", "in_all"),
    [
        pytest.param((2000, 2000, 0), 7000, id="another tank lacks as much"),
        pytest.param((None, 2000, 0), 9000, id="an ungauged tank may lack it"),
        pytest.param((4000, 600, 0), 7600, id="it is too little"),
    ],
)
def test_other_oil_is_not_put_down_to_the_ship_that_waits(read, in_all):
    plan = tomorrow(gauged_at(BLOCKED, 21, *read))
    assert sum(levels(plan)) == in_all
    assert "second" not in assumed(plan)


def test_a_ship_that_is_found_in_another_tank_goes_on_there():
    plan = tomorrow(gauged_at(ALONE, 21, 0, 3000, 0))
    assert levels(plan) == [0, 5000, 0]
    (alert,) = (alert for alert in plan.alerts if alert.code == "opening_assumed")
    assert "MT S (S) was due. It has no report, and is assumed to have been feeding 2A." in alert.message


def test_so_does_one_that_went_elsewhere_when_its_tank_was_full():
    farm = [tank("1A", 3500), tank("1B", 9000, since=-40), tank("2A", 9000)]
    snapshot = gauged(published(site([9000], farm, ALONE.arrivals, pins=ALONE.pins)), "2A", 21, 500, "filling")
    full = Reading("1A", at(21), 3500 * KL, Phase.FULL, since=at(20.5))
    assert levels(tomorrow(replace(snapshot, readings=(*snapshot.readings, full)))) == [3500, 0, 2500]


@pytest.mark.parametrize(
    ("read", "expected"),
    [
        pytest.param((2400, 600, 0), [4400, 600, 0], id="slow pumps explain it"),
        pytest.param((0, 1600, 1600), [2000, 1600, 1600], id="two tanks fit"),
        pytest.param((0, 6000, 0), [2000, 6000, 0], id="it cannot have landed so much"),
    ],
)
def test_without_plain_evidence_it_follows_its_plan(read, expected):
    plan = tomorrow(gauged_at(ALONE, 21, *read))
    assert (levels(plan), assumed(plan)) == (expected, [])


def test_its_own_report_overrides_the_gauges_guess():
    plan = tomorrow(reported(gauged_at(BLOCKED, 21, 4000, 2000, 0), "second", 21, 0))
    assert (levels(plan), assumed(plan)) == ([7000, 2000, 0], [])


def with_a_stray(rng):
    """Some ships are late, and the shift works a plan of its own. At some instant all tanks are gauged truly."""
    snapshot, first = draw_terminal(rng, days=1)
    snapshot = replace(snapshot, published=tuple(schedule(snapshot, Request(first, 1, "paper", 500))))
    for arrival in (arrival for arrival in snapshot.arrivals if rng.random() < 0.5):
        snapshot = delayed(snapshot, arrival.name, rng.randint(1, 8) * HOUR)
    worked = schedule(replace(snapshot, published=()), Request(first, 1, "paper", 500))[-1]
    for now in (row.end for row in worked.receipts if row.end < worked.end):
        states = (planned_state(each, worked, now) for each in snapshot.terminal.tanks)
        readings = (Reading(state.tank, now, state.level, state.phase, state.since) for state in states)
        known = replace(snapshot, readings=(*snapshot.readings, *readings))
        if any("It has no report" in a.message for a in Opener(known, known.published, 50 * KL).alerts_at(now)):
            return known, first, now
    return None


def test_under_all_the_rules_the_checker_passes_a_history_with_strays():
    compile_all()
    cases = list(islice(filter(None, (with_a_stray(random.Random(seed)) for seed in range(500))), 8))
    assert len(cases) == 8
    for snapshot, first, now in cases:
        for request in (Request(first, 1, "paper", 500, replan_from=now), Request(first + ONE_DAY, 1, "paper", 500)):
            messages = [alert.message for plan in schedule(snapshot, request) for alert in plan.alerts]
            assert not [message for message in messages if "does not hold" in message]


def test_a_parcel_is_not_put_on_the_line_that_another_is_using():
    parcels = [replace(each, vessel="K", port_call="K") for each in (ship("a", 18, 23, 5000), ship("b", 19, 23, 4000))]
    snapshot = published(site([9000], FARM, parcels, pins=[Pin("a", "B1", "G1"), Pin("b", "B1", "G1")]))
    history = Opener(gauged_at(snapshot, 21, 3000, 2000, 0), snapshot.published, 50 * KL).reckoning_at(at(24)).history
    assert {row.tank for row in history.receipts} == {"1A"}
