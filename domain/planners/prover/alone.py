"""The best plan for one day taken on its own, with its proven bound."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from domain.planners.budget import Budget
from domain.planners.closeness import FULL_CLAIM
from domain.planners.prover.board import Board, Node, merit
from domain.planners.prover.exact import solve_day
from domain.planners.prover.knowledge import prover_knows
from domain.terminal.model import Pin
from domain.terminal.plan import DayPlan, Receipt

_TIE_WORK = 200
_TIE_WORK_NEAR_PUBLISHED = 10_000


class Alone(NamedTuple):
    lower_bound: int
    receipts: list[Receipt] | None


def best_on_time(
    board: Board,
    known: DayPlan,
    must_wait: bool,
    budget: Budget,
    otherwise: Callable[[Board, Node], Node | None] = lambda board, root: None,
) -> Alone:
    """`known` is a legal plan from the same opening. `must_wait` says that none without waiting exists.

    `otherwise` plans a day for which no plan without waiting is found.
    """

    def solve(board: Board) -> tuple[int, Node | None]:
        root = board.root(known.opening)
        if not must_wait:
            tie_work = _TIE_WORK_NEAR_PUBLISHED if board.published else _TIE_WORK
            at_most = 2 * len(board.all_turns(root)) if known.wait else known.changes
            solved = solve_day(board, root, at_most, budget.share(budget.left // (4 if known.wait else 1)), tie_work)
            if solved.node or not known.wait:
                return solved.lower_bound, solved.node
        return 0, otherwise(board, root)

    if not prover_knows(board.day, known.opening):
        return Alone(0, None)
    lower_bound, node = solve(board)
    if node and node.moved and (pinned := _as_published(board)):
        # The tie-break may not reach the plan that leaves everyone in place, so ask for just that one.
        _, stays = solve(pinned)
        if stays and merit(stays) < merit(node):
            board, node = pinned, stays
    return Alone(lower_bound, board.receipts(node) if node else None)


def _as_published(board: Board) -> Board | None:
    """The day with its unchanged ships pinned to their published places."""
    day = board.day
    free = {ship.arrival.name for ship in board.ships if ship.claim == FULL_CLAIM} - {pin.arrival for pin in day.pins}
    pins = []
    for name in sorted(free):
        rows = [row for row in board.published if row.arrival == name]
        pins.append(Pin(name, rows[0].berth, rows[0].group if len({row.group for row in rows}) == 1 else None))
    return Board(replace(day, pins=(*day.pins, *pins)), board.published) if pins else None
