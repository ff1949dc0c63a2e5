"""What moves or is refused with no choice: transfers, as `rules.transfers` has them, and a batch with no tank."""

from domain.planners.kernel.problem import NONE, Piece, Problem
from domain.planners.kernel.rates import landed_after, scaled_up
from domain.planners.kernel.state import EMPTY, FILLING, FULL, ShipNow, State
from domain.planners.kernel.tanks import is_topped
from domain.planners.machine.functions import compiled
from domain.terminal.units import NEVER, Instant


@compiled
def lapse(problem: Problem, state: State, ship_now: ShipNow) -> None:
    """Of a batch that has not flowed until now: that oil is refused, and it has not waited."""
    ship, now = problem.ships[ship_now.ship], state.clock.now
    ship_now.pumped = min(now - ship.due, ship.window)
    state.score.short += landed_after(ship, ship_now.pumped) - ship_now.landed
    ship_now.landed = landed_after(ship, ship_now.pumped)
    ship_now.idle_from = now


@compiled
def next_movement(problem: Problem, state: State) -> Instant:
    """When a piece of a transfer begins, or a batch's window ends."""
    soonest = problem.pieces[state.clock.pieces].start if state.clock.pieces < len(problem.pieces) else NEVER
    for place in range(state.clock.queued):
        ship = problem.ships[state.queue[place].ship]
        soonest = min(soonest, ship.due + ship.window) if ship.lapses else soonest
    return soonest


@compiled
def begin_transfers(problem: Problem, state: State) -> None:
    """Each is booked whole, as nothing else can use its tanks meanwhile."""
    clock = state.clock
    while clock.pieces < len(problem.pieces) and problem.pieces[clock.pieces].start <= clock.now:
        _transfer(problem, state, problem.pieces[clock.pieces])
        clock.pieces += 1


@compiled
def _transfer(problem: Problem, state: State, piece: Piece) -> None:
    source, heel = state.tanks[piece.source], problem.tanks[piece.source].heel
    oil, left = max(0, source.level - heel), piece.volume - piece.before
    room = 1 if piece.target == NONE else max(0, problem.tanks[piece.target].capacity - state.tanks[piece.target].level)
    if not piece.is_open:
        state.score.short += oil if piece.target == NONE else piece.due * (oil > 0 and room > 0)
        return
    volume, target, end = min(piece.due, oil, room), state.tanks[piece.target], piece.end
    if volume == room and (volume > 0 or piece.start == piece.begins):
        state.score.short += min(oil, left) - volume
    if volume == 0:
        return
    if volume < piece.due:
        end = piece.begins + scaled_up(piece.before + volume, piece.window, piece.volume)
    source.level -= volume
    target.level += volume
    target.phase = FILLING
    if source.level == heel:
        source.phase, source.since = EMPTY, end
    if is_topped(problem.tanks[piece.target], target.level, volume in (oil, left)):
        target.phase, target.since = FULL, end
