"""The exact day planner: a depth-first search over the plans in which no ship waits."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.prover.board import Board, Node, Turn, merit
from domain.planners.prover.bounds import Bounds, LargeShips, PinchPoints
from domain.planners.prover.likeness import Likeness
from domain.planners.prover.moves import ANY, moves

_Seen = dict[Hashable, tuple[float, ...]]
_HARD_FROM = 1000
"""Dead ends, after which a costlier bound pays."""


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
        self._bounds, self._likeness = Bounds(board), Likeness(board, root)
        self._key = partial(self._likeness.exact, with_lines=False) if berths_settled else self._likeness.nameless
        self._dead_ends: dict[Hashable, tuple[int, int]] = {}

    @cached_property
    def _pinch_points(self) -> PinchPoints:
        return PinchPoints(self._board, self._root)

    @cached_property
    def _large_ships(self) -> LargeShips:
        return LargeShips(self._board, self._root)

    def find(self, budget: Budget, max_changes: int = ANY, max_mid: int = ANY) -> Node | None:
        """The first plan within the limits, or None if there is none. Raises if the budget ends first."""
        if self._bounds.least_wait(self._root):
            return None

        def is_beaten(node: Node) -> bool:
            is_hard = len(self._dead_ends) > _HARD_FROM
            return is_hard and self._large_ships.lack_room(node, *_spare(node, max_changes, max_mid))

        return next(self._walk(budget, max_changes, max_mid, is_beaten), None)

    def break_ties(self, found: Node, budget: Budget) -> Node:
        """The best plan with no more changes than `found`, as far as the budget reaches."""
        best = found

        def is_beaten(node: Node) -> bool:
            ties = node.moved, node.tight, node.setups
            return ties > (best.moved, best.tight, best.setups) and not node.origin.recycles

        with suppress(OutOfBudgetError):
            for leaf in self._walk(budget, found.changes, found.mid, is_beaten, seen={}):
                best = min(best, leaf, key=merit)
        return best

    def _walk(
        self,
        budget: Budget,
        max_changes: int,
        max_mid: int,
        is_beaten: Callable[[Node], bool],
        seen: _Seen | None = None,
    ) -> Iterator[Node]:
        """A walk that goes on past its first plan keeps the merits that it has `seen`, and notes no dead end."""
        # An explicit stack, as a day of 200 ships is deeper than Python's recursion allows.
        board = self._board
        stack: list[tuple[Hashable, tuple[int, int], Iterator[Node]]] = [(None, (0, 0), iter([self._root]))]
        while stack:
            if (node := next(stack[-1][2], None)) is None:
                key, spare, _ = stack.pop()
                if seen is None:
                    self._dead_ends[key] = spare
            elif is_beaten(node):
                continue
            elif (turn := board.next_turn(node)) is None:
                yield node
            elif not self._is_hopeless(node, max_changes, (spare := _spare(node, max_changes, max_mid))[1]):
                changes, mid = self._dead_ends.get(key := self._key(node, turn), (-1, -1))
                if (spare[0] > changes or spare[1] > mid) and (seen is None or self._is_new(node, turn, seen)):
                    following = sorted(moves(board, node, turn, max_changes, max_mid), key=self._order)
                    budget.spend((1 + len(following)) * (1 + len(board.groups) // 12))
                    stack.append((key, spare, iter(following)))

    def _is_new(self, node: Node, turn: Turn, seen: _Seen) -> bool:
        """Or better than before. Groups that are alike for the changes may differ in the ties."""
        if is_new := (key := self._likeness.exact(node, turn)) not in seen or merit(node) < seen[key]:
            seen[key] = merit(node)
        return is_new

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
