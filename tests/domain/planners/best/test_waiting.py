"""Small days on which ships must wait: the optimum, and the bound on waiting."""

import random
from dataclasses import replace

import pytest

from domain.planners.best.incumbent import cost_of
from domain.planners.prover.board import Board
from domain.planners.prover.moves import moves
from domain.planners.searches.wishes import wishes_for
from domain.terminal.model import Pin
from domain.terminal.units import HOUR, MINUTE, SECOND
from tests.build import DATE, at, delivery, opening_of, outage, planned, ship, site, tank
from tests.domain.planners.problems import arena_of
from tests.domain.strategies import with_rules

EFFORT = 200_000


def crowded_day(seed, ships):
    rng, tanks = random.Random(f"crowded {seed}"), []
    for name in (
        f"{group}{letter}" for group in range(1, rng.randint(2, 3) + 1) for letter in "AB"[: rng.randint(1, 2)]
    ):
        phase = rng.choice(["empty", "empty", "empty", "full", "filling"])
        tanks.append(
            tank(
                name, rng.choice([2000, 3000, 5000]), phase, 500 if phase == "filling" else None, rng.choice([-48, -1])
            )
        )
    starts = (rng.randrange(16) / 2 for _ in range(ships))
    calls = [
        ship(f"S{n}", start, start + rng.randint(1, 4), rng.choice([800, 1500, 3000])) for n, start in enumerate(starts)
    ]
    outages = [outage(5, 9, berth="B1")] * (seed % 4 == 0)
    snapshot = site([6000, rng.choice([6000, 2000])], tanks, calls, [delivery("D", 0, 6, 3000)], outages)
    return (
        with_rules(rng, snapshot, lambda _: (start := at(rng.randint(0, 9)), start + HOUR))
        if seed % 3 == 0
        else snapshot
    )


def rounded(short, wait, changes, mid):
    return short, round(wait / SECOND), changes, mid


def by_brute_force(snapshot):
    """Every plan that the Python searches' own steps can make, with no bound and no memory."""
    board = Board(snapshot.day(DATE))
    pending, costs = [board.root(opening_of(snapshot))], []
    while pending:
        node = pending.pop()
        if turn := board.next_turn(node):
            pending += moves(board, node, turn, may_wait=True)
        else:
            costs.append(rounded(node.short, node.wait, node.changes, node.mid))
    return min(costs)


def test_a_small_day_gets_its_optimum_and_the_proof_of_its_waiting():
    waiting = 0
    for seed in range(60):
        snapshot = crowded_day(seed, 3)
        (plan,) = planned(snapshot, effort=EFFORT)
        assert (rounded(*cost_of([plan])), plan.wait_bound) == (by_brute_force(snapshot), plan.wait), seed
        waiting += bool(plan.wait)
    assert waiting > 30


@pytest.mark.parametrize("ships", [5, 8])
def test_no_pin_ever_improves_a_day(ships):
    for seed in range(15):
        rng, snapshot = random.Random(seed), crowded_day(seed, ships)
        free = rounded(*cost_of(planned(snapshot, effort=EFFORT)))
        for arrival in rng.sample(snapshot.arrivals, 2):
            pin = Pin(arrival.name, *rng.choice([("B2", None), (None, rng.choice(snapshot.terminal.groups))]))
            assert free <= rounded(*cost_of(planned(replace(snapshot, pins=(pin,)), effort=EFFORT))), seed


def test_no_plan_waits_less_than_the_bound_however_its_ships_are_held_back():
    for seed in range(30):
        rng, snapshot = random.Random(seed), crowded_day(seed, 5)
        (plan,) = planned(snapshot, effort=EFFORT)
        arena = arena_of([snapshot.day(DATE)], opening_of(snapshot))
        steps = arena.worked([plan.receipts]).steps
        for _ in range(40):
            wishes = wishes_for(arena.problem, steps, rng.choice([0, arena.end]))
            for own in rng.sample(list(wishes.ships), min(2, len(wishes.ships))):
                wishes.tanks[own.tanks.first + rng.randrange(2)].not_before = at(0) + rng.randrange(900) * MINUTE
            assert arena.plan_of(wishes).scores[0].wait > plan.wait_bound - SECOND, seed


def test_no_more_is_claimed_than_is_proven_where_a_tank_may_come_round_or_a_search_is_cut_short():
    ships = [ship("a", 1, 3, 1000), ship("b", 2, 4, 1000)]
    recycling = site([4000], [tank("1A", 2000)], ships, [delivery("D", 20, 21, 500)], settle_full=1)
    (plan,) = planned(recycling)
    assert (plan.wait, plan.wait_bound) == (HOUR, 0)
    days = [crowded_day(seed, 8) for seed in range(8)]
    hurried = [planned(day, effort=5)[0] for day in days]
    assert any(plan.wait_bound < plan.wait for plan in hurried)
    for day, plan in zip(days, hurried, strict=True):
        assert plan.wait_bound <= planned(day, effort=EFFORT)[0].wait + SECOND
