"""For a day on which some ship must wait: first the least waiting, then the fewest changes at that."""

from collections.abc import Hashable, Iterator
from contextlib import suppress

from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.prover.board import Board, Node, merit
from domain.planners.prover.bounds import PinchPoints
from domain.planners.prover.moves import moves
from domain.released.beam import Beam, Limits
from domain.terminal.units import MINUTE, SECOND, Duration

_FIRST_CEILING = 15 * MINUTE
_WIDTHS = (6, 40)


def solve_waiting(board: Board, root: Node, at_most: Duration, budget: Budget) -> Node | None:
    """The best plan found that waits no longer than `at_most`. It proves nothing."""
    pinch_points = PinchPoints(board, root)
    found: list[Node] = []
    with suppress(OutOfBudgetError):
        # A low ceiling prunes so much that raising it in steps is cheaper than coming down from above.
        allowance, ceiling = budget.share(budget.left * 2 // 3), 0
        while not found and ceiling < at_most:
            ceiling = min(at_most, max(ceiling * 2, pinch_points.lateness(root) + _FIRST_CEILING))
            for node in _ever_less_waiting(board, root, pinch_points, ceiling, allowance):
                found.append(node)
    with suppress(OutOfBudgetError):
        for width in _WIDTHS:
            beam = Beam(board, Limits(wait=min((node.wait for node in found), default=at_most)), budget)
            start = beam.root(root.origin.state)
            found += beam.finish([start] if start else [], width)
    return min(found, key=merit, default=None)


def _ever_less_waiting(
    board: Board, root: Node, pinch_points: PinchPoints, ceiling: Duration, budget: Budget
) -> Iterator[Node]:
    """Branch and bound. States that differ only in their line-ups count as one, which makes it quick."""
    step_cost = 1 + len(board.groups) // 12
    least_seen: dict[Hashable, Duration] = {}
    stack = [(0, root)]
    while stack:
        bound, node = stack.pop()
        if bound > ceiling:
            continue
        turn = board.next_turn(node)
        if turn is None:
            ceiling = node.wait - SECOND
            yield node
            continue
        berths = sorted((line.free_at, line.ship, line.berths) for line in node.lines if line.free_at >= turn.time)
        busy = (until if until >= turn.time else 0 for until in node.busy_until)
        key = node.arrived, node.turns, node.ullages, node.recent, *berths, *busy
        if key in least_seen and least_seen[key] <= node.wait:
            continue
        least_seen[key] = node.wait
        children = moves(board, node, turn, may_wait=True, thrifty=True)
        following = [(child.wait + pinch_points.lateness(child), child) for child in children]
        budget.spend((1 + len(following)) * step_cost)
        following.sort(key=lambda pair: (round(pair[0] / MINUTE), pair[1].wait, pair[1].changes + pair[1].owed))
        stack += reversed(following)
