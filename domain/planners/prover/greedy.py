"""A walk through one day that goes ship by ship, and never goes back."""

from collections.abc import Callable, Sequence
from itertools import islice

from domain.planners.budget import Budget
from domain.planners.prover.board import Board, Node, Turn, merit
from domain.planners.prover.bounds import Bounds
from domain.planners.prover.moves import ANY, moves

_OPTIONS_IN_A_HURRY = 8


def ship_by_ship(
    board: Board,
    nodes: Sequence[Node],
    keep: Callable[[list[Node]], list[Node]],
    budget: Budget,
    max_changes: int = ANY,
    may_wait: bool = True,
) -> Sequence[Node]:
    """Whole days that follow from these. `keep` chooses among plans that have come equally far."""

    def has_reached(node: Node, checkpoint: Turn | None) -> bool:
        return (turn := board.next_turn(node)) is None or turn is checkpoint

    for checkpoint in [*board.arriving, None]:
        through = [node for node in nodes if has_reached(node, checkpoint)]
        nodes = [node for node in nodes if not has_reached(node, checkpoint)]
        while nodes:
            behind: list[Node] = []
            for node in nodes:
                turn = board.next_turn(node)
                assert turn is not None, "a finished node has reached every checkpoint"
                options = moves(board, node, turn, max_changes, ANY, may_wait, thrifty=True)
                children = list(islice(options, _OPTIONS_IN_A_HURRY if budget.is_hurried else None))
                budget.spend((1 + len(children)) * (1 + len(board.groups) // 12 + len(node.turns) // 25))
                for child in children:
                    (through if has_reached(child, checkpoint) else behind).append(child)
            nodes = keep(behind)
        nodes = keep(through) if checkpoint else through
    return nodes


def greedily(board: Board, root: Node, budget: Budget) -> Node:
    """Each ship takes the cheapest place that is free, or waits."""
    bounds = Bounds(board)

    def cost(node: Node) -> tuple[int, ...]:
        ahead = node.owed + bounds.switches_ahead(node)
        return node.short, node.wait, node.changes + ahead, node.mid + ahead, node.moved, node.part_filled, node.setups

    days = ship_by_ship(board, [root], lambda nodes: sorted(nodes, key=cost)[:1], budget)
    # Slack is an aim of `best` alone.
    return min(days, key=lambda node: merit(node._replace(tight=0)))
