"""A beam search through all the days, ship by ship. It judges a partial plan by a greedy replay of the next ships.

Partial plans are compared only when equally many ships have joined the queue, which is their progress. Those of the
pool `behind` are expanded. Their children go into `level` if they have come no further, and else into `through`.

A beam search builds many plans ship by ship, and keeps the cheapest at each arrival. It judges each by its cost after a
greedy replay of the next few ships. A plan costs more for each cheaper one whose tanks hold the same, or all would meet
the same dead end. A beam that saves changes but adds shortfall or waiting goes back four days, and looks further ahead.
"""

from collections.abc import Sequence

from domain.planners.budget import Budget
from domain.planners.kernel.advancing import advance, ask_again_at, wait_so_far
from domain.planners.kernel.cost import Weights, weighed
from domain.planners.kernel.listing import Option, list_options, most_options, pass_over, take_option
from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.state import State, chooser, fetch, shelf_for, shelve
from domain.planners.kernel.tanks import part_filled
from domain.planners.machine.entry_points import entry_point
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, blank, bundle, record, table, table_of
from domain.planners.searches.arena import Arena, Days, Plan, steps_in
from domain.planners.searches.greedy import spare_berth, take_greedily
from domain.planners.searches.pool import Link, Node, Pools, admit, empty_pools, node_in, would_keep
from domain.planners.searches.recipes import Sweeping
from domain.planners.searches.variety import Memory, is_new, memory_for, repeats_of_stock
from domain.terminal.units import NEVER, Instant

_FINISHED = 1 << 40
"""The progress of a whole plan."""
_DOUBT = 0.3
"""A change in the greedy replay counts this much less than one that is made, as a search may well avoid it."""
_LINKS_A_RECEIPT = 16


@record
class Front:
    """Where the search is, so that it can pause anywhere."""

    progress: int
    behind: int
    level: int
    through: int
    expanded: int = 0
    """How many of the nodes that are behind."""
    tried: int = 0
    """How many options of the next one."""
    options: int = 0
    logged: int = 0


@record
class Steering:
    """As in `Sweeping`."""

    ships_ahead: int
    sameness: float


@bundle
class Beam:
    problem: Problem
    state: State
    front: Front
    pools: Pools
    weights: Weights
    steering: Steering
    may_wait: bool
    """By choice."""
    starts: Table[Instant]
    """By ship: it is held until then."""
    options: Table[Option]
    link: Link
    """That of the child in hand."""
    log: Table[Link]
    memory: Memory
    spare: Table[int]
    """A shelf of one slot."""


def sweep(
    arena: Arena, how: Sweeping, width: int, starts: Sequence[Instant] | None, budget: Budget, settled: Days = ()
) -> Plan | None:
    """It goes on from the `settled` days. With no `starts` it also tries letting ships wait.

    None if the budget ends first.
    """
    problem, begun = arena.problem, steps_in(settled)
    state = arena.state_after(begun, len(settled))
    beam = Beam(
        problem=problem,
        state=state,
        front=Front(progress=NONE, behind=0, level=1, through=2),
        pools=empty_pools(state, 3, width),
        weights=how.prices.weights(arena.usual_demurrage),
        steering=Steering(ships_ahead=how.ships_ahead, sameness=how.sameness),
        may_wait=starts is None,
        starts=table_of(int, starts) if starts else table(int, len(problem.ships)),
        options=table(Option, most_options(problem) + 1),
        link=blank(Link),
        log=table(Link, _LINKS_A_RECEIPT * width * (len(problem.ships) + len(problem.tanks) * len(problem.days))),
        memory=memory_for(width),
        spare=shelf_for(state, 1),
    )
    if not arena.run(sweep_on, beam, state, NEVER, budget):
        return None
    finished = [node_in(beam.pools, beam.front.behind, n) for n in range(beam.pools.sizes[beam.front.behind])]
    if not finished:
        return None
    link, steps = min(finished, key=lambda node: node.cost).link, []
    while link.parent != NONE:
        steps += [link.step] if link.step.berth != NONE else []
        link = beam.log[link.parent]
    return arena.exactly([*begun, *reversed(steps)])


@entry_point
def sweep_on(beam: Beam, until: int) -> bool:
    """True once the pool `behind` has the whole plans, if there are any."""
    front, sizes = beam.front, beam.pools.sizes
    if front.progress == NONE:
        beam.link.parent = NONE
        _offer(beam)
    while front.progress < _FINISHED and beam.state.ledger.work < until:
        if front.expanded < sizes[front.behind]:
            _expand(beam, node_in(beam.pools, front.behind, front.expanded))
        else:
            _next_round(beam)
    return front.progress == _FINISHED


@compiled
def _next_round(beam: Beam) -> None:
    front, pools = beam.front, beam.pools
    pools.sizes[front.behind] = front.expanded = 0
    if pools.sizes[front.level]:
        front.behind, front.level = front.level, front.behind
    else:
        front.behind, front.through = front.through, front.behind
        front.progress = _FINISHED
        for place in range(pools.sizes[front.behind]):
            front.progress = min(front.progress, node_in(pools, front.behind, place).progress)


@compiled
def _expand(beam: Beam, node: Node) -> None:
    """Makes the node's next child: one for each option worth trying, and a last one in which the ship waits."""
    problem, state, front, step = beam.problem, beam.state, beam.front, beam.link.step
    if node.progress > front.progress:
        front.expanded += 1
        if would_keep(beam.pools, front.through, node.cost):
            fetch(state, beam.pools.shelf, node.slot)
            beam.link.parent = node.link.parent
            beam.link.step = node.link.step
            _keep(beam, front.through, node.cost, node.progress)
        return
    fetch(state, beam.pools.shelf, node.slot)
    if front.tried == 0:
        if front.logged == len(beam.log):
            front.expanded += 1
            return
        beam.log[front.logged] = node.link
        front.logged += 1
        front.options = _worth_trying(beam, list_options(problem, state, beam.options, 0, len(beam.options)))
        shelve(state, beam.pools.shelf, node.slot)
    beam.link.parent = front.logged - 1
    step.ship = chooser(state).ship
    step.start = state.clock.now
    if front.tried < front.options:
        option = beam.options[front.tried]
        step.berth = option.berth
        step.group = option.group
        step.refill = option.tank
        take_option(problem, state, option)
    else:
        step.berth = NONE
        pass_over(problem, state)
    front.tried += 1
    if front.tried == front.options + beam.may_wait:
        front.tried = 0
        front.expanded += 1
    _offer(beam)


@compiled
def _worth_trying(beam: Beam, count: int) -> int:
    """Keeps a change only if its group cannot be had without one, and then only on the berth that is the least loss.

    Where berths differ and ships may wait, it keeps all. Gives how many are left.
    """
    options, kept, first = beam.options, 0, 0
    if beam.may_wait and beam.problem.has_gates:
        return count
    while first < count:
        stop, berths, is_free = first, 0, False
        while stop < count and options[stop].group == options[first].group:
            berths |= 1 << options[stop].berth
            is_free = is_free or not options[stop].is_change
            stop += 1
        spare = NONE if is_free else spare_berth(beam.problem, beam.state, berths)
        for index in range(first, stop):
            if not options[index].is_change or options[index].berth == spare:
                options[kept] = options[index]
                kept += 1
        first = stop
    return kept


@compiled
def _is_held(beam: Beam) -> bool:
    start = beam.starts[chooser(beam.state).ship]
    ask_again_at(beam.state, start)
    return start > beam.state.clock.now


@compiled
def _go_to_a_choice(beam: Beam) -> int:
    """To the next turn of a ship that has an option, or to the end. Gives the progress."""
    problem, state = beam.problem, beam.state
    while state.clock.day < len(problem.days):
        if advance(problem, state) and not _is_held(beam):
            # The last row is spare, as the others hold the options of the node that is being expanded.
            if list_options(problem, state, beam.options, len(beam.options) - 1, 1):
                return state.clock.joined
            pass_over(problem, state)
    return _FINISHED


@compiled
def _offer(beam: Beam) -> None:
    """Takes the state on to its next choice, and puts it into its pool if it is among the best there."""
    state, front = beam.state, beam.front
    progress = _go_to_a_choice(beam)
    pool = front.through if progress > front.progress else front.level
    front.progress = max(0, front.progress)
    state.score.part_filled = 0
    so_far = weighed(state.score, beam.weights)
    state.ledger.work += 4 + len(beam.problem.tanks) // 8
    if would_keep(beam.pools, pool, so_far) and is_new(beam.memory, beam.problem, state, front.progress, so_far):
        shelve(state, beam.spare, 0)
        cost = _promise(beam)
        if would_keep(beam.pools, pool, cost):
            fetch(state, beam.spare, 0)
            if progress < _FINISHED:
                cost += beam.steering.sameness * repeats_of_stock(beam.memory, state, front.progress, cost)
            if would_keep(beam.pools, pool, cost):
                _keep(beam, pool, cost, progress)


@compiled
def _keep(beam: Beam, pool: int, cost: float, progress: int) -> None:
    node = admit(beam.pools, pool, cost)
    node.progress = progress
    node.link = beam.link
    shelve(beam.state, beam.pools.shelf, node.slot)


@compiled
def _promise(beam: Beam) -> float:
    """What the state costs after a greedy replay of the next few ships. That leaves it spoilt."""
    problem, state, clock, score = beam.problem, beam.state, beam.state.clock, beam.state.score
    until, changes, is_a_turn = clock.joined + beam.steering.ships_ahead, score.changes, True
    while clock.day < len(problem.days) and clock.joined < until:
        if is_a_turn and not _is_held(beam):
            take_greedily(problem, state)
        is_a_turn = advance(problem, state)
    score.wait = wait_so_far(problem, state)
    score.part_filled = part_filled(problem, state) if clock.day < len(problem.days) else 0
    return weighed(score, beam.weights) - _DOUBT * beam.weights.changes * (score.changes - changes)
