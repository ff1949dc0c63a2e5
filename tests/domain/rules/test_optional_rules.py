"""Each optional rule on a day worked out by hand: the plan, its reason, and the checker's objection to ignoring it."""

from dataclasses import replace
from datetime import date, time

import pytest

from domain.checker import find_faults
from domain.remarks.alerts import annotate
from domain.rules import closed_spans
from domain.rules.assemble import assemble
from domain.scheduling import Request, schedule
from domain.terminal.calendar import wall_clock
from domain.terminal.errors import InputError
from domain.terminal.model import Berth, Pin
from domain.terminal.units import HOUR, MINUTE
from tests.build import (
    DATE,
    codes,
    delivery,
    dispatches,
    hours,
    kl,
    opening_of,
    outage,
    planned,
    receipts,
    ship,
    site,
    steps,
    tank,
)
from tests.domain.under_way.days import published, replanned, reported, tanks, tomorrow

methods = pytest.mark.parametrize("method", ["best", "paper"])
A, B = ship("a", 1, 3, 2000), ship("b", 3, 4, 1000)
ONE = site([4000], [tank("1A", 9000)], [A, B])
TWO = site([4000], [tank("1A", 2000), tank("2A", 1000)], [A, B])


def berths(snapshot, *rules):
    quay = (replace(berth, **own) for berth, own in zip(snapshot.terminal.berths, rules, strict=True))
    return replace(snapshot, terminal=replace(snapshot.terminal, berths=tuple(quay)))


def tanked(snapshot, **rules):
    """Each rule has a value for every tank."""
    each = (
        replace(t, **{rule: values[n] for rule, values in rules.items()}) for n, t in enumerate(snapshot.terminal.tanks)
    )
    return replace(snapshot, terminal=replace(snapshot.terminal, tanks=tuple(each)))


def lining(snapshot, minutes=30):
    return replace(snapshot, terminal=replace(snapshot.terminal, change_time=minutes * MINUTE))


JET_SHIP = replace(TWO, arrivals=(replace(A, product="jet"),))
TIMED = {
    "lining up": (TWO, lining(TWO), 3.5, "lining up takes 30 min: B1 can feed G2 from 03:30", "no time to line B1 up"),
    "turnaround": (ONE, berths(ONE, {"turnaround": HOUR}), 4, "B1 is turning round until 04:00", "B1 is turning round"),
    "hours": (ONE, berths(ONE, {"berthing_from": time(6), "berthing_until": time(2)}), 6, "B1 takes ships from 06:00", "B1 takes no ship"),
    "tide": (ONE, replace(ONE, outages=(outage(2, 5, berth="B1", stops="berthing"),)), 5, "B1 is closed to berthing until 05:00", "B1 takes no ship"),
}  # fmt: skip


def objections(plain, ruled):
    """To the plan that knows nothing of the rule."""
    day, opening = ruled.day(DATE), opening_of(ruled)
    return " ".join(
        find_faults(day, opening, annotate(day, assemble(day, opening, planned(plain)[0].receipts, "best")))
    )


@methods
@pytest.mark.parametrize("rule", TIMED)
def test_a_rule_of_timing_holds_the_second_ship_and_is_named(rule, method):
    plain, ruled, starts, reason, objection = TIMED[rule]
    (plan,) = planned(ruled, method)
    assert [row[::2] for row in receipts(plan)] == [("a", 1, 2000), ("b", starts, 1000)]
    assert reason in plan.alerts[0].message
    assert objection in objections(plain, ruled)


def test_a_change_is_due_before_its_oil_and_a_kept_connection_takes_no_time():
    assert steps(planned(lining(TWO))[0])[1:] == [
        (3, "close", "B1", "G1", "between_ships"),
        (3, "open", "B1", "G2", "between_ships"),
    ]
    assert planned(lining(ONE))[0].wait == 0


@methods
@pytest.mark.parametrize(("rule", "starts"), [(lining, 24.25), (lambda s: berths(s, {"turnaround": HOUR}), 24.75)])
def test_lining_up_and_turnaround_reach_across_midnight_and_across_runs(rule, starts, method):
    snapshot = rule(replace(TWO, arrivals=(ship("a", 21.75, 23.75, 2000), ship("b", 24, 25, 1000))))
    assert hours(planned(snapshot, method, days=2)[1].receipts[0].start) == starts
    assert hours(tomorrow(reported(published(snapshot), "a", 23, 1250, "B1", "1A")).receipts[0].start) == starts


def test_a_replan_leaves_time_for_a_connection_that_nobody_has_begun():
    snapshot = published(
        lining(site([4000], [tank("1A", 9000), tank("2A", 9000)], [ship("a", 8, 9, 1000)], pins=[Pin("a", None, "G1")]))
    )
    plan = replanned(replace(snapshot, pins=(Pin("a", None, "G2"),)), 7.9)
    assert (hours(plan.receipts[0].start), steps(plan)[-1][:2]) == (pytest.approx(8.4), (pytest.approx(7.9), "open"))


@pytest.mark.parametrize(
    ("on", "closed"),
    [(date(2027, 3, 27), [(0, 2.5), (18, 24)]), (date(2027, 3, 28), [(0, 2), (17, 23)]), (date(2027, 10, 31), [(0, 2.5), (3, 3.5), (19, 25)])],
)  # fmt: skip
def test_berthing_hours_go_by_the_wall_clock(on, closed):
    day = replace(ONE, terminal=replace(ONE.terminal, timezone="Europe/Paris")).day(on)
    midnight = wall_clock(on, time(0), "Europe/Paris")
    spans = closed_spans(day, Berth("B", 1, 0, time(2, 30), time(18)))
    assert [((start - midnight) / HOUR, (end - midnight) / HOUR) for start, end in spans] == closed


WIDE = site([4000, 4000], [tank("1A", 2000), tank("2A", 9000)], [replace(A, length=120_000, draft=7_500)])


@methods
@pytest.mark.parametrize(
    ("ruled", "place", "objection"),
    [
        (berths(WIDE, {"max_length": 119_999}, {"max_length": 120_000}), ("B2", "G1"), "a is too large for B1"),
        (berths(WIDE, {"max_draft": 7_400}, {}), ("B2", "G1"), "a is too large for B1"),
        (berths(WIDE, {"links": ("G2",)}, {"max_cargo": 1}), ("B1", "G2"), "B1 has no line to G1"),
        (tanked(WIDE, product=["jet", None]), ("B1", "G2"), "holds another product"),
    ],
)
def test_a_rule_of_access_sends_the_ship_elsewhere(ruled, place, objection, method):
    assert [(row.berth, row.group) for row in planned(ruled, method)[0].receipts] == [place]
    assert objection in objections(WIDE, ruled)


@pytest.mark.parametrize(
    ("ruled", "why"),
    [
        (berths(WIDE, {"max_length": 100_000}, {"max_draft": 7_000}), "B1 takes a length of at most 100 m and this ship's is 120 m; B2 takes a draft of at most 7 m"),
        (JET_SHIP, "carries jet, which no tank holds"),
        (berths(tanked(JET_SHIP, product=["jet", None]), {"links": ("G2",)}), "B1 has no line to a tank of jet"),
    ],
)  # fmt: skip
def test_a_ship_that_nothing_can_take_is_left_out_by_the_name_of_the_rule(ruled, why):
    (plan,) = planned(ruled)
    assert (codes(plan), receipts(plan)) == ([("arrival_rejected", "a")], [])
    assert why in plan.alerts[0].message


def test_a_pin_against_a_rule_is_set_aside():
    (plan,) = planned(replace(tanked(JET_SHIP, product=["jet", None]), pins=(Pin("a", None, "G2"),)))
    assert receipts(plan)[0][1] == "1A"
    assert (
        "G2 holds oil of no named product and this ship carries jet, so the group pin is set aside"
        in plan.alerts[0].message
    )


STOCK = [tank("1A", 1000, "full", since=-50), tank("2A", 1000, "full"), tank("3A", 1000, "full")]


def test_each_product_has_its_own_order_and_its_own_drawn_tank():
    orders = [replace(delivery(name, 0, 2, 1500), product=name) for name in ("jet", "diesel", "tar")]
    (plan,) = planned(tanked(site([1], STOCK, deliveries=orders), product=["jet", "diesel", "jet"]))
    assert [(name, drawn, volume) for name, drawn, _, _, volume in dispatches(plan)] == [
        ("diesel", "2A", 1000),
        ("jet", "1A", 1000),
        ("jet", "3A", 500),
    ]
    assert "no diesel tank can be drawn: every diesel tank is empty" in plan.alerts[0].message
    assert "it is for tar, which no tank holds" in plan.alerts[1].message


def test_a_wait_for_room_names_the_product():
    snapshot = tanked(
        site([4000], [tank("1A", 2000, since=-1), tank("2A", 9000)], [replace(A, product="jet")]), product=["jet", None]
    )
    assert (
        "At 01:00 no jet tank has room: G1 has no room (1A settles until 02:00)."
        in planned(snapshot)[0].alerts[0].message
    )


@methods
@pytest.mark.parametrize("what", [{"tank": "1A"}, {"group": "G1"}])
def test_a_tank_that_is_held_for_the_laboratory_receives_and_is_passed_over(what, method):
    plain = site([4000], [tank("1A", 2000), tank("2A", 500, "full")], [A], [delivery("D", 4, 8, 2000)], settle_full=0)
    held = replace(plain, outages=(outage(0, 6, **what, stops="drawing"),))
    (plan,) = planned(held, method)
    assert (receipts(plan), dispatches(plan)) == (
        [("a", "1A", 1, 3, 2000)],
        [("D", "2A", 4, 5, 500), ("D", "1A", 6, 8, 1000)],
    )
    assert "1A may not be drawn until 06:00" in plan.alerts[0].message
    assert "1A is drawn while it is out of service" in find_faults(held.day(DATE), opening_of(held), planned(plain)[0])


@methods
def test_a_tank_above_its_mark_is_full_when_a_cargo_is_out_and_not_before(method):
    plain = site(
        [4000],
        [tank("1A", 2400), tank("1B", 900, since=-9), tank("1C", 900, since=-8)],
        [A, B],
        [delivery("D", 5, 6, 2500)],
        settle_full=2,
    )
    ruled = tanked(plain, full_from=[kl(2000), kl(500), kl(500)])
    (plan,) = planned(ruled, method)
    assert [row[1::3] for row in receipts(plan)] == [("1A", 2000), ("1B", 900), ("1C", 100)]
    assert (dispatches(plan)[0][1::3], tanks(plan.closing)["1C"]) == (("1A", 2000), (100, "filling"))
    assert "1A receives while it is full" in " ".join(
        find_faults(ruled.day(DATE), opening_of(ruled), planned(plain)[0])
    )


def test_a_ship_that_is_reported_finished_leaves_a_tank_above_its_mark_full():
    snapshot = published(tanked(site([4000], [tank("1A", 2400)], [A]), full_from=[kl(1500)]))
    assert tanks(tomorrow(reported(snapshot, "a", 3, 1600, finished=True)).opening) == {"1A": (1600, "full")}


@pytest.mark.parametrize(
    ("snapshot", "message"),
    [
        (tanked(site([1], [tank("1A", 9), tank("1B", 9)]), product=["jet", "diesel"]), "two products in group G1: jet in 1A and diesel in 1B"),
        (berths(ONE, {"links": ("G7",)}), "links B1 to G7, which has no tank"),
        (tanked(ONE, full_from=[kl(9001)]), "1A full from 9,001 kL, outside its heel and capacity"),
    ],
)  # fmt: skip
def test_a_bad_facility_is_refused_by_name(snapshot, message):
    with pytest.raises(InputError, match=message):
        schedule(snapshot, Request(DATE, 1))


@pytest.mark.parametrize(
    ("snapshot", "days", "cause"),
    [
        (
            site([9000, 100], [tank("1A", 20000), tank("2A", 20000)], [ship("big", 6, 16, 5000), ship("small", 7, 8, 500)]),
            1,
            "B1 is needed for MT small (small) at 07:00; B2 takes at most 100 kL and this ship carries 5,000",
        ),
        (
            site([9000, 9000], [tank("1A", 9000)], [ship("a", 20, 28, 4000)], outages=[outage(25, 40, berth="B1"), outage(0, 21.5, berth="B2")]),
            2,
            "B1 goes out of service at 01:00 on 2 Mar, before this ship could finish; B2 is out of service until 21:30",
        ),
        (
            site([9000], [tank("1A", 3000, "filling", 2000), tank("2A", 9000)], [ship("a", 1, 3, 1000)], [delivery("D", 12, 20, 3000)], [outage(0, 5, tank="1A")], settle_full=2),
            1,
            "for 1A (1A is out of service until 05:00), which it fills so that the pipelines can draw 3,000 kL from it",
        ),
    ],
)  # fmt: skip
def test_a_ship_that_is_held_back_is_told_why(snapshot, days, cause):
    assert cause in planned(snapshot, days=days)[0].reasons[0].text
