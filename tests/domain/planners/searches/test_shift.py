"""A fixed plan, worked while ships come late."""

from domain.planners.searches.shift import Shift
from domain.terminal.calendar import dates_from
from domain.terminal.units import HOUR, KL, MINUTE
from tests.build import DATE, delivery, opening_of, planned, ship, site, tank
from tests.domain.planners.problems import arena_of


def shift_of(snapshot, days):
    arena = arena_of([snapshot.day(on) for on in dates_from(DATE, days)], opening_of(snapshot))
    return Shift(arena.encoding, [plan.receipts for plan in planned(snapshot, days=days)])


def test_a_late_ship_runs_a_pipeline_dry_once_its_slack_is_used_up():
    shift = shift_of(site([4000], [tank("1A", 2000)], [ship("S", 1, 3, 2000)], [delivery("D", 30, 40, 2000)]), 2)
    assert [sum(day.short for day in shift.recorded({0: late * HOUR})[1]) / KL for late in (3, 5, 30, 0)] == [
        0,
        400,
        2000,
        0,
    ]


def test_a_ship_whose_place_is_taken_waits_half_an_hour_for_it_and_then_takes_another():
    tanks, ships = [tank("1A", 9000), tank("2A", 9000)], [ship("a", 1, 4, 1000), ship("b", 6, 7, 1000)]
    snapshot = site([4000, 4000], tanks, ships)
    arena = arena_of([snapshot.day(DATE)], opening_of(snapshot))
    shift = Shift(arena.encoding, arena.route_of(arena.preferring(())))
    assert [shift.recorded({0: late * MINUTE})[1][0].wait / MINUTE for late in (120, 130, 240)] == [0, 10, 30]
