"""Each of the annealer's operators, on one day of three ships."""

import pytest

from domain.planners.kernel.problem import Part
from domain.planners.machine.records import blank, table, table_of
from domain.planners.searches import operators as operators
from domain.planners.searches.trail import Altered, Dice, Reach, Trail
from domain.planners.searches.wishes import AUTO, Step, copy_of, wishes_for
from tests.build import DATE, at, hours, opening_of, ship, site, tank
from tests.domain.planners.problems import arena_of

SITE = site(
    [4000, 4000],
    [tank("1A", 9000), tank("2A", 9000)],
    [ship("a", 1, 3, 1000), ship("b", 2, 4, 1000), ship("c", 9, 10, 1000)],
)
PLACES = [(0, 0), (1, 1), (0, 0)]


def applied(operator, seed):
    """To `a`, with `b` as the other. Gives all the wishes, and each ship's first."""
    arena = arena_of([SITE.day(DATE)], opening_of(SITE))
    starts = [at(1), at(2), at(9)]
    steps = [Step(ship=n, berth=berth, group=group, start=starts[n]) for n, (berth, group) in enumerate(PLACES)]
    rows, wishes = arena.exactly(steps).rows[0], arena.loose_wishes(steps, arena.end)
    before = copy_of(wishes)
    trail = Trail(
        problem=arena.problem,
        reach=Reach(first=0, last=0, judged=1),
        dice=Dice(seed=seed),
        rows=table_of(type(rows[0]), rows),
        rows_a_day=3,
        parts=table_of(Part, [Part(first=0, stop=3)]),
        wishes=wishes,
        model=wishes_for(arena.problem, [Step(ship=n, berth=1, group=0, start=0) for n in range(3)], 0),
        altered=blank(Altered),
        altered_ships=table(int, 3),
        is_altered=table(bool, 3),
    )
    operator(trail, 0, 1)
    firsts = [wishes.tanks[own.tanks.first] for own in wishes.ships]
    for number, (own, first) in enumerate(zip(before.ships, firsts, strict=True)):
        was = repr((own, before.tanks[own.tanks.first], before.ranks[number]))
        assert trail.is_altered[number] or was == repr((wishes.ships[number], first, wishes.ranks[number]))
    return wishes, firsts


def after(operator, seed):
    """Each ship's wished berth and group, until when `a` is held, and whether it goes after `b`."""
    wishes, firsts = applied(operator, seed)
    places = [
        (None if own.berth_mode == AUTO else own.berth, None if first.mode == AUTO else first.group)
        for own, first in zip(wishes.ships, firsts, strict=True)
    ]
    held = hours(firsts[0].not_before) if firsts[0].not_before else None
    return places, held, wishes.ranks[0] > wishes.ranks[1]


EXPECTED = {
    operators.change_group: ([(0, 1), (1, 1), (0, 0)], None, False),
    operators.change_berth: ([(1, 0), (1, 1), (0, 0)], None, False),
    operators.share_line_up: ([(1, 1), (1, 1), (0, 0)], None, False),
    operators.swap_groups: ([(1, 1), (0, 0), (0, 0)], None, False),
    operators.swap_berths: ([(1, 0), (0, 1), (0, 0)], None, False),
    operators.forget: ([(None, None), (1, 1), (0, 0)], None, False),
    operators.exchange_line_ups: ([(0, 1), (1, 0), (0, 1)], None, False),
    operators.reorder: (PLACES, None, True),
    operators.give_way: (PLACES, 2, True),
    operators.hold_back: (PLACES, 4, True),
    operators.borrow: ([(1, 0), (1, 0), (0, 0)], None, False),
}


@pytest.mark.parametrize("operator", [each.apply for each in operators.OPERATORS if not each.needs_refills])
def test_it_can_make_its_alteration_and_notes_every_ship_that_it_alters(operator):
    assert EXPECTED[operator] in [after(operator, seed * 7919) for seed in range(30)]


def test_a_ship_may_wish_to_refill_any_tank():
    assert {applied(operators.change_tank, seed * 7919)[1][0].refill for seed in range(12)} == {0, 1}


def test_a_start_is_shifted_by_little_or_much():
    starts = [hours(applied(operators.shift_start, seed * 7919)[1][0].not_before) for seed in range(30)]
    assert any(1 < start < 1.1 for start in starts)
    assert 2 < max(starts) <= 25


def test_a_ship_may_wait_until_the_one_before_has_settled():
    assert hours(applied(operators.await_settling, 1)[1][1].not_before) == 3 + 24


def test_the_shares_add_up():
    assert sum(operator.percent for operator in operators.OPERATORS if not operator.needs_refills) == 100
