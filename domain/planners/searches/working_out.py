"""Works wishes out into a plan, and finds the loosest wishes that give that plan.

Exact wishes hold every ship until its planned start, so no ship could gain when another is altered. Most of those holds
are needless. A ship is asked at each instant before its start, and what it could then take shows what it needs.
"""

from domain.planners.kernel.advancing import advance
from domain.planners.kernel.cost import Score, clear
from domain.planners.kernel.options import berths_to, open_berths
from domain.planners.kernel.problem import NONE, Problem, has_bit
from domain.planners.kernel.state import State, chooser
from domain.planners.machine.entry_points import entry_point
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record
from domain.planners.searches.greedy import greedy_tank
from domain.planners.searches.wishes import AUTO, INSIST, PREFER, Wishes, follow_wish, wish_index, wished_tank


@record
class Need:
    """What a wish must keep, or the ship would start sooner."""

    hold: bool
    group: bool
    berth: bool


@bundle
class Working:
    problem: Problem
    state: State
    wishes: Wishes
    scores: Table[Score]
    """By day. So many days are worked out."""
    row_stops: Table[int]
    """By day: where its rows end."""
    needs: Table[Need]
    """By wish."""


@entry_point
def work_out(working: Working) -> bool:
    """False if there was no room for the rows."""
    problem, state = working.problem, working.state
    for day in range(len(working.scores)):
        while advance(problem, state):
            _note_need(working)
            follow_wish(problem, state, working.wishes)
        working.scores[day] = state.score
        working.row_stops[day] = state.ledger.next_row
        clear(state.score)
    return state.ledger.next_row <= state.ledger.spill_row


@compiled
def _note_need(working: Working) -> None:
    problem, state, ship_now = working.problem, working.state, chooser(working.state)
    index = wish_index(working.wishes, ship_now.ship, ship_now.tanks_begun)
    wish, need, berth = working.wishes.tanks[index], working.needs[index], working.wishes.ships[ship_now.ship].berth
    if wish.not_before <= state.clock.now or need.hold:
        return
    berths = open_berths(problem, state)
    has_its_berth = ship_now.berth != NONE or has_bit(berths, berth)
    if wish.mode == INSIST and has_its_berth and ship_now.berth == NONE:
        berths = 1 << berth
    if greedy_tank(problem, state, berths) == NONE:
        return
    if wish.mode != INSIST:
        need.hold = True
    elif not has_its_berth:
        need.berth = True
    elif berths_to(problem, state, wish.group, berths) and wished_tank(problem, state, wish) != NONE:
        need.hold = True
    else:
        need.group = True


def loosen(working: Working) -> None:
    """After `work_out` of exact wishes. They then still give the same plan."""
    wishes = working.wishes
    for wish, need in zip(wishes.tanks, working.needs, strict=True):
        if not need.hold:
            wish.not_before = 0
        if wish.mode == INSIST and not need.group:
            wish.mode = PREFER
    for own in wishes.ships:
        if own.berth_mode != AUTO and not working.needs[own.tanks.first].berth:
            own.berth_mode = PREFER
