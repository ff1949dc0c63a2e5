"""A ship's newest report overrides the plan. S is to land 6,000 kL from 08:00 to 14:00, at B1 into 1A."""

from dataclasses import replace

import pytest

from domain.terminal.model import Pin
from domain.terminal.units import KL
from tests.build import codes, hours, receipts, ship, site, steps, tank
from tests.domain.under_way.days import gauged, published, replanned, reported, since, tanks, tomorrow

FREE = site([8000, 8000], [tank("1A", 9000), tank("2A", 9000), tank("3A", 2000)], [ship("S", 8, 14, 6000)])
PLANNED = replace(published(replace(FREE, pins=(Pin("S", "B1", "G1"),))), pins=())


def to_come(plan):
    return [row for row in receipts(plan) if row[2] >= hours(plan.replanned_from)]


def test_a_ship_that_is_behind_lands_the_rest_and_raises_an_alert():
    plan = replanned(reported(PLANNED, "S", 10, 1000, "B1", "1A"), 11)
    assert (to_come(plan), tanks(plan.resumed)["1A"]) == ([("S", "1A", 11, 15, 4000)], (2000, "filling"))
    assert [(alert.code, alert.message) for alert in plan.alerts] == [
        (
            "report_drift",
            "At 10:00 on 1 Mar MT S (S) had landed 1,000 kL, where the plan had 2,000 kL; the report is used.",
        )
    ]


@pytest.mark.parametrize(("landed", "alerts"), [(1950, []), (2050, []), (2051, [("report_drift", "S")])])
def test_a_report_within_the_tolerance_raises_none(landed, alerts):
    assert codes(replanned(reported(PLANNED, "S", 10, landed, "B1", "1A"), 10)) == alerts


@pytest.mark.parametrize(("hour", "landed"), [(10, 0), (10.5, 0), (12, 2000)])
def test_a_ship_that_has_not_begun_starts_no_sooner_than_its_report(hour, landed):
    plan = replanned(reported(PLANNED, "S", 10, 0), hour)
    assert (plan.resumed.ships[0].landed / KL, min(row[2] for row in receipts(plan))) == (
        landed,
        10 if landed else hour,
    )
    assert sum(row[4] for row in receipts(plan)) == 6000


def test_the_reported_connection_is_open_whatever_was_planned():
    plan = replanned(reported(PLANNED, "S", 9, 1000, "B2", "3A"), 9)
    assert (plan.resumed.valves, tanks(plan.resumed)["1A"]) == ((("B1", "G1"), ("B2", "G3")), (0, "empty"))
    assert to_come(plan)[0] == ("S", "3A", 9, 10, 1000)
    assert (10, "close", "B2", "G3", "mid_unloading") in steps(plan)
    assert "was at B2, where the plan had B1, and fed 3A, where the plan had 1A" in plan.alerts[0].message


@pytest.mark.parametrize(("landed", "finished"), [(5000, True), (6200, True), (6000, False)])
def test_a_finished_call_ends_with_what_it_landed(landed, finished):
    plan = replanned(reported(PLANNED, "S", 13, landed, finished=finished), 13.5)
    assert (to_come(plan), plan.resumed.ships, tanks(plan.closing)["1A"]) == ([], (), (landed, "filling"))


@pytest.mark.parametrize(
    ("report", "reading"),
    [
        ((10, 1000), (11, 2000)),
        ((10, 1000), (11, 1400)),
        ((10, 1000), (10, 1000)),
        ((11, 1500), (9, 0)),
        ((11, 1500), (10, 900)),
        ((11, 3500), (10, 2200)),
        ((9, 1000), (15, 4000)),
    ],
)
def test_no_oil_is_counted_twice_or_lost_between_a_report_and_a_reading(report, reading):
    snapshot = gauged(reported(PLANNED, "S", *report, "B1", "1A"), "1A", *reading, "filling")
    plan = replanned(snapshot, max(report[0], reading[0]) + 0.5)
    assert sum(level for level, _ in tanks(plan.closing).values()) == 6000


def test_a_call_that_is_reported_over_long_after_a_gauging_saw_its_oil_is_counted_once():
    snapshot = reported(gauged(PLANNED, "1A", 21, 6000, "filling"), "S", 21.5, 6000, finished=True)
    assert tanks(tomorrow(snapshot).opening) == {"1A": (6000, "filling"), "2A": (0, "empty"), "3A": (0, "empty")}


def test_a_tank_settles_from_when_its_ship_is_reported_finished():
    snapshot = published(site([8000], [tank("1A", 6000)], [ship("S", 8, 14, 6000)]))
    assert since(tomorrow(reported(snapshot, "S", 18, 6000, finished=True)).opening, "1A") == 18


@pytest.mark.parametrize(("landed", "later"), [(1850, 3550), (1400, 3400)])
def test_a_steady_pace_is_carried_forward_and_a_stoppage_is_not(landed, later):
    snapshot = reported(reported(PLANNED, "S", 9, 1000, "B1", "1A"), "S", 10, landed, "B1", "1A")
    assert replanned(snapshot, 12).resumed.ships[0].landed / KL == later


def test_a_later_report_corrects_an_earlier_one():
    snapshot = reported(reported(PLANNED, "S", 9, 6000, finished=True), "S", 10, 500, "B1", "1A")
    plan = replanned(snapshot, 10)
    assert (to_come(plan), tanks(plan.closing)["1A"]) == ([("S", "1A", 10, 15.5, 5500)], (6000, "filling"))


@pytest.mark.parametrize("method", ["best", "paper"])
def test_a_ship_that_has_begun_early_is_not_due_again(method):
    plan = replanned(reported(PLANNED, "S", 6, 1000, "B2", "2A"), 7, method)
    assert (to_come(plan), plan.wait) == ([("S", "2A", 7, 11, 4000)], 0)


@pytest.mark.parametrize("method", ["best", "paper"])
def test_a_ship_that_is_alongside_early_keeps_its_berth_until_its_window(method):
    snapshot = replace(PLANNED, arrivals=(*FREE.arrivals, ship("U", 6.5, 7.5, 1000)))
    plan = replanned(reported(snapshot, "S", 6, 0, "B2"), 6, method)
    assert [(row.arrival, row.berth, hours(row.start)) for row in plan.receipts] == [("U", "B1", 6.5), ("S", "B2", 8)]


@pytest.mark.parametrize(
    ("report", "why"),
    [
        (
            ("S", 10, 2000, "B1", "9Z"),
            "MT S (S) at 10:00 on 1 Mar cannot be true: there is no tank 9Z; the rest of it is used",
        ),
        (("S", 10, 2000, "B9", "1A"), "there is no berth B9"),
        (("X", 10, 2000, "B2", "2A"), "X at 10:00 on 1 Mar cannot be true: there is no such arrival"),
    ],
)
def test_a_report_that_cannot_be_true_is_named_and_fails_nothing(report, why):
    plan = tomorrow(reported(PLANNED, *report))
    assert (codes(plan), tanks(plan.opening)["1A"]) == ([("report_rejected", report[0])], (6000, "filling"))
    assert why in plan.alerts[0].message


def test_of_two_ships_on_one_berth_neither_loses_its_oil():
    snapshot = replace(PLANNED, arrivals=(*FREE.arrivals, ship("U", 9, 12, 3000)))
    plan = replanned(reported(reported(snapshot, "S", 10, 2000, "B1", "1A"), "U", 10, 1000, "B1", "2A"), 10)
    (alert,) = [alert for alert in plan.alerts if alert.code == "report_rejected"]
    assert "MT S (S)" in alert.message
    assert "MT U (U) is reported at B1" in alert.message
    aboard = sum(each.arrival.volume - each.landed for each in plan.closing.ships) / KL
    assert sum(level for level, _ in tanks(plan.closing).values()) + aboard == 9000
    assert ("gauge_needed", "1A") in codes(plan)


def test_oil_that_no_tank_is_known_to_hold_is_critical():
    snapshot = reported(replace(PLANNED, arrivals=(*FREE.arrivals, ship("U", 9, 12, 3000))), "U", 12, 3000)
    plan = replanned(snapshot, 13)
    critical = {(alert.code, alert.subject) for alert in plan.alerts if alert.severity == "critical"}
    assert {("gauge_needed", "2A"), ("gauge_needed", "3A")} <= critical
    assert not {"2A", "3A"} & {row[1] for row in to_come(plan)}


def test_a_first_night_starts_from_a_report_that_is_later_than_the_gauging():
    snapshot = gauged(
        gauged(replace(FREE, arrivals=(ship("S", 20, 26, 6000),)), "1A", 21, 0, "empty"), "3A", 21, 0, "empty"
    )
    plan = tomorrow(reported(gauged(snapshot, "2A", 21, 500, "filling"), "S", 21.5, 1000, "B2", "2A"))
    assert (receipts(plan), tanks(plan.closing)["2A"], codes(plan)) == (
        [("S", "2A", 24, 26.5, 2500)],
        (6000, "filling"),
        [],
    )
