"""The exact day planner: a depth-first search over the plans in which no ship waits."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.prover.board import Board, Node, Turn, merit
from domain.planners.prover.bounds import Bounds, PinchPoints
from domain.planners.prover.likeness import Likeness
from domain.planners.prover.moves import ANY, moves


@dataclass(frozen=True)
class Solved:
    """No plan without waiting has fewer changes than `lower_bound`. `node` is the best one found, if any."""

    lower_bound: int
    node: Node | None


def _promise(node: Node) -> tuple[float, ...]:
    return node.changes + node.owed, node.moved, node.tight, node.setups, node.part_filled


class OnTimeSearch:
    """Remembers the states that lead nowhere, across calls with different limits.

    `berths_settled` says that each ship has one berth and that they do not clash. With no limit on
    changes, the line-ups then cannot matter, and far more states are alike.

    `scout_after` has no effect. It is kept for programs that give it.
    """

    def __init__(
        self,
        board: Board,
        root: Node,
        order: Callable[[Node], Any] = _promise,
        berths_settled: bool = False,
        scout_after: int = ANY,
    ) -> None:
        self._board, self._root, self._order = board, root, order
        self._bounds = Bounds(board)
        self._likeness = Likeness(board, root)
        self._key = partial(self._likeness.exact, with_lines=False) if berths_settled else self._likeness.nameless
        self._dead_ends: dict[Hashable, tuple[int, int]] = {}
        self._step_cost = 1 + len(board.groups) // 12

    @cached_property
    def _pinch_points(self) -> PinchPoints:
        return PinchPoints(self._board, self._root)

    def find(self, budget: Budget, max_changes: int = ANY, max_mid: int = ANY) -> Node | None:
        """The first plan within the limits, or None if there is none. Raises if the budget ends first."""
        if self._bounds.least_wait(self._root):
            return None

        def is_open(node: Node, turn: Turn, key: Hashable) -> bool:
            spare_changes, spare_mid = self._dead_ends.get(key, (-1, -1))
            changes, mid = _spare(node, max_changes, max_mid)
            return changes > spare_changes or mid > spare_mid

        def close(node: Node, key: Hashable) -> None:
            self._dead_ends[key] = _spare(node, max_changes, max_mid)

        return next(self._walk(budget, max_changes, max_mid, is_open, close), None)

    def break_ties(self, found: Node, budget: Budget) -> Node:
        """The best plan with no more changes than `found`, as far as the budget reaches."""
        best = found
        seen: dict[Hashable, tuple[float, ...]] = {}

        def is_beaten(node: Node) -> bool:
            ties = node.moved, node.tight, node.setups
            return ties > (best.moved, best.tight, best.setups) and not node.origin.recycles

        def is_open(node: Node, turn: Turn, key: Hashable) -> bool:
            spare_changes, spare_mid = self._dead_ends.get(key, (-1, -1))
            changes, mid = _spare(node, found.changes, found.mid)
            if changes <= spare_changes and mid <= spare_mid:
                return False
            # Groups that are alike for the changes may differ in the ties.
            if (key := self._likeness.exact(node, turn)) in seen and seen[key] <= merit(node):
                return False
            seen[key] = merit(node)
            return True

        with suppress(OutOfBudgetError):
            for leaf in self._walk(budget, found.changes, found.mid, is_open, lambda node, key: None, is_beaten):
                best = min(best, leaf, key=merit)
        return best

    def _walk(
        self,
        budget: Budget,
        max_changes: int,
        max_mid: int,
        is_open: Callable[[Node, Turn, Hashable], bool],
        close: Callable[[Node, Hashable], None],
        is_beaten: Callable[[Node], bool] = lambda node: False,
    ) -> Iterator[Node]:
        # An explicit stack, as a day of 200 ships is deeper than Python's recursion allows.
        board = self._board
        stack: list[tuple[Node, Hashable, Iterator[Node]]] = [(self._root, None, iter([self._root]))]
        while stack:
            parent, parent_key, children = stack[-1]
            node = next(children, None)
            if node is None:
                close(parent, parent_key)
                stack.pop()
                continue
            if is_beaten(node):
                continue
            turn = board.next_turn(node)
            if turn is None:
                yield node
                continue
            if self._is_hopeless(node, max_changes, _spare(node, max_changes, max_mid)[1]):
                continue
            key = self._key(node, turn)
            if is_open(node, turn, key):
                following = sorted(moves(board, node, turn, max_changes, max_mid), key=self._order)
                budget.spend((1 + len(following)) * self._step_cost)
                stack.append((node, key, iter(following)))

    def _is_hopeless(self, node: Node, max_changes: int, spare_mid: int) -> bool:
        if spare_mid < ANY and self._bounds.switches_ahead(node) + node.owed > spare_mid:
            return True
        return bool(max_changes and self._pinch_points.lateness(node))


def _spare(node: Node, max_changes: int, max_mid: int) -> tuple[int, int]:
    changes = ANY if max_changes == ANY else max_changes - node.changes
    return changes, min(changes, ANY if max_mid == ANY else max_mid - node.mid)


def solve_day(board: Board, root: Node, at_most: int, budget: Budget, tie_work: int) -> Solved:
    """The fewest changes up to `at_most`, then the fewest in mid-unloading, then the tie-breaks."""
    search = OnTimeSearch(board, root)
    lower_bound, found = 0, None
    with suppress(OutOfBudgetError):
        while lower_bound <= at_most and (found := search.find(budget, lower_bound)) is None:
            lower_bound += 1
        while found and found.mid and (gentler := search.find(budget, lower_bound, found.mid - 1)):
            found = gentler
    if found and tie_work:
        found = search.break_ties(found, budget.share(tie_work))
    return Solved(lower_bound, found)
