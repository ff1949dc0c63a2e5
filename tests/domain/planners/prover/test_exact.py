"""The exact day planner, held against CP-SAT and against days worked out by hand."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings

from domain.planners.budget import Budget
from domain.planners.kernel.cost import Score
from domain.planners.prover.board import Board
from domain.planners.prover.bounds import LargeShips
from domain.planners.prover.exact import solve_day
from domain.planners.prover.moves import moves
from domain.planners.searches.exhaustive import exhaust
from domain.rules import berths_open_to
from domain.rules.restrictions import ships_due
from domain.terminal.units import HOUR, KL, MINUTE, NEVER, SECOND
from tests import oracle
from tests.benchmarks import generator
from tests.build import DATE, at, delivery, opening_of, planned, receipts, ship, site, tank
from tests.domain.planners.problems import arena_of, days_and_opening, plenty
from tests.domain.strategies import terminals, with_rules
from tests.seeds import seeded


def small_day(seed):
    """Tight on room. Every other one has odd volumes, unequal tanks and unequal rates."""
    rng = random.Random(seed)

    def volume(low, high):
        return rng.randint(low // 137, high // 138) * 137.001 if seed % 2 else rng.randrange(low, high + 1, 1000)

    tanks = [
        tank(f"{group}{letter}", volume(1000, 4000), since=rng.choice([-9, -8, -7, rng.randint(-2, 0)]))
        for group in range(1, rng.randint(2, 3) + 1)
        for letter in "AB"[: rng.randint(1, 2)]
    ]
    tanks.append(tank("1Z", drawn := volume(2000, 2000), "full"))
    ships, room = [], sum(each.capacity for each, _ in tanks)
    while len(ships) < 4 and (cargo := volume(1000, 4000)) * KL <= room:
        start, pace = rng.randrange(1, 24), rng.choice([2000, 3000, 4000]) if seed % 2 else 3600
        start = start * 137_001 * 12_000 / HOUR if seed % 2 else start / 2
        call = ship(f"S{len(ships)}", start, start, cargo)
        ships.append(replace(call, end=at(start) + call.volume * pace))
        room -= call.volume
    berths = [4000, *rng.choices([2000, 3000, 4000], k=rng.randint(0, 2))]
    return site(berths, tanks, ships, [delivery("D", 0, 2, drawn)])


def test_it_agrees_with_cp_sat():
    seen = Counter()
    for seed in range(160):
        snapshot = small_day(seed)
        expected = oracle.solve(snapshot.day(DATE), opening_of(snapshot), visits=3, count_mid=True)
        (best,), (paper,) = planned(snapshot, effort=500_000), planned(snapshot, "paper", effort=500_000)
        assert (None if best.wait else (best.changes, best.mid_unloading)) == expected, seed
        assert best.lower_bound == (expected[0] if expected else 0), seed
        assert bool(paper.wait) == (expected is None), seed
        seen[expected] += 1
    assert {None, (0, 0), (1, 0), (1, 1), (2, 1)} <= set(seen)


def ruled_day(seed):
    """A small day with more room and more berths, as the optional rules take both away."""
    rng, snapshot = random.Random(f"rules {seed}"), small_day(2 * seed)
    extra = site([4000] * 4, [tank("4A", 4000), tank("5A", 3000), tank("5B", 2000)])
    berths = (*snapshot.terminal.berths, *extra.terminal.berths[len(snapshot.terminal.berths) :])[: rng.randint(2, 4)]
    terminal = replace(snapshot.terminal, berths=berths, tanks=(*snapshot.terminal.tanks, *extra.terminal.tanks))
    snapshot = replace(snapshot, terminal=terminal, readings=(*snapshot.readings, *extra.readings), deliveries=())
    snapshot = with_rules(rng, snapshot, lambda _: (start := at(rng.randint(0, 12)), start + HOUR))
    return replace(snapshot, arrivals=tuple(a for a in snapshot.arrivals if berths_open_to(snapshot.terminal, a)))


def test_it_agrees_with_cp_sat_with_the_optional_rules_mixed_at_random():
    seen = Counter()
    for seed in range(150):
        if not (snapshot := ruled_day(seed)).arrivals:
            continue
        # CP-SAT's presolve calls the day of seed 65 infeasible, although its search finds a plan.
        expected = oracle.solve(
            snapshot.day(DATE), opening_of(snapshot), visits=3, count_mid=True, workers=1, presolve=False
        )
        (best,), (paper,) = planned(snapshot, effort=100_000), planned(snapshot, "paper", effort=100_000)
        assert (None if best.wait else (best.changes, best.mid_unloading)) == expected, seed
        assert best.lower_bound == (expected[0] if expected else 0), seed
        assert bool(paper.wait) == (expected is None), seed
        seen[expected] += 1
    assert {None, (0, 0), (1, 0), (2, 0)} <= set(seen)


ONE_BERTH = site([4000], [tank("1A", 3000), tank("2A", 4000)], [ship("a", 1, 5, 4000), ship("b", 6, 9, 3000)])


def test_a_change_between_ships_beats_one_in_mid_unloading():
    (plan,) = planned(ONE_BERTH)
    assert (plan.changes, plan.mid_unloading, plan.lower_bound) == (1, 0, 1)


@pytest.mark.parametrize(("work", "bound"), [(0, 0), (1000, 1)])
def test_a_search_that_runs_out_of_budget_proves_nothing(work, bound):
    board = Board(ONE_BERTH.day(DATE))
    assert solve_day(board, board.root(opening_of(ONE_BERTH)), 5, Budget(work), 0).lower_bound == bound


def test_a_quick_ship_goes_first_when_that_is_less_waiting():
    snapshot = site([4000], [tank("1A", 9000)], [ship("slow", 1, 11, 4000), ship("quick", 1.5, 2, 1000)])
    (best,), (paper,) = planned(snapshot), planned(snapshot, "paper")
    assert receipts(best) == [("quick", "1A", 1.5, 2, 1000), ("slow", "1A", 2, 12, 4000)]
    assert (best.wait, paper.wait, best.lower_bound) == (HOUR, 570 * MINUTE, 0)


def test_waiting_outweighs_changes():
    tanks = [tank("1A", 2000), tank("1B", 2000, since=-0.99), tank("2A", 2000)]
    (plan,) = planned(site([4000], tanks, [ship("a", 0, 4, 4000)], settle_empty=3))
    assert (plan.wait, plan.changes) == (0, 1)


def test_ties_go_to_fewer_set_ups_and_then_to_less_part_filled_oil():
    tanks = [tank("1A", 9000), tank("2A", 2000), tank("2B", 2000), tank("3A", 5000)]
    (plan,) = planned(site([4000, 4000], tanks, [ship("a", 1, 2, 2000), ship("b", 3, 4, 2000)]))
    assert ([receipt.tank for receipt in plan.receipts], len(plan.valve_steps)) == (["2A", "2B"], 1)


def by_the_prover(day, opening):
    board = Board(day)
    found = solve_day(board, board.root(opening), 30, Budget(10**7), 0).node
    return found and (found.changes, found.mid)


def by_the_kernel(day, opening):
    """It shares no move and no bound with the prover, and is held to the checker elsewhere."""
    arena = arena_of([day], opening)
    better, is_through = exhaust(arena, Score(short=NEVER, wait=SECOND), NEVER, None, plenty())
    assert is_through is not None
    if not (better or ships_due(day, opening.ships)):
        return 0, 0
    return better and (better.merit.aims.changes, better.merit.aims.mid_unloading)


@settings(max_examples=300)
@given(terminals(days=1, most_ships=4, cargoes=False))
def test_it_misses_no_plan_with_outages_pins_and_tanks_that_come_round(drawn):
    snapshot, first = drawn
    snapshot = replace(snapshot, pins=tuple(pin for pin in snapshot.pins if not pin.tank))
    (day,), opening = days_and_opening((snapshot, first), 1)
    assert by_the_prover(day, opening) == by_the_kernel(day, opening)


@seeded(40)
def test_it_misses_no_plan_by_taking_alike_groups_for_one(seed):
    case = generator.paper_day(seed, *random.Random(seed).choice(generator.paper_cells()[:72]))
    assert by_the_prover(case.days[0], case.opening) == by_the_kernel(case.days[0], case.opening)


def test_the_bound_on_large_ships_cuts_off_no_step_of_a_plan_that_exists():
    """Along random plans: it must allow for the changes that each goes on to make."""
    cut = 0
    for seed in range(150):
        rng, case = random.Random(seed), generator.paper_day(seed, *generator.paper_cells()[seed % 96])
        board = Board(case.days[0])
        way = [board.root(case.opening)]
        while way[-1] and (turn := board.next_turn(way[-1])):
            way.append(min(moves(board, way[-1], turn), key=lambda n: n.changes + 1.5 * rng.random(), default=None))
        bound, last = LargeShips(board, way[0]), way[-1]
        for node in way if last else ():
            assert not bound.lack_room(node, last.changes - node.changes, last.mid - node.mid), seed
            cut += bound.lack_room(node, 0, 0)
    assert cut > 20
