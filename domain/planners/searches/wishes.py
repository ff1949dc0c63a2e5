"""A plan as wishes: where each ship would like to go. Any wishes give a legal plan, so any may be altered."""

from collections.abc import Iterable
from typing import Protocol

from domain.planners.kernel.advancing import ask_again_at
from domain.planners.kernel.options import (
    berths_to,
    has_no_line_up,
    is_a_refill_option,
    is_change,
    open_berths,
    paired_berth,
    tank_for,
)
from domain.planners.kernel.problem import NONE, Part, Problem, has_bit, may_feed
from domain.planners.kernel.state import State, chooser
from domain.planners.kernel.taking import take
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record, table, table_of
from domain.planners.searches.greedy import cheapest_berth, greedy_tank
from domain.terminal.units import Instant

AUTO, PREFER, INSIST = range(3)
"""A wish is left to the greedy choice, is kept if it can be had at once, or is waited for."""
_SPARE_WISHES = 2


@record
class Wish:
    """For one of a ship's tanks."""

    group: int
    refill: int
    """A tank of that group that it would refill, or `NONE` for the group's next."""
    mode: int
    not_before: Instant


@record
class ShipWishes:
    berth: int
    berth_mode: int
    tanks: Part
    """One for each tank that it fills in the plan that they were made from, and a few more."""


@bundle
class Wishes:
    ships: Table[ShipWishes]
    tanks: Table[Wish]
    ranks: Table[int]
    """For `State.ranks`."""


@record
class Step:
    """A ship begins a tank. A `Row` has these fields too."""

    ship: int
    berth: int
    group: int
    refill: int
    start: Instant


class AnyStep(Protocol):
    ship: int
    berth: int
    group: int
    refill: int
    start: Instant


def wishes_for(problem: Problem, steps: Iterable[AnyStep], exact_until: Instant) -> Wishes:
    """Up to that instant they give just those steps. After it the steps' places are preferred, and no ship is held."""
    own: list[list[AnyStep]] = [[] for _ in problem.ships]
    for step in steps:
        own[step.ship].append(step)
    ships, ranks = table(ShipWishes, len(own)), table(int, len(own))
    tanks: list[Wish] = []
    for ship, planned in enumerate(own):
        exact = [step for step in planned if step.start < exact_until]
        wishes = [Wish(group=step.group, refill=step.refill, mode=INSIST, not_before=step.start) for step in exact]
        wishes += [
            Wish(group=step.group, refill=step.refill, mode=PREFER, not_before=0) for step in planned[len(exact) :]
        ]
        wishes += [Wish(group=0, refill=NONE, mode=AUTO, not_before=0) for _ in range(_SPARE_WISHES)]
        wishes[len(exact)].not_before = exact_until
        ships[ship].tanks = Part(first=len(tanks), stop=len(tanks) + len(wishes))
        tanks += wishes
        ranks[ship] = exact[0].start if exact else max(exact_until, problem.ships[ship].due)
        if planned and has_bit(problem.ships[ship].berths, planned[0].berth):
            ships[ship].berth = planned[0].berth
            ships[ship].berth_mode = INSIST if exact else PREFER
    return Wishes(ships=ships, tanks=table_of(Wish, tanks), ranks=ranks)


def copy_of(wishes: Wishes) -> Wishes:
    ships, tanks = table_of(ShipWishes, wishes.ships), table_of(Wish, wishes.tanks)
    return Wishes(ships=ships, tanks=tanks, ranks=table_of(int, wishes.ranks))


@compiled
def copy_ship(source: Wishes, target: Wishes, ship: int) -> None:
    own = target.ships[ship]
    own.berth = source.ships[ship].berth
    own.berth_mode = source.ships[ship].berth_mode
    target.ranks[ship] = source.ranks[ship]
    for index in range(own.tanks.first, own.tanks.stop):
        target.tanks[index] = source.tanks[wish_index(source, ship, index - own.tanks.first)]


@compiled
def wish_index(wishes: Wishes, ship: int, choice: int) -> int:
    """Its last wish also stands for any further tank."""
    tanks = wishes.ships[ship].tanks
    return min(tanks.first + choice, tanks.stop - 1)


@compiled
def follow_wish(problem: Problem, state: State, wishes: Wishes) -> None:
    """For the ship whose turn it is."""
    ship_now = chooser(state)
    own, wish = wishes.ships[ship_now.ship], wishes.tanks[wish_index(wishes, ship_now.ship, ship_now.tanks_begun)]
    if wish.not_before > state.clock.now:
        ask_again_at(state, wish.not_before)
        return
    berths = open_berths(problem, state)
    can_insist = own.berth_mode == INSIST and (ship_now.moored == 0 or has_bit(ship_now.moored, own.berth))
    if ship_now.berth == NONE and (can_insist or (own.berth_mode != AUTO and has_bit(berths, own.berth))):
        berths &= 1 << own.berth
    tank = NONE
    is_wished = wish.mode != AUTO and may_feed(problem, ship_now.ship, wish.group)
    if is_wished and berths_to(problem, state, wish.group, berths):
        tank = wished_tank(problem, state, wish)
    if tank == NONE and not (is_wished and wish.mode == INSIST):
        tank = greedy_tank(problem, state, berths)
    if tank != NONE:
        group = problem.tanks[tank].group
        take(problem, state, _best_berth(problem, state, wishes, group, berths_to(problem, state, group, berths)), tank)


@compiled
def wished_tank(problem: Problem, state: State, wish: Wish) -> int:
    refill = wish.refill if wish.refill != NONE and problem.tanks[wish.refill].group == wish.group else NONE
    if is_a_refill_option(problem, state, refill):
        return refill
    tank = tank_for(problem, state, wish.group)
    return tank if wish.mode != INSIST or refill in (NONE, tank) else NONE


@compiled
def _best_berth(problem: Problem, state: State, wishes: Wishes, group: int, berths: int) -> int:
    """Of the berths that cost the least now, the one that best suits the wishes of the day's next ships."""
    cheapest = cheapest_berth(problem, state, group, berths)
    is_free = not is_change(state, cheapest, group)
    if berths == 1 << cheapest or (is_free and state.groups[group].stamp):
        return cheapest
    suitable, needed, joined = berths, 0, state.clock.joined
    for ship in range(joined, min(problem.days[state.clock.day].ships_by_end, joined + 2 * len(problem.groups) + 8)):
        wish, fits = wishes.tanks[wishes.ships[ship].tanks.first], problem.ships[ship].berths
        if wish.mode != AUTO and wish.group == group:
            suitable = suitable & fits if suitable & fits else suitable
        elif wish.mode != AUTO and paired_berth(state, wish.group) != NONE:
            needed |= fits & 1 << paired_berth(state, wish.group)
    best, least = cheapest, 99
    for berth in range(len(problem.berths)):
        is_unused = has_no_line_up(state, berth)
        if has_bit(berths, berth) and (is_unused or not is_free):
            harm = 4 * has_bit(needed, berth) + 4 * (not has_bit(suitable, berth)) + 2 * is_unused + (berth != cheapest)
            if harm < least:
                best, least = berth, harm
    return best
