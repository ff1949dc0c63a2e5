"""The compiled look-ahead of the exact day search, held equal to the moves that it repeats."""

import random
from collections import Counter
from dataclasses import replace

from domain.calendar import ONE_DAY
from domain.model import Pin
from domain.planners._core._scout import Scout
from domain.planners.board import NO_GROUP, Board
from domain.planners.budget import Budget
from domain.planners.exact import OnTimeSearch, _is_scouted
from domain.planners.moves import ANY, moves
from domain.units import KL
from tests.build import DATE, opening_of, planned, ship, site, tank

LIMITS = [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (3, ANY)]


def midnight_trade(seed):
    """Two tight days with ships across both midnights, and in turn odd volumes, topping and pins."""
    rng = random.Random(seed)
    step = 137.001 if seed % 2 else 1000

    def volume(low, high):
        return round(rng.randint(low, high) // step * step, 3)

    tanks = [
        tank(f"{group}{letter}", volume(2000, 5000), since=rng.choice([-9, -9, -8, rng.randint(0, 30)]))
        for group in range(1, rng.randint(3, 4) + 1)
        for letter in "ABC"[: rng.randint(1, 3)]
    ]
    if seed % 3 == 0:
        tanks = [(replace(each, full_from=each.capacity - rng.choice([0, 1000]) * KL), state) for each, state in tanks]
    starts = [rng.randint(20, 23), *(rng.randint(24, 36) for _ in range(rng.randint(2, 4))), rng.randint(40, 47)]
    ships = [ship(f"S{n}", start, start + rng.randint(1, 6), volume(1000, 4000)) for n, start in enumerate(starts)]
    snapshot = site([4000, *rng.choices([2000, 3000, 4000], k=rng.randint(1, 2))], tanks, ships)
    pins = (Pin("S1", "B1", None), Pin("S2", None, snapshot.terminal.groups[0]))
    return replace(snapshot, pins=pins if seed % 5 == 0 else ())


def searches():
    for seed in range(120):
        snapshot = midnight_trade(seed)
        (first,) = planned(snapshot, "paper")
        for on, opening in ((DATE, opening_of(snapshot)), (DATE + ONE_DAY, first.closing)):
            board = Board(snapshot.day(on))
            if _is_scouted(board, root := board.root(opening)):
                yield seed, board, root


def test_it_says_yes_just_where_the_moves_lead_to_a_plan():
    seen = Counter()

    def can_finish(board, scout, node, changes, mid):
        turn = board.next_turn(node)
        following = (
            [can_finish(board, scout, child, changes, mid) for child in moves(board, node, turn, changes, mid)]
            if turn
            else [True]
        )
        if all(each.leaves != NO_GROUP for each in node.turns):
            said = scout.may_finish(node, changes - node.changes, mid - node.mid, Budget(10**7))
            assert said == any(following), (seed, changes, mid)
            seen[said, bool(node.turns), bool(node.origin.state.ships)] += 1
        return any(following)

    for seed, board, root in searches():  # noqa: B007
        scout = Scout(board, root)
        for limits in LIMITS[:4]:
            can_finish(board, scout, root, *limits)
    assert len(seen) == 8
    assert min(seen.values()) > 20


def test_the_search_finds_the_same_plan_with_it():
    found = Counter()
    for seed, board, root in searches():
        alone, scouted = OnTimeSearch(board, root), OnTimeSearch(board, root, scout_after=0)
        for limits in LIMITS:
            one, other = (search.find(Budget(10**7), *limits) for search in (alone, scouted))
            assert (one and board.receipts(one)) == (other and board.receipts(other)), (seed, limits)
            found[one and (one.changes, one.mid)] += 1
    assert {None, (0, 0), (1, 0), (1, 1), (2, 1)} <= set(found)
