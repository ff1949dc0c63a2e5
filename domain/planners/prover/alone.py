"""The best plan for one day taken on its own, with its proven bound."""

from dataclasses import replace
from typing import NamedTuple

from domain.planners.budget import Budget
from domain.planners.closeness import FULL_CLAIM
from domain.planners.prover.board import Board, Node, merit
from domain.planners.prover.exact import solve_day
from domain.planners.prover.knowledge import prover_knows
from domain.released.waiting import solve_waiting
from domain.terminal.model import Pin
from domain.terminal.plan import DayPlan, Receipt

_TIE_WORK = 200
_TIE_WORK_NEAR_PUBLISHED = 10_000


class Alone(NamedTuple):
    lower_bound: int
    receipts: list[Receipt] | None


def plan_alone(board: Board, known: DayPlan, must_wait: bool, budget: Budget, waiting_work: int) -> Alone:
    """`known` is a legal plan from the same opening. `must_wait` says that none without waiting exists."""
    if not prover_knows(board.day, known.opening):
        return Alone(0, None)
    lower_bound, node = _solve(board, known, must_wait, budget, waiting_work)
    if node and node.moved and (pinned := _as_published(board)):
        # The tie-break may not reach the plan that leaves everyone in place, so ask for just that one.
        _, stays = _solve(pinned, known, must_wait, budget, waiting_work)
        if stays and merit(stays) < merit(node):
            board, node = pinned, stays
    return Alone(lower_bound, board.receipts(node) if node else None)


def _solve(board: Board, known: DayPlan, must_wait: bool, budget: Budget, waiting_work: int) -> tuple[int, Node | None]:
    root = board.root(known.opening)
    if not must_wait:
        tie_work = _TIE_WORK_NEAR_PUBLISHED if board.published else _TIE_WORK
        at_most = 2 * len(board.all_turns(root)) if known.wait else known.changes
        solved = solve_day(board, root, at_most, budget.share(budget.left // (4 if known.wait else 1)), tie_work)
        if solved.node or not known.wait:
            return solved.lower_bound, solved.node
    return 0, solve_waiting(board, root, known.wait, budget.share(waiting_work)) if waiting_work else None


def _as_published(board: Board) -> Board | None:
    """The day with its unchanged ships pinned to their published places."""
    day = board.day
    free = {ship.arrival.name for ship in board.ships if ship.claim == FULL_CLAIM} - {pin.arrival for pin in day.pins}
    pins = []
    for name in sorted(free):
        rows = [row for row in board.published if row.arrival == name]
        pins.append(Pin(name, rows[0].berth, rows[0].group if len({row.group for row in rows}) == 1 else None))
    return Board(replace(day, pins=(*day.pins, *pins)), board.published) if pins else None
