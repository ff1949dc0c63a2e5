"""Reasons in plain words, and plans that stay put."""

from dataclasses import replace

import pytest

from domain.orders.what_if import delayed
from domain.planners.best.incumbent import cost_of
from domain.scheduling import Request, schedule
from domain.terminal.model import Pin
from domain.terminal.units import HOUR
from tests.benchmarks import generator
from tests.build import DATE, EFFORT, delivery, kl, outage, planned, ship, site, tank
from tests.postgres import snapshot_of

PROOF = " From this day's opening state, no plan that keeps every window has fewer than 1 change."
RELINED = site(
    [8000],
    [tank("1A", 4000), tank("1B", 9000, since=10), tank("2A", 8000)],
    [ship("a", 1, 2, 1000), ship("b", 9, 10, 8000)],
    pins=[Pin("a", None, "G1")],
)


@pytest.mark.parametrize(("method", "proof"), [("paper", ""), ("best", PROOF)])
def test_only_a_proof_lets_a_change_be_called_unavoidable(method, proof):
    assert planned(RELINED, method)[0].reasons[0].text == (
        "B1 is re-lined from G1 to G2 for MT b (b): G1 has 3,000 kL of room at 09:00 and this ship carries 8,000 kL; "
        f"1B settles until 13:00.{proof}"
    )


@pytest.mark.parametrize(
    ("snapshot", "text"),
    [
        (
            site([4000], [tank("1A", 3000), tank("2A", 1000, since=-1)], [ship("a", 0, 4, 4000)]),
            "from G1 to G2 during the unloading of MT a (a): G1 has no room at 03:00 and this ship still has 1,000 kL aboard.",
        ),
        (
            site(
                [2000, 8000], [tank("1A", 9000)], [ship("a", 1, 2, 1000), ship("b", 3, 4, 8000)], pins=[Pin("a", "B1")]
            ),
            "G1 has 8,000 kL of room at 03:00, and B1 takes at most 2,000 kL and this ship carries 8,000.",
        ),
        (
            site([4000], [tank("1A", 9000)], [ship("a", 1, 3, 1000), ship("b", 2, 9, 1000)]),
            "MT b (b) waits at anchor for 1 h. At 02:00 no berth that it may use is free: B1 holds MT a (a) from 01:00 to 03:00.",
        ),
        (
            site([4000], [tank("1A", 9000, since=-1), tank("2A", 9000, "full")], [ship("a", 1, 3, 1000)]),
            "At 01:00 no group that it may use can receive: G2 has no room; G1 has no room (1A settles until 02:00).",
        ),
        (
            site([4000], [tank("1A", 9000)], [ship("slow", 1, 11, 4000), ship("quick", 1.5, 2, 1000)]),
            "it could flow, and the planner chose to hold it back: G1 has 9,000 kL of room and takes MT quick (quick) at 01:30.",
        ),
        (
            site(
                [4000],
                [tank("1A", 900, "full", since=-12.5), tank("2A", 900, "filling", 500), tank("3A", 900, "full")],
                deliveries=[delivery("D", 1, 3, 100)],
                outages=[outage(0, 5, tank="3A")],
            ),
            "P1 (D) runs dry for 2 h. At 01:00 no tank can be drawn: 3A is out of service until 05:00; "
            "1A settles until 11:30; 2A is only part-filled, with 500 kL.",
        ),
    ],
)
def test_a_reason_states_the_plans_facts(snapshot, text):
    assert text in planned(snapshot)[0].reasons[0].text


def places(plan):
    return {(receipt.arrival, receipt.berth, receipt.group) for receipt in plan.receipts}


@pytest.mark.parametrize("days", [1, 2])
def test_a_late_ship_moves_no_other_where_that_costs_nothing(days):
    request, could_stay = Request(DATE, days, "best", 3 * EFFORT), 0
    for cell in generator.paper_cells()[::8]:
        snapshot = snapshot_of(generator.paper_day("stay", *cell))
        before = schedule(snapshot, request)
        late = delayed(snapshot, min(snapshot.arrivals, key=lambda arrival: arrival.start).name, HOUR)
        after = schedule(replace(late, published=tuple(before)), request)
        pins = tuple(Pin(*place) for place in places(before[0]))
        if not before[0].mid_unloading and cost_of(schedule(replace(late, pins=pins), request)) <= cost_of(after):
            could_stay += 1
            assert places(after[0]) == places(before[0])
    assert could_stay >= 4


def test_a_wait_that_is_sure_to_come_excuses_no_other():
    # There is room for only half of the last cargo, whatever is done.
    ships = [ship("a", 1, 2, 1000), ship("b", 3, 4, 1000), ship("c", 5, 6, 1000), ship("d", 20, 22, 4000)]
    snapshot = site([4000, 4000], [tank("1A", 1000), tank("2A", 1000), tank("3A", 3000)], ships)
    assert {reason.subject for reason in planned(snapshot, days=2)[0].reasons if reason.kind == "wait"} == {"d"}


def test_a_wait_is_told_cause_by_cause():
    ships = [ship("a", 0, 2, 3000), ship("b", 1, 3, 1000)]
    snapshot = site([4000], [tank("1A", 3000), tank("2A", 3000, since=2)], ships, outages=[outage(5, 7, berth="B1")])
    assert planned(snapshot, "paper")[0].reasons[0].text == (
        "MT b (b) waits at anchor for 6 h. At 01:00 no berth that it may use is free: B1 holds MT a (a) from 00:00 to 02:00. "
        "From 02:00 no group that it may use can receive: G1 has no room; G2 has no room (2A settles until 05:00). "
        "From 05:00 no berth that it may use is free: B1 is out of service until 07:00."
    )


def test_a_dry_pipeline_beside_a_part_filled_tank_is_told_how_to_release_it():
    snapshot = site([4000], [tank("1A", 900, "filling", 500)], deliveries=[delivery("D", 1, 3, 100)])
    assert "To release 1A, record a gauging of it with the phase full" in planned(snapshot)[0].alerts[0].message


def test_a_shortfall_that_is_taken_to_avoid_a_greater_one_says_so():
    # Landed at once, `a` fills 1A only far enough to release it, and `b` then finds no room until that is drawn.
    snapshot = site(
        [9000],
        [tank("1A", 9000)],
        [ship("a", 1, 2, 1000), ship("b", 25, 26, 8000)],
        [delivery("D", 4, 5, 500), delivery("E", 48, 57, 9000)],
        settle_full=1,
    )
    terminal = replace(snapshot.terminal, tanks=(replace(snapshot.terminal.tanks[0], full_from=kl(1000)),))
    first, *_ = schedule(replace(snapshot, terminal=terminal), Request(DATE, 3, "best", EFFORT))
    (trade,) = [alert.message for alert in first.alerts if alert.code == "short_for_later"]
    assert trade.startswith("This day accepts 500 kL more shortfall and ")
    assert "4,000 kL shorter on 2027-03-03, and 3,500 kL shorter in all" in trade
    assert trade in next(reason.text for reason in first.reasons if reason.kind == "wait")
