"""Each step and rule of the paper's heuristic, and each kind of repair."""

import networkx as nx
import pytest

from domain.planners.best.incumbent import cost_of
from domain.planners.budget import Budget
from domain.planners.paper import heuristic
from domain.planners.paper.repair import Repair, plan_by_paper
from domain.planners.prover.board import NO_GROUP, Board
from domain.scheduling.planning import plan_days
from domain.terminal.units import HOUR, KL, MINUTE
from tests.benchmarks import generator
from tests.build import DATE, kl, opening_of, planned, receipts, ship, site, steps, tank


def initialised(snapshot, step=heuristic.initialise):
    board = Board(snapshot.day(DATE))
    return step(board, board.root(opening_of(snapshot)))


def groups_given(snapshot):
    return [ship.group + 1 for ship in initialised(snapshot, heuristic.assign).ships]


def repair_of(snapshot):
    return plan_by_paper(snapshot.day(DATE), opening_of(snapshot), Budget(100_000))


THREE_CLASSES = site(
    [2000, 4000, 8000, 8000],
    [tank("1A", 3000), tank("1B", 3000, since=2), tank("2A", 9000), tank("3A", 9000), tank("4A", 9000)],
    [
        ship("a", 0, 4, 8000),
        ship("b", 3, 6, 3000),
        ship("c", 4, 7, 2000),
        ship("d", 5, 9, 2000),
        ship("e", 20, 22, 8000),
    ],
)


def test_step_1_finds_rooms_classes_and_berths():
    work = initialised(THREE_CLASSES)
    assert [room / KL for room in work.room[0]] == [3000, 3000, 3000, 6000, 6000]
    assert [ship.size_class / KL for ship in work.ships] == [8000, 4000, 2000, 2000, 8000]
    assert [ship.free_berths for ship in work.ships] == [0b1100, 0b1110, 0b1111, 0b1111, 0b1100]


def test_step_2_grows_the_graph_by_class_with_half_open_windows():
    ships, graph = initialised(THREE_CLASSES).ships, nx.Graph()
    assert heuristic.maximal_cliques(graph, ships, kl(8000)) == [[0], [4]]
    assert heuristic.maximal_cliques(graph, ships, kl(4000)) == [[0, 1], [4]]
    assert heuristic.maximal_cliques(graph, ships, kl(2000)) == [[0, 1], [1, 2, 3], [4]]


@pytest.mark.parametrize(
    ("choices", "cliques", "decided", "chosen"),
    [
        ([2, 3, 3, 3], [[0], [1, 2, 3]], [], [1, 2, 3]),  # the least slack: 3 - 3 against 2 - 1
        ([3, 3, 2], [[0, 1], [2]], [], [2]),  # equal slack, so the fewest berths
        ([2, 4, 2, 3], [[0, 1], [2, 3]], [], [2, 3]),  # then the smallest sum
        ([2, 3, 2, 3], [[0, 1], [2, 3]], [], [0, 1]),  # then the first
        ([1, 4, 3], [[0, 1], [2]], [0], [2]),  # an assigned ship neither counts nor sizes
        ([1, 1], [[0], [1]], [0, 1], []),
    ],
)
def test_step_3_takes_the_tightest_clique(choices, cliques, decided, chosen):
    ships = initialised(THREE_CLASSES).ships
    for number, count in enumerate(choices):
        ships[number].free_berths, ships[number].decided = (1 << count) - 1, number in decided
    assert heuristic.tightest_clique(cliques, ships) == chosen


def test_step_4_takes_the_fewest_berths_then_the_latest_ship():
    ships = initialised(THREE_CLASSES).ships
    assert heuristic.most_constrained_ship([1, 2, 3], ships) == 1
    assert heuristic.most_constrained_ship([2, 3], ships) == 3


def test_step_5_pairs_the_smallest_berth_and_updates_room_and_berths():
    work = initialised(THREE_CLASSES)
    heuristic.place(work, 3, 0)
    assert (work.berth_of_group, [room / KL for room in work.room[0]]) == ({0: 0b1}, [3000, 3000, 3000, 4000, 4000])
    assert [ship.free_berths for ship in work.ships[:3]] == [0b1100, 0b1110, 0b1110]
    assert heuristic.room_after([3, 6, 6, 9], 2, 4) == [2, 2, 2, 5]


def test_an_unpaired_group_is_a_candidate_only_with_an_unpaired_berth():
    work = initialised(THREE_CLASSES)
    work.berth_of_group = {0: 0b0001, 1: 0b0100}
    assert heuristic.candidate_groups(work, 0) == [1, 2, 3]
    work.berth_of_group[2] = 0b1000
    assert heuristic.candidate_groups(work, 0) == [1, 2]


def test_step_6_serves_the_large_ship_before_the_earlier_small_one():
    # In time order, rule 3 would give the small ship the only group that takes the large one.
    tanks = [tank("1A", 8000), tank("2A", 1000), tank("2B", 8000, since=20)]
    assert groups_given(site([2000, 8000], tanks, [ship("a", 1, 3, 2000), ship("b", 5, 9, 8000)])) == [2, 1]


def test_rule_1_keeps_room_for_the_rest_of_the_class():
    # 'b' goes first. In G1 it would cost the room for a 4,000 kL ship; in G2 it does not.
    snapshot = site([4000, 4000], [tank("1A", 5000), tank("2A", 9000)], [ship("a", 1, 4, 4000), ship("b", 2, 5, 3000)])
    assert groups_given(snapshot) == [1, 2]
    assert heuristic.keeps_room_for_class([4, 9, 9], [3, 3, 3], 2, 4) == 0
    assert heuristic.keeps_room_for_class([4, 9, 9], [4, 5, 5], 2, 4) == 3


def test_rule_2_prefers_room_that_has_only_just_become_free():
    tanks = [tank("1A", 8000), tank("2A", 2000), tank("2B", 9000, since=2)]
    assert groups_given(site([2000, 8000], tanks, [ship("a", 1, 2, 2000), ship("b", 6, 9, 8000)]))[1] == 2
    assert (
        heuristic.first_drop([1, 3, 3], 2),
        heuristic.first_drop([1, 1, 3], 2),
        heuristic.first_drop([3, 3, 3], 2),
    ) == (2, 1, 3)


def test_rule_3_leaves_the_least_room():
    assert groups_given(
        site([4000], [tank("1A", 9000), tank("2A", 3000), tank("3A", 5000)], [ship("a", 1, 3, 3000)])
    ) == [2]


def test_the_least_overflow_comes_before_every_rule():
    work = initialised(site([4000], [tank("1A", 1000), tank("2A", 3000)], [ship("a", 1, 3, 4000)]), heuristic.assign)
    assert (work.ships[0].group, work.fits) == (1, False)


def test_a_ship_with_no_berth_left_goes_to_repair():
    snapshot = site([4000], [tank("1A", 9000)], [ship("a", 1, 3, 2000), ship("b", 2, 4, 2000)])
    assert groups_given(snapshot) == [NO_GROUP + 1, 1]


def test_no_repair_where_the_assignment_fits():
    snapshot = site([4000], [tank("1A", 9000), tank("2A", 3000)], [ship("a", 1, 3, 3000)])
    assert (repair_of(snapshot).repair, repair_of(snapshot).receipts[0].group) == (Repair.NONE, "G2")


def test_repair_swaps_whole_ships():
    # Best fit puts a 3,000 into G1, which leaves 7,000 for G2's 6,000. Swapped, all fit.
    ships = [ship("a", 1, 2, 3000), ship("b", 3, 4, 4000), ship("c", 5, 6, 3000)]
    snapshot = site([4000, 4000], [tank("1A", 4000), tank("2A", 6000)], ships)
    assert (groups_given(snapshot), repair_of(snapshot).repair) == ([1, 2, 2], Repair.MOVE)
    (plan,) = planned(snapshot, "paper")
    assert ([receipt.group for receipt in plan.receipts], plan.changes) == (["G2", "G1", "G2"], 0)


def test_repair_relines_between_ships():
    snapshot = site([4000], [tank("1A", 3000), tank("2A", 3000)], [ship("a", 1, 3, 3000), ship("b", 5, 7, 3000)])
    assert repair_of(snapshot).repair is Repair.RELINE
    (plan,) = planned(snapshot, "paper")
    assert [step[:2] + step[4:] for step in steps(plan)[1:]] == [
        (5, "close", "between_ships"),
        (5, "open", "between_ships"),
    ]
    assert (plan.changes, plan.mid_unloading) == (1, 0)


def test_repair_switches_group_as_a_tank_fills():
    snapshot = site([4000], [tank("1A", 3000), tank("2A", 1000)], [ship("a", 0, 4, 4000)])
    assert repair_of(snapshot).repair is Repair.SWITCH
    (plan,) = planned(snapshot, "paper")
    assert (receipts(plan), plan.mid_unloading) == ([("a", "1A", 0, 3, 3000), ("a", "2A", 3, 4, 1000)], 1)


def test_repair_lets_a_ship_wait_last_of_all():
    snapshot = site([4000], [tank("1A", 3000), tank("1B", 3000, since=2)], [ship("a", 0, 4, 4000)])
    assert (repair_of(snapshot).repair, repair_of(snapshot).must_wait) == (Repair.WAIT, True)
    (plan,) = planned(snapshot, "paper")
    assert (receipts(plan), plan.wait) == ([("a", "1A", 0, 3, 3000), ("a", "1B", 5, 6, 1000)], 2 * HOUR)


def test_slack_does_not_sway_the_repair_of_a_day_with_waiting():
    """The costs are those of release 0.1.0."""
    (month,) = [case for case in generator.months(1) if case.terminal.name == "k4-load16-1b"]
    assert cost_of(plan_days(month.days, month.opening, "paper"))[:3] == (4000 * KL, 3010 * MINUTE, 17)
