"""A lower bound on the waiting that is left in a problem of one day.

Where there is more oil than room, some ships keep oil aboard and wait until the day ends. A ship that keeps oil waits
for the time that it would have pumped it, and for all the time that it would have had to spare. The bound is the
least that any choice of such ships can wait.
"""

from collections.abc import Sequence

from domain.planners.kernel.problem import Problem
from domain.planners.kernel.rates import landed_after
from domain.planners.kernel.state import State
from domain.planners.kernel.tanks import may_receive
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record, table, table_of
from domain.terminal.units import NEVER, Duration, Instant, Litres

_MOST_SETS = 256


@record
class Prospect:
    """Of a ship that waits no more."""

    volume: Litres
    """What it still lands today."""
    spare: Duration
    """From its end to the day's."""


@record
class Stranded:
    """A set of ships that land nothing more."""

    volume: Litres
    wait: Duration


@bundle
class RoomBound:
    applies: bool
    freed: Table[Litres]
    """By tank: the room that drawing gives it today."""
    by_pace: Table[int]
    """The ships, the fastest first."""
    prospects: Table[Prospect]
    sets: Table[Stranded]


def room_bound(problem: Problem, freed: Sequence[Litres] | None) -> RoomBound:
    """With no `freed`, which is for a day on which that depends on the plan, the bound is always 0."""
    paces = [ship.window / ship.volume for ship in problem.ships]
    return RoomBound(
        applies=freed is not None,
        freed=table_of(int, freed or ()),
        by_pace=table_of(int, sorted(range(len(paces)), key=paces.__getitem__)),
        prospects=table(Prospect, len(paces)),
        sets=table(Stranded, _MOST_SETS),
    )


@compiled
def wait_for_room(problem: Problem, state: State, bound: RoomBound) -> Duration:
    if not bound.applies:
        return 0
    excess = _oil_to_land(problem, state, bound) - _room_left(problem, state, bound)
    return _least_wait_to_keep(problem, bound, excess) if excess > 0 else 0


@compiled
def _room_left(problem: Problem, state: State, bound: RoomBound) -> Litres:
    day, room = problem.days[0], 0
    for index in range(len(problem.tanks)):
        tank = state.tanks[index]
        if may_receive(problem, state, index, day.end - 1):
            room += problem.tanks[index].capacity - tank.level
        elif tank.since <= day.start:
            # It has not become full today, so the room that drawing gives it is still to come.
            room += bound.freed[index]
    return room


@compiled
def _oil_to_land(problem: Problem, state: State, bound: RoomBound) -> Litres:
    """It notes each ship's prospect. A litre is taken off for each, for rounding."""
    oil = 0
    for ship in range(len(problem.ships)):
        start = problem.ships[ship].due if ship >= state.clock.joined else problem.days[0].end
        _note_prospect(problem, bound, ship, start, 0)
    for place in range(state.clock.queued):
        ship_now = state.queue[place]
        _note_prospect(problem, bound, ship_now.ship, max(state.clock.now, ship_now.idle_from), ship_now.pumped)
    for ship in range(len(problem.ships)):
        oil += bound.prospects[ship].volume - 1
    return oil


@compiled
def _note_prospect(problem: Problem, bound: RoomBound, ship: int, start: Instant, pumped: Duration) -> None:
    time_left = max(0, problem.days[0].end - start)
    running = min(problem.ships[ship].window - pumped, time_left)
    bound.prospects[ship].volume = landed_after(problem.ships[ship], running)
    bound.prospects[ship].spare = time_left - running


@compiled
def _least_wait_to_keep(problem: Problem, bound: RoomBound, excess: Litres) -> Duration:
    """Tries every set of ships. The slowest of a set comes last, and keeps only what the others leave of the excess."""
    bound.sets[0].volume = bound.sets[0].wait = 0
    sets, least = 1, NEVER
    for place in range(len(bound.by_pace)):
        ship, prospect = problem.ships[bound.by_pace[place]], bound.prospects[bound.by_pace[place]]
        for index in range(sets if prospect.volume else 0):
            without = bound.sets[index]
            kept = min(prospect.volume, excess - without.volume)
            wait = without.wait + prospect.spare + int((kept - 1) * float(ship.window) / ship.volume)
            if without.volume + kept == excess:
                least = min(least, wait)
            elif wait < least:
                if sets == len(bound.sets):
                    return 0
                bound.sets[sets].volume = without.volume + kept
                bound.sets[sets].wait = wait
                sets += 1
    return 0 if least == NEVER else least
