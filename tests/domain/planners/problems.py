"""Drawn terminals as the kernel takes them."""

from domain.planners.budget import Budget
from domain.planners.kernel.cost import Score
from domain.planners.searches.annealer import anneal
from domain.planners.searches.arena import Arena
from domain.planners.searches.recipes import Annealing, Prices
from domain.planners.searches.trail import Reach
from domain.planners.searches.wishes import wishes_for
from domain.terminal.calendar import dates_from
from domain.under_way.opening import Opener

PRICES = Prices(kl_short=0.01, minute_of_wait=0.1)


def days_and_opening(drawn, count=4):
    snapshot, first = drawn
    days = [snapshot.day(on) for on in dates_from(first, count)]
    return days, Opener(snapshot, (), 0).state_at(days[0].start)


def arena_of(days, opening):
    arena = Arena(days, opening, [()] * len(days), len(days), may_compile=True)
    arena.prepare()
    return arena


def plenty():
    return Budget(10**9)


def annealed(arena, wishes=None, seed=1, steps=2000):
    days = len(arena.problem.days)
    wishes, reach = wishes or wishes_for(arena.problem, (), 0), Reach(first=0, last=days - 1, judged=days)
    return anneal(arena, wishes, Annealing(PRICES, hot=1e3, cold=1e3), reach, Score(short=-1), seed, steps, plenty())


def any_wishes(arena, rng):
    """Mostly bad ones: any group and berth, in any mode and order, and some holds."""
    problem = arena.problem
    wishes = wishes_for(problem, arena.preferring(()).steps, 0)
    for ship, own in enumerate(wishes.ships):
        berths = [berth for berth in range(len(problem.berths)) if problem.ships[ship].berths >> berth & 1]
        own.berth, own.berth_mode = rng.choice(berths), rng.randrange(3)
        wishes.ranks[ship] = rng.randrange(9)
    for wish in wishes.tanks:
        wish.group, wish.mode = rng.randrange(len(problem.groups)), rng.choice([0, 1, 1, 2])
        wish.refill = rng.randrange(-1, len(problem.tanks)) if problem.has_refills else -1
        wish.not_before = rng.randrange(problem.days[0].start, arena.end) * (rng.random() < 0.1)
    return wishes
