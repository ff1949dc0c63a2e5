"""The best plan for one day taken on its own, waiting included."""

from domain.planners.budget import Budget
from domain.planners.prover.alone import Alone, best_on_time
from domain.planners.prover.board import Board, Node
from domain.released.waiting import solve_waiting
from domain.terminal.plan import DayPlan


def plan_alone(board: Board, known: DayPlan, must_wait: bool, budget: Budget, waiting_work: int) -> Alone:
    def with_waiting(board: Board, root: Node) -> Node | None:
        return solve_waiting(board, root, known.wait, budget.share(waiting_work)) if waiting_work else None

    return best_on_time(board, known, must_wait, budget, with_waiting)
