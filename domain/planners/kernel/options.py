"""Where the ship whose turn it is may go now. An option is a berth of `berths_to` a group, with its `tank_for`."""

from domain.planners.kernel.calls import lines_for
from domain.planners.kernel.problem import NONE, Part, Problem, has_bit, may_feed
from domain.planners.kernel.rates import landed_after, next_span, sooner
from domain.planners.kernel.refills import level_of, may_load, may_refill, next_refill
from domain.planners.kernel.state import EMPTY, FULL, State, chooser
from domain.planners.kernel.tanks import may_receive
from domain.planners.machine.functions import compiled
from domain.terminal.units import NEVER, Instant, Litres


@compiled
def can_flow_until(problem: Problem, state: State, stop: Instant) -> bool:
    """Whether it lands a whole litre by then. One that does not has no receipt."""
    ship_now, time = chooser(state), stop - state.clock.now
    ship = problem.ships[ship_now.ship]
    # Two litres' time is enough however the flow is rounded.
    is_plainly_enough = time > ship.window or time * float(ship.volume) > 2.0 * ship.window
    return is_plainly_enough or landed_after(ship, ship_now.pumped + time) > ship_now.landed


# Berths


@compiled
def open_berths(problem: Problem, state: State) -> int:
    """Its own berth if it has one, and else the vacant ones that may take it. None that is out of service."""
    ship_now, now = chooser(state), state.clock.now
    is_at_anchor = ship_now.berth == NONE
    berths = problem.ships[ship_now.ship].berths & state.clock.vacant_berths if is_at_anchor else 1 << ship_now.berth
    if problem.has_calls and is_at_anchor:
        berths &= lines_for(state)
        is_at_anchor = ship_now.moored == 0
    if problem.has_outages or problem.has_gates:
        for berth in range(len(problem.berths)):
            if has_bit(berths, berth):
                is_working = can_flow_until(problem, state, next_span(problem, problem.berths[berth].outages, now))
                if not is_working or (is_at_anchor and not _takes_a_new_ship(problem, state, berth)):
                    berths ^= 1 << berth
    return berths


@compiled
def _takes_a_new_ship(problem: Problem, state: State, berth: int) -> bool:
    now, lines = state.clock.now, problem.berths[berth].lines
    for line in range(lines.first, lines.stop):
        if state.berths[line].flow_end + problem.berths[berth].turnaround > now:
            return False
    return next_span(problem, problem.berths[berth].closed, now) > now


@compiled
def berths_to(problem: Problem, state: State, group: int, berths: int) -> int:
    """Those of the berths through which it may feed the group now."""
    if state.groups[group].is_taken or not may_feed(problem, chooser(state).ship, group):
        return 0
    berths &= problem.groups[group].berths
    if problem.change_time:
        for berth in range(len(problem.berths)):
            if has_bit(berths, berth) and not _has_had_time_to_line_up(problem, state, berth, group):
                berths ^= 1 << berth
    return berths


@compiled
def _has_had_time_to_line_up(problem: Problem, state: State, berth: int, group: int) -> bool:
    on_berth, on_group, now = state.berths[berth], state.groups[group], state.clock.now
    if problem.berths[berth].is_pipeline:
        return True
    if now < problem.no_change_before and is_change(state, berth, group):
        return False
    had_the_same_flow = on_berth.flow_end == on_group.flow_end and on_berth.flow_group == group
    return had_the_same_flow or max(on_berth.flow_end, on_group.flow_end) + problem.change_time <= now


# Tanks


@compiled
def tank_for(problem: Problem, state: State, group: int) -> int:
    """The tank that it would fill in the group, or `NONE`.

    A part-filled one comes first, then the longest empty, and failing those the one to refill that has the most room.
    """
    tanks, pinned, best = problem.groups[group].tanks, _pinned_tank(problem, state), NONE
    if problem.has_movements and problem.ships[chooser(state).ship].loads:
        return _tank_to_load(problem, state, tanks)
    for index in range(tanks.first, tanks.stop):
        if may_receive(problem, state, index, state.clock.now) and pinned in (NONE, index):
            is_ahead = best == NONE or _fills_before(state, index, best)
            if is_ahead and is_in_service(problem, state, index):
                best = index
    most = 0
    for index in range(tanks.first, tanks.stop if problem.has_refills and best == NONE else 0):
        if is_a_refill_option(problem, state, index):
            room = problem.tanks[index].capacity - level_of(problem, state, index)
            best, most = (index, room) if room > most else (best, most)
    return best


@compiled
def _tank_to_load(problem: Problem, state: State, tanks: Part) -> int:
    """The one with the least oil, of those that the pipelines are not drawing if there are any."""
    best, least = NONE, NEVER
    for index in range(tanks.first, tanks.stop):
        if is_a_refill_option(problem, state, index):
            level = level_of(problem, state, index)
            oil = level - problem.tanks[index].heel + NEVER // 2 * (level > state.tanks[index].level)
            best, least = (index, oil) if oil < least else (best, least)
    return best


@compiled
def _pinned_tank(problem: Problem, state: State) -> int:
    return problem.ships[chooser(state).ship].pinned_tank if chooser(state).landed == 0 else NONE


@compiled
def is_a_refill_option(problem: Problem, state: State, tank: int) -> bool:
    """Whether it may choose that tank in place of its group's `tank_for`: to refill it, or to load from it."""
    is_allowed = problem.has_refills and tank != NONE and _pinned_tank(problem, state) in (NONE, tank)
    if not is_allowed:
        return False
    loads = problem.ships[chooser(state).ship].loads
    return (may_load(problem, state, tank) if loads else may_refill(problem, state, tank)) and is_in_service(
        problem, state, tank
    )


@compiled
def _fills_before(state: State, tank: int, other: int) -> bool:
    one, two = state.tanks[tank], state.tanks[other]
    return one.since < two.since if one.phase == two.phase else two.phase == EMPTY


@compiled
def is_in_service(problem: Problem, state: State, tank: int) -> bool:
    loads = problem.has_movements and problem.ships[chooser(state).ship].loads
    stop = next_span(problem, problem.tanks[tank].undrawable if loads else problem.tanks[tank].outages, state.clock.now)
    return stop == NEVER or can_flow_until(problem, state, stop)


@compiled
def room_in(problem: Problem, state: State, group: int, by: Instant) -> Litres:
    """In the group's tanks that may receive by then, as far as the draws so far show."""
    room, tanks = 0, problem.groups[group].tanks
    for index in range(tanks.first, tanks.stop):
        if may_receive(problem, state, index, by):
            room += problem.tanks[index].capacity - state.tanks[index].level
        elif state.tanks[index].level <= problem.tanks[index].refill_below:
            room += problem.tanks[index].capacity - problem.tanks[index].refill_below
    return room


# Changes


@compiled
def is_change(state: State, berth: int, group: int) -> bool:
    """Equal stamps mean that neither has had a receipt today, or that the last on both was the same one."""
    return state.berths[berth].stamp != state.groups[group].stamp


@compiled
def has_no_line_up(state: State, berth: int) -> bool:
    return state.berths[berth].stamp == 0


@compiled
def paired_berth(state: State, group: int) -> int:
    """The berth that fed the group last today, if it has fed no other since. Else `NONE`."""
    on_group = state.groups[group]
    return NONE if on_group.stamp == 0 or is_change(state, on_group.berth, group) else on_group.berth


@compiled
def paired_group(state: State, berth: int) -> int:
    """The group that the berth fed last today, if no other has fed it since. Else `NONE`."""
    group = state.berths[berth].group
    return NONE if has_no_line_up(state, berth) or group == NONE or is_change(state, berth, group) else group


@compiled
def berth_with_no_change(state: State, group: int, berths: int) -> int:
    """The smallest of the berths that feeds the group with no change, or `NONE`."""
    if state.groups[group].stamp:
        berth = paired_berth(state, group)
        return berth if berth != NONE and has_bit(berths, berth) else NONE
    for berth in range(len(state.berths)):
        if has_bit(berths, berth) and has_no_line_up(state, berth):
            return berth
    return NONE


# When to look again


@compiled
def next_opening(problem: Problem, state: State) -> Instant:
    """The next instant at which a tank settles or is drawn low enough, or a turnaround or a lining-up ends."""
    now = state.clock.now
    opening = sooner(NEVER, problem.no_change_before, now)
    for product in range(problem.products):
        opening = min(opening, state.pipelines[product].next_draw)
    if problem.has_refills:
        opening = sooner(opening, next_refill(problem, state), now)
    for tank in range(len(problem.tanks)):
        if state.tanks[tank].phase == EMPTY:
            opening = sooner(opening, state.tanks[tank].since + problem.tanks[tank].settle_empty, now)
        elif problem.has_movements and state.tanks[tank].phase == FULL:
            opening = sooner(opening, state.tanks[tank].since + problem.tanks[tank].settle_full, now)
    if problem.memory:
        for berth in range(len(problem.berths)):
            opening = sooner(opening, state.berths[berth].flow_end + problem.berths[berth].turnaround, now)
            opening = sooner(opening, state.berths[berth].flow_end + problem.change_time, now)
        for group in range(len(problem.groups)):
            opening = sooner(opening, state.groups[group].flow_end + problem.change_time, now)
    return opening
