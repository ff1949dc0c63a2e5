"""Loadings, batches and transfers, worked out on paper."""

from dataclasses import replace

import pytest

from domain.checker import find_faults
from domain.scheduling import Request, schedule
from domain.terminal.errors import InputError
from domain.terminal.model import Reading, Report, Transfer
from domain.terminal.units import KL, MINUTE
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
    planned,
    receipts,
    ship,
    site,
    steps,
    tank,
)

both = pytest.mark.parametrize("method", ["paper", "best"])


def loading(*order):
    return replace(ship(*order), operation="load")


def batch(*order):
    return replace(ship(*order), vessel="L1", operation="batch")


def with_transfer(snapshot, start, end, volume, source="1A", target="2A"):
    return replace(
        snapshot, transfers=(*snapshot.transfers, Transfer(f"X{start}", source, target, at(start), at(end), kl(volume)))
    )


def closing(plan):
    return [(state.level / KL, state.phase) for state in plan.closing.tanks]


@both
def test_a_loading_waits_for_settled_oil_and_leaves_a_tank_only_at_its_heel(method):
    tanks = [tank("1A", 2100, "full", since=-21, heel=100), tank("1B", 3000, "full", since=-18)]
    [plan] = planned(site([9000], tanks, [loading("L", 1, 4, 3000)]), method)
    assert receipts(plan) == [("L", "1A", 3, 5, 2000), ("L", "1B", 6, 7, 1000)]
    assert closing(plan) == [(100, "empty"), (2000, "draining")]
    assert "no oil is ready to load: 1A settles until 03:00" in plan.reasons[0].text


@both
def test_the_pipelines_pass_over_a_tank_that_loads_a_ship_and_return_to_it(method):
    tanks = [tank("1A", 9000, "full", since=-50), tank("2A", 9000, "full")]
    snapshot = site([9000], tanks, [loading("L", 2, 4, 2000)], [delivery("D", 0, 6, 600)])
    [plan] = planned(replace(snapshot, terminal=replace(snapshot.terminal, berths=(replace(snapshot.terminal.berths[0], links=("G1",)),))), method)  # fmt: skip
    assert dispatches(plan) == [("D", "1A", 0, 2, 200), ("D", "2A", 2, 4, 200), ("D", "1A", 4, 6, 200)]


def test_a_loading_waits_to_leave_the_pipelines_their_oil_unless_the_tank_is_running():
    (only, reading), orders = tank("1A", 9000, "full"), ([loading("L", 1, 3, 2000)], [delivery("D", 0, 6, 600)])
    [plan] = planned(site([9000], [(only, reading)], *orders))
    assert (receipts(plan), plan.undelivered) == ([("L", "1A", 6, 8, 2000)], 0)
    assert "P1 needs 1A" in plan.reasons[0].text
    [plan] = planned(site([9000], [(replace(only, running=True), reading)], *orders))
    assert (receipts(plan), dispatches(plan)) == ([("L", "1A", 1, 3, 2000)], [("D", "1A", 0, 6, 600)])


@both
def test_a_batch_changes_group_with_no_pause_and_what_finds_no_tank_is_refused(method):
    snapshot = site([9000], [tank("1A", 2000), tank("2A", 2000)], [batch("R", 1, 7, 6000)], change_time=30 * MINUTE)
    [plan] = planned(snapshot, method)
    assert [row[2:] for row in receipts(plan)] == [(1, 3, 2000), (3, 5, 2000)]
    assert [step[:3] for step in steps(plan)] == [(0, "open", "L1"), (3, "open", "L1"), (3, "close", "L1")]
    assert (plan.refused, plan.wait, plan.closing.ships, codes(plan)) == (kl(2000), 0, (), [("oil_refused", "R")])
    assert plan.alerts[0].message.startswith("Batch R is refused for 2 h, 2,000 kL. At 05:00 no group")


def test_a_ship_waits_to_leave_a_batch_its_group():
    [plan] = planned(site([9000], [tank("1A", 9000)], [ship("S", 1, 4, 3000), batch("R", 2, 5, 3000)]))
    assert [row[::2] for row in receipts(plan)] == [("R", 2, 3000), ("S", 5, 3000)]


@both
@pytest.mark.parametrize(
    ("volume", "room", "ends", "refused", "after"),
    [
        (1000, 9000, 25, 0, [(2000, "full"), (1000, "filling")]),
        (8000, 9000, 20, 0, [(0, "empty"), (3000, "filling")]),
        (8000, 2000, 19, 1000, [(1000, "full"), (2000, "full")]),
    ],
)
def test_a_transfer_stops_at_its_volume_the_heel_or_the_top(method, volume, room, ends, refused, after):
    snapshot = with_transfer(site([9000], [tank("1A", 3000, "full", since=0), tank("2A", room)]), 17, 25, volume)
    plans = planned(snapshot, method, days=2)
    assert hours(max(row.end for plan in plans for row in plan.transfers)) == ends
    assert (sum(plan.refused for plan in plans), closing(plans[1])) == (kl(refused), after)


def test_a_transfer_keeps_its_tanks_from_all_else_and_gives_way_to_an_outage():
    tanks, orders = [tank("1A", 9000, "full"), tank("2A", 9000)], ([ship("S", 3, 4, 100)], [delivery("D", 0, 8, 800)])
    [plan] = planned(with_transfer(site([9000], tanks, *orders, [outage(3, 4, tank="2A")]), 2, 6, 4000))
    assert (receipts(plan), plan.undelivered, plan.refused) == ([("S", "2A", 6, 7, 100)], kl(400), kl(1000))
    assert [(hours(row.start), hours(row.end)) for row in plan.transfers] == [(2, 3), (4, 6)]


def test_a_tank_that_must_be_empty_is_the_one_that_loads_the_ship():
    tanks, out = [tank("1A", 2000, "full"), tank("1B", 3000, "full")], outage(9, 20, tank="1B", needs_empty=True)
    [plan] = planned(site([9000], tanks, [loading("L", 1, 3, 2000)], outages=[out]))
    assert (plan.stranded, plan.refused, codes(plan)) == (kl(1000), 0, [("tank_not_empty", "1B")])


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda p: replace(p, refused=0), "refused volume"),
        (lambda p: replace(p, alerts=()), "is refused, and no alert"),
        (lambda p: replace(p, transfers=()), "stops with oil and room left"),
        (lambda p: replace(p, stranded=1), "must be empty"),
        (lambda p: replace(p, valve_steps=p.valve_steps[1:]), "shut valve"),
        (lambda p: replace(p, receipts=tuple(replace(r, operation="discharge") for r in p.receipts)), "wrong way"),
        (lambda p: replace(p, dispatches=tuple(replace(r, tank="4A") for r in p.dispatches)), "while it loads a ship"),
    ],
)
def test_the_checker_finds(spoil, fault):
    tanks = [tank("1A", 3000, "full"), tank("2A", 1000), tank("3A", 900), tank("4A", 9000, "full"), tank("5A", 500, "full", since=-99)]  # fmt: skip
    orders = [batch("R", 1, 3, 2000), loading("L", 1, 3, 2000)], [delivery("D", 1, 3, 200)]
    snapshot = with_transfer(site([9000], tanks, *orders), 0, 9, 900)
    [plan] = planned(snapshot)
    assert any(fault in text for text in find_faults(snapshot.day(DATE), plan.opening, spoil(plan)))


@pytest.mark.parametrize(
    ("alter", "words"),
    [
        (lambda s: with_transfer(s, 1, 2, 9, target="1A"), "X1 from 1A to itself"),
        (lambda s: with_transfer(s, 1, 2, 9, target="3A"), "X1 between two products"),
        (lambda s: with_transfer(with_transfer(s, 1, 3, 9), 2, 4, 9), "transfers X1 and X2 on 1A at once"),
        (lambda s: replace(s, arrivals=(batch("R", 1, 3, 9), batch("Q", 2, 4, 9))), "batches R and Q on L1 at once"),
        (lambda s: replace(s, arrivals=(replace(batch("R", 1, 3, 9), vessel="B1"),)), "which is a berth's name"),
    ],
)
def test_impossible_movements_are_refused_by_name(alter, words):
    jet, reading = tank("3A", 900)
    with pytest.raises(InputError, match=words):
        alter(site([9000], [tank("1A", 900), tank("2A", 900), (replace(jet, product="jet"), reading)])).validate()


def replanned(snapshot, now, **news):
    published = tuple(schedule(snapshot, Request(DATE, 1, "best", EFFORT)))
    return schedule(
        replace(snapshot, published=published, **news), Request(DATE, 1, "best", EFFORT, replan_from=at(now))
    )[0]


def test_a_slow_loading_leaves_more_in_its_tank():
    snapshot = site([9000], [tank("1A", 9000, "full")], [loading("L", 0, 6, 6000)])
    plan = replanned(snapshot, 4, reports=(Report("L", at(4), kl(2000), "B1", "1A"),))
    assert (plan.resumed.tanks[0].level, hours(plan.receipts[-1].end), closing(plan)) == (
        kl(7000),
        8,
        [(3000, "draining")],
    )


def test_oil_that_a_dropped_batch_and_transfer_have_moved_stays_moved():
    tanks = [tank("1A", 3000, "full"), tank("2A", 9000), tank("3A", 9000)]
    plan = replanned(
        with_transfer(site([9000], tanks, [batch("R", 1, 3, 2000)]), 0, 4, 1000), 6, arrivals=(), transfers=()
    )
    assert [level for level, _ in closing(plan)] == [2000, 1000, 2000]


def test_a_feed_shows_a_loading_that_began_late_and_no_gauge_is_doubted():
    snapshot = site([9000], [tank("1A", 9000, "full")], [loading("L", 0, 6, 6000)])
    feed = (Reading("1A", at(n / 4), kl(9000 - 250 * max(0, n - 8))) for n in range(1, 21))
    plan = replanned(snapshot, 5, readings=(*snapshot.readings, *feed))
    assert [row[2:] for row in receipts(plan)] == [(2, 5, 3000), (5, 8, 3000)]
    assert "gauge_needed" not in dict(codes(plan))
