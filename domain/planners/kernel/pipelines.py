"""First in, first out, as `domain.dispatch` has it, but one draw at a time. No search has a choice here."""

from domain.planners.kernel.problem import NONE, Demand, Problem
from domain.planners.kernel.rates import landed_after, next_edge, next_span, scaled_down, scaled_up, sooner
from domain.planners.kernel.running import last_resort
from domain.planners.kernel.state import DRAINING, EMPTY, FULL, State
from domain.planners.kernel.tanks import has_stock, user_of
from domain.planners.machine.functions import compiled
from domain.terminal.units import NEVER, Instant, Litres


@compiled
def demand_today(problem: Problem, state: State, product: int) -> Demand:
    return problem.demands[state.clock.day * problem.products + product]


@compiled
def draw_until(problem: Problem, state: State, until: Instant) -> None:
    """Books every draw that begins by then."""
    for product in range(problem.products):
        pipelines = state.pipelines[product]
        demand = demand_today(problem, state, product)
        while pipelines.next_draw <= until:
            if pipelines.next_draw > pipelines.served_until:
                # They have been dry, and what was asked for meanwhile is short.
                asked = asked_by(problem, demand, pipelines.next_draw)
                if asked > pipelines.served:
                    pipelines.served, pipelines.last = asked, 0
            asked_at = time_of(problem, demand, pipelines.served, False) if pipelines.served < demand.total else NEVER
            pipelines.served_until = pipelines.next_draw = max(pipelines.next_draw, asked_at)
            if pipelines.next_draw <= until:
                _draw(problem, state, product, demand)


@compiled
def _draw(problem: Problem, state: State, product: int, demand: Demand) -> None:
    """From one tank: until it is empty, the day's demand is met, a loading ends, or an outage begins or ends."""
    pipelines = state.pipelines[product]
    edge = next_edge(problem, problem.days[state.clock.day].tank_edges, pipelines.next_draw)
    for place in range(state.clock.queued if problem.has_movements else 0):
        if state.queue[place].is_flowing and problem.ships[state.queue[place].ship].loads:
            is_alike = problem.tanks[state.queue[place].tank].product == product
            edge = sooner(edge, state.queue[place].idle_from, pipelines.next_draw) if is_alike else edge
    index, next_settled = _first_in(problem, state, product, pipelines.next_draw)
    state.ledger.work += 1
    is_last_resort = index == NONE and problem.has_running
    stock = 0 if index == NONE else state.tanks[index].level - problem.tanks[index].heel
    if is_last_resort:
        stretch = problem.stretches[_stretch_of(problem, demand, pipelines.served, False)]
        asked = stretch.volume / (stretch.end - stretch.start)
        index, stock, again = last_resort(problem, state, product, pipelines.next_draw, asked)
        edge = min(edge, next_settled, again, stretch.end)
    if index == NONE:
        pipelines.next_draw = min(edge, next_settled)
        return
    tank, volume = state.tanks[index], min(stock, asked_by(problem, demand, edge) - pipelines.served)
    if volume <= 0:
        pipelines.served_until = pipelines.next_draw = edge
        return
    pipelines.served += volume
    pipelines.drawn += volume
    pipelines.served_until = pipelines.next_draw = time_of(problem, demand, pipelines.served, True)
    if problem.has_refills:
        pipelines.tank = index
        pipelines.tank_since = tank.since
        pipelines.draw_end = pipelines.served_until
    if problem.has_running:
        pipelines.is_last_resort, pipelines.draw_first = is_last_resort, pipelines.served - volume
        pipelines.last, pipelines.last_before = index + 1, pipelines.last
    tank.level -= volume
    tank.phase = tank.phase if is_last_resort else DRAINING
    if tank.level == problem.tanks[index].heel and (tank.phase == FULL or not is_last_resort):
        tank.phase = EMPTY
        tank.since = pipelines.served_until


@compiled
def _first_in(problem: Problem, state: State, product: int, now: Instant) -> tuple[int, Instant]:
    """The tank to draw, or `NONE`; and when the next full one has settled."""
    best, next_settled = NONE, NEVER
    for index in range(len(problem.tanks)):
        tank = state.tanks[index]
        if has_stock(tank) and problem.tanks[index].product == product:
            if tank.phase == FULL and tank.since + problem.tanks[index].settle_full > now:
                next_settled = sooner(next_settled, tank.since + problem.tanks[index].settle_full, now)
            elif best == NONE or _is_drawn_before(problem, state, index, best):
                is_free = not problem.has_movements or user_of(state, index) == NONE
                best = index if is_free and next_span(problem, problem.tanks[index].undrawable, now) > now else best
    return best, next_settled


@compiled
def _is_drawn_before(problem: Problem, state: State, tank: int, other: int) -> bool:
    """A part-drawn one first, then the longest full, then by name."""
    one, two = state.tanks[tank], state.tanks[other]
    if one.phase != two.phase:
        return one.phase == DRAINING
    if one.since != two.since:
        return one.since < two.since
    return problem.tanks[tank].name_order < problem.tanks[other].name_order


@compiled
def expect_full_tank(problem: Problem, state: State, tank: int) -> None:
    """Pipelines that are dry try again when it has settled."""
    pipelines = state.pipelines[problem.tanks[tank].product]
    if pipelines.next_draw > pipelines.served_until:
        pipelines.next_draw = min(pipelines.next_draw, state.tanks[tank].since + problem.tanks[tank].settle_full)


@compiled
def stock_now(problem: Problem, state: State, product: int) -> Litres:
    """Above the heels, with the flows and the draw that are under way counted only as far as they have come."""
    now, stock = state.clock.now, 0
    for index in range(len(problem.tanks)):
        if problem.tanks[index].product == product:
            stock += max(0, state.tanks[index].level - problem.tanks[index].heel)
    for place in range(state.clock.queued):
        ship_now = state.queue[place]
        if ship_now.is_flowing and problem.tanks[ship_now.tank].product == product:
            ship = problem.ships[ship_now.ship]
            stock += landed_after(ship, ship_now.idle_from - now) * (1 if ship.loads else -1)
    if state.pipelines[product].served:
        stock += max(0, state.pipelines[product].served - asked_by(problem, demand_today(problem, state, product), now))
    return stock


@compiled
def bears_on_pipelines(problem: Problem, start: Instant, until: Instant) -> bool:
    """Whether a flow that begins no sooner than `start` can alter what they get by then."""
    return start + (0 if problem.has_refills else problem.least_settling) < until


@compiled
def time_of(problem: Problem, demand: Demand, litre: Litres, is_an_end: bool) -> Instant:
    """When that litre of the day's demand flows. Between two stretches, an end belongs to the earlier."""
    stretch = problem.stretches[_stretch_of(problem, demand, litre, is_an_end)]
    return stretch.start + scaled_up(litre - stretch.asked_before, stretch.end - stretch.start, stretch.volume)


@compiled
def _stretch_of(problem: Problem, demand: Demand, litre: Litres, is_an_end: bool) -> int:
    index = demand.stretches.first
    while index + 1 < demand.stretches.stop and problem.stretches[index + 1].asked_before + is_an_end <= litre:
        index += 1
    return index


@compiled
def asked_by(problem: Problem, demand: Demand, instant: Instant) -> Litres:
    for index in range(demand.stretches.first, demand.stretches.stop if instant < NEVER else 0):
        stretch = problem.stretches[index]
        if instant < stretch.end:
            running = max(0, instant - stretch.start)
            return stretch.asked_before + scaled_down(running, stretch.volume, stretch.end - stretch.start)
    return demand.total
