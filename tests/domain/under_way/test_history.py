"""True news never makes a wrong plan: the history keeps to the plan's tanks, pauses and outages, or says that it cannot."""

from dataclasses import replace

import pytest

from domain.checker import history_faults
from domain.planners.prover.bounds import Bounds
from domain.scheduling import Request, schedule
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import PlanRejectedError
from domain.terminal.model import Berth, Phase, Pin, Relabel
from domain.terminal.units import HOUR, KL, MINUTE
from domain.under_way import reckoning
from domain.under_way.opening import Opener
from tests.build import (
    DATE,
    EFFORT,
    at,
    codes,
    delivery,
    dispatches,
    hours,
    kl,
    outage,
    receipts,
    ship,
    site,
    steps,
    tank,
)
from tests.domain.under_way.days import gauged, published, replanned, reported, since, tanks, tomorrow

methods = pytest.mark.parametrize("method", ["best", "paper"])


def again(snapshot, hour, method="best"):
    """With the replan published."""
    return replace(snapshot, published=(replanned(snapshot, hour, method),))


def to_come(plan):
    return [row for row in receipts(plan) if row[2] >= hours(plan.replanned_from)]


def unsure(plan):
    return {subject for code, subject in codes(plan) if code == "gauge_needed"}


def test_a_ship_that_finishes_as_planned_has_still_left_the_tank_that_went_out():
    snapshot = published(
        site(
            [6000],
            [tank("1A", 4000, since=-50), tank("2A", 4000)],
            [ship("A", 8, 16, 4000)],
            pins=[Pin("A", None, "G1")],
        )
    )
    snapshot = again(replace(snapshot, pins=(), outages=(outage(10, 17, tank="1A"),)), 10)
    plan = replanned(reported(snapshot, "A", 16, 4000, finished=True), 16.5)
    assert (tanks(plan.resumed), codes(plan)) == ({"1A": (1000, "filling"), "2A": (3000, "filling")}, [])


def test_a_report_after_midnight_keeps_the_tank_that_was_filled_before_it():
    snapshot = published(
        site([6000], [tank("1A", 3000, "filling", 1500), tank("2A", 3000, since=21)], [ship("A", 22, 30, 4000)]), 2
    )
    (plan,) = schedule(reported(snapshot, "A", 26, 2000, "B1", "2A"), Request(DATE + ONE_DAY, 1, replan_from=at(26)))
    assert (tanks(plan.resumed), since(plan.resumed, "1A")) == ({"1A": (3000, "full"), "2A": (500, "filling")}, 25)
    assert (to_come(plan), codes(plan)) == ([("A", "2A", 26, 30, 2000)], [])


def test_a_fast_ship_does_not_begin_before_the_berth_is_free_or_skip_a_tank():
    snapshot = published(
        site([6000], [tank("1A", 3000), tank("1B", 3000)], [ship("A", 6, 10, 2000), ship("B", 10, 18, 2000)])
    )
    plan = replanned(reported(reported(snapshot, "A", 10, 2000, "B1", "1A", True), "B", 13.5, 1000, "B1", "1B"), 13.5)
    assert receipts(plan) == [("A", "1A", 6, 10, 2000), ("B", "1A", 10, 13.5, 1000), ("B", "1B", 13.5, 17.5, 1000)]
    assert unsure(plan) == set()


PAUSED = published(site([6000], [tank("1A", 4000)], [ship("A", 6, 12, 3000)], outages=[outage(10, 16, tank="1A")]))


@pytest.mark.parametrize("place", [(), ("B1",), ("B1", "1A")])
@pytest.mark.parametrize("landed", [2000, 1900, 2100])
def test_the_oil_of_a_paused_ship_is_in_the_tank_from_before_the_pause(place, landed):
    plan = replanned(reported(PAUSED, "A", 15, landed, *place), 15)
    assert (tanks(plan.resumed), receipts(plan)[0][3], unsure(plan)) == ({"1A": (landed, "filling")}, 10, set())
    assert "report_rejected" not in dict(codes(plan))


@pytest.mark.parametrize(("hour", "landed"), [(15, 2000), (17, 2500), (17, 2300), (18, 3000)])
def test_a_tank_that_was_filled_before_a_pause_settles_from_then(hour, landed):
    snapshot = published(
        site([6000], [tank("1A", 2000), tank("1B", 2000, since=0)], [ship("A", 6, 12, 3000)], settle_empty=16)
    )
    assert since(replanned(reported(snapshot, "A", hour, landed, "B1"), 18).resumed, "1A") == 10


def test_a_line_up_that_was_under_way_is_remembered():
    quay = site(
        [6000],
        [tank(f"{n}A", 2000) for n in (1, 2, 3)],
        [ship("A", 6, 12, 3000)],
        outages=[outage(8, 9, berth="B1")],
        change_time=30 * MINUTE,
    )
    snapshot = published(quay)
    (before,) = snapshot.published
    assert (steps(replanned(snapshot, 11.25)), replanned(snapshot, 11.25).wait) == (steps(before), before.wait)
    second = before.receipts[-1]
    plan = replanned(replace(snapshot, outages=(*quay.outages, outage(11.25, 20, tank=second.tank))), 11.25)
    assert [step[:2] for step in steps(plan)[3:]] == [(11.25, "close"), (11.25, "open")]
    assert steps(plan)[3][3] == second.group


def test_a_ship_at_another_berth_was_there_all_along_and_the_sheets_connection_is_closed():
    snapshot = replace(
        published(site([6000, 6000], [tank("1A", 6000)], [ship("A", 8, 18, 5000)], pins=[Pin("A", "B2")])), pins=()
    )
    snapshot = again(reported(snapshot, "A", 11, 1500, "B1", "1A"), 11)
    assert "Check that nothing is left open for it at B2." in snapshot.published[0].alerts[0].message
    plan = replanned(gauged(reported(snapshot, "A", 19, 5300, finished=True), "1A", 19.1, 5300), 19.2)
    assert ({row.berth for row in plan.receipts}, codes(plan)) == ({"B1"}, [("report_drift", "A")])
    assert [step[:4] for step in steps(plan)] == [
        (0, "open", "B2", "G1"),
        (8, "close", "B2", "G1"),
        (8, "open", "B1", "G1"),
    ]


@methods
def test_a_slow_ship_is_moved_off_a_tank_that_is_gauged_and_taken_out_at_one_instant(method):
    snapshot = site([6000], [tank("1A", 2000, since=-50), tank("2A", 2000)], [ship("A", 6, 12, 3000)])
    snapshot = published(replace(snapshot, terminal=replace(snapshot.terminal, berths=(Berth("B1", kl(6000), HOUR),))))
    first, other = (row.tank for row in snapshot.published[0].receipts)
    snapshot = gauged(
        gauged(reported(snapshot, "A", 6, 0, "B1", first), first, 10.25, 1800, "filling"), other, 10.25, 0, "empty"
    )
    plan = replanned(replace(snapshot, outages=(outage(10.25, 18, tank=first),)), 10.25, method)
    assert to_come(plan) == [("A", other, 10.25, 12.65, 1200)]


# 1A and 2A could each have been filled on the way to 3A.
ASTRAY = reported(
    replace(
        published(
            site(
                [9000],
                [tank("1A", 2000), tank("2A", 2500), tank("3A", 9000), tank("4A", 9000)],
                [ship("A", 6, 8, 2000)],
                pins=[Pin("A", None, "G1")],
            )
        ),
        arrivals=(ship("A", 6, 14, 8000),),
        pins=(),
    ),
    *("A", 9, 3000, "B1", "3A"),
)


@methods
def test_where_the_news_fits_several_histories_those_tanks_are_in_doubt_until_they_are_gauged(method):
    snapshot = again(ASTRAY, 9, method)
    for plan in (snapshot.published[0], replanned(snapshot, 10, method), tomorrow(snapshot)):
        assert (unsure(plan), plan.status) == ({"1A", "2A", "3A"}, "attention")
    assert to_come(snapshot.published[0]) == [("A", "3A", 9, 14, 5000)]
    for name, level in (("1A", 0), ("2A", 2500), ("3A", 500)):
        snapshot = gauged(snapshot, name, 10, level)
    assert unsure(replanned(snapshot, 10, method)) == set()


def test_a_gauging_of_a_tank_that_the_ship_has_come_back_to_leaves_the_one_between_full():
    tanks_ = [tank("1A", 9000, since=-50), tank("1B", 2000)]
    quay = published(site([9000], tanks_, [ship("A", 6, 14, 8000)], outages=[outage(8, 9, tank="1A")]))
    plan = replanned(gauged(reported(quay, "A", 7, 1000, "B1", "1A"), "1A", 11, 3000), 11)
    assert tanks(plan.resumed) == {"1A": (3000, "filling"), "1B": (2000, "full")}


def test_a_report_that_is_taken_back_leaves_no_trace():
    snapshot = again(reported(PAUSED, "A", 9, 500, "B1", "1A"), 9)
    assert receipts(replanned(replace(snapshot, reports=()), 9.5))[0] == ("A", "1A", 6, 9.5, 1750)


def test_when_it_matters_when_a_ship_lost_time_its_tanks_are_in_doubt():
    quay = site(
        [6000],
        [tank("1A", 9000, since=-50), tank("1B", 9000)],
        [ship("A", 6, 12, 6000)],
        outages=[outage(9, 20, tank="1A")],
    )
    assert unsure(replanned(reported(published(quay), "A", 12, 4000, "B1", "1B"), 12)) == {"1A", "1B"}


def test_a_tank_is_not_drawn_until_it_has_settled_in_every_history():
    quay = site(
        [6000],
        [tank("1A", 2000), tank("1B", 9000)],
        [ship("A", 2, 12, 6000)],
        [delivery("D", 12, 24, 1200)],
        settle_full=12,
    )
    snapshot = reported(reported(published(quay), "A", 2, 0, "B1", "1A"), "A", 12, 5000, "B1", "1B")
    plan = replanned(snapshot, 12)
    # The last 3,000 kL took four hours at least, so 1A was full by 08:00.
    assert (since(plan.resumed, "1A"), dispatches(plan)[0][2], unsure(plan)) == (6, 20, {"1A"})
    known = replace(
        snapshot,
        readings=(
            *snapshot.readings,
            replace(quay.readings[0], at=at(12), level=kl(2000), phase=Phase.FULL, since=at(6)),
        ),
    )
    assert (dispatches(replanned(known, 12))[0][2], unsure(replanned(known, 12))) == (18, set())


def test_oil_that_a_gauge_does_not_find_where_the_plan_put_it_is_in_another_tank():
    snapshot = published(site([6000], [tank("1A", 2000), tank("1B", 9000)], [ship("A", 6, 12, 6000)]))
    assert unsure(replanned(gauged(reported(snapshot, "A", 10, 4000, "B1", "1B"), "1A", 10, 0), 10)) == {"1B"}


def test_a_ship_that_is_not_where_it_was_planned_is_still_to_come():
    snapshot = published(site([6000], [tank("1A", 9000)], [ship("A", 6, 12, 3000), ship("B", 13, 15, 2000)]))
    plan = replanned(gauged(reported(snapshot, "B", 8, 0, "B1", "1A"), "1A", 8.5, 500), 8.5)
    assert {each.arrival.name: each.landed / KL for each in plan.resumed.ships} == {"A": 0, "B": 500}
    assert tanks(plan.closing) == {"1A": (5000, "filling")}


FLOWING = reported(
    published(
        site([6000], [tank("1A", 9000), tank("2A", 900, "full")], [ship("A", 6, 12, 3000)], [delivery("D", 1, 9, 800)])
    ),
    "A",
    8,
    900,
    "B1",
    "1A",
)


def first_altered(rows, **changes):
    return (replace(rows[0], **changes), *rows[1:])


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda h: replace(h, receipts=first_altered(h.receipts, volume=kl(800))), "A has not landed what it reported"),
        (lambda h: replace(h, receipts=first_altered(h.receipts, volume=kl(9900))), "1A overflows"),
        (lambda h: replace(h, receipts=first_altered(h.receipts, berth="B2")), "A is not at the berth that it reported"),
        (lambda h: replace(h, receipts=first_altered(h.receipts, tank="2A")), "2A receives while it is"),
        (lambda h: replace(h, dispatches=()), "the flows of 2A do not add up to its level"),
        (lambda h: replace(h, valve_steps=()), "A flows through a shut valve"),
        (lambda h: replace(h, reports=()), "the newest report of A is left out"),
        (lambda h: replace(h, restatements={}), "the newest reading of 2A is left out"),
        (lambda h: replace(h, closing=replace(h.closing, ships=())), "A is gone, but its receipts do not add up"),
        (lambda h: replace(h, closing=replace(h.closing, valves=())), "closing valves do not follow"),
        (lambda h: replace(h, closing=replace(h.closing, tanks=first_altered(h.closing.tanks, phase=Phase.FULL))), "leave it filling, not full"),
    ],
)  # fmt: skip
def test_the_checker_finds_a_history_that_does_not_hold(spoil, fault):
    snapshot = gauged(FLOWING, "2A", 5, 500, "draining")
    history = Opener(snapshot, snapshot.published, 50 * KL).reckoning_at(at(10)).history
    assert history_faults(snapshot, history, 50 * KL) == []
    assert fault in "; ".join(each.text for each in history_faults(snapshot, spoil(history), 50 * KL))


def test_a_history_that_fails_its_check_holds_its_tanks_out(monkeypatch):
    made = reckoning._history
    monkeypatch.setattr(reckoning, "_history", lambda *given: replace(made(*given), receipts=()))
    plan = replanned(FLOWING, 10)
    assert (unsure(plan), to_come(plan)) == ({"1A"}, [])


def test_a_relabelled_tank_neither_receives_nor_is_drawn():
    quay = site(
        [6000],
        [tank("1A", 900, "full"), tank("2A", 900, "filling", 100)],
        [ship("A", 6, 7, 500)],
        [delivery("D", 1, 9, 800)],
    )
    (plan,) = schedule(replace(quay, relabels=(Relabel("1A", "diesel"), Relabel("2A", "diesel"))), Request(DATE, 1))
    assert (plan.receipts, plan.dispatches) == ((), ())
    assert {("product_changed", "1A"), ("product_changed", "2A")} <= set(codes(plan))


def test_a_wrong_bound_is_withdrawn_and_told(monkeypatch):
    waits = site([6000], [tank("1A", 900)], [ship("A", 6, 8, 1800)])
    monkeypatch.setattr(Bounds, "least_wait", lambda *_: 99 * HOUR)
    request, bugs = Request(DATE, 1, "best", EFFORT), []
    with pytest.raises(PlanRejectedError, match="bound on waiting is above"):
        schedule(waits, request)
    (plan,) = schedule(waits, request, on_bug=bugs.append)
    assert (plan.wait_bound, plan.wait, len(bugs)) == (0, 17 * HOUR, 1)
