"""A beam search through one day. It goes ship by ship and keeps the most promising partial plans."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

from domain.planners.budget import Budget
from domain.planners.prover.board import Board, Node
from domain.planners.prover.bounds import Bounds, PinchPoints
from domain.planners.prover.greedy import ship_by_ship
from domain.planners.prover.moves import ANY
from domain.terminal.model import State
from domain.terminal.units import HOUR, KL, NEVER, Duration, Litres

_NEW_DAY_WORK = 8
# For ranking only: how much part-filled oil weighs as much as a change, or as an hour's wait.
CHANGE_AS_OIL = 2000 * KL
_HOUR_AS_OIL = 2000 * KL

# Rankings over the rows that `select` makes.
_BY_THE_RULES = itemgetter(0, 1, 2, 3, 4, 5, 6)
_BY_OIL_IN_TIES = itemgetter(0, 1, 2, 5, 3)
_BY_OIL_BEFORE_CHANGES = itemgetter(0, 1, 7)
_BY_OIL_BEFORE_WAITS = itemgetter(0, 8)


@dataclass(frozen=True)
class Limits:
    """Totals over all days that a plan may not exceed."""

    short: Litres | None = None
    wait: Duration = NEVER
    changes: int = ANY

    @property
    def may_wait(self) -> bool:
        return self.wait > 0


class Beam:
    """`pruned` tells whether the width has cut anything. If not, a wider beam finds no more."""

    def __init__(self, board: Board, limits: Limits, budget: Budget) -> None:
        self.board, self.limits, self._budget = board, limits, budget
        self._bounds = Bounds(board)
        self._pinch_points: PinchPoints | None = None
        self.pruned = False

    def root(self, state: State, previous: Node | None = None) -> Node | None:
        """The day's start, unless it is sure to break the limits."""
        self._budget.spend(_NEW_DAY_WORK * (1 + len(state.tanks) // 24))
        root, limits = self.board.root(state, previous), self.limits
        origin = root.origin
        if limits.short is not None and root.short - origin.short + origin.sure_short > limits.short:
            return None
        origin.sure_wait = root.wait + self._bounds.least_wait(root)
        if limits.changes and limits.wait < NEVER and not self._pinch_points:
            self._pinch_points = PinchPoints(self.board, root)
        if limits.may_wait:
            return root
        return None if origin.sure_wait or root.changes + self._bounds.switches_ahead(root) > limits.changes else root

    def finish(self, nodes: Sequence[Node], width: int) -> list[Node]:
        """Whole days that follow from these. Plans are compared at each arrival, having come equally far."""
        limits, keep = self.limits, partial(self.select, count=width)
        days = ship_by_ship(self.board, nodes, keep, self._budget, limits.changes, limits.may_wait)
        return [node for node in days if limits.short is None or node.short <= limits.short]

    def select(self, nodes: Iterable[Node], count: int) -> list[Node]:
        """Takes turns among several rankings, since what is cheapest today is often what starves later."""
        limits = self.limits
        rows = []
        for node in nodes:
            ahead = node.owed + self._bounds.switches_ahead(node)
            late = self._pinch_points.lateness(node) if self._pinch_points else 0
            changes, wait = node.changes + ahead, max(node.wait, node.origin.sure_wait)
            if max(wait, node.wait + late) <= limits.wait and (limits.may_wait or changes <= limits.changes):
                oil = node.part_filled + node.origin.crowding
                weighed = oil + changes * CHANGE_AS_OIL
                # Waiting that is sure to come must not make a needless wait now look free.
                row = (node.short, (wait, node.wait), changes, node.mid + ahead, node.moved, oil, node.setups)
                rows.append((*row, weighed, weighed + (wait + node.wait) // 2 * _HOUR_AS_OIL // HOUR, node))
        rows.sort(key=_BY_THE_RULES)
        distinct: dict[Hashable, Node] = {}
        rows = [row for row in rows if distinct.setdefault(_position(row[-1]), row[-1]) is row[-1]]
        if len(rows) <= count:
            return [row[-1] for row in rows]
        self.pruned = True
        rankings = [rows, sorted(rows, key=_BY_OIL_IN_TIES)]
        if limits.changes:
            rankings.append(sorted(rows, key=_BY_OIL_BEFORE_CHANGES))
        if limits.may_wait:
            rankings.append(sorted(rows, key=_BY_OIL_BEFORE_WAITS))
        chosen: dict[int, Node] = {}
        for row in (row for rank in zip(*rankings, strict=True) for row in rank):
            chosen[id(row)] = row[-1]
            if len(chosen) == count:
                break
        return list(chosen.values())


def _position(node: Node) -> Hashable:
    return id(node.origin), node.turns, node.ullages, node.busy_until, frozenset(node.lines), node.recent
