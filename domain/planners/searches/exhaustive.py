"""Every way to work one day, waiting included: a depth-first search that remembers what each state must still wait.

At each event a ship takes a place or lets it go by, and one that has let a place go by takes only one that newly comes
free. A depth-first search tries all of that, and ranks plans by what is best. It remembers, for each state that it has
seen, the least waiting that must still follow, and knows that where there is more oil than room, some ships wait until
the day ends.

If it finishes, its least waiting is `wait_lower_bound`. That rests on starting sooner never doing harm, so it is not
claimed where a tank has an outage, or where a tank filled that day may be drawn that day. Otherwise the bound is that
of the total room and the pinch points.
"""

from collections.abc import Sequence
from typing import NamedTuple

from domain.planners.budget import Budget
from domain.planners.kernel.advancing import advance, wait_so_far
from domain.planners.kernel.bounds import RoomBound, room_bound, wait_for_room
from domain.planners.kernel.cost import Score, aims_of
from domain.planners.kernel.likeness import cost_digest, wait_digest
from domain.planners.kernel.listing import Option, list_options, most_options, pass_over, take_option
from domain.planners.kernel.problem import NONE, Part, Problem
from domain.planners.kernel.state import State, chooser, fetch, shelf_for, shelve
from domain.planners.machine.entry_points import entry_point
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, blank, bundle, record, table, table_of
from domain.planners.searches.arena import Arena, Plan
from domain.planners.searches.wishes import Step
from domain.terminal.units import NEVER, Duration, Litres

_MOST_REMEMBERED = 1_000_003
_DEPTH, _DEPTH_A_SHIP = 64, 40
_UNKNOWN = -1


@record
class Frame:
    """A choice on the way from the day's start to the state in hand."""

    options: Part
    tried: int
    """It goes through the options twice, for those with no change and then the others. Last, the ship waits."""
    step: Step
    """What is being tried. Its berth is `NONE` for waiting."""
    digest: int
    waited: Duration
    """Up to this choice."""
    least_wait: Duration
    """In all, of what has been tried."""


@record
class Future:
    """No plan from a state with this `wait_digest` waits less from there on."""

    digest: int
    wait: Duration


@record
class Visit:
    """A state with this `cost_digest` has been searched from, after that cost."""

    digest: int
    demurrage: float
    wait: Duration
    changes: int
    mid_unloading: int


@record
class Progress:
    has_begun: bool
    depth: int
    """How many frames are open."""
    best_steps: int
    """How many `Search.best_steps` has. 0 until it has beaten the plan that it was given."""
    was_cut: bool
    """Some plan had more choices than there are frames, so nothing is proven."""


@bundle
class Search:
    problem: Problem
    state: State
    progress: Progress
    frames: Table[Frame]
    shelf: Table[int]
    """Each frame's state."""
    options: Table[Option]
    least_short: Litres
    best: Score
    best_steps: Table[Step]
    hope: Score
    """The least that the state in hand can end with."""
    futures: Table[Future]
    visits: Table[Visit]
    room: RoomBound


class Exhausted(NamedTuple):
    better: Plan | None
    least_wait: Duration | None
    """The best plan's, if it has been through every plan."""


def exhaust(
    arena: Arena, known: Score, least_short: Litres, freed: Sequence[Litres] | None, budget: Budget
) -> Exhausted:
    """Seeks a plan with better aims than the `known`. A shortfall counts as no less than `least_short`.

    `freed` is as `room_bound` takes it.
    """
    problem, state = arena.problem, arena.encoding.opening_state()
    depth, remembered = _DEPTH + _DEPTH_A_SHIP * len(problem.ships), min(_MOST_REMEMBERED, 1 + 4 * max(0, budget.left))
    search = Search(
        problem=problem,
        state=state,
        progress=blank(Progress),
        frames=table(Frame, depth),
        shelf=shelf_for(state, depth),
        options=table(Option, (depth + 1) * most_options(problem)),
        least_short=least_short,
        best=table_of(Score, [known])[0],
        best_steps=table(Step, depth),
        hope=blank(Score),
        futures=table(Future, remembered),
        visits=table(Visit, remembered),
        room=room_bound(problem, freed),
    )
    is_through = arena.run(search_on, search, state, NEVER, budget) and not search.progress.was_cut
    steps = [search.best_steps[n] for n in range(search.progress.best_steps)]
    better = arena.exactly(step for step in steps if step.berth != NONE) if steps else None
    return Exhausted(better, search.best.wait if is_through else None)


@entry_point
def search_on(search: Search, until: int) -> bool:
    """True once it has been through everything."""
    progress, state = search.progress, search.state
    while not progress.has_begun or (progress.depth and state.ledger.work < until):
        state.ledger.work += 3
        goes_deeper = not progress.has_begun or _try_next(search)
        progress.has_begun = True
        least_wait = _go_deeper(search) if goes_deeper else _close_frame(search)
        if least_wait != _UNKNOWN and progress.depth:
            frame = search.frames[progress.depth - 1]
            frame.least_wait = min(frame.least_wait, least_wait)
    return progress.depth == 0


@compiled
def _try_next(search: Search) -> bool:
    """Makes the deepest frame's next choice. False if it has tried all."""
    problem, state, frame = search.problem, search.state, search.frames[search.progress.depth - 1]
    count = frame.options.stop - frame.options.first
    if frame.tried > 2 * count:
        return False
    fetch(state, search.shelf, search.progress.depth - 1)
    while frame.tried < 2 * count:
        option, is_second_pass = search.options[frame.options.first + frame.tried % count], frame.tried >= count
        frame.tried += 1
        if option.is_change == is_second_pass:
            frame.step.berth = option.berth
            frame.step.group = option.group
            frame.step.refill = option.tank
            take_option(problem, state, option)
            return True
    frame.tried += 1
    frame.step.berth = NONE
    pass_over(problem, state)
    return True


@compiled
def _go_deeper(search: Search) -> Duration:
    """Runs on to the next choice. Gives the least waiting in all from there, or `_UNKNOWN` if it opens a frame."""
    problem, state, depth = search.problem, search.state, search.progress.depth
    first = search.frames[depth - 1].options.stop if depth else 0
    while advance(problem, state):
        count = list_options(problem, state, search.options, first, len(search.options))
        if count:
            return _reach_choice(search, first, count)
        pass_over(problem, state)
    _reach_end(search)
    return state.score.wait


@compiled
def _reach_end(search: Search) -> None:
    score, best = search.state.score, search.best
    score.short = max(score.short, search.least_short)
    if aims_of(score) < aims_of(best):
        best.short, best.demurrage, best.wait = score.short, score.demurrage, score.wait
        best.changes, best.mid_unloading = score.changes, score.mid_unloading
        search.progress.best_steps = search.progress.depth
        for depth in range(search.progress.depth):
            search.best_steps[depth] = search.frames[depth].step


@compiled
def _reach_choice(search: Search, first_option: int, options: int) -> Duration:
    problem, state, progress, hope = search.problem, search.state, search.progress, search.hope
    waited, digest = wait_so_far(problem, state), wait_digest(problem, state)
    future = search.futures[digest % len(search.futures)]
    hope.short, hope.demurrage = search.least_short, state.score.demurrage
    hope.wait = waited + (future.wait if future.digest == digest else wait_for_room(problem, state, search.room))
    hope.changes, hope.mid_unloading = state.score.changes, state.score.mid_unloading
    if aims_of(hope) >= aims_of(search.best) or not _is_first_visit(search, cost_digest(state, digest), waited):
        return hope.wait
    if progress.depth == len(search.frames):
        progress.was_cut = True
        return hope.wait
    future.digest = digest
    future.wait = hope.wait - waited
    frame = search.frames[progress.depth]
    frame.options.first = first_option
    frame.options.stop = first_option + options
    frame.tried = 0
    frame.step.ship = chooser(state).ship
    frame.step.start = state.clock.now
    frame.digest = digest
    frame.waited = waited
    frame.least_wait = NEVER
    shelve(state, search.shelf, progress.depth)
    progress.depth += 1
    return _UNKNOWN


@compiled
def _is_first_visit(search: Search, digest: int, waited: Duration) -> bool:
    """Or a cheaper one than before."""
    visit, score = search.visits[digest % len(search.visits)], search.state.score
    was_as_cheap = (visit.wait, visit.changes, visit.mid_unloading) <= (waited, score.changes, score.mid_unloading)
    if visit.digest == digest and was_as_cheap and visit.demurrage <= score.demurrage:
        return False
    visit.digest = digest
    visit.demurrage, visit.wait = score.demurrage, waited
    visit.changes, visit.mid_unloading = score.changes, score.mid_unloading
    return True


@compiled
def _close_frame(search: Search) -> Duration:
    """All its choices are tried. Remembers what they must wait, and gives the least waiting in all."""
    search.progress.depth -= 1
    frame = search.frames[search.progress.depth]
    future = search.futures[frame.digest % len(search.futures)]
    future.wait = max(frame.least_wait - frame.waited, future.wait if future.digest == frame.digest else 0)
    future.digest = frame.digest
    return frame.waited + future.wait
