"""What `best` does with ties, with its effort and with its time."""

from dataclasses import replace

from domain.planners.budget import Budget
from domain.planners.prover.board import Board
from domain.planners.prover.greedy import greedily
from domain.planners.searches import beam
from domain.planners.searches.recipes import SKETCH
from domain.terminal.calendar import dates_from
from domain.terminal.units import MINUTE
from tests.build import DATE, checked, delivery, kl, opening_of, outage, planned, receipts, ship, site, tank
from tests.domain.planners.problems import arena_of


def test_ships_are_kept_apart_where_that_costs_nothing():
    snapshot = site([4000, 4000], [tank("1A", 9000), tank("2A", 9000)], [ship("a", 1, 2, 1000), ship("b", 2, 3, 1000)])
    first, second = planned(snapshot)[0].receipts
    assert (first.berth != second.berth, first.group != second.group) == (True, True)


def test_a_tank_is_filled_well_before_it_is_needed_where_that_costs_nothing():
    tanks = [tank("1A", 9000), tank("2A", 2000)]
    snapshot = site(
        [4000, 4000], tanks, [ship("a", 1, 2, 2000), ship("b", 22, 23, 2000)], [delivery("D", 47, 49, 2000)]
    )
    assert [row[:2] for row in receipts(planned(snapshot, days=3)[0])] == [("a", "2A"), ("b", "1A")]


def test_a_ship_that_stays_overnight_keeps_its_berth_on_a_day_when_berths_are_not_alike():
    ships = [ship("night", 22, 26, 4000), ship("c", 25, 27, 1000), ship("d", 51, 52, 500)]
    tide = [outage(36, 38, berth="B3", stops="berthing")]
    snapshot = site([4000] * 3, [tank("1A", 1000, "full"), tank("2A", 9000)], ships, outages=tide)
    days = [snapshot.day(on) for on in dates_from(DATE, 3)]
    for berth in ("B1", "B2"):
        plans = checked(days, replace(opening_of(snapshot), valves=((berth, "G2"),)), "best")
        assert {row.berth for plan in plans for row in plan.receipts if row.arrival == "night"} == {berth}


def wide(ships):
    tanks = [(replace(t, group=f"G{t.name}"), reading) for t, reading in (tank(str(n), 3000) for n in range(256))]
    arrivals = [ship(f"A{n}", n / 9, n / 9 + 10, 50_000) for n in range(ships)]
    snapshot = site([90_000] * 32, tanks, arrivals, change_time=15 * MINUTE)
    return [snapshot.day(DATE)], opening_of(snapshot)


def test_a_beam_looks_at_the_clock_within_a_round_and_within_one_choice():
    looks = []
    budget = Budget(10**9, lambda: looks.append(1) or len(looks) > 3)
    assert beam.sweep(arena_of(*wide(6)), SKETCH, 3, None, budget) is None
    assert 10**9 - budget.left < 1500


def test_once_time_is_up_no_stage_begins():
    snapshot = site([4000], [tank("1A", 9000)], [ship("slow", 1, 11, 4000), ship("quick", 1.5, 2, 1000)])
    (hurried,), (paper,) = planned(snapshot, time_is_up=lambda: True), planned(snapshot, "paper")
    assert (hurried.receipts, hurried.wait_bound) == (paper.receipts, 0)
    assert planned(snapshot)[0].wait < hurried.wait


def test_once_time_is_up_the_greedy_pass_hurries():
    (day,), opening = wide(2)
    board, work = Board(day), {}
    for is_up in (False, True):
        budget = Budget(0, lambda is_up=is_up: is_up).without_limit()
        before = budget.left
        assert sum(row.volume for row in board.receipts(greedily(board, board.root(opening), budget))) == kl(100_000)
        work[is_up] = before - budget.left
    assert 2 * work[True] < work[False]
